"""Pairs of polynomials, by the derived expansions of their Pearson correlation.

These are the equations of Vale and Maurelli (1983) for cubics, and of Headrick (2002) for quintics.
"""

from collections.abc import Sequence

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.newton import Curve, advance, first_guess
from powermethod.correlation.pairwise import Tile
from powermethod.correlation.series import nearest_root
from powermethod.margins.score import Score
from powermethod_solvers import correlation as derived
from powermethod_solvers.hermite import hermite_to_power_3, hermite_to_power_5

_PAIRS_IN_CACHE = 10_000


class Polynomials:
    """The polynomials in a list of scores. A pair is two of their places in that list."""

    def __init__(self, scores: Sequence[Score]) -> None:
        series = np.zeros((5, len(scores)))
        for place, score in enumerate(scores):
            if isinstance(score.source, np.ndarray):
                series[: score.source.size, place] = score.source
        self.includes = np.array([isinstance(score.source, np.ndarray) for score in scores])
        self._increasing = np.array([score.increasing for score in scores])
        self._is_cubic = not series[3:].any()
        self._series = series[:3] if self._is_cubic else series
        # Scores have mean 0 and variance 1, so no units can overflow the formulas.
        to_power = hermite_to_power_3 if self._is_cubic else hermite_to_power_5
        self._coefficients = np.array(to_power(np.zeros(len(scores)), *self._series))

    def correlation(self, first: IndexArray, second: IndexArray, r: FloatArray) -> FloatArray:
        return self.curve(first, second)(r)[0]

    def intermediate(self, first: IndexArray, second: IndexArray, target: FloatArray) -> FloatArray:
        """The root nearest zero, or NaN for a pair that needs more care: see `Pair`."""
        return nearest_root(
            self._series[:, first] * self._series[:, second],
            np.ones_like(target),
            target,
            self._increasing[first] & self._increasing[second],
            lambda pairs: self.curve(first[pairs], second[pairs]),
        )

    def solve_tile(self, tile: Tile) -> None:
        """A first try at `intermediate`, for the pairs of polynomials in the tile."""
        i, j = (np.flatnonzero(self.includes[places]) for places in (tile.rows, tile.columns))
        slopes, columns = np.where(self._increasing, self._series[0], np.nan), tile.columns[j]
        size = _PAIRS_IN_CACHE // max(j.size, 1)
        for start in range(0, i.size if j.size else 0, size):
            at, rows = np.ix_(i[start : start + size], j), tile.rows[i[start : start + size]]
            target = tile.given[at]
            r = first_guess(target, slopes[rows], slopes[columns])
            roots = np.full(target.shape, np.nan)
            advance(self.curve(*np.broadcast_arrays(rows[:, None], columns)), target, 1.0, r, roots)
            tile.found[at] = roots

    def curve(self, first: IndexArray | int, second: IndexArray | int) -> Curve:
        formula = derived.correlation_3 if self._is_cubic else derived.correlation_5
        both = [row for places in (first, second) for row in self._coefficients.take(places, 1)]
        return lambda r: formula(r, *both)
