"""Adaptive quadrature along many lines at once, for integrands that may jump."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from powermethod.arrays import BoolArray, FloatArray, IndexArray

# From each point's line and its place on it, to an array with a column for each point.
AlongLines: TypeAlias = Callable[[IndexArray, FloatArray], FloatArray]

_DEGREE = 16
_NARROWEST = 1e-11


class Panels(NamedTuple):
    line: IndexArray
    lower: FloatArray
    upper: FloatArray


class Integrals(NamedTuple):
    totals: FloatArray  # by integrand and line
    errors: FloatArray  # by line
    weights: FloatArray  # of each point that was evaluated, in order: 0 if it was superseded


def panels_between(line: IndexArray, places: FloatArray) -> Panels:
    """The intervals between neighbouring places on each line."""
    order = np.lexsort((places, line))
    line, places = line[order], places[order]
    kept = (line[1:] == line[:-1]) & (places[1:] > places[:-1])
    return Panels(line[1:][kept], places[:-1][kept], places[1:][kept])


def find_jumps(state: AlongLines, cells: Panels, matters: Callable[[Panels], BoolArray]) -> Panels:
    """Narrow intervals that hold the changes of a discrete `state` within these cells.

    An interval is halved for as long as it `matters`.
    """
    line, lower, upper = cells
    below, above = np.split(state(np.tile(line, 2), np.append(lower, upper)), 2, axis=1)
    found = []
    while True:
        differs = (below != above).any(axis=0)
        halved = differs & (upper - lower > _NARROWEST) & matters(Panels(line, lower, upper))
        found.append([each[differs & ~halved] for each in (line, lower, upper)])
        if not halved.any():
            return Panels(*map(np.concatenate, zip(*found, strict=True)))
        line, lower, upper = line[halved], lower[halved], upper[halved]
        middle = (lower + upper) / 2
        within = state(line, middle)
        below, above = np.hstack([below[:, halved], within]), np.hstack([within, above[:, halved]])
        line, lower, upper = np.tile(line, 2), np.append(lower, middle), np.append(middle, upper)


def integrate(integrand: AlongLines, panels: Panels, count: int, tolerance: float) -> Integrals:
    """Halve each panel of `count` lines until its error is within `tolerance`.

    The rule is Clenshaw and Curtis's. It has the ends among its nodes, so no jump can hide.
    """
    nodes, weights, to_last_terms = _rule()
    line, lower, upper = panels
    sums, errors, used = [], np.zeros(count), []
    while line.size:
        half = (upper - lower) / 2
        places = np.clip(
            lower[:, None] + half[:, None] * (1 + nodes), lower[:, None], upper[:, None]
        )
        values = integrand(np.repeat(line, nodes.size), places.ravel()).reshape(-1, *places.shape)
        error = half * np.abs(values @ to_last_terms).sum(axis=2).max(axis=0)
        halved = (error > tolerance) & (half > _NARROWEST)
        kept = np.where(halved, 0, half)
        used.append((kept[:, None] * weights).ravel())
        sums.append([np.bincount(line, own * kept, count) for own in values @ weights])
        errors += np.bincount(line, np.where(halved, 0, error), count)
        middle = (lower + half)[halved]
        line = np.tile(line[halved], 2)
        lower, upper = np.append(lower[halved], middle), np.append(middle, upper[halved])
    return Integrals(np.sum(sums, axis=0), errors, np.concatenate(used))


@cache
def _rule() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes and weights on [-1, 1], and the map from values to the last Chebyshev coefficients."""
    nodes = chebyshev.chebpts2(_DEGREE + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    weights = chebyshev.chebval(1, chebyshev.chebint(to_series, lbnd=-1))
    return nodes, np.asarray(weights, np.float64), np.asarray(to_series[-3:].T, np.float64)
