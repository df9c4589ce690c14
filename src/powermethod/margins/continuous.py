"""The base of margins that have a density, perhaps beside a few point masses."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from powermethod.arrays import FloatArray
from powermethod.margins.base import Kernel, Margin
from powermethod.margins.broadcasting import elementwise
from powermethod.margins.score import Score
from powermethod.numerics.approximation import approximate, tail_too_far
from powermethod.numerics.cubic_table import CubicTable
from powermethod.numerics.gaussian import mass_between
from powermethod.numerics.piecewise import Piecewise

# Nearer to the tail index, a moment depends on values whose density underflows.
_LARGEST_SHARE_OF_INDEX = 0.94


class Continuous(Margin):
    """A family supplies `parameters`, `support`, `_quantile` (its T), `_z_of` and `_logpdf`.

    Moments, Hermite coefficients and a fast table for sampling all follow from `_quantile`, whose
    result at one z must not depend on the other elements of the array. A family may also give
    `_breaks`, `_flats`, `_closed_cumulants`, and `_make_kernel` if T costs under 5 ns a value.
    """

    @abstractmethod
    def _logpdf(self, offset: FloatArray) -> FloatArray:
        """The log density, for finite offsets within the support."""

    def _breaks(self) -> FloatArray:
        """The z at which T or one of its derivatives jumps."""
        return np.empty(0)

    def _may_have_gaps(self) -> bool:
        """False spares `normal_interval` a look at the density."""
        return True

    def _flats(self) -> FloatArray:
        """One row (from z, to z) for each point mass, in order. The outer ends may be infinite."""
        return np.empty((0, 2))

    @property
    def is_discrete(self) -> bool:
        return False

    def pdf(self, x: ArrayLike) -> FloatArray:
        """The density. It leaves out any point masses."""
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> FloatArray:
        return elementwise(lambda x: self._logpdf_anywhere(x - self._origin), "x", x)

    def point_masses(self) -> tuple[FloatArray, FloatArray]:
        """The values that have a probability of their own, and those probabilities."""
        return self._point_offsets() + self._origin, mass_between(*self._flats().T)

    def _point_offsets(self) -> FloatArray:
        start, end = self._flats().T
        if not start.size:
            return np.empty(0)
        with np.errstate(all="ignore"):
            middle = np.where(np.isinf(end), start + 1, (start + end) / 2)
            return self._quantile(np.where(np.isinf(start), end - 1, middle))

    def _logpdf_anywhere(self, offset: FloatArray) -> FloatArray:
        least, greatest = self._offset_support()
        inside = (least <= offset) & (offset <= greatest) & np.isfinite(offset)
        result = np.full(offset.shape, -np.inf)
        if inside.any():
            result[inside] = self._logpdf(offset[inside])
        return result

    def _inverse(self, probability: FloatArray, *, upper_tail: bool) -> FloatArray:
        z = ndtri(probability)
        return self._quantile(-z if upper_tail else z)

    def _z_between(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        start, end = self._z_at_both(self._z_anywhere, lower, upper)
        least = self.support()[0]
        start[lower == least], end[upper == least] = -np.inf, -np.inf
        # Values in a gap share the z of its edge, but have no density.
        empty = (start == end) & np.isfinite(start) & self._may_have_gaps()
        for values in (lower, upper):
            empty[empty] = self._logpdf_anywhere(values[empty] - self._origin) == -np.inf
        if (flats := self._flats()).size:
            points = self._point_offsets() + self._origin
            for side, (z, values) in enumerate([(start, lower), (end, upper)]):
                nearest = np.searchsorted(points, values).clip(max=points.size - 1)
                on_point = points[nearest] == values
                z[on_point], empty[on_point] = flats[nearest[on_point], side], False
        start[empty] = end[empty] = np.nan
        return start, end

    def _z_at_both(
        self, z_of: Callable[[FloatArray], FloatArray], lower: FloatArray, upper: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        start = z_of(lower - self._origin)
        end, differs = start.copy(), lower < upper
        if differs.any():
            end[differs] = z_of(upper[differs] - self._origin)
        return np.minimum(start, end), np.maximum(start, end)

    def _all_breaks(self) -> FloatArray:
        breaks = np.union1d(self._breaks(), self._flats())
        return breaks[np.isfinite(breaks)]

    def _piecewise(self, order: int) -> Piecewise:
        if order > _LARGEST_SHARE_OF_INDEX * min(self._tail_indices()):
            raise tail_too_far(order)
        return approximate(self._quantile, self._all_breaks(), order=order)

    def rank_direction(self) -> int:
        return 0 if self._flats().size else 1

    def _rank_score(self) -> Score:
        start, end = self._flats().T
        if not start.size:
            return _untied_rank_score()

        def mid_rank(z: FloatArray) -> FloatArray:
            flat = np.minimum(np.searchsorted(end, z), end.size - 1)
            tied = (start[flat] < z) & (z <= end[flat])
            ranks: FloatArray = np.where(tied, (ndtr(start) + ndtr(end))[flat] / 2, ndtr(z))
            return ranks

        return Score(approximate(mid_rank, np.union1d(start, end)))

    def _make_kernel(self) -> Kernel:
        return CubicTable(self._quiet_quantile, self._all_breaks(), self.support(), self._origin)

    def _quiet_quantile(self, z: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.clip(self._quantile(z), *self._offset_support())


@cache
def _untied_rank_score() -> Score:
    """Without ties or turning points, the rank is Phi(z) whatever the distribution."""
    return Score(approximate(ndtr, np.empty(0)))
