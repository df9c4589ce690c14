"""Any SciPy distribution as a margin: T(z) is its quantile at Phi(z)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, concerning, warn
from powermethod.keywords import explained
from powermethod.margins.base import Margin, choose_origin
from powermethod.margins.continuous import Continuous
from powermethod.margins.discrete import Discrete
from powermethod.margins.ordinal import Ordinal
from powermethod.margins.scipy_adapter import Adapter, is_distribution
from powermethod.margins.scipy_scores import ContinuousScores
from powermethod.numerics.count_tails import SummedTails
from powermethod.numerics.gaussian import z_from_tails
from powermethod.shape import Cumulants

__all__ = ["SciPyMargin", "as_margin", "is_distribution"]

# An estimated tail index this close above an order counts as equal to it.
_INDEX_ERROR = 1e-3
_INDEX_DRIFT = 0.05
_SHOW_WHERE = "Give it a cdf or close bounds, or write it in standard units and pass loc and scale"


@explained
def as_margin(dist: Any) -> Margin:
    """A margin for any univariate SciPy distribution, frozen or new-style.

    A continuous transform is tabulated for sampling, to 1e-9 of the distribution's spread plus
    the value's distance from the median. `ppf` and `cdf` are not tabulated.

    >>> from scipy import stats
    >>> round(as_margin(stats.gamma(4)).skew(), 9)
    1.0
    """
    if isinstance(dist, Margin):
        return dist
    adapter = Adapter(dist)
    listed = adapter.listed_values()
    with concerning(adapter.description):
        if listed is not None:
            return Ordinal(listed[1], listed[0])
        return _SciPyDiscrete(adapter) if adapter.is_discrete else _SciPyContinuous(adapter)


class SciPyMargin(Margin):
    """What `as_margin` returns."""

    _family_key = "scipy"

    def __init__(self, adapter: Adapter, origin: float) -> None:
        self._call, self._origin = adapter, origin
        self._shift, self._scale = adapter.loc - origin, adapter.scale

    @property
    def distribution(self) -> Any:
        """The SciPy object."""
        return self._call.distribution

    @property
    def parameters(self) -> dict[str, Any]:
        return {"dist": self.distribution}

    def support(self) -> tuple[float, float]:
        least, greatest = self._call.support
        return self._call.loc + self._scale * least, self._call.loc + self._scale * greatest

    def __repr__(self) -> str:
        return f"as_margin({self._call.description})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SciPyMargin):
            return NotImplemented
        # SciPy's objects have no equality, and two histograms share one description.
        z = np.linspace(-3, 3, 25)
        return (
            repr(self) == repr(other)
            and self.support() == other.support()
            and all(map(np.array_equal, self._call.shapes, other._call.shapes))
            and np.array_equal(self.ppf(ndtr(z)), other.ppf(ndtr(z)))
        )

    def __hash__(self) -> int:
        return hash(self.support())

    def _powers_of_tails(self, method: str, distances: FloatArray) -> tuple[float, float]:
        """For each side, the alpha of a density like x^-(alpha + 1) at three far distances."""
        indices = [math.inf, math.inf]
        for side in np.flatnonzero(np.isinf(self._call.support)):
            with np.errstate(all="ignore"):
                logs = self._call(method, distances if side else -distances)
                near, far = -np.diff(logs) / np.diff(np.log(distances)) - 1
            # A power that goes on growing, as a lognormal's does, leaves every moment finite.
            if -1 < near < math.inf and not near + _INDEX_DRIFT < far < math.inf:
                indices[side] = float(near) - _INDEX_ERROR
        return indices[0], indices[1]

    def _integrated_cumulants(self, order: int) -> Cumulants:
        try:
            return super()._integrated_cumulants(order)
        except InfeasibleError:
            # A moment that barely exists is out of a quadrature's reach, but may have a formula.
            mean, variance, skew, excess_kurtosis = moments = self._call.first_moments()
            if order > 4 or not np.isfinite(moments[:order]).all():
                raise
            sd = self._scale * float(np.sqrt(variance))
            mean = self._call.loc + self._scale * mean
            return Cumulants(mean, sd, skew, excess_kurtosis, math.nan, math.nan)


class _SciPyContinuous(SciPyMargin, Continuous):
    def __init__(self, adapter: Adapter) -> None:
        super().__init__(adapter, choose_origin(adapter.loc, adapter.scale))
        low, high = self._standard.quartiles
        if not -math.inf < low < high < math.inf:
            raise InfeasibleError(
                f"its density was 0 wherever it was tried. {_SHOW_WHERE}"
                if adapter.has_only_density()
                else "it is constant or undefined in double precision"
            )
        if (total := self._standard.stray_total()) is not None:
            warn(
                f"{adapter.description}: its density integrates to {total:.6g} where it was found, "
                "and is scaled to 1. The formula may be wrong, or a narrow peak missed. "
                + _SHOW_WHERE
            )

    @cached_property
    def _standard(self) -> ContinuousScores:
        return ContinuousScores(self._call)

    def _quantile(self, z: FloatArray) -> FloatArray:
        return self._shift + self._scale * self._standard.quantile(z)

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return self._standard.z_of((offset - self._shift) / self._scale)

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return self._call("logpdf", (offset - self._shift) / self._scale) - math.log(self._scale)

    @cached_property
    def _indices(self) -> tuple[float, float]:
        if np.isfinite(self._call.support).all():
            return math.inf, math.inf
        size = max(1.0, float(np.abs(self._standard.quartiles).max()))
        return self._powers_of_tails("logpdf", size * np.array([1e16, 1e32, 1e64]))

    def _tail_indices(self) -> tuple[float, float]:
        return self._indices


class _SciPyDiscrete(SciPyMargin, Discrete):
    def __init__(self, adapter: Adapter) -> None:
        super().__init__(adapter, adapter.loc)
        _ = self._bins  # Refuses a constant now, and not at its first use.

    @cached_property
    def _summed(self) -> SummedTails | None:
        least, greatest = self._call.support
        if math.isinf(least) or (greatest - least > 2000 and self._call.has_formula("cdf")):
            return None
        return SummedTails(lambda k: self._call("pmf", k), least, greatest)

    def _offset_support(self) -> tuple[float, float]:
        return self._call.support

    def _seeds(self) -> FloatArray:
        return np.zeros(1) if self._summed else np.nan_to_num(self._call("ppf", np.array([0.5])))

    def _z_of(self, offset: FloatArray) -> FloatArray:
        # Subtracting a fractional loc may leave a whole number a rounding error short.
        k = np.floor(offset + (1e-9 if self._origin % 1 else 0))
        return z_from_tails(*self._summed(k)) if self._summed else self._call.z_of(k)

    def _logpmf(self, offset: FloatArray) -> FloatArray:
        return self._call("logpmf", offset)

    @cached_property
    def _indices(self) -> tuple[float, float]:
        size = max(1.0, abs(float(self._seeds()[0])))
        return self._powers_of_tails("logpmf", size * np.array([1e6, 1e9, 1e11]))

    def _tail_indices(self) -> tuple[float, float]:
        return self._indices
