"""Johnson's (1949) curves with skew >= 0, each in its own units. Callers turn NumPy's warnings off.

The textbook forms cancel near the normal and the lognormal, where their parameters run to
infinity. These forms do not.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit

from powermethod.arrays import FloatArray
from powermethod.numerics.gaussian import density
from powermethod.numerics.piecewise import gauss_nodes
from powermethod.shape import Cumulants, cumulants_from_central_moments
from powermethod_solvers import johnson_curves as curves
from powermethod_solvers.johnson import unbounded_center, unbounded_higher_shape, unbounded_shape

Form: TypeAlias = Literal["normal", "lognormal", "unbounded", "bounded"]

# Below this sigma the bounds are too far from the values to measure from.
_GENTLE = 0.1
# The normal's reach in z, and panel edges that close in on the logistic's step, in its own units.
_REACH = 9.0
STEP_EDGES = np.array([-40.0, -24, -13, -6, -2, 2, 6, 13, 24, 40])


class Coefficients(NamedTuple):
    """Y = xi + lambda_ f((Z - gamma) / delta), where f is sinh, the logistic, exp or identity."""

    gamma: float
    delta: float
    xi: float
    lambda_: float


class Curve(ABC):
    """An increasing function u(z)."""

    @property
    @abstractmethod
    def form(self) -> Form: ...

    @abstractmethod
    def __call__(self, z: FloatArray) -> FloatArray: ...

    @abstractmethod
    def inverse(self, u: FloatArray) -> FloatArray:
        """The z of each u, which is infinite at and beyond a bound."""

    @abstractmethod
    def log_slope(self, z: FloatArray) -> FloatArray: ...

    @abstractmethod
    def cumulants(self) -> Cumulants: ...

    @abstractmethod
    def coefficients(self) -> Coefficients: ...


class Line(Curve):
    """u = z."""

    @property
    def form(self) -> Form:
        return "normal"

    def __call__(self, z: FloatArray) -> FloatArray:
        return z

    def inverse(self, u: FloatArray) -> FloatArray:
        return u

    def log_slope(self, z: FloatArray) -> FloatArray:
        return np.zeros_like(z)

    def cumulants(self) -> Cumulants:
        return Cumulants(0.0, 1.0, 0.0, 0.0, 0.0, 0.0)

    def coefficients(self) -> Coefficients:
        return Coefficients(0.0, 1.0, 0.0, 1.0)


@dataclass(frozen=True)
class Sinh(Curve):
    """u = sinh(sigma z) + lean (cosh(sigma z) - 1): symmetric at lean 0, and lognormal at 1."""

    sigma: float
    lean: float

    @property
    def form(self) -> Form:
        return "lognormal" if self.lean == 1 else "unbounded"

    def __call__(self, z: FloatArray) -> FloatArray:
        x = self.sigma * z
        if self.lean == 1:
            return np.expm1(x)
        return (1 + self.lean) / 2 * np.expm1(x) - (1 - self.lean) / 2 * np.expm1(-x)

    def inverse(self, u: FloatArray) -> FloatArray:
        # The curve at -z is minus that with the opposite lean.
        size, side = np.abs(u), np.sign(u)
        near, far = curves.sinh_inverse(size, self.sigma, side * self.lean)
        # Only a lognormal has a bound, at u = -1.
        far = np.where(side * self.lean > -1, far, np.inf)
        z: FloatArray = side * np.where(size < 1, near, far)
        return z

    def log_slope(self, z: FloatArray) -> FloatArray:
        return curves.sinh_log_slope(z, self.sigma, self.lean)

    def cumulants(self) -> Cumulants:
        arguments = math.expm1(self.sigma**2), self.lean
        mean, variance = map(float, unbounded_center(*arguments))
        shape = *unbounded_shape(*arguments), *unbounded_higher_shape(*arguments)
        return Cumulants(mean, math.sqrt(variance), *map(float, shape))

    def coefficients(self) -> Coefficients:
        if self.lean == 1:
            return Coefficients(0.0, 1 / self.sigma, -1.0, 1.0)
        scale = math.sqrt((1 - self.lean) * (1 + self.lean))
        return Coefficients(-math.atanh(self.lean) / self.sigma, 1 / self.sigma, -self.lean, scale)


@dataclass(frozen=True)
class Logistic(Curve):
    """u = expit(sigma (z - center)), less its median if the curve is gentle.

    It tends to the lognormal as `center` grows, and to a step at `center` as `sigma` does.
    """

    sigma: float
    center: float

    @property
    def form(self) -> Form:
        return "bounded"

    @property
    def _median(self) -> float:
        return float(expit(-self.sigma * self.center))

    def __call__(self, z: FloatArray) -> FloatArray:
        if self.sigma >= _GENTLE:
            return np.asarray(1 / (1 + np.exp(self.sigma * (self.center - z))))
        median = self._median
        return median * (1 - median) / (median + 1 / np.expm1(self.sigma * z))

    def inverse(self, u: FloatArray) -> FloatArray:
        if self.sigma >= _GENTLE:
            return curves.logistic_inverse(u.clip(0, 1), self.sigma, self.center)
        median = self._median
        return curves.centered_logistic_inverse(u.clip(-median, 1 - median), self.sigma, median)

    def log_slope(self, z: FloatArray) -> FloatArray:
        return curves.logistic_log_slope(z, self.sigma, self.center)

    def moments(self, order: int) -> tuple[float, float, list[float]]:
        """The mean, the sd and the standardized moments 3 to `order`, by quadrature."""
        # The integrand of moment k peaks at k sigma, or at the step if that comes first.
        end = min(order * self.sigma, self.center) + _REACH
        step = self.center + STEP_EDGES / self.sigma
        inside = step[(step > -_REACH) & (step < end)]
        edges = np.sort(np.concatenate([np.arange(-_REACH, end + 1.5, 1.5), inside]))
        z, weights = (part.ravel() for part in gauss_nodes(edges[:-1], edges[1:], 14))
        weights *= density(z)
        u = self(z)
        mean = float(weights @ u)
        u -= mean
        sd = math.sqrt((weights * u) @ u)
        u /= sd
        weights *= u * u
        moments = []
        for _ in range(3, order + 1):
            weights *= u
            moments.append(float(weights.sum()))
        return mean, sd, moments

    def cumulants(self) -> Cumulants:
        mean, sd, moments = self.moments(6)
        if self.center == 0:
            mean, moments[0], moments[2] = float(self(np.zeros(1))[0]), 0.0, 0.0
        return cumulants_from_central_moments(mean, [1.0, *moments])._replace(sd=sd)

    def coefficients(self) -> Coefficients:
        lower = 0.0 if self.sigma >= _GENTLE else -self._median
        return Coefficients(self.center, 1 / self.sigma, lower, 1.0)
