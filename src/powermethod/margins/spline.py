"""A distribution through a table of percentiles."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from powermethod import checks
from powermethod.arrays import FloatArray, frozen
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Kernel, choose_origin
from powermethod.margins.continuous import Continuous
from powermethod.margins.labelled import labels_of
from powermethod.margins.sample_knots import sample_knots
from powermethod.numerics.gaussian import log_density
from powermethod.numerics.knot_table import KnotTable
from powermethod.numerics.monotone_curve import MonotoneCurve
from powermethod.shape.sample import checked_sample

_MOST_KNOTS = 10_000
# Within these sizes, no slope or tail overflows or vanishes.
_LARGEST_VALUE = 1e200


@explained
class Spline(Continuous):
    """A smooth, monotone transform of z that takes `values` at the percentiles `percents`.

    Most people want `from_percentiles` or `from_data`. Here neither list may decrease. A repeated
    value is a point mass, and a repeated percent is a gap that holds no probability. Percents 0
    and 100 give the bounds.

    The slope at each knot is that of the curve a + b exp(c z) through it and its neighbours, and
    the pieces between knots reproduce such curves. So the density is continuous, and a table from
    a normal gives that normal back, as does one from a lognormal (sigma up to 1) with `lower=0`.

    A table says nothing of what lies beyond it, so the tails are a guess. They carry on the
    table's own growth, no thinner than a normal's and no heavier than a lognormal's with sigma 1,
    and level off smoothly towards a bound. Every moment is finite. If the two outermost values
    are tied and no bound lies beyond them, their point mass takes the whole tail.

    >>> spending = Spline([40, 40, 70, 95], [0, 5, 30, 200], lower=0)
    >>> spending.cdf([0, 4.99, 30]).round(6)
    array([0.4, 0.4, 0.7])
    """

    _family_key = "spline"

    def __init__(
        self,
        percents: ArrayLike,
        values: ArrayLike,
        *,
        lower: float | None = None,
        upper: float | None = None,
    ) -> None:
        percents, values = checks.vector("percents", percents), checks.vector("values", values)
        _check_table(percents, values)
        self._lower, self._upper = _bounds(percents, values, *checks.interval(lower, upper))
        z = ndtri(percents / 100)
        knots = np.isfinite(z)
        self._percents, self._values = frozen(percents[knots]), frozen(values[knots])
        self._check_knots()
        first, last = float(self._values[0]), float(self._values[-1])
        spread = last - first or self._upper - self._lower
        self._origin = choose_origin(first, spread)
        with np.errstate(all="ignore"):
            self._curve = MonotoneCurve(
                z[knots],
                self._values - self._origin,
                self._lower - self._origin,
                self._upper - self._origin,
            )

    @classmethod
    def from_percentiles(
        cls,
        percentiles: Mapping[float, float],
        *,
        lower: float | None = None,
        upper: float | None = None,
    ) -> Self:
        """The spline through some percentiles, given as {percent: value}.

        Two are enough, or one, such as the median, with both bounds.
        Every percentile is met exactly. Tied values make a point mass, the least that the table
        allows. A bound is approached smoothly, and holds a point mass only if a percentile lies
        on it. Without `lower=0`, the lower tail of a positive table goes below 0.

        >>> gifts = Spline.from_percentiles(
        ...     {10: 15.5, 25: 25.35, 50: 90.339, 75: 180.737, 90: 600.529}, lower=0
        ... )
        >>> gifts.ppf([0.25, 0.75]).tolist()
        [25.35, 180.737]
        >>> gifts.support()
        (0.0, inf)
        """
        if labels_of(percentiles) is None:
            raise SpecificationError(
                "percentiles must map each percent to its value, as in {25: 3.1, 50: 4, 75: 6.2}, "
                f"not be a {type(percentiles).__name__} without such labels"
            )
        rows = sorted(
            (checks.finite("a percent", percent), checks.finite(f"percentile {percent}", value))
            for percent, value in percentiles.items()
        )
        percents, values = np.reshape(rows, (-1, 2)).T
        if (repeated := percents[1:][np.diff(percents) == 0]).size:
            raise SpecificationError(f"percentile {repeated[0]:g} is given twice")
        if percents.size and percents[0] >= 0 and 0 < percents[-1] <= 1:
            middle = percents[percents.size // 2]
            raise SpecificationError(
                "percents run from 0 to 100, but these look like probabilities: "
                f"write {100 * middle:g} for {middle:g}. "
                "If they are meant as they stand, use Spline(percents, values)"
            )
        return cls(percents, values, lower=lower, upper=upper)

    @classmethod
    def from_data(cls, x: ArrayLike) -> Self:
        """A spline that follows a sample, with its range, point masses, mean and sd.

        A repeated value stays a point mass if it is common, stands out from its neighbours, or is
        the least or greatest value. The gaps on either side of it stay empty. Heavily rounded
        data (up to 100 distinct values, few of them seen only once) stay on their own values.
        Other ties are put down to rounding, and smoothed.

        The knots are order statistics, about 100 for a million values. Their percents are moved
        slightly so that the mean and sd (with divisor n) are the sample's. Where no smooth
        curve within the range is spread out enough (a handful of values, or one huge outlier), the
        farthest values stay point masses. The knots are values of the sample, so the result does
        not hide them.

        >>> rng = np.random.default_rng(1)
        >>> x = np.concatenate([np.zeros(500), 5 + rng.lognormal(3, 1, 500)])
        >>> spending = Spline.from_data(x)
        >>> spending.cdf([0, 5]).round(6)
        array([0.5, 0.5])
        >>> bool(np.isclose(spending.std(), x.std()))
        True
        """
        values, counts = np.unique(checked_sample(x), return_counts=True)
        _check_sizes(values)
        with np.errstate(all="ignore"):
            return cls(*sample_knots(values, counts))

    @property
    def percents(self) -> FloatArray:
        """The percent at each knot, strictly between 0 and 100."""
        return self._percents

    @property
    def values(self) -> FloatArray:
        """The value at each knot."""
        return self._values

    @property
    def parameters(self) -> dict[str, Any]:
        bounds = {"lower": self._lower, "upper": self._upper}
        return {
            "percents": self._percents.tolist(),
            "values": self._values.tolist(),
            **{name: bound for name, bound in bounds.items() if np.isfinite(bound)},
        }

    def support(self) -> tuple[float, float]:
        least, greatest = self._curve.limits()
        return (
            float(self._values[0]) if least == self._curve.y[0] else self._lower,
            float(self._values[-1]) if greatest == self._curve.y[-1] else self._upper,
        )

    def _quantile(self, z: FloatArray) -> FloatArray:
        return self._curve(z)

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return self._curve.inverse(offset)[0]

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        z, log_slope = self._curve.inverse(offset)
        return log_density(z) - log_slope

    def _breaks(self) -> FloatArray:
        return np.unique(self._curve.z)

    def _flats(self) -> FloatArray:
        return self._curve.flats()

    def _make_kernel(self) -> Kernel:
        return KnotTable(self._quiet_quantile, self._breaks(), self.support(), self._origin)

    def _inverse(self, probability: FloatArray, *, upper_tail: bool) -> FloatArray:
        # A probability within rounding of a knot's is that knot's: the next value may lie far off.
        side = -1 if upper_tail else 1
        z, knots = side * ndtri(probability), self._curve.z
        knot = knots[np.searchsorted((knots[1:] + knots[:-1]) / 2, z)]
        rounding = 1e-14 * probability + upper_tail * 2.3e-16
        on_knot = np.abs(ndtr(side * knot) - probability) <= rounding
        return self._quantile(np.where(on_knot, knot, z))

    def _check_knots(self) -> None:
        levels = np.concatenate([[self._lower], self._values, [self._upper]])
        finite = levels[np.isfinite(levels)]
        if not self._values.size or (np.ptp(self._percents) == 0 and finite.size < levels.size):
            raise SpecificationError(
                "a spline needs two different percents strictly between 0 and 100, "
                "or one such percent and both bounds"
            )
        _check_sizes(finite)
        if finite[0] == finite[-1]:
            raise SpecificationError(
                f"every percentile is {finite[0]:g}, so the variable would be constant"
            )


def _check_table(percents: FloatArray, values: FloatArray) -> None:
    if percents.size != values.size:
        raise SpecificationError(
            f"there are {percents.size} percents and {values.size} values: give one value for each"
        )
    if not 1 <= percents.size <= _MOST_KNOTS:
        raise SpecificationError(
            f"a spline takes from 1 to {_MOST_KNOTS:,} percentiles, not {percents.size:,}. "
            "For a sample, use Spline.from_data"
        )
    if (outside := percents[(percents < 0) | (percents > 100)]).size:
        raise SpecificationError(f"percents must be from 0 to 100, not {outside[0]:g}")
    for i in np.flatnonzero(percents[1:] < percents[:-1])[:1]:
        raise SpecificationError(
            f"percents must be in order, but {percents[i + 1]:g} comes after {percents[i]:g}"
        )
    for i in np.flatnonzero(values[1:] < values[:-1])[:1]:
        raise SpecificationError(
            f"percentiles cannot decrease, but percentile {percents[i]:g} is {values[i]:.15g} "
            f"and percentile {percents[i + 1]:g} is {values[i + 1]:.15g}"
        )


def _bounds(
    percents: FloatArray, values: FloatArray, lower: float, upper: float
) -> tuple[float, float]:
    """The bounds, narrowed to percentiles 0 and 100 where the table has them."""
    if values[0] < lower:
        raise SpecificationError(
            f"percentile {percents[0]:g} is {values[0]:.15g}, which is below lower ({lower:.15g})"
        )
    if values[-1] > upper:
        raise SpecificationError(
            f"percentile {percents[-1]:g} is {values[-1]:.15g}, which is above upper ({upper:.15g})"
        )
    return (
        float(values[percents / 100 == 0].max(initial=lower)),
        float(values[percents / 100 == 1].min(initial=upper)),
    )


def _check_sizes(ordered: FloatArray) -> None:
    largest = np.abs(ordered).max()
    if largest > _LARGEST_VALUE:
        raise SpecificationError(
            f"a spline's values and bounds must be within {_LARGEST_VALUE:g} of 0, "
            f"not {largest:g}. Change the units, or leave the bound out"
        )
    if 0 < ordered[-1] - ordered[0] < 1 / _LARGEST_VALUE:
        raise SpecificationError(
            f"a spline's values must span at least {1 / _LARGEST_VALUE:g}, "
            f"not {ordered[-1] - ordered[0]:g}. Change the units"
        )
