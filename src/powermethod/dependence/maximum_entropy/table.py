"""A joint table of discrete variables, and the sums over it that Newton's method needs.

The table is held as a matrix, with half of the variables down and half across. Every sum is then a
product of small matrices, and no statistic is ever listed for all the cells.
"""

import math
from collections.abc import Sequence

import numpy as np

from powermethod.arrays import FloatArray, IndexArray


class _Half:
    """Some variables' cells, and the statistics that need no others: indicators, then products."""

    def __init__(
        self, places: list[int], masses: Sequence[FloatArray], scores: Sequence[FloatArray]
    ) -> None:
        self.places, self.masses = places, [masses[place] for place in places]
        self.shape = [mass.size for mass in self.masses]
        self.codes = np.indices(self.shape).reshape(len(places), -1)
        self.scores = np.column_stack(
            [scores[place][code] for place, code in zip(places, self.codes, strict=True)]
        )
        first, second = np.triu_indices(len(places), 1)
        # Dividing by the root of its probability gives a rare category's indicator unit size.
        indicators = [
            np.diag(mass**-0.5)[code] for mass, code in zip(self.masses, self.codes, strict=True)
        ]
        self.statistics = np.hstack([*indicators, self.scores[:, first] * self.scores[:, second]])
        self.independent = np.concatenate([*map(np.sqrt, self.masses), np.zeros(first.size)])
        products = [(places[i], places[j]) for i, j in zip(first, second, strict=True)]
        self.pairs = [(-1, -1)] * sum(self.shape) + products

    def raking(self, totals: FloatArray) -> FloatArray:
        """The coefficients that scale these cells' totals to each margin in turn."""
        coefficients, start = np.zeros_like(self.independent), 0
        for mass, code in zip(self.masses, self.codes, strict=True):
            ratio = mass / np.bincount(code, totals)
            totals = totals * ratio[code]
            coefficients[start : start + mass.size] = np.log(ratio) * np.sqrt(mass)
            start += mass.size
        return coefficients


class Table:
    """The statistics of two or more variables: each category's indicator, and each pair's product.

    `independent` holds their means under independence, and `pairs` the two variables of each, or
    -1 for an indicator.
    """

    def __init__(self, masses: Sequence[FloatArray], scores: Sequence[FloatArray]) -> None:
        sides: tuple[list[int], list[int]] = [], []
        for place in sorted(range(len(masses)), key=lambda place: -masses[place].size):
            min(sides, key=lambda side: math.prod(masses[i].size for i in side)).append(place)
        self._down, self._across = down, across = [_Half(side, masses, scores) for side in sides]
        crossing = [(i, j) for i in down.places for j in across.places]
        self.pairs: IndexArray = np.array([*down.pairs, *across.pairs, *crossing]).T
        self.independent = np.concatenate(
            [down.independent, across.independent, np.zeros(len(crossing))]
        )
        self._ends = np.cumsum([len(down.pairs), len(across.pairs)])
        self.shape = len(down.scores), len(across.scores)

    def combination(self, coefficients: FloatArray) -> FloatArray:
        """The weighted sum of the statistics, in every cell."""
        down, across = self._down, self._across
        first, second, crossing = np.split(coefficients, self._ends)
        left = down.scores @ crossing.reshape(len(down.places), -1)
        left = np.column_stack([left, down.statistics @ first, np.ones(self.shape[0])])
        right = np.column_stack([across.scores, np.ones(self.shape[1]), across.statistics @ second])
        total: FloatArray = left @ right.T
        return total

    def means(self, cells: FloatArray) -> FloatArray:
        down, across = self._down, self._across
        return np.concatenate(
            [
                cells.sum(axis=1) @ down.statistics,
                cells.sum(axis=0) @ across.statistics,
                (down.scores.T @ cells @ across.scores).ravel(),
            ]
        )

    def second_moments(self, cells: FloatArray) -> FloatArray:
        """The mean product of every two statistics."""
        f, g = self._down.statistics, self._across.statistics
        s, t = self._down.scores, self._across.scores
        fg = f.T @ cells @ g
        fx, gx = f.T @ _row_products(s, cells @ t), g.T @ _row_products(cells.T @ s, t)
        xx = _row_products(s, s).T @ cells @ _row_products(t, t)
        xx = xx.reshape(2 * s.shape[1:] + 2 * t.shape[1:]).swapaxes(1, 2)
        return np.block(
            [
                [f.T * cells.sum(axis=1) @ f, fg, fx],
                [fg.T, g.T * cells.sum(axis=0) @ g, gx],
                [fx.T, gx.T, xx.reshape(fx.shape[1], -1)],
            ]
        )

    def raking(self, cells: FloatArray) -> FloatArray:
        """The coefficients of one sweep of iterative proportional fitting."""
        first = self._down.raking(cells.sum(axis=1))
        second = self._across.raking(np.exp(self._down.statistics @ first) @ cells)
        return np.concatenate([first, second, np.zeros(self.independent.size - self._ends[1])])

    def folded(self, array: FloatArray) -> FloatArray:
        """An array with an axis for each variable, as the matrix."""
        return array.transpose(self._down.places + self._across.places).reshape(self.shape)

    def unfolded(self, cells: FloatArray) -> FloatArray:
        """The matrix as an array with an axis for each variable, in their order."""
        array = cells.reshape(self._down.shape + self._across.shape)
        return array.transpose(np.argsort(self._down.places + self._across.places)).copy()


def _row_products(left: FloatArray, right: FloatArray) -> FloatArray:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
