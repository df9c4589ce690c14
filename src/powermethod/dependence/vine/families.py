"""The copulas on a vine's edges, with their rotations."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from powermethod.arrays import FloatArray
from powermethod.dependence.integrands import whole_numbers
from powermethod.numerics.gaussian import Z_LIMIT, density
from powermethod_solvers import copulas

# Kendall's tau is near this at the greatest strength.
_MOST_TAU = 0.99
_SURE_STEPS = 3
# After a Newton step this small, the next would be below rounding.
_LAST_STEP = 1e-8

# Of a probability, the given probability and theta. Probabilities are held as minus their logs.
Formula: TypeAlias = Callable[[FloatArray, FloatArray, float], FloatArray]


@dataclass(frozen=True)
class Family:
    """theta is `independence` + `growth` tau / (1 - tau), with tau roughly Kendall's."""

    h: Formula
    inverse: Formula
    independence: float
    growth: float
    # Whether the formulas take 1 - u and 1 - v.
    is_mirrored: bool = False


def _by_newton(
    starts: Callable[[FloatArray, FloatArray, float], tuple[FloatArray, FloatArray]],
    step: Callable[[FloatArray, FloatArray, FloatArray, float], FloatArray],
    value: Formula,
    e: FloatArray,
    x: FloatArray,
    theta: float,
) -> FloatArray:
    """From above a convex function's root. Each element stops on its own."""
    shape = np.broadcast(e, x).shape
    e, x = (array.ravel() for array in np.broadcast_arrays(e, x))
    q = np.minimum(*starts(e, x, theta))
    for _ in range(_SURE_STEPS):
        change = step(q, e, x, theta)
        q -= change
    active = np.flatnonzero(change > _LAST_STEP)
    while active.size:
        change = step(q[active], e[active], x[active], theta)
        q[active] -= change
        active = active[change > _LAST_STEP]
    return value(q, x, theta).reshape(shape)


def _clayton(e: FloatArray, x: FloatArray, theta: float) -> FloatArray:
    with suppress(FloatingPointError), np.errstate(over="raise"):
        return copulas.clayton_quick_inverse(e, x, theta)
    # Only the elements that overflow change formula, so that none depends on the others.
    y = copulas.clayton_quick_inverse(e, x, theta)
    return np.where(np.isfinite(y), y, copulas.clayton_inverse(e, x, theta))


_gumbel = partial(_by_newton, copulas.gumbel_starts, copulas.gumbel_step, copulas.gumbel_value)
_joe = partial(_by_newton, copulas.joe_starts, copulas.joe_step, copulas.joe_value)

FAMILIES = {
    "clayton": Family(copulas.clayton_h, _clayton, 0, 2),
    "gumbel": Family(copulas.gumbel_h, _gumbel, 1, 1),
    "frank": Family(copulas.frank_h, copulas.frank_inverse, 0, 4),
    "joe": Family(copulas.joe_h, _joe, 1, 2, is_mirrored=True),
}


def minus_log(z: FloatArray) -> FloatArray:
    """Minus the log of the probability below a normal score."""
    x: FloatArray = -log_ndtr(z)
    return x


def normal_score(x: FloatArray) -> FloatArray:
    """The inverse of `minus_log`."""
    z: FloatArray = ndtri_exp(-x).clip(-Z_LIMIT, Z_LIMIT)
    return z


@dataclass(frozen=True)
class PairCopula:
    """A family at a strength from 0 to 1, with the given variable or the other turned over (-1).

    Its methods are those of a `Conditional`, with a standard normal residual.
    """

    family: str
    strength: float
    given_side: int
    other_side: int

    @classmethod
    def of(cls, family: str, strength: float, *, survival: bool) -> "PairCopula":
        """A negative strength turns the other variable over, so that the root keeps its tail."""
        side = -1 if survival else 1
        return cls(family, abs(strength), side, -side if strength < 0 else side)

    def swapped(self) -> "PairCopula":
        return PairCopula(self.family, self.strength, self.other_side, self.given_side)

    @property
    def theta(self) -> float:
        family, tau = FAMILIES[self.family], _MOST_TAU * self.strength
        return family.independence + family.growth * tau / (1 - tau)

    @property
    def formula_sides(self) -> tuple[int, int, int]:
        """The signs of the normal scores that the formulas take: residual, given and other."""
        mirror = -1 if FAMILIES[self.family].is_mirrored else 1
        return self.other_side, mirror * self.given_side, mirror * self.other_side

    def score(self, residual: FloatArray, given: FloatArray) -> FloatArray:
        before, side, after = self.formula_sides
        return self._mapped(FAMILIES[self.family].inverse, before * residual, side * given, after)

    def residual(self, score: FloatArray, given: FloatArray) -> FloatArray:
        after, side, before = self.formula_sides
        return self._mapped(FAMILIES[self.family].h, before * score, side * given, after)

    def _mapped(self, formula: Formula, z: FloatArray, given: FloatArray, sign: int) -> FloatArray:
        if not self.strength:
            return self.formula_sides[0] * self.formula_sides[2] * sign * z + np.zeros_like(given)
        with np.errstate(all="ignore"):
            return sign * normal_score(formula(minus_log(z), minus_log(given), self.theta))

    residual_cuts = staticmethod(whole_numbers)
    residual_density = staticmethod(density)
    residual_tail = staticmethod(ndtr)
