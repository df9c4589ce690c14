"""Both tails of a continuous distribution, from its density alone."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from powermethod.arrays import FloatArray
from powermethod.numerics.piecewise import gauss_nodes

_NODES = 12
_DOUBLINGS, _TRUSTED_DOUBLINGS = 800, 30
_MOST_HALVINGS = 50
_MOST_CELLS = 5000
_RELATIVE_ERROR = 1e-13
_UNDERFLOW = 1e-290
# Neighbours differ by 0.3%.
_SCAN_REACH, _SCAN_POINTS = 1e13, 20_000


def scan_for_quartiles(
    pdf: Callable[[FloatArray], FloatArray], support: tuple[float, float]
) -> FloatArray:
    """Rough quartiles of a density whose place and width are unknown, or NaN if none is seen."""
    steps = np.geomspace(1 / _SCAN_REACH, _SCAN_REACH, _SCAN_POINTS)
    starts = [start for start in (0.0, *support) if np.isfinite(start)]
    x = np.unique(np.add.outer(starts, np.append(-steps, steps)).clip(*support))
    for _ in range(2):
        density = np.nan_to_num(pdf(x / 2 + np.roll(x, 1) / 2)[1:], posinf=0)
        below = np.append(0, np.cumsum(density * np.diff(x)))
        if not 0 < below[-1] < np.inf:
            return np.full(2, np.nan)
        quartiles: FloatArray = np.interp([0.25, 0.75], below / below[-1], x)
        # The second look is closer, between the points on either side of the quartiles.
        first, last = np.add(np.searchsorted(x, quartiles), [-2, 1]).clip(0, x.size - 1)
        x = np.union1d(x, np.linspace(x[first], x[last], _SCAN_POINTS))
    return quartiles


class IntegratedTails:
    """Each tail is a sum of positive terms, so it keeps its digits however small it is."""

    def __init__(
        self,
        pdf: Callable[[FloatArray], FloatArray],
        quartiles: FloatArray,
        support: tuple[float, float],
    ) -> None:
        self._pdf = pdf
        self._edges = self._refined(self._first_edges(quartiles, support))
        mass = self._mass(self._edges[:-1], self._edges[1:])
        self._below = np.append(0, np.cumsum(mass))
        self._above = np.append(np.cumsum(mass[::-1])[::-1], 0)
        self.total = float(self._below[-1])

    def z_of(self, x: FloatArray) -> FloatArray:
        """The normal score of P(Y <= x)."""
        x = x.clip(self._edges[0], self._edges[-1])
        cell = np.searchsorted(self._edges[1:-1], x)
        left = self._below[cell] < self._above[cell + 1]
        end = self._edges[np.where(left, cell, cell + 1)]
        tail = np.where(left, self._below[cell], self._above[cell + 1]) + np.abs(self._mass(end, x))
        z = ndtri(tail / self.total)
        signed: FloatArray = np.where(left, z, -z)
        return signed

    def _mass(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        x, weights = gauss_nodes(lower, upper, _NODES)
        density = np.nan_to_num(self._pdf(x.ravel()), posinf=0).reshape(x.shape)
        mass: FloatArray = (density * weights).sum(axis=1)
        return mass

    def _first_edges(self, quartiles: FloatArray, support: tuple[float, float]) -> FloatArray:
        """Cells that double away from the quartiles, and halve towards a bound."""
        low, high = quartiles
        doubling = 2.0 ** np.arange(_DOUBLINGS)
        edges = [np.linspace(low, high, 17)]
        for quartile, end, side in ((low, support[0], -1), (high, support[1], 1)):
            outward = (quartile + side * (high - low) * doubling / 16).clip(*support)
            # Very far out, a density that stops falling is rounding or overflow in its formula.
            falling = np.diff(self._pdf(outward[_TRUSTED_DOUBLINGS:])) < 0
            edges.append(outward[: _TRUSTED_DOUBLINGS + np.append(falling, False).argmin()])
            if np.isfinite(end):
                edges.append(end + (quartile - end) / doubling)
        return np.unique(np.concatenate(edges))

    def _refined(self, edges: FloatArray) -> FloatArray:
        lower, upper = edges[:-1], edges[1:]
        for _ in range(_MOST_HALVINGS):
            middle = lower / 2 + upper / 2
            halves = self._mass(lower, middle) + self._mass(middle, upper)
            # Next to a bound the nodes themselves are rounded, and halving cannot mend that.
            rounding = 100 * np.spacing(np.abs(middle)) / (upper - lower)
            allowed = (_RELATIVE_ERROR + rounding) * halves + _UNDERFLOW
            rough = np.abs(self._mass(lower, upper) - halves) > allowed
            edges = np.union1d(edges, middle[rough])
            if not rough.any() or edges.size > _MOST_CELLS:
                break
            lower, middle, upper = lower[rough], middle[rough], upper[rough]
            lower, upper = np.concatenate([lower, middle]), np.concatenate([middle, upper])
        return edges
