"""The power method: Y = c0 + c1 Z + ... + c5 Z^5 (Fleishman 1978; Headrick 2002)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from powermethod import checks, shape
from powermethod.arrays import FloatArray, frozen
from powermethod.errors import SpecificationError, warn
from powermethod.keywords import explained
from powermethod.margins.base import Kernel, choose_origin
from powermethod.margins.branches import Branches
from powermethod.margins.continuous import Continuous
from powermethod.margins.labelled import in_numbered_order
from powermethod.margins.percentile_misses import cubic_warnings
from powermethod.margins.printing import brief
from powermethod.margins.scipy_margin import as_margin
from powermethod.margins.score import Score
from powermethod.messages import Argument
from powermethod.numerics.approximation import approximate
from powermethod.numerics.polynomial_kernel import PolynomialKernel
from powermethod.shape import Cumulants
from powermethod.shape.closed_form import CUBIC_PERCENTS, five_percentiles
from powermethod.shape.sample import sample_cumulants

# Turning points beyond this disorder less than 1e-10 of the ranks.
_HARMLESS_TURN = 6.5
_SPLINE = Argument("Spline.from_percentiles", command='family = "spline"')


@explained
class Polynomial(Continuous):
    """A cubic or quintic of a standard normal, by its coefficients in the data's units.

    >>> y = Polynomial.from_moments(skew=2, excess_kurtosis=7)
    >>> y.coefficients.round(7).tolist(), y.is_monotone
    ([-0.2600226, 0.7615853, 0.2600226, 0.0530723], True)
    """

    _family_key = "polynomial"
    _sixth_adjustment = 0.0

    def __init__(self, coefficients: ArrayLike) -> None:
        in_order = in_numbered_order("coefficients", coefficients)
        self._coefficients = frozen(checks.vector("coefficients", in_order))
        if self._coefficients.size not in (4, 6):
            raise SpecificationError(
                "coefficients must be c0 to c3 or c0 to c5 (fill with zeros), "
                f"not {self._coefficients.size} numbers"
            )
        spread = float(np.abs(self._coefficients[1:]).max())
        if spread == 0:
            raise SpecificationError("coefficients after c0 are all 0: the variable is constant")
        self._origin = choose_origin(float(self._coefficients[0]), spread)

    @staticmethod
    def from_moments(
        *,
        skew: float,
        excess_kurtosis: float,
        fifth: float | None = None,
        sixth: float | None = None,
        mean: float = 0,
        sd: float = 1,
        order: int | None = None,
        monotone: bool = False,
        adjust_sixth: bool = False,
    ) -> "Polynomial":
        """The best polynomial with these cumulants: monotone if any is, then closest to Z.

        `fifth` and `sixth` are standardized cumulants. With them the order is 5, else 3; with
        `order=5` alone they are left free. `monotone=True` refuses any other root.
        `adjust_sixth=True` adds the least to `sixth` that gives a monotone root, and keeps the
        amount in `sixth_adjustment`.
        """
        mean, sd = checks.finite("mean", mean), checks.positive("sd", sd)
        root = shape.best_root(
            skew=skew,
            excess_kurtosis=excess_kurtosis,
            fifth=fifth,
            sixth=sixth,
            order=order,
            monotone=monotone,
            adjust_sixth=adjust_sixth,
        )
        polynomial = _in_units(root.coefficients, mean, sd)
        polynomial._sixth_adjustment = float(root.sixth_adjustment)
        return polynomial

    @staticmethod
    def solutions(
        *,
        skew: float,
        excess_kurtosis: float,
        fifth: float | None = None,
        sixth: float | None = None,
        mean: float = 0,
        sd: float = 1,
    ) -> list["Polynomial"]:
        """Every polynomial with these cumulants, best first.

        >>> len(Polynomial.solutions(skew=1.75, excess_kurtosis=3.75))
        2
        """
        mean, sd = checks.finite("mean", mean), checks.positive("sd", sd)
        roots = shape.all_roots(
            skew=skew, excess_kurtosis=excess_kurtosis, fifth=fifth, sixth=sixth
        )
        return [_in_units(root, mean, sd) for root in roots]

    @staticmethod
    def from_percentiles(percentiles: ArrayLike | Mapping[Any, float]) -> "Polynomial":
        """The cubic for the 10th, 25th, 50th, 75th and 90th percentiles (Koran and Headrick 2016).

        Give them in that order, or as {percent: value}.
        If monotone, it meets the median, both deciles and the distance between the quartiles,
        but not the quartiles themselves. `Spline.from_percentiles` meets them all. A warning says
        so if the cubic turns, or misses a percentile badly.

        >>> Polynomial.from_percentiles([188.5, 197.0, 205.8, 216.3, 228.1])
        Polynomial(coefficients=[205.8, 13.86923, 1.522186, 0.9625014])
        """
        asked = five_percentiles(percentiles)
        cubic = Polynomial(shape.percentile_coefficients(asked))
        name = f"the percentiles {brief(asked.tolist())}"
        for text in cubic_warnings(cubic, CUBIC_PERCENTS, asked, name=name, remedy=_SPLINE):
            warn(text)
        return cubic

    @staticmethod
    def from_l_moments(
        *, l_skew: float, l_kurtosis: float, mean: float = 0, l_scale: float = 1
    ) -> "Polynomial":
        """The monotone cubic with these L-moments."""
        return Polynomial(
            shape.l_moment_coefficients(
                l_skew=l_skew, l_kurtosis=l_kurtosis, mean=mean, l_scale=l_scale
            )
        )

    @staticmethod
    def from_data(x: ArrayLike, *, order: int = 3) -> "Polynomial":
        """The polynomial with a sample's first four (order 3) or six (order 5) cumulants."""
        return _with_cumulants(sample_cumulants(x), order)

    @staticmethod
    def from_distribution(dist: Any, *, order: int = 5) -> "Polynomial":
        """The polynomial with the first four or six cumulants of a SciPy distribution or margin."""
        highest = 6 if checks.real("order", order) == 5 else 4
        return _with_cumulants(as_margin(dist)._cumulants(highest), order)

    @property
    def coefficients(self) -> FloatArray:
        return self._coefficients

    @cached_property
    def turning_points(self) -> FloatArray:
        """The z at which the slope changes sign."""
        return frozen(shape.turning_points(self._coefficients))

    @property
    def is_monotone(self) -> bool:
        return not self.turning_points.size

    @property
    def sixth_adjustment(self) -> float:
        """What `adjust_sixth` added to the sixth cumulant."""
        return self._sixth_adjustment

    @property
    def notes(self) -> tuple[str, ...]:
        if not (added := self._sixth_adjustment):
            return ()
        return (f"{added:.7g} was added to the sixth cumulant, to get a monotone polynomial.",)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"coefficients": self._coefficients.tolist()}

    def support(self) -> tuple[float, float]:
        limits = self._limits()
        if limits[0] != limits[1]:
            return -math.inf, math.inf
        values = [*limits, *(self._branches(self.turning_points) + self._origin).tolist()]
        return min(values), max(values)

    def _limits(self) -> tuple[float, float]:
        degree = np.flatnonzero(self._coefficients)[-1]
        right = math.copysign(math.inf, self._coefficients[degree])
        return -right if degree % 2 else right, right

    @cached_property
    def _branches(self) -> Branches:
        about_origin = self._coefficients.copy()
        about_origin[0] -= self._origin
        return Branches(about_origin, self.turning_points)

    def _quantile(self, z: FloatArray) -> FloatArray:
        return self._branches.quantile(z)

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return self._branches.z_of(offset)

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return self._branches.logpdf(offset)

    def _z_between(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        # Any turning points are harmless, so the middle branch holds all that is ever drawn.
        start, end = self._z_at_both(self._branches.middle_crossing, lower, upper)
        beyond = (start == end) & np.isin(start, self.turning_points)
        start[beyond] = end[beyond] = np.nan
        return start, end

    def _may_have_gaps(self) -> bool:
        return False

    def _breaks(self) -> FloatArray:
        return self._z_anywhere(self._branches(self.turning_points))

    def _closed_cumulants(self) -> Cumulants:
        return shape.polynomial_cumulants(self._coefficients)

    def _value_score(self) -> Score:
        series = shape.hermite_coefficients(self._coefficients)[1:]
        return Score(series, increasing=self.is_monotone and series[0] > 0)

    def rank_direction(self) -> int:
        if (np.abs(self.turning_points) < _HARMLESS_TURN).any():
            return 0
        return int(np.sign(shape.hermite_coefficients(self._coefficients)[1]))

    def _rank_score(self) -> Score:
        if self.rank_direction() > 0:
            return super()._rank_score()
        branches, breaks = self._branches, self.turning_points
        if breaks.size:
            # The rank bends wherever the polynomial passes the height of a turning point.
            others = branches.crossings(branches(breaks)).ravel()
            breaks = np.union1d(breaks, others[np.abs(others[:, None] - breaks).min(axis=1) > 1e-6])
        rank = approximate(lambda z: ndtr(branches.z_of(branches(z))), breaks)
        return Score(rank, increasing=False)

    def _make_kernel(self) -> Kernel:
        return PolynomialKernel(self._coefficients.tolist())


def _in_units(standard: FloatArray, mean: float, sd: float) -> Polynomial:
    coefficients = [sd * float(c) for c in standard]
    return Polynomial([mean + coefficients[0], *coefficients[1:]])


def _with_cumulants(cumulants: Cumulants, order: int) -> Polynomial:
    given: dict[str, Any] = cumulants._asdict()
    if checks.real("order", order) != 5:
        del given["fifth"], given["sixth"]
    return Polynomial.from_moments(**given, order=order)
