"""Kendall's tau near r = 1, where its series is slow, by integrating its slope.

The slope is a sum of bivariate normal probabilities. In the angle whose cosine is r it is bounded,
and smooth on each panel of a sequence that halves towards 0.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import ndtr, owens_t

from powermethod.arrays import FloatArray
from powermethod.correlation.kendall_ties import Ties
from powermethod.errors import InfeasibleError
from powermethod.numerics.piecewise import ragged_range
from powermethod.numerics.roots import invert_increasing
from powermethod_solvers import kendall as derived

# The series serves up to this.
RADIUS = 0.9
# After this many halvings, r is 1 in floating point.
_PANELS = 26
_DEGREE = 15
# Two edges further apart than this many sines of the angle add nothing to the slope.
_BAND = 7.0
_MOST_EDGE_PAIRS, _AT_ONCE = 500_000, 1 << 10


class NearOne:
    """The tau-b of two margins for r from `RADIUS`, where it is `start`, to 1."""

    def __init__(self, first: Ties, second: Ties, start: float) -> None:
        self._first, self._second, self._start = first, second, start
        self._known: list[Chebyshev] = []

    def tau(self, r: float) -> float:
        angle = math.acos(r)
        return float(next(tau for tau in self._panels() if tau.domain[0] <= angle)(angle))

    def intermediate(self, target: float) -> float:
        for tau in self._panels():
            if tau(tau.domain[0]) >= target:
                ends = tau.domain[:, None]
                (angle,) = invert_increasing(partial(_falling, tau), np.array([-target]), *ends)
                return math.cos(angle)
        return 1.0

    def _panels(self) -> Iterator[Chebyshev]:
        """Tau as a function of the angle, on each panel in turn."""
        for count in range(_PANELS):
            if count == len(self._known):
                far = math.acos(RADIUS) / 2**count
                start = self._known[-1](far) if count else self._start
                slope = Chebyshev.interpolate(self._slope, _DEGREE, [far / 2, far])
                self._known.append(start - slope.integ(lbnd=far))
            yield self._known[count]

    def _slope(self, angle: FloatArray) -> FloatArray:
        first, second = self._first, self._second
        r, s = np.cos(angle)[:, None], np.sin(angle)[:, None]
        terms = itertools.chain(
            _edge_by_edge(first, second, r, s),
            _edge_by_untied(first, second, r, s),
            _edge_by_untied(second, first, r, s),
            _untied_by_untied(first, second, r, s),
        )
        total = sum(term.sum(axis=1) for term in terms)
        slope: FloatArray = total * np.sin(angle) / (first.norm * second.norm)
        return slope


def _falling(tau: Chebyshev, angle: FloatArray, _: object) -> FloatArray:
    return -np.asarray(tau(angle))


def _edge_by_edge(first: Ties, second: Ties, r: FloatArray, s: FloatArray) -> Iterator[FloatArray]:
    centres, reach = first.edges[0] * r.min(), _BAND * s.max()
    start, stop = np.searchsorted(second.edges[0], [centres - reach, centres + reach])
    if (stop - start).sum() > _MOST_EDGE_PAIRS:
        raise InfeasibleError(
            "with so many values in both margins, Kendall's tau is offered only while the normals' "
            f"correlation is from -{RADIUS} to {RADIUS}, or at its bounds. Use a continuous margin "
            "for one, or Spearman's correlation"
        )
    owner, offset = ragged_range(stop - start)
    for at in range(0, owner.size, _AT_ONCE):
        i = owner[at : at + _AT_ONCE]
        (e, *x), (f, *y) = first.edges[:, i], second.edges[:, start[i] + offset[at : at + _AT_ONCE]]
        yield derived.edge_by_edge(e, f, r, s) * _rectangle(x, y, r, s)


def _edge_by_untied(
    first: Ties, second: Ties, r: FloatArray, s: FloatArray
) -> Iterator[FloatArray]:
    edges, *ties = first.edges
    mass, mean_x, mean_y, sd_x, sd_y, rho = derived.edge_by_untied(edges, r, s)
    for untied in second.untied.T:
        x, y = [(end - mean_x) / sd_x for end in ties], [(end - mean_y) / sd_y for end in untied]
        yield mass * _rectangle(x, y, rho, np.sqrt(1 - rho**2))


def _untied_by_untied(
    first: Ties, second: Ties, r: FloatArray, s: FloatArray
) -> Iterator[FloatArray]:
    mass, sd = derived.untied_by_untied(s)
    for untied in second.untied.T:
        yield mass * _rectangle([x / sd for x in first.untied], [y / sd for y in untied], r, s)


def _rectangle(
    x: list[FloatArray], y: list[FloatArray], r: FloatArray, s: FloatArray
) -> FloatArray:
    """The chance that two normals with correlation r lie between these ends."""
    (a, b), (c, d) = ([_below(h, k, r, s) for k in y] for h in x)
    return a - b - c + d


def _below(h: FloatArray, k: FloatArray, r: FloatArray, s: FloatArray) -> FloatArray:
    """The bivariate normal distribution function (Owen 1956)."""
    h, k = (np.where(z == 0, 1e-100, z).clip(-40, 40) for z in (h, k))
    total: FloatArray = (ndtr(h) + ndtr(k) - ((h < 0) != (k < 0))) / 2
    for u, v in [(h, k), (k, h)]:
        # This is (v - r u) / (u s), without the cancellation near r = 1.
        total = total - owens_t(u, (v - u) / (u * s) + s / (1 + r))
    return total
