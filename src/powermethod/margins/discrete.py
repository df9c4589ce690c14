"""The base of margins whose transform is a step function."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from powermethod.arrays import BoolArray, FloatArray, IndexArray
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Kernel, Margin
from powermethod.margins.bins import Bins, integer_bins, point_bins
from powermethod.margins.broadcasting import elementwise
from powermethod.margins.score import Score
from powermethod.numerics.piecewise import Piecewise, Steps
from powermethod.numerics.step_table import step_kernel

# Within a bin this narrow in z, values are evenly spread to 1e-8 in probability.
_STRAIGHT_BIN = 1e-3
_LISTED_Z = 8.5
_MOST_LISTED = 5_000_000
# Sums of probabilities are rounded: 0.1 + 0.2 must still reach the quantile at 0.3.
_ROUNDING = 2e-15


class Discrete(Margin):
    """A family supplies `parameters`, `support`, `_z_of` and `_logpmf`.

    It then either lists its `_points`, or takes whole numbers and says where by `_seeds`.
    """

    @abstractmethod
    def _logpmf(self, offset: FloatArray) -> FloatArray:
        """The log probability, for offsets within the support (whole, if there is no list)."""

    def _points(self) -> FloatArray | None:
        """The offset of every value in order, or None if they are the whole numbers."""
        return None

    def _seeds(self) -> FloatArray:
        """Some offsets in the body of the distribution."""
        return np.zeros(1)

    @property
    def is_discrete(self) -> bool:
        return True

    @property
    def is_integer(self) -> bool:
        points = self._points()
        values = np.array(self._origin) if points is None else points + self._origin
        return bool(((values == np.floor(values)) & (np.abs(values) < 2.0**63)).all())

    def pmf(self, x: ArrayLike) -> FloatArray:
        """P(Y = x)."""
        return np.exp(self.logpmf(x))

    def logpmf(self, x: ArrayLike) -> FloatArray:
        return elementwise(lambda x: self._logpmf_anywhere(x - self._origin), "x", x)

    def point_masses(self) -> tuple[FloatArray, FloatArray]:
        """The values and their probabilities, less tails under 1e-17 of an endless support."""
        values = self._point_offsets() + self._origin
        return values, self.pmf(values)

    def _point_offsets(self, most: int = _MOST_LISTED) -> FloatArray:
        if self._points() is not None:
            return self._bins.last
        least, greatest = self._quantile(np.array([-_LISTED_Z, _LISTED_Z]))
        if greatest - least > most:
            raise InfeasibleError(
                f"{self!r} has over {most:,} values: too many to list. Truncate its tail"
            )
        offsets: FloatArray = np.arange(least, greatest + 1)
        return offsets[self._logpmf_anywhere(offsets) > -np.inf]

    def _logpmf_anywhere(self, offset: FloatArray) -> FloatArray:
        least, greatest = self._offset_support()
        inside = (least <= offset) & (offset <= greatest) & np.isfinite(offset)
        if self._points() is None:
            inside &= offset == np.floor(offset)
        result = np.full(offset.shape, -np.inf)
        if inside.any():
            with np.errstate(all="ignore"):
                result[inside] = self._logpmf(offset[inside])
        return result

    def _bins_for(self, order: int) -> Bins:
        points = self._points()
        with np.errstate(all="ignore"):
            if points is not None:
                return point_bins(points, self._z_anywhere)
            return integer_bins(self._z_anywhere, self._offset_support(), self._seeds(), order)

    @cached_property
    def _bins(self) -> Bins:
        # Sampling needs no moments, and a tail that barely has a variance would cost millions.
        return self._bins_for(2 if self._has_moment(3) else 0)

    def _search(
        self, index: IndexArray, reached: Callable[[FloatArray, IndexArray], BoolArray]
    ) -> FloatArray:
        """The least offset where `reached(offset, element)` holds, given each element's bin."""
        low, high = self._bins.first[index], self._bins.last[index]
        if self._points() is None:
            # The outer bins also stand for all that lies beyond them.
            least, greatest = np.clip(self._offset_support(), -(2.0**63), 2.0**63)
            low[index == 0], high[index == self._bins.last.size - 1] = least, greatest
        active = np.flatnonzero(low < high)
        while active.size:
            middle = np.floor(low[active] / 2 + high[active] / 2)
            middle = np.where(middle < high[active], middle, low[active])
            with np.errstate(all="ignore"):
                enough = reached(middle, active)
            high[active[enough]] = middle[enough]
            low[active[~enough]] = np.maximum(middle + 1, np.nextafter(middle, np.inf))[~enough]
            active = active[low[active] < high[active]]
        return high

    def _quantile(self, z: FloatArray) -> FloatArray:
        index = np.searchsorted(self._bins.z[1:-1], z)
        return self._search(index, lambda offset, i: self._z_anywhere(offset) >= z[i])

    @cached_property
    def _tails_at_bins(self) -> list[FloatArray]:
        return [self._tail(self._bins.last[:-1], upper_tail=upper) for upper in (False, True)]

    def _inverse(self, probability: FloatArray, *, upper_tail: bool) -> FloatArray:
        # Comparing probabilities, and not z, makes ppf undo cdf exactly.
        sign = -1.0 if upper_tail else 1.0
        slack = _ROUNDING * np.minimum(probability, 1e6 * (1 - probability))
        wanted = sign * probability - slack
        ends = sign * self._tails_at_bins[upper_tail]
        return self._search(
            np.searchsorted(ends, wanted),
            lambda offset, i: sign * self._tail(offset, upper_tail=upper_tail) >= wanted[i],
        )

    def _z_between(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        if (points := self._points()) is None:
            before = self._whole_offset(lower, np.ceil) - 1
            last = self._whole_offset(upper, np.floor)
        else:
            values, offsets = points + self._origin, np.append(-np.inf, points)
            before = offsets[np.searchsorted(values, lower)]
            last = offsets[np.searchsorted(values, upper, side="right")]
        distinct, index = np.unique([before, last], return_inverse=True)
        start, end = self._z_anywhere(distinct)[index].reshape(2, -1)
        # A value too far out for its tail to be a double still has a probability.
        taken = (start < end) | ((before < last) & np.isinf(start))
        return np.where(taken, start, np.nan), np.where(taken, end, np.nan)

    def _whole_offset(self, values: FloatArray, rounded: np.ufunc) -> FloatArray:
        # Subtracting a fractional origin may leave a whole number a rounding error off.
        nearest = np.rint(values - self._origin)
        return np.where(nearest + self._origin == values, nearest, rounded(values - self._origin))

    def _piecewise(self, order: int) -> Piecewise:
        bins = self._bins if order <= 2 and self._has_moment(3) else self._bins_for(max(order, 2))
        return Steps(bins.z[1:-1], bins.middle)

    def _rank_score(self) -> Score:
        z = self._bins.z
        # Mid-ranks are counted from the likeliest end, where the differences are smallest.
        cumulative = ndtr(z) if ndtr(z[1]) < ndtr(-z[-2]) else -ndtr(-z)
        return Score(Steps(z[1:-1], (cumulative[:-1] + cumulative[1:]) / 2))

    def _make_kernel(self) -> Kernel:
        first, last, z = self._bins
        values = np.where(first == last, last + self._origin, np.nan)
        return step_kernel(Steps(z[1:-1], values), self._draw_slowly)

    def _draw_slowly(self, z: FloatArray) -> FloatArray:
        first, last, edges = self._bins
        index = np.searchsorted(edges[1:-1], z)
        start, width = edges[index], edges[index + 1] - edges[index]
        straight = width < _STRAIGHT_BIN
        share = np.divide(z - start, width, out=np.zeros_like(z), where=straight)
        low, high = first[index], last[index]
        offset: FloatArray = np.minimum(low + np.floor(share * (high - low + 1)), high)
        curved = ~straight & (low < high)
        if curved.any():
            offset[curved] = self._quantile(z[curved])
        return offset + self._origin
