"""A mixture: F(y) = sum of weight_i F_i(y), and T(z) is its quantile at Phi(z)."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from powermethod import checks
from powermethod.arrays import FloatArray, frozen
from powermethod.errors import SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin, choose_origin
from powermethod.margins.continuous import Continuous
from powermethod.margins.discrete import Discrete
from powermethod.margins.labelled import in_numbered_order
from powermethod.margins.scipy_margin import as_margin
from powermethod.messages import shown
from powermethod.numerics.roots import invert_increasing

# Of a count that is mixed with other values than whole numbers. Each one is then a break in T.
_MOST_POINTS = 50_000


@explained
class Mixture(Margin):
    """A draw from one of `components` (margins or SciPy distributions), chosen by `weights`.

    It has a `pmf` if every component is discrete, and otherwise a `pdf`.

    >>> from powermethod import Normal
    >>> two_groups = Mixture([Normal(-2, 1), Normal(3, 0.5)], [0.4, 0.6])
    >>> round(two_groups.mean(), 9)
    1.0
    """

    _family_key = "mixture"

    if TYPE_CHECKING:
        # `__new__` picks a subclass that has these, which a type checker cannot see.
        is_discrete: Any
        point_masses: Any
        _point_offsets: Any
        _quantile: Any
        _inverse: Any
        _z_between: Any
        _piecewise: Any
        _rank_score: Any
        _make_kernel: Any

    def __new__(cls, components: Iterable[Any] = (), weights: ArrayLike = (), **_: Any) -> Self:
        # `__init__` explains a wrong or missing argument.
        chosen: Any = cls
        if cls is Mixture:
            margins = (
                () if isinstance(components, tuple) and not components else _as_margins(components)
            )
            discrete = all(margin.is_discrete for margin in margins)
            chosen = _DiscreteMixture if discrete else _ContinuousMixture
        mixture: Self = super().__new__(chosen)
        return mixture

    def __init__(self, components: Iterable[Any], weights: ArrayLike) -> None:
        self._components = _as_margins(components)
        self._weights = frozen(
            checks.probabilities("weights", in_numbered_order("weights", weights))
        )
        if self._weights.size != len(self._components):
            raise SpecificationError(
                f"there are {len(self._components)} components but {self._weights.size} weights"
            )
        self._used = [c for c, w in zip(self._components, self._weights, strict=True) if w > 0]
        self._log_weights = np.log(self._weights[self._weights > 0])[:, None]
        if len({component.labels for component in self._used}) > 1:
            raise SpecificationError("components with labels must all have the same labels")
        body = np.concatenate([component.ppf([0.1, 0.9]) for component in self._used])
        self._origin = choose_origin(float(body.min()), float(np.ptp(body)) or np.inf)
        self._list_points()

    def _list_points(self) -> None:
        """Find the point masses now, so that too many are refused before the first use."""

    @property
    def components(self) -> tuple[Margin, ...]:
        return self._components

    @property
    def weights(self) -> FloatArray:
        return self._weights

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"in component {number}, {note}"
            for number, component in enumerate(self._components, start=1)
            for note in component.notes
        )

    @property
    def parameters(self) -> dict[str, Any]:
        return {"components": list(self._components), "weights": self._weights.tolist()}

    @property
    def labels(self) -> tuple[str, ...] | None:
        return self._used[0].labels

    def support(self) -> tuple[float, float]:
        least, greatest = zip(*(component.support() for component in self._used), strict=True)
        return min(least), max(greatest)

    def _family(self) -> str:
        return "Mixture"

    def _shifted(self) -> Iterator[tuple[Any, float]]:
        """Each component, with what turns its offsets into the mixture's."""
        return ((component, component._origin - self._origin) for component in self._used)

    def _z_of(self, offset: FloatArray) -> FloatArray:
        z = np.array([_z_at(part, offset, shift) for part, shift in self._shifted()])
        below, above = self._log_sum(log_ndtr(z)), self._log_sum(log_ndtr(-z))
        score = ndtri_exp(np.minimum(below, above))
        signed: FloatArray = np.where(below <= above, score, -score)
        return signed

    def _log_sum(self, logs: ArrayLike) -> FloatArray:
        total: FloatArray = np.logaddexp.reduce(self._log_weights + logs, axis=0)
        return total

    def _all_points(self) -> FloatArray:
        points = [
            shift
            + (part._point_offsets(_MOST_POINTS) if part.is_discrete else part._point_offsets())
            for part, shift in self._shifted()
        ]
        return np.unique(np.concatenate(points))

    def _tail_indices(self) -> tuple[float, float]:
        left, right = zip(*(component._tail_indices() for component in self._used), strict=True)
        return min(left), min(right)


def _z_at(component: Margin, offset: FloatArray, shift: float) -> FloatArray:
    own = offset - shift
    # Rounding must not carry a value from just below a point mass onto it.
    return component._z_anywhere(np.where(own + shift > offset, np.nextafter(own, -np.inf), own))


def _as_margins(components: Iterable[Any]) -> tuple[Margin, ...]:
    if not isinstance(components, list | tuple) or not components:
        raise SpecificationError(f"components must be a list of margins, not {shown(components)}")
    margins = []
    for number, component in enumerate(components, start=1):
        with concerning(f"component {number}"):
            margins.append(as_margin(component))
    return tuple(margins)


class _ContinuousMixture(Mixture, Continuous):
    def _list_points(self) -> None:
        with np.errstate(all="ignore"):
            points = self._all_points()
            start, end = self._z_anywhere(np.nextafter(points, -np.inf)), self._z_anywhere(points)
        self._atoms = points[start < end], np.column_stack([start, end])[start < end]

    def _flats(self) -> FloatArray:
        return self._atoms[1]

    def _point_offsets(self) -> FloatArray:
        return self._atoms[0]

    def _breaks(self) -> FloatArray:
        offsets = []
        for part, shift in self._shifted():
            offsets.append(np.add(part._offset_support(), shift))
            if not part.is_discrete and part._all_breaks().size:
                offsets.append(part._quantile(part._all_breaks()) + shift)
        return self._z_anywhere(np.concatenate(offsets))

    def _quantile(self, z: FloatArray) -> FloatArray:
        # The mixture's quantile lies between the least and the greatest of its components'.
        ends = np.array([part._quantile(z) + shift for part, shift in self._shifted()])
        lower, upper = ends.min(axis=0), ends.max(axis=0)
        points, flats = self._atoms
        if points.size:
            index = np.searchsorted(flats[:, 1], z)
            after = np.append(points, np.inf)[index]
            tied = np.append(flats[:, 0], np.inf)[index] < z
            lower, upper = np.where(tied, after, lower), np.where(tied, after, upper)
        return invert_increasing(lambda x, _: self._z_anywhere(x), z, lower, upper, tolerance=2e-16)

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        none = np.full(offset.shape, -np.inf)
        return self._log_sum(
            [
                none if part.is_discrete else part._logpdf_anywhere(offset - shift)
                for part, shift in self._shifted()
            ]
        )


class _DiscreteMixture(Mixture, Discrete):
    def _list_points(self) -> None:
        endless = any(part._points() is None for part, _ in self._shifted())
        whole = all(component.is_integer for component in self._used)
        self._listed_points = None if endless and whole else self._all_points()

    def _points(self) -> FloatArray | None:
        return self._listed_points

    def _seeds(self) -> FloatArray:
        ends = np.concatenate([part._bins.last + shift for part, shift in self._shifted()])
        return np.concatenate([ends, ends - 1])

    def _logpmf(self, offset: FloatArray) -> FloatArray:
        return self._log_sum(
            [part._logpmf_anywhere(offset - shift) for part, shift in self._shifted()]
        )
