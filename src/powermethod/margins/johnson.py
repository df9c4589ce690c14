"""Johnson's (1949) system: one distribution for every possible skew and kurtosis."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Kernel, choose_origin
from powermethod.margins.continuous import Continuous
from powermethod.margins.johnson_curves import STEP_EDGES, Coefficients, Form
from powermethod.margins.johnson_solver import solve
from powermethod.margins.score import Score
from powermethod.numerics.approximation import approximate
from powermethod.numerics.gaussian import log_density
from powermethod.numerics.knot_table import KnotTable
from powermethod.shape import Cumulants, check_possible

# A larger kurtosis would rest on values too rare for any integral over z to reach.
_LARGEST_KURTOSIS = 1e20
# Within these, no value or bound overflows or vanishes.
_SD_RANGE = (1e-200, 1e200)
# Ties with less probability than this move a Spearman correlation by under 1e-6.
_LEAST_POINT_MASS = 0.01


@explained
class Johnson(Continuous):
    """The member of Johnson's system with this skew, excess kurtosis, mean and sd.

    It is a sinh of Z ("unbounded") where the kurtosis is above that of the lognormal with the same
    skew, and a logistic of Z ("bounded") where it is below. The transform is always monotone.

    Near the least kurtosis, skew^2 - 2, values crowd so closely against the bounds that floating
    point cannot tell them apart. If 1% or more do so, they count as a point mass on the bound.

    >>> y = Johnson.from_moments(skew=2, excess_kurtosis=3)
    >>> y.form, round(y.skew(), 9), round(y.excess_kurtosis(), 9)
    ('bounded', 2.0, 3.0)
    """

    _family_key = "johnson"

    def __init__(
        self, *, skew: float, excess_kurtosis: float, mean: float = 0, sd: float = 1
    ) -> None:
        self._skew = checks.finite("skew", skew)
        self._excess_kurtosis = checks.finite("excess_kurtosis", excess_kurtosis)
        self._mean, self._sd = checks.finite("mean", mean), checks.positive("sd", sd)
        _check_reach(self._skew, self._excess_kurtosis, self._sd)
        self._origin = choose_origin(self._mean, self._sd)
        # A negative skew mirrors the curve, in both z and its value.
        self._side = -1.0 if self._skew < 0 else 1.0
        self._curve = solve(abs(self._skew), self._excess_kurtosis)
        with np.errstate(all="ignore"):
            self._curve_cumulants = self._curve.cumulants()
            bounds = self._origin + self._unrounded(np.array([-np.inf, np.inf]))
        self._lower, self._upper = map(float, bounds)

    @classmethod
    def from_moments(
        cls, *, skew: float, excess_kurtosis: float, mean: float = 0, sd: float = 1
    ) -> Self:
        """The distribution with these moments, for any excess kurtosis above skew^2 - 2.

        The four moments are the family's parameters, so this is the same as `Johnson(...)`.
        """
        return cls(skew=skew, excess_kurtosis=excess_kurtosis, mean=mean, sd=sd)

    @property
    def form(self) -> Form:
        """One of "unbounded" (SU), "bounded" (SB), "lognormal" (SL) and "normal"."""
        return self._curve.form

    @property
    def coefficients(self) -> Coefficients:
        """Johnson's gamma, delta, xi and lambda: the a, b, loc and scale of SciPy's families.

        A lognormal with negative skew has a negative delta and lambda.
        """
        gamma, delta, xi, scale = self._curve.coefficients()
        if self._side < 0 and self.form == "lognormal":
            delta, scale = -delta, -scale
        elif self._side < 0 and self.form == "bounded":
            xi += scale
        mean, sd = self._curve_cumulants[:2]
        location = self._mean + self._side * self._sd * ((xi - mean) / sd)
        return Coefficients(self._side * gamma + 0.0, delta, location, self._sd * (scale / sd))

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            "skew": self._skew,
            "excess_kurtosis": self._excess_kurtosis,
            "mean": self._mean,
            "sd": self._sd,
        }

    def support(self) -> tuple[float, float]:
        return self._lower, self._upper

    def _standard(self, z: FloatArray) -> FloatArray:
        mean, sd = self._curve_cumulants[:2]
        return (self._curve(self._side * z) - mean) / (self._side * sd)

    def _unrounded(self, z: FloatArray) -> FloatArray:
        return (self._mean - self._origin) + self._sd * self._standard(z)

    def _unrounded_z(self, offset: FloatArray) -> FloatArray:
        mean, sd = self._curve_cumulants[:2]
        standard = (offset - (self._mean - self._origin)) / self._sd
        return self._side * self._curve.inverse(mean + self._side * sd * standard)

    @cached_property
    def _untied(self) -> tuple[float, float]:
        """The range of z outside which values are tied on a bound, if enough of them are."""
        bounds, inward = np.array(self.support()), np.array([1.0, -1.0])
        with np.errstate(all="ignore"):
            blur = np.maximum(np.spacing(np.abs(bounds)) / 2, 1e-14 * np.abs(bounds - self._mean))
            z = self._unrounded_z(bounds - self._origin + inward * blur)
        # Where rounding is as coarse as the spread, the bounds have no more ties than elsewhere.
        tied = (ndtr(inward * z) >= _LEAST_POINT_MASS) & (blur < 1e-3 * self._sd)
        low, high = np.where(tied, z, -inward * np.inf)
        return float(low), float(high)

    def _quantile(self, z: FloatArray) -> FloatArray:
        (low, high), (least, greatest) = self._untied, self._offset_support()
        inside = self._unrounded(z).clip(least, greatest)
        return np.where(z <= low, least, np.where(z > high, greatest, inside))

    def _z_of(self, offset: FloatArray) -> FloatArray:
        z = np.where(offset > self._offset_support()[0], self._unrounded_z(offset), -np.inf)
        return z.clip(*self._untied)

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        z, (low, high) = self._z_of(offset), self._untied
        log_unit = math.log(self._sd) - math.log(self._curve_cumulants.sd)
        log_pdf = log_density(z) - self._curve.log_slope(self._side * z) - log_unit
        inside = (low < z) & (z < high) & (offset < self._offset_support()[1])
        return np.where(inside, log_pdf, -np.inf)

    def _flats(self) -> FloatArray:
        low, high = self._untied
        rows = np.array([[-np.inf, low], [high, np.inf]])
        return rows[rows[:, 0] < rows[:, 1]]

    def _closed_cumulants(self) -> Cumulants:
        _, _, skew, excess_kurtosis, fifth, sixth = self._curve_cumulants
        skew, fifth = self._side * skew + 0.0, self._side * fifth + 0.0
        return Cumulants(self._mean, self._sd, skew, excess_kurtosis, fifth, sixth)

    def _value_score(self) -> Score:
        # In standard units, the score is the same whatever the mean and sd.
        return Score(approximate(self._standard, np.empty(0)))

    def _make_kernel(self) -> Kernel:
        if self.form != "bounded":
            return super()._make_kernel()
        # Equal cells would be too wide for a steep logistic.
        gamma, delta, *_ = self.coefficients
        edges = np.union1d(gamma + delta * STEP_EDGES, self._all_breaks())
        return KnotTable(self._quiet_quantile, edges, self.support(), self._origin)


def _check_reach(skew: float, excess_kurtosis: float, sd: float) -> None:
    if excess_kurtosis > _LARGEST_KURTOSIS:
        raise InfeasibleError(
            f"excess_kurtosis can be at most {_LARGEST_KURTOSIS:g}, not {excess_kurtosis:g}. "
            "For heavier tails, use a SciPy distribution such as t or pareto"
        )
    check_possible(skew, excess_kurtosis)
    if not _SD_RANGE[0] <= sd <= _SD_RANGE[1]:
        raise SpecificationError(
            f"sd must be from {_SD_RANGE[0]:g} to {_SD_RANGE[1]:g}, not {sd:g}. Change the units"
        )
