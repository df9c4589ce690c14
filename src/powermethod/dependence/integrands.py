"""Margins' scores as functions to integrate, for copulas that have no Hermite series."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.hermite_e import hermeval
from numpy.polynomial.legendre import legvander
from scipy.special import factorial

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Kind
from powermethod.errors import concerning
from powermethod.margins.base import Margin
from powermethod.margins.score import Score
from powermethod.numerics.gaussian import log_density
from powermethod.numerics.piecewise import Panels, Piecewise, Steps, gauss_nodes

ORDER = 24
_CELLS_AT_ONCE = 1 << 12
# The share of the variance that may lie beyond the reach. No correlation moves by more.
_TAIL_SHARE = 1e-11
_LEAST_REACH, _MOST_REACH = 7, 38

(_NODES,), (_WEIGHTS,) = gauss_nodes(np.array([-1.0]), np.array([1.0]), ORDER)
_LEGENDRE_TO_LAGRANGE = np.linalg.inv(legvander(_NODES, ORDER - 1))
_VALUES_TO_CHEBYSHEV = np.linalg.inv(chebvander(_NODES, ORDER - 1))


class Integrand:
    """A function of a normal score z, with mean 0 and variance 1, smooth between its `edges`.

    Its `source` is that of a `Score`.
    """

    def __init__(self, source: Piecewise | FloatArray, *, increasing: bool = False) -> None:
        self.source, self.increasing = source, increasing
        self._smoothed: dict[int, Integrand] = {}
        self.edges = self.source.edges if isinstance(self.source, Piecewise) else np.empty(0)
        self.steps = self.source if isinstance(self.source, Steps) else None

    def __call__(self, z: FloatArray) -> FloatArray:
        if isinstance(self.source, Piecewise):
            return self.source(z)
        series = np.append(0, self.source)
        return np.asarray(hermeval(z, series / np.sqrt(factorial(np.arange(series.size)))))

    @cached_property
    def reach(self) -> int:
        """The |z| beyond which the function does not matter."""
        shares = np.zeros(_MOST_REACH)
        for z, weights in self.parts(whole_numbers(_MOST_REACH), 8):
            terms = (self(z) * np.exp(log_density(z) / 2)) ** 2 * weights
            shares += np.bincount(
                np.abs(z).astype(np.intp).ravel(), terms.ravel(), _MOST_REACH + 1
            )[:-1]
        return max(int(np.count_nonzero(shares[::-1].cumsum() > _TAIL_SHARE)), _LEAST_REACH)

    def parts(
        self, cuts: FloatArray, order: int = ORDER
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Nodes and weights for dz, a row for each smooth part of the cells between `cuts`."""
        ends = np.union1d(cuts, self.edges[(cuts[0] < self.edges) & (self.edges < cuts[-1])])
        for start in range(0, ends.size - 1, _CELLS_AT_ONCE):
            some = ends[start : start + _CELLS_AT_ONCE + 1]
            yield gauss_nodes(some[:-1], some[1:], order)

    def weights(self, cuts: FloatArray) -> FloatArray:
        """Weights at `cell_nodes(cuts)` that integrate this function times any smooth one, in dz.

        They take up its jumps and kinks, so that every margin can share one set of nodes.
        """
        moments = np.zeros((cuts.size - 1, ORDER))
        for z, weights in self.parts(cuts):
            cell = np.searchsorted(cuts[1:-1], z.mean(axis=1))
            lower, upper = cuts[cell, None], cuts[cell + 1, None]
            legendre = legvander((2 * z - lower - upper) / (upper - lower), ORDER - 1)
            np.add.at(moments, cell, np.einsum("pn,pnk->pk", self(z) * weights, legendre))
        return (moments @ _LEGENDRE_TO_LAGRANGE).ravel()

    def smoothed(self, jumps: int) -> "Integrand":
        """For a step function: its least-squares fit by panels, which keep its largest jumps."""
        if jumps not in self._smoothed:
            assert self.steps is not None
            sizes = np.abs(np.diff(self.steps.values)) * np.exp(log_density(self.edges) / 2)
            kept = self.edges[np.argsort(-sizes, kind="stable")[:jumps]]
            grid = np.linspace(-self.reach, self.reach, jumps + 1)
            cuts = np.union1d(grid, kept.clip(grid[0], grid[-1]))
            values = self.weights(cuts).reshape(-1, ORDER) / (np.diff(cuts)[:, None] / 2 * _WEIGHTS)
            self._smoothed[jumps] = Integrand(Panels(cuts, _VALUES_TO_CHEBYSHEV @ values.T))
        return self._smoothed[jumps]

    def mean_product(self, other: Callable[[FloatArray], FloatArray], cuts: FloatArray) -> float:
        """E f(Z) other(Z), for a function that is smooth between `cuts`."""
        return sum(
            float(np.sum(self(z) * np.exp(log_density(z)) * weights * other(z)))
            for z, weights in self.parts(cuts)
        )


def cell_nodes(cuts: FloatArray) -> FloatArray:
    return gauss_nodes(cuts[:-1], cuts[1:], ORDER)[0].ravel()


def whole_numbers(reach: int) -> FloatArray:
    return np.arange(-reach, reach + 1.0)


def integrands(margins: Mapping[str, Margin], kind: Kind) -> list[Integrand]:
    """One for each margin. Margins that share a score share the object."""
    known: dict[Score, Integrand] = {}
    result = []
    for name, margin in margins.items():
        with concerning(f"variable {name!r}"):
            score = margin.score("pearson" if kind == "pearson" else "spearman")
        result.append(known.setdefault(score, Integrand(score.source, increasing=score.increasing)))
    return result
