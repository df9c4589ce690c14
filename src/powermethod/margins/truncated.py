"""Any margin, given that it lies between two bounds.

Bounds on Y are bounds on the normal score of its cdf. So the truncated quantile function is the
original one at a truncated normal, which keeps its accuracy far out in a tail.
"""

import math
from typing import Any, Generic, TypeVar

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.continuous import Continuous
from powermethod.margins.discrete import Discrete
from powermethod.margins.printing import brief
from powermethod.numerics.normal_interval import NormalInterval

Parent = TypeVar("Parent", bound=Margin)


def truncated(margin: Margin, lower: float, upper: float) -> Margin:
    with concerning(f"{margin!r} from {lower:g} to {upper:g}"), np.errstate(all="ignore"):
        if isinstance(margin, Discrete):
            return _TruncatedDiscrete(margin, lower, upper)
        assert isinstance(margin, Continuous)
        return _TruncatedContinuous(margin, lower, upper)


class Truncated(Margin, Generic[Parent]):
    """What `Margin.truncate` returns, unless the family has a closer form of its own."""

    def __init__(self, margin: Parent, lower: float, upper: float) -> None:
        self._parent, self._lower, self._upper = margin, lower, upper
        self._origin = margin._origin
        # Just below the lower bound, so that a point mass on it is kept.
        ends = np.array([np.nextafter(lower - self._origin, -np.inf), upper - self._origin])
        start, stop = margin._z_anywhere(ends).tolist()
        if not start < stop:
            raise InfeasibleError("there is no probability there, or too little to compute with")
        self._z_range = start, stop
        self._interval = NormalInterval(start, stop)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"margin": self._parent, "lower": self._lower, "upper": self._upper}

    @property
    def labels(self) -> tuple[str, ...] | None:
        return self._parent.labels

    @property
    def family(self) -> str:
        return self._parent.family

    @property
    def untruncated(self) -> Margin:
        return self._parent

    @property
    def notes(self) -> tuple[str, ...]:
        return self._parent.notes

    def support(self) -> tuple[float, float]:
        least, greatest = self._parent.support()
        return max(least, self._lower), min(greatest, self._upper)

    def __repr__(self) -> str:
        bounds = {"lower": self._lower, "upper": self._upper}
        given = [f"{name}={brief(bound)}" for name, bound in bounds.items() if math.isfinite(bound)]
        return f"{self._parent!r}.truncate({', '.join(given)})"

    def _family(self) -> str:
        return "Truncated"

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return self._interval.to_normal(self._parent._z_anywhere(offset))

    def _tail_indices(self) -> tuple[float, float]:
        left, right = self._parent._tail_indices()
        return (
            left if math.isinf(self._lower) else math.inf,
            right if math.isinf(self._upper) else math.inf,
        )

    def _truncate(self, lower: float, upper: float) -> Margin:
        return truncated(self._parent, max(lower, self._lower), min(upper, self._upper))


class _TruncatedContinuous(Truncated[Continuous], Continuous):
    def __init__(self, margin: Continuous, lower: float, upper: float) -> None:
        super().__init__(margin, lower, upper)
        if np.isinf(self._flats()).all(axis=1).any():
            raise InfeasibleError("it is constant: one value has all the probability")

    def _quantile(self, z: FloatArray) -> FloatArray:
        # A z that rounds onto the lower end would fall into a point mass or gap below it.
        least = np.nextafter(self._z_range[0], np.inf)
        inner = np.maximum(self._interval.from_normal(z), least)
        return np.clip(self._parent._quantile(inner), *self._offset_support())

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return self._parent._logpdf(offset) - self._interval.log_probability

    def _may_have_gaps(self) -> bool:
        return self._parent._may_have_gaps()

    def _breaks(self) -> FloatArray:
        return self._interval.to_normal(self._parent._breaks())

    def _flats(self) -> FloatArray:
        start, end = (self._interval.to_normal(z) for z in self._parent._flats().T)
        kept: FloatArray = np.column_stack([start, end])[self._kept_points() & (start < end)]
        return kept

    def _kept_points(self) -> Any:
        least, greatest = self._offset_support()
        points = self._parent._point_offsets()
        return (least <= points) & (points <= greatest)


class _TruncatedDiscrete(Truncated[Discrete], Discrete):
    def __init__(self, margin: Discrete, lower: float, upper: float) -> None:
        super().__init__(margin, lower, upper)
        _ = self._bins  # Refuses a constant now, and not at its first use.

    def support(self) -> tuple[float, float]:
        points = self._points()
        if points is None:
            least, greatest = np.subtract(super().support(), self._origin)
            points = np.array([np.ceil(least), np.floor(greatest)])
        return float(points[0] + self._origin), float(points[-1] + self._origin)

    def _points(self) -> FloatArray | None:
        points = self._parent._points()
        if points is None:
            return None
        values = points + self._origin
        return points[(self._lower <= values) & (values <= self._upper)]

    def _seeds(self) -> FloatArray:
        return self._parent._seeds()

    def _logpmf(self, offset: FloatArray) -> FloatArray:
        return self._parent._logpmf(offset) - self._interval.log_probability
