"""The correlation of two scores under any copula, as the mean of one times the other's regression.

It holds however strong the dependence, and takes some tens of milliseconds.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from powermethod.arrays import FloatArray
from powermethod.dependence.integrands import Integrand, whole_numbers
from powermethod.errors import InfeasibleError
from powermethod.numerics.gaussian import density
from powermethod.numerics.piecewise import Panels, gauss_nodes

_DEGREE = 16
_NODES = chebpts2(_DEGREE + 1)
_VALUES_TO_SERIES = np.linalg.inv(chebvander(_NODES, _DEGREE))
_PANEL_ERROR = 3e-10
_INNER_ORDER = 16
_CELLS_AT_ONCE = 1 << 15
_MOST_CELLS = 30_000_000
_MOST_STEPS, _JUMPS_KEPT, _SMOOTHING_ERROR = 2000, (16, 40, 100), 1e-9


class Conditional(Protocol):
    """A copula, as one normal score made from a `given` one and an independent residual.

    The residual is on any scale that suits the copula. All arguments broadcast.
    """

    def score(self, residual: FloatArray, given: FloatArray) -> FloatArray: ...

    def residual(self, score: FloatArray, given: FloatArray) -> FloatArray:
        """The inverse of `score`, which increases."""

    def residual_cuts(self, reach: int) -> FloatArray:
        """Cells on which the residual's density is smooth, out to the normal score `reach`."""

    def residual_density(self, residual: FloatArray) -> FloatArray: ...

    def residual_tail(self, residual: FloatArray) -> FloatArray:
        """The probability below, for a residual whose distribution is symmetric about 0."""


def pair_integral(given: Integrand, other: Integrand, copula: Conditional) -> float:
    """The time grows with the edges of `other`, and hardly with those of `given`."""
    if other.steps is None or other.edges.size <= _MOST_STEPS:
        return _integral(given, other, copula)
    # The copula blurs the many small steps of a wide count, unless it is very strong.
    before = math.inf
    for jumps in _JUMPS_KEPT:
        value = _integral(given, other.smoothed(jumps), copula)
        if abs(value - before) <= _SMOOTHING_ERROR:
            return value
        before = value
    return _integral(given, other, copula)


def _integral(given: Integrand, other: Integrand, copula: Conditional) -> float:
    reach = max(given.reach, other.reach)
    edges = other.edges[np.abs(other.edges) < reach]
    cuts = copula.residual_cuts(reach)
    if other.steps is None:
        edges = np.union1d(edges, whole_numbers(reach))
    cells = edges.size if other.steps else (edges.size + cuts.size) * _INNER_ORDER // 2

    def of_steps(z: FloatArray) -> FloatArray:
        levels = other(np.append(edges, reach))
        residuals = copula.residual(edges, z[:, None])
        # Counting from the median's step keeps the digits of a large step far out.
        side = np.where(edges < 0, 1.0, -1.0)
        beyond = copula.residual_tail(side * residuals)
        return other(np.zeros(1)) - beyond @ (side * np.diff(levels))

    def of_pieces(z: FloatArray) -> FloatArray:
        bends = copula.residual(edges, z[:, None])
        ends = np.hstack([bends, np.broadcast_to(cuts, (z.size, cuts.size))])
        ends = np.sort(ends.clip(bends[:, :1], bends[:, -1:]).clip(cuts[0], cuts[-1]))
        row, cell = np.nonzero(np.diff(ends))
        residuals, weights = gauss_nodes(ends[row, cell], ends[row, cell + 1], _INNER_ORDER)
        values = other(copula.score(residuals, z[row, None]))
        terms = values * weights * copula.residual_density(residuals)
        return np.bincount(row, terms.sum(axis=1), z.size).astype(np.float64)

    regression = _fitted(of_steps if other.steps else of_pieces, cells, given, reach)
    return given.mean_product(regression, regression.edges)


def _fitted(
    function: Callable[[FloatArray], FloatArray], cost: int, partner: Integrand, reach: int
) -> Panels:
    """Panels, halved until the misfit cannot move the mean product with `partner`."""
    grid = np.linspace(-reach, reach, reach + 1)
    lower, upper = grid[:-1], grid[1:]
    starts, series, spent = [], [], 0
    while lower.size:
        width = upper - lower
        z = lower[:, None] + width[:, None] * (1 + _NODES) / 2
        spent += z.size * cost
        if spent > _MOST_CELLS:
            raise InfeasibleError(
                "their margins have too many steps or bends for so strong a dependence to be "
                "computed accurately. Ask for a weaker correlation, or use the Gaussian copula"
            )
        parts = np.array_split(z.ravel(), min(z.size * cost // _CELLS_AT_ONCE + 1, z.size))
        fitted = np.concatenate([function(part) for part in parts]).reshape(z.shape)
        fitted = fitted @ _VALUES_TO_SERIES.T
        weight = ((1 + np.abs(partner(z))) * density(z)).max(axis=1) * width
        split = np.abs(fitted[:, -2:]).sum(axis=1) * weight > _PANEL_ERROR
        starts.append(lower[~split])
        series.append(fitted[~split])
        middle = (lower + width / 2)[split]
        lower, upper = np.append(lower[split], middle), np.append(middle, upper[split])
    start = np.concatenate(starts)
    rank = np.argsort(start)
    return Panels(np.append(start[rank], reach), np.concatenate(series)[rank].T.copy())
