"""Orthonormal functions of a normal score, in which a vine's conditional expectations are kept.

They are polynomials in erf(z / width). Unlike Hermite polynomials, which spend most of their zeros
far out, these resolve the body in proportion to their number, as steps need.
"""

from functools import cache

import numpy as np
from scipy.special import betainc, erf, erfinv

from powermethod.arrays import FloatArray
from powermethod.dependence.integrands import Integrand, cell_nodes
from powermethod.dependence.vine.families import PairCopula
from powermethod.numerics.gaussian import density
from powermethod.numerics.piecewise import gauss_nodes

REACH = 20
_WIDTH = 5.0
_NODES_PER_FUNCTION = 1.5


class Basis:
    """`size` functions, and their Gauss rule. A function of two scores is a matrix in them."""

    def __init__(self, size: int) -> None:
        self.size, count = size, round(size * _NODES_PER_FUNCTION)
        self._cuts = np.linspace(-REACH, REACH, 2 * REACH * (count // 48 + 1) + 1)
        z, weights = (part.ravel() for part in gauss_nodes(self._cuts[:-1], self._cuts[1:], 24))
        self._links = _recurrence(erf(z / _WIDTH), weights * density(z), count)
        self.nodes = _WIDTH * erfinv(np.linalg.eigvalsh(np.diag(self._links[1:], -1)))
        self.weights = 1 / (self._values(self.nodes, count) ** 2).sum(axis=0)
        self._weighted = self._values(self.nodes, size) * self.weights

    def coefficients(self, score: Integrand) -> FloatArray:
        z = cell_nodes(self._cuts)
        series: FloatArray = self._values(z, self.size) @ (score.weights(self._cuts) * density(z))
        if score.edges.size:
            # Cut off sharply, a jump rings far into the tails, where copulas are too steep to
            # smooth it. Tapering the upper half keeps the ringing near the jump.
            series *= betainc(3, 3, np.linspace(2, 0, self.size, endpoint=False).clip(max=1))
        return series

    def mean(self, product: FloatArray, copula: PairCopula) -> float:
        """The mean of a function of two scores that have this copula."""
        t = erf(copula.score(self.nodes[:, None], self.nodes) / _WIDTH)
        # Clenshaw's recurrence, with a series for each node of the given score.
        links, series = self._links, product.T @ self._weighted
        previous, current = np.zeros_like(t), np.zeros_like(t) + series[-1]
        for degree in range(self.size - 2, -1, -1):
            previous *= -links[degree + 1] / links[degree + 2]
            previous += series[degree]
            previous += t * current / links[degree + 1]
            previous, current = current, previous
        return float(self.weights @ current.sum(axis=1))

    def composition(self, copula: PairCopula, roots: slice) -> FloatArray:
        """Matrices that take a function of a score to that of its residual, at some root nodes.

        The axes are the new coefficient, the root's node, and the old coefficient. Each matrix
        carries the square root of its node's weight.
        """
        values = self._values(copula.score(self.nodes, self.nodes[roots, None]), self.size)
        matrices = self._weighted @ values.reshape(-1, self.nodes.size).T
        by_root = matrices.reshape(self.size, self.size, -1).swapaxes(1, 2)
        return np.ascontiguousarray(by_root * np.sqrt(self.weights[roots, None]))

    def _values(self, z: FloatArray, count: int) -> FloatArray:
        t, links = erf(z / _WIDTH), self._links
        values = np.empty((count, *z.shape))
        values[0], values[1] = 1, t / links[1]
        for degree in range(2, count):
            row = np.multiply(t, values[degree - 1], out=values[degree])
            row -= links[degree - 1] * values[degree - 2]
            row *= 1 / links[degree]
        return values


basis = cache(Basis)


def _recurrence(t: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """The b with t p[k] = b[k + 1] p[k + 1] + b[k] p[k - 1], by Stieltjes's procedure."""
    links = np.zeros(count)
    previous, current = np.zeros_like(t), np.sqrt(weights)
    for degree in range(1, count):
        following = t * current - links[degree - 1] * previous
        links[degree] = np.linalg.norm(following)
        previous, current = current, following / links[degree]
    return links
