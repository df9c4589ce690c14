"""Where a rising power curve crosses its target, from counts of rejections at some sample sizes.

The crossing lies between a size that clearly falls short and one that clearly has the power. Over
that stretch, which shrinks as the replications grow, a probit regression on sqrt(n) places it. The
interval is Fieller's: the sizes at which the line does not differ significantly from the target.
If the line does not fit, the interval is the whole stretch.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, ndtri, rel_entr

from powermethod.arrays import FloatArray
from powermethod.numerics.gaussian import log_density

# A difference of this many standard errors is taken as real.
_CLEAR = 3.5
_MISFIT, _LONGEST_STRETCH = 0.01, 4
_ITERATIONS, _WIDEST_PROBIT = 8, 6.0


class Crossing:
    """`sizes` rise, and there are at least two.

    `short` is the largest size that clearly falls short, or 0, and `enough` the least that clearly
    has the power, or infinity.
    """

    def __init__(
        self, sizes: FloatArray, reps: FloatArray, rejections: FloatArray, target: float
    ) -> None:
        verdicts = verdict(rejections / reps, reps, target)
        self.enough = float(sizes[verdicts > 0].min(initial=math.inf))
        self.short = float(sizes[(verdicts < 0) & (sizes < self.enough)].max(initial=0))
        # No line follows a curve that levels off, so it is trusted only this far.
        self.reach = min(self.enough, _LONGEST_STRETCH * self.short or math.inf)
        # Half a replication at the target keeps every probit finite, and moves no crossing.
        rates = (rejections + target / 2) / (reps + 1 / 2)
        angles = 2 * np.arcsin(np.sqrt(rates))  # Their variance is 1 / reps.
        falls = (angles[:, None] - angles) / np.sqrt(1 / reps[:, None] + 1 / reps)
        self.ever_falls = bool((np.triu(falls) > _CLEAR + 0.5).any())

        x = np.sqrt(sizes)
        low, high = np.sqrt(np.clip([self.short, self.reach], sizes[0], sizes[-1]))
        # The ends were chosen for being far from the target, which their neighbours make up for.
        distances = np.abs(x - (low + high) / 2)
        used = distances <= max(high - low, np.sort(distances)[1])
        self._fit(x[used], rates[used], reps[used], float(ndtri(target)))
        beyond = sizes >= self.size
        self.is_reached = self.enough < math.inf or (
            beyond.any() and rejections[beyond].sum() >= target * reps[beyond].sum()
        )

    def size_at(self, probit: float) -> float:
        """The size at which the line is this far above the target's probit."""
        if self._slope <= 0:
            return 0.0 if self._level >= probit else math.inf
        return max(self._center + (probit - self._level) / self._slope, 0) ** 2

    @property
    def size(self) -> float:
        return self._within_stretch(self.size_at(0))

    def interval(self, confidence: float) -> tuple[float, float]:
        """Where level + slope t is within z errors of 0: between the roots of a quadratic in t."""
        z2 = float(ndtri((1 + confidence) / 2)) ** 2
        square = self._slope**2 - z2 * self._slope_variance
        constant = self._level**2 - z2 * self._level_variance
        if self._slope <= 0 or square <= 0 or not self._fits:
            return self._within_stretch(0), self.enough
        roots = np.sort(np.roots([square, 2 * self._level * self._slope, constant]).real)
        low, high = map(self._within_stretch, np.maximum(self._center + roots, 0) ** 2)
        return low, high

    def _within_stretch(self, n: float) -> float:
        return float(min(max(n, self.short + 1), self.enough))

    def _fit(self, x: FloatArray, rates: FloatArray, reps: FloatArray, goal: float) -> None:
        """By Fisher scoring. About the center, level and slope have independent errors."""
        fitted = ndtri(rates)
        for _ in range(_ITERATIONS):
            power = ndtr(fitted)
            weights = probit_error(power, reps) ** -2
            y = fitted + (rates - power) / np.exp(log_density(fitted))
            center, level = np.average(x, weights=weights), np.average(y, weights=weights)
            spread = (weights * (x - center) ** 2).sum()
            slope = (weights * (x - center) * y).sum() / spread
            fitted = np.clip(level + slope * (x - center), -_WIDEST_PROBIT, _WIDEST_PROBIT)
        self._center, self._level, self._slope = float(center), float(level - goal), float(slope)
        self._level_variance, self._slope_variance = float(1 / weights.sum()), float(1 / spread)
        misfit = (weights * (y - fitted) ** 2).sum()
        self._fits = x.size == 2 or bool(chdtrc(x.size - 2, misfit) > _MISFIT)


def verdict(rates: ArrayLike, reps: ArrayLike, target: float) -> FloatArray:
    """1 for a rate clearly above the target, -1 for one clearly below, and otherwise 0."""
    rates = np.asarray(rates, dtype=np.float64)
    divergence = rel_entr(rates, target) + rel_entr(1 - rates, 1 - target)
    return np.asarray(np.sign(rates - target) * (2 * divergence * reps > _CLEAR**2))


def probit_error(power: FloatArray | float, reps: FloatArray | float) -> FloatArray:
    """The standard error of the probit of a rate."""
    return np.asarray(np.sqrt(power * (1 - power) / reps) / np.exp(log_density(ndtri(power))))
