"""Kendall's tau-b under the Gaussian copula, exact with ties.

Tau-b is the correlation of sign(Y - Y') between two variables, over two independent rows. Each sign
is a function of two normals, so Mehler's expansion in both gives a power series in r. It rises with
r, and after K terms the rest is at most |r|^(K + 1).
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cache, partial

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.kendall_ends import RADIUS, NearOne
from powermethod.correlation.kendall_ties import UNTIED, Ties, degree_starts
from powermethod.correlation.pair import ROUNDING
from powermethod.correlation.pairwise import by_pairs
from powermethod.correlation.reach import reachable
from powermethod.correlation.series import TOLERANCE, powers
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.numerics.roots import newton_increasing
from powermethod_solvers.kendall import untied_intermediate, untied_tau

# The |r| up to which each length of series is within the tolerance.
_RADII = {terms: min(TOLERANCE ** (1 / (terms + 1)), RADIUS) for terms in (32, 64, 256)}
_VALUES_AT_ONCE = 1 << 18


class Kendall:
    """Kendall's tau-b among named margins, as a function of their normals' matrix."""

    def __init__(self, margins: Mapping[str, Margin]) -> None:
        self.names = list(margins)
        # A repeated margin, and every margin without ties, is expanded once.
        by_margin: dict[int, Ties] = {}
        for name, margin in margins.items():
            if id(margin) not in by_margin:
                with concerning(f"variable {name!r}"):
                    by_margin[id(margin)] = Ties.of(margin)
        self._ties = [by_margin[id(margin)] for margin in margins.values()]
        self._is_tied = np.array([ties is not UNTIED for ties in self._ties])
        self._signs = np.array([margin.rank_direction() or 1 for margin in margins.values()])
        self._coefficients = cache(Ties.coefficients)
        self._near_one: dict[tuple[Ties, Ties, float], NearOne] = {}

    def intermediate(self, target: FloatArray) -> FloatArray:
        """The normals' correlations that give `target`, each pair on its own."""
        return by_pairs(self._solve, target)

    def achieved(self, intermediate: FloatArray) -> FloatArray:
        return by_pairs(self._evaluate, intermediate)

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        sign = self._signs[first] * self._signs[second]
        return -self._end(first, second, -sign), self._end(first, second, sign)

    def _evaluate(self, first: IndexArray, second: IndexArray, r: FloatArray) -> FloatArray:
        size, side = np.minimum(np.abs(r), 1), np.sign(r)
        tau = np.where(self._is_tied[first] | self._is_tied[second], np.nan, untied_tau(size))
        for k in np.flatnonzero(np.isnan(tau) & (size == 1)):
            tau[k] = self._end(first[k], second[k], side[k])
        for terms, radius in _RADII.items():
            waiting = np.flatnonzero(np.isnan(tau) & (size <= radius))
            for at, products in self._series(terms, first, second, side, waiting):
                tau[at] = _value_and_slope(products, size[at])[0]
        for k in np.flatnonzero(np.isnan(tau)):
            with self._concerning(first[k], second[k]):
                tau[k] = self._beyond_series(first[k], second[k], side[k]).tau(size[k])
        signed: FloatArray = tau.clip(0, 1) * side * self._signs[first] * self._signs[second]
        return signed

    def _solve(self, first: IndexArray, second: IndexArray, target: FloatArray) -> FloatArray:
        goal, side = np.abs(target), np.sign(target) * self._signs[first] * self._signs[second]
        r = np.where(
            self._is_tied[first] | self._is_tied[second], np.nan, untied_intermediate(goal)
        )
        for terms, radius in _RADII.items():
            waiting = np.flatnonzero(np.isnan(r))
            for at, products in self._series(terms, first, second, side, waiting):
                ends = np.full(at.size, radius)
                # A target on a bound is left for later, and gets an r of exactly 1 or -1.
                reached = _value_and_slope(products, ends)[0] > goal[at] + 2 * TOLERANCE
                at, ends, products = at[reached], ends[reached], products[:, reached]
                start = goal[at] / np.maximum(products[0], goal[at] / radius)
                r[at] = newton_increasing(
                    partial(_value_and_slope, products), goal[at], start, ends
                )
        for k in np.flatnonzero(np.isnan(r)):
            r[k] = self._solve_slowly(first[k], second[k], side[k], target[k])
        signed: FloatArray = side * r
        return signed

    def _solve_slowly(self, first: int, second: int, side: float, target: float) -> float:
        excess = self._end(first, second, side) - abs(target)
        if excess < -ROUNDING:
            lower, upper = map(reachable, self.bounds(first, second))
            raise InfeasibleError(
                f"{self.names[first]!r} and {self.names[second]!r} cannot have a Kendall "
                f"correlation of {target:.12g}: their margins allow {lower} to {upper}. "
                f"Ask for {upper if target > 0 else lower} or nearer to 0, or change a margin"
            )
        if excess <= 4 * TOLERANCE:
            return 1.0
        with self._concerning(first, second):
            return self._beyond_series(first, second, side).intermediate(abs(target))

    def _series(
        self, terms: int, first: IndexArray, second: IndexArray, side: FloatArray, pairs: IndexArray
    ) -> Iterator[tuple[IndexArray, FloatArray]]:
        """Groups of the `pairs`, each with a column of the coefficients of |tau| in |r|."""
        starts = degree_starts(terms)
        size = _VALUES_AT_ONCE // starts[-1]
        for start in range(0, pairs.size, size):
            at = pairs[start : start + size]
            left, right = (
                np.array([self._coefficients(self._ties[place], terms) for place in places[at]])
                for places in (first, second)
            )
            products = np.add.reduceat(left * right, starts[:-1], axis=1).T
            products[1::2] *= side[at]
            yield at, products

    def _facing(self, first: int, second: int, side: float) -> tuple[Ties, Ties]:
        """A negative r is a positive one with the second normal mirrored."""
        return self._ties[first], self._ties[second] if side > 0 else self._ties[second].mirrored

    def _end(self, first: int, second: int, side: float) -> float:
        """The size of tau where r is 1 or -1."""
        a, b = self._facing(first, second, side)
        return min(a.both_differ(b) / math.sqrt(a.both_differ(a) * b.both_differ(b)), 1.0)

    def _beyond_series(self, first: int, second: int, side: float) -> NearOne:
        key = self._ties[first], self._ties[second], side
        if key not in self._near_one:
            (tau,) = self._evaluate(
                np.array([first]), np.array([second]), np.array([side * RADIUS])
            )
            self._near_one[key] = NearOne(*self._facing(first, second, side), abs(tau))
        return self._near_one[key]

    def _concerning(self, first: int, second: int) -> AbstractContextManager[None]:
        return concerning(f"{self.names[first]!r} and {self.names[second]!r}")


def _value_and_slope(products: FloatArray, r: FloatArray) -> tuple[FloatArray, FloatArray]:
    terms = products * powers(r, len(products))
    return r * terms.sum(axis=0), np.arange(1, len(terms) + 1) @ terms
