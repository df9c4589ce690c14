"""One pair's correlation as a costly function of a strength from -1 to 1: its roots and reach."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from powermethod.correlation.pair import ROUNDING
from powermethod.numerics.roots import invert_increasing

_STEPS = 8
_MISS = 2e-11
_FIRST_STEP = 1e-4
_SECANT_STEPS = 6


class Curve:
    """`rises` says that the correlation grows with the strength, as for increasing margins."""

    def __init__(self, function: Callable[[float], float], *, rises: bool) -> None:
        self.at, self._rises = cache(function), rises

    def reach(self) -> tuple[float, float]:
        values = [self.at(strength) for strength in self._extremes()]
        return min(values), max(values)

    def root(self, target: float, guess: float | None = None) -> float:
        """The strength nearest 0, or near `guess`, that gives `target`. NaN if none does."""
        if guess is not None and not math.isnan(root := self._polished(target, guess)):
            return root
        if abs(self.at(0.0) - target) <= _MISS:
            return 0.0
        sign = math.copysign(1, target - self.at(0.0))
        for step in range(1, _STEPS + 1):
            ends = [side * step / _STEPS for side in ([sign] if self._rises else [1, -1])]
            passed = [end for end in ends if sign * (self.at(end) - target) >= 0]
            if passed:
                return min((self._root_before(end, target, sign) for end in passed), key=abs)
        best = max(self._extremes(), key=lambda strength: sign * self.at(strength))
        excess = sign * (self.at(best) - target)
        if excess > 0:
            return self._root_before(best, target, sign)
        return best if excess >= -ROUNDING else math.nan

    def _root_before(self, end: float, target: float, sign: float) -> float:
        """The root between `end` and the last step on the way to it."""
        if abs(self.at(end) - target) <= _MISS:
            return end
        side = math.copysign(1, end)
        (size,) = invert_increasing(
            lambda size, _: np.array([sign * self.at(side * float(size[0]))]),
            np.array([sign * target]),
            np.array([(math.ceil(abs(end) * _STEPS) - 1) / _STEPS]),
            np.array([abs(end)]),
            tolerance=_MISS,
        )
        return side * float(size)

    def _polished(self, target: float, guess: float) -> float:
        """The secant method, or NaN if it does not settle at once."""
        now, before = guess, guess - math.copysign(_FIRST_STEP, guess)
        for _ in range(_SECANT_STEPS):
            miss = self.at(now) - target
            if abs(miss) <= _MISS:
                return now
            rise = self.at(now) - self.at(before)
            now, before = now - miss * (now - before) / rise if rise else math.nan, now
            if not abs(now) <= 1:
                break
        return math.nan

    def _extremes(self) -> list[float]:
        """-1, 1, and the strengths at which the curve turns."""
        if self._rises:
            return [-1.0, 1.0]
        from scipy.optimize import minimize_scalar

        grid = np.linspace(-1, 1, 2 * _STEPS + 1).tolist()
        slopes = np.diff([self.at(strength) for strength in grid])
        turns = [
            minimize_scalar(
                lambda strength, sign: sign * self.at(float(strength)),
                args=(np.sign(slopes[place + 1]),),
                bounds=(grid[place], grid[place + 2]),
                options={"xatol": 1e-6},
            ).x
            for place in np.flatnonzero(slopes[:-1] * slopes[1:] < -(_MISS**2))
        ]
        return [-1.0, *map(float, turns), 1.0]
