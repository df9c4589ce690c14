"""The normal distribution, given that it lies between two bounds."""

import math
import sys
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import choose_origin
from powermethod.margins.continuous import Continuous
from powermethod.messages import shown
from powermethod.numerics.maximum_entropy import exponential_sd, standard_exponent
from powermethod.numerics.normal_interval import NormalInterval
from powermethod.numerics.normal_mass import relative_rule
from powermethod.shape import Cumulants, cumulants_from_central_moments
from powermethod_solvers.truncated_normal import truncated_normal_cumulants

# A bound this many sd away changes neither the mean nor the sd, and at the second has density 0.
_UNFELT, _VANISHED = 9.0, 40.0
# The formulas for the cumulants are stable while both bounds are this many sd from mu.
_MILD = 1.5
# Nearer than this to the largest sd, mu and sigma would be decided by rounding.
_SD_MARGIN = 1e-12


@explained
class TruncatedNormal(Continuous):
    """A normal with mean `mu` and sd `sigma`, given that lower <= Y <= upper.

    The bounds are in the data's units, and either may be left out. Truncation changes the mean
    and the sd; `from_moments` takes their values after it.

    >>> score = TruncatedNormal(1, 0.8, lower=0, upper=3)
    >>> print(f"{score.mean():.6f} {score.var():.6f}")
    1.148734 0.421778
    >>> print(f"{TruncatedNormal(lower=1000).mean():.6f}")
    1000.001000
    """

    _family_key = "truncated_normal"

    def __init__(
        self,
        mu: float = 0,
        sigma: float = 1,
        *,
        lower: float | None = -math.inf,
        upper: float | None = math.inf,
    ) -> None:
        _refuse_columns(mu=mu, lower=lower, upper=upper)
        self._mu, self._sigma = checks.finite("mu", mu), checks.positive("sigma", sigma)
        self._lower, self._upper = checks.interval(lower, upper)
        interval = NormalInterval(self._lower, self._upper, mu=self._mu, sigma=self._sigma)
        # Within a factor of four of the sd, in units of sigma.
        self._spread = min(interval.below + interval.above, 1 / (1 + interval.distance))
        if self._spread * self._sigma < sys.float_info.min:
            raise InfeasibleError(
                f"{self!r} would be constant: its sd is below {sys.float_info.min:.1e}, the least "
                "that floating point holds. Check the units of sigma and the bounds"
            )
        self._origin = choose_origin(interval.mode, self._spread * self._sigma)
        if self._origin:
            interval = NormalInterval(
                *self._offset_support(), mu=self._mu - self._origin, sigma=self._sigma
            )
        self._interval = interval

    @classmethod
    def from_moments(
        cls,
        *,
        mean: float,
        sd: float,
        lower: float | None = -math.inf,
        upper: float | None = math.inf,
    ) -> "TruncatedNormal":
        """The truncated normal that has this mean and sd after truncation.

        The sd must be below that of the truncated exponential with the same mean and bounds. For
        one bound, that is the distance from the mean to the bound.

        >>> score = TruncatedNormal.from_moments(mean=1.148734, sd=0.649444, lower=0, upper=3)
        >>> print(f"{score.mu:.4f} {score.sigma:.4f}")
        1.0000 0.8000
        """
        _refuse_columns(mean=mean, lower=lower, upper=upper)
        mean, sd = checks.finite("mean", mean), checks.positive("sd", sd)
        lower, upper = checks.interval(lower, upper)
        if not lower < mean < upper:
            raise InfeasibleError(
                f"mean ({mean:.15g}) must lie strictly between lower ({lower:.15g}) and upper "
                f"({upper:.15g}), since it is the mean after truncation. To give the mean before "
                "truncation, use TruncatedNormal(mu, sigma, lower=..., upper=...)"
            )
        below, above = mean - lower, upper - mean
        if min(below, above) > _UNFELT * sd:
            return cls(mean, sd, lower=lower, upper=upper)
        largest = exponential_sd(below, above)
        if sd > largest * (1 - _SD_MARGIN):
            raise InfeasibleError(
                f"no truncated normal on [{lower:.15g}, {upper:.15g}] has mean {mean:.15g} and sd "
                f"{sd:.15g}: the largest sd possible is just below {largest:.9g}. "
                + _other_ways(sd, below, above)
            )
        slope, curvature = standard_exponent(below / sd, above / sd)
        mu, sigma = mean + sd * slope / curvature, sd / math.sqrt(curvature)
        return cls(mu, sigma, lower=lower, upper=upper)

    @property
    def mu(self) -> float:
        """The mean before truncation."""
        return self._mu

    @property
    def sigma(self) -> float:
        """The sd before truncation."""
        return self._sigma

    @property
    def lower(self) -> float:
        return self._lower

    @property
    def upper(self) -> float:
        return self._upper

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mu": self._mu, "sigma": self._sigma, "lower": self._lower, "upper": self._upper}

    def support(self) -> tuple[float, float]:
        return self._lower, self._upper

    def _quantile(self, z: FloatArray) -> FloatArray:
        return self._interval.from_normal(z)

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return self._interval.to_normal(offset)

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return self._interval.log_density(offset)

    def _truncate(self, lower: float, upper: float) -> "TruncatedNormal":
        low, high = max(lower, self._lower), min(upper, self._upper)
        if low >= high:
            raise InfeasibleError(
                f"{self!r} has no probability in [{lower:.15g}, {upper:.15g}]. "
                "Choose bounds that overlap its own"
            )
        return TruncatedNormal(self._mu, self._sigma, lower=low, upper=high)

    def _closed_cumulants(self) -> Cumulants:
        is_mild = min(self._interval.below, self._interval.above) >= _MILD
        return self._cumulants_by_formula() if is_mild else self._cumulants_by_quadrature()

    def _cumulants_by_formula(self) -> Cumulants:
        """Keeps the relative precision of the tiny cumulants that distant bounds cause."""
        interval = self._interval
        a, b = -min(interval.below, _VANISHED), min(interval.above, _VANISHED)
        densities = np.exp(NormalInterval(a, b).log_density([a, b]))
        shift, variance, *higher = map(float, truncated_normal_cumulants(a, b, *densities))
        sd = math.sqrt(variance)
        shape = [value / sd**order for order, value in enumerate(higher, 3)]
        return Cumulants(self._mu + self._sigma * shift, self._sigma * sd, *shape)

    def _cumulants_by_quadrature(self) -> Cumulants:
        """For where the formulas cancel. Exact sums leave a symmetric shape with no skew."""
        interval = self._interval
        steps, weights = relative_rule(interval.distance, interval.below, interval.above)
        steps, weights = steps / self._spread, weights / weights.sum()
        shift = math.fsum(weights * steps)
        powers = np.cumprod(np.broadcast_to(steps - shift, (6, steps.size)), axis=0)
        scaled = cumulants_from_central_moments(0, [math.fsum(weights * p) for p in powers[1:]])
        unit = self._sigma * self._spread
        mean = self._origin + (interval.mode + unit * shift)
        return scaled._replace(mean=mean, sd=unit * scaled.sd)


def _refuse_columns(**arguments: object) -> None:
    for name, value in arguments.items():
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            raise SpecificationError(
                f"{name} must be a number, not {shown(value)}: a margin is the same for every row. "
                "For a truncated normal that depends on other columns, add a step: "
                "source.add(y=pw.TruncatedLinear(...))"
            )


def _other_ways(sd: float, below: float, above: float) -> str:
    # Bhatia and Davis (2000): the variance is greatest with all the probability on the bounds.
    limit = math.sqrt(below) * math.sqrt(above)
    if sd >= limit:
        return f"No distribution at all has an sd above {limit:.9g}. Lower sd or widen the bounds"
    family = "gamma" if math.isinf(limit) else "beta"
    return f"Lower sd, widen the bounds, or use another family, such as SciPy's {family}"
