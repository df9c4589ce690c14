"""The correlation of one pair at any r: its extremes, and its roots however hard."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.exact import exact_correlation
from powermethod.correlation.polynomials import Polynomials
from powermethod.correlation.series import LENGTHS, TOLERANCE, powers, total, trusted_radius
from powermethod.margins.score import Score, expand
from powermethod.numerics.piecewise import Piecewise
from powermethod.numerics.roots import invert_increasing

# How far rounding may carry a target past a bound.
ROUNDING = 5e-9
# Turning points are sought between these, which crowd towards the ends as the curve's detail does.
_GRID = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 257))


class Pair:
    def __init__(self, first: Score, second: Score) -> None:
        self._scores = first, second
        self._known = {0.0: 0.0}
        polynomials = Polynomials(self._scores)
        self._formula = polynomials.curve(0, 1) if polynomials.includes.all() else None

    def correlation(self, r: float) -> float:
        """The correlation of the two scores when their normals have correlation r."""
        if r not in self._known:
            self._known[r] = min(max(self._compute(r), -1.0), 1.0)
        return self._known[r]

    def bounds(self) -> tuple[float, float]:
        values = [self.correlation(r) for r in self._knots]
        return min(values), max(values)

    def intermediate(self, target: float) -> float:
        """The r nearest zero that gives `target`, or NaN if none does."""
        sign = math.copysign(1, target)
        roots = []
        for side in (1, -1):
            for near, far in pairwise(
                [0.0, *sorted(side * r for r in self._knots if side * r > 0)]
            ):
                excess = sign * (self.correlation(side * far) - target)
                if excess >= -ROUNDING:
                    on_knot = excess <= TOLERANCE
                    near, far = side * near, side * far
                    roots.append(far if on_knot else self._root(target, near, far))
                    break
        return min(roots, key=abs, default=math.nan)

    def _root(self, target: float, near: float, far: float) -> float:
        """The r from `near` to `far`, where the correlation grows in size and passes `target`."""
        if self._formula is not None:
            return _invert(self.correlation, target, near, far)
        # Quadrature is costly, so the long series does the solving while its error is mended.
        products, _ = self._series(LENGTHS[-1])
        goal, last_miss = target, math.inf
        while True:
            r = _invert(partial(_total, products), goal, near, far)
            miss = self.correlation(r) - target
            if abs(miss) <= TOLERANCE:
                return r
            if abs(miss) > last_miss / 10:
                return _invert(self.correlation, target, near, far)
            goal, last_miss = goal - miss, abs(miss)

    def _series(self, terms: int) -> tuple[FloatArray, float]:
        """The products a_k b_k, and the largest |r| at which they suffice."""
        table, norms = expand(self._scores, terms)
        return table.prod(axis=1), float(trusted_radius(norms.prod(), terms))

    def _compute(self, r: float) -> float:
        if self._formula is not None:
            return float(self._formula(np.array(r))[0])
        first, second = (score.source for score in self._scores)
        # At the very ends quadrature is cheaper than a long series.
        for terms in LENGTHS[:1] if abs(r) == 1 else LENGTHS:
            products, radius = self._series(terms)
            if abs(r) <= radius:
                return _total(products, r)
        assert isinstance(first, Piecewise) and isinstance(second, Piecewise)
        return exact_correlation(first, second, r)

    @cached_property
    def _knots(self) -> list[float]:
        """-1, 1, and every r at which the correlation turns."""
        if all(score.increasing for score in self._scores):
            return [-1.0, 1.0]
        products, radius = self._series(LENGTHS[0])
        if radius < 1:
            products, _ = self._series(LENGTHS[-1])
        slopes = products * np.arange(1, products.size + 1)
        rising = slopes @ powers(_GRID, slopes.size) > 0
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        signs = np.where(rising[turns], -1.0, 1.0)
        inner = invert_increasing(
            lambda r, i: signs[i] * (slopes @ powers(r, slopes.size)),
            np.zeros(turns.size),
            _GRID[turns],
            _GRID[turns + 1],
            tolerance=TOLERANCE / 1000,
        )
        return [-1.0, *inner.tolist(), 1.0]


def _total(products: FloatArray, r: float) -> float:
    return float(total(products[:, None], np.array([r]))[0])


def _invert(function: Callable[[float], float], target: float, near: float, far: float) -> float:
    """Solve in -sqrt(1 - |r|), in which even two step functions are smooth up to |r| = 1."""
    sign, side = math.copysign(1, target), math.copysign(1, far)
    (root,) = invert_increasing(
        lambda x, _: np.array([sign * function(side * (1 - float(x[0]) ** 2))]),
        np.array([abs(target)]),
        -np.sqrt([1 - abs(near)]),
        -np.sqrt([1 - abs(far)]),
        tolerance=TOLERANCE / 10,
    )
    return side * (1 - float(root) ** 2)
