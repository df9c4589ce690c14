"""Mehler's expansion under a t copula: corr(r) = sum over k >= 0 of r^k E[a_k(S) b_k(S)].

Given the shared scale S, each variable is again a function of one normal, with the Hermite
coefficients a_k(S). The rest after K terms has the same bound as under the Gaussian copula.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.series import trusted_radius
from powermethod.dependence.integrands import Integrand, cell_nodes, whole_numbers
from powermethod.dependence.student_t.distribution import Student
from powermethod.numerics.gaussian import density, log_density

LENGTHS = (32, 128, 512)
_TERMS_AT_ONCE = 1 << 17
_PRODUCTS_AT_ONCE = 1 << 22
_SCALES_AT_ONCE = 8
# A cell is this wide in asinh(t), over the root of the number of terms.
_CELL_WIDTH = 5.0
# What the quadrature may hide of the variance that the terms leave.
_HIDDEN = 1e-9
_NEGLIGIBLE_NORMAL = 1e-13
# Every polynomial margin is a combination of these.
_HERMITES = [Integrand(row) for row in np.eye(5)]


class ScaleSeries:
    """The expansions of a list of scores. A pair is two places in that list."""

    def __init__(self, scores: Sequence[Integrand], student: Student) -> None:
        self._scores, self._student = scores, student
        self._reach = max(score.reach for score in scores)
        self._scales, self._weights = student.scale_rule(self._reach)
        self._known: dict[tuple[int, Integrand], FloatArray] = {}

    def groups(
        self, first: IndexArray, second: IndexArray, terms: int
    ) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Runs of the pairs, with their coefficients of r^0 to r^terms, and their trusted radii."""
        places, inverse = np.unique(np.append(first, second), return_inverse=True)
        first, second = inverse.reshape(2, -1)
        table = self._table([self._scores[place] for place in places], terms)
        left = np.sqrt(np.maximum(1 - np.einsum("kis,kis->i", table, table), 0) + _HIDDEN)
        rows = max(_PRODUCTS_AT_ONCE // (terms * places.size), 1)
        for row in range(0, places.size, rows):
            begin, end = np.searchsorted(first, [row, row + rows])
            if begin == end:
                continue
            column = second[begin:end].min()
            block = table[:, row : row + rows] @ table[:, column:].swapaxes(1, 2)
            for start in range(begin, end, _TERMS_AT_ONCE // terms):
                run = slice(start, min(start + _TERMS_AT_ONCE // terms, end))
                i, j = first[run], second[run]
                flat = (i - row) * block.shape[2] + j - column
                products = block.reshape(terms + 1, -1).take(flat, axis=1)
                yield run, products, trusted_radius(left[i] * left[j], terms)

    def _table(self, scores: Sequence[Integrand], terms: int) -> FloatArray:
        """By degree, score and scale: a_k(S), times the root of the scale's weight."""
        rough = [score for score in dict.fromkeys(scores) if score.edges.size]
        if new := [score for score in _HERMITES + rough if (terms, score) not in self._known]:
            for score, series in zip(new, self._expand(new, terms), strict=True):
                self._known[terms, score] = series
        hermites = np.stack([self._known[terms, score] for score in _HERMITES], axis=-1)
        table = np.empty((terms + 1, len(scores), self._scales.size))
        for place, score in enumerate(scores):
            if isinstance(score.source, np.ndarray):
                table[:, place] = hermites[..., : score.source.size] @ score.source
            else:
                table[:, place] = self._known[terms, score]
        return table

    def _expand(self, scores: Sequence[Integrand], terms: int) -> FloatArray:
        """By score, degree and scale. The nodes are shared, and mirrored about 0."""
        student, steps = self._student, whole_numbers(self._reach)[self._reach :]
        end = student.asinh(steps[-1:])[0]
        cuts = np.union1d(student.score(np.arange(0, end, _CELL_WIDTH / math.sqrt(terms))), steps)
        both = np.append(-cuts[:0:-1], cuts)
        below, above = np.split(np.column_stack([score.weights(both) for score in scores]), 2)
        z = cell_nodes(cuts)
        t = np.sinh(student.asinh(z))
        slope = np.exp(log_density(z) - student.log_density(t))[:, None]
        by_parity = (above + below[::-1]) * slope, (above - below[::-1]) * slope
        result = np.empty((terms + 1, self._scales.size, len(scores)))
        for start in range(0, self._scales.size, _SCALES_AT_ONCE):
            some = slice(start, start + _SCALES_AT_ONCE)
            scales = self._scales[some, None]
            limits = _NEGLIGIBLE_NORMAL / scales[-1, 0], (self._reach + 3) / scales[0, 0]
            live = slice(*np.searchsorted(t, limits))
            normals = np.minimum(scales * t[live], self._reach + 20)
            previous, current = np.zeros_like(normals), density(normals) * scales
            for degree in range(terms + 1):
                result[degree, some] = current @ by_parity[degree % 2][live]
                previous *= -math.sqrt(degree)
                previous += normals * current
                previous *= 1 / math.sqrt(degree + 1)
                previous, current = current, previous
        return result.transpose(2, 0, 1) * np.sqrt(self._weights)
