"""All that Kendall's tau sees of a margin: the intervals of z on which its values are tied."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr

from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin
from powermethod.numerics.gaussian import density, hermite_sums, mass_between
from powermethod.numerics.piecewise import Piecewise, gauss_nodes, ragged_range

# Tying a tail this small, beside the chance that two values differ, moves tau by its square.
_NEGLIGIBLE_TAIL = 1e-7
# Each Hermite polynomial times the density is below exp(-z^2 / 4).
_REACH = 11.0
_NODES, _AT_ONCE = 24, 1 << 12


@dataclass(frozen=True, eq=False)
class Ties:
    """Part i is (ends[i], ends[i + 1]]. Each value in it has the `chance[i]`: 0 if untied."""

    ends: FloatArray
    chance: FloatArray

    @classmethod
    def of(cls, margin: Margin) -> "Ties":
        if margin.rank_direction():
            return UNTIED
        if not margin.is_monotone:
            turns = ", ".join(f"{z:.3g}" for z in margin.turning_points)
            raise InfeasibleError(
                f"Kendall's tau is offered only for monotone margins, and {margin!r} turns at "
                f"z = {turns}. Use a Johnson with the same moments, or Spearman's correlation"
            )
        if margin.is_discrete:
            return cls._of_steps(margin)
        values, masses = margin.point_masses()
        start, end = margin.normal_interval(values, values)
        start, masses = start[start < end], masses[start < end]
        ends = np.unique([-np.inf, *start, *end[~np.isnan(end)], np.inf])
        chance = np.zeros(ends.size - 1)
        chance[np.searchsorted(ends, start)] = masses
        return cls(ends, chance)

    @classmethod
    def _of_steps(cls, margin: Margin) -> Self:
        steps = margin.score("spearman").source
        assert isinstance(steps, Piecewise)
        mass = steps.distribution()[1]
        # An edge goes only if the steps on both its sides lie within such a tail.
        tails = np.minimum(np.cumsum(mass)[1:], np.cumsum(mass[::-1])[:0:-1])
        edges = steps.edges[tails >= _NEGLIGIBLE_TAIL * (1 - mass.max())]
        inside = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:] + 1e-9])
        ends = np.concatenate([[-np.inf], edges, [np.inf]])
        chance = np.fmax(margin.pmf(margin.transform(inside)), np.finfo(float).tiny)
        return cls(ends, chance)

    @cached_property
    def mirrored(self) -> "Ties":
        return Ties(-self.ends[::-1], self.chance[::-1])

    @cached_property
    def untied(self) -> FloatArray:
        """The lower ends of the untied parts, and their upper ends."""
        return np.array([self.ends[:-1], self.ends[1:]])[:, self.chance == 0]

    @cached_property
    def edges(self) -> FloatArray:
        """Three rows: where parts meet, and the lower and upper end of the ties on either side."""
        edges, tied = self.ends[1:-1], self.chance > 0
        lower = np.where(tied[:-1], self.ends[:-2], edges)
        return np.array([edges, lower, np.where(tied[1:], self.ends[2:], edges)])

    @cached_property
    def norm(self) -> float:
        """The root of the chance that two values differ."""
        return float(np.sqrt(self.both_differ(self)))

    def both_differ(self, other: "Ties") -> float:
        """The chance that two z differ under both margins: tau-a, when the normals are equal."""
        ends = np.union1d(self.ends, other.ends)
        lower, upper, chance = (np.full(ends.size - 1, start) for start in (np.inf, -np.inf, 0.0))
        for ties in (self, other):
            part = np.searchsorted(ties.ends, ends[1:]) - 1
            # A very wide count has several values to a step, which is then no tie.
            tied = ties.chance[part] > 0.75 * mass_between(ties.ends[part], ties.ends[part + 1])
            lower = np.minimum(lower, np.where(tied, ties.ends[part], np.inf))
            upper = np.maximum(upper, np.where(tied, ties.ends[part + 1], -np.inf))
            chance = np.maximum(chance, np.where(tied, 0, ties.chance[part]))
        outside = np.minimum(1 - chance, ndtr(lower) + ndtr(-upper))
        return float(mass_between(ends[:-1], ends[1:]) @ outside)

    def coefficients(self, terms: int) -> FloatArray:
        """Of sign(Y - Y') / norm, in the products h_m(Z) h_n(Z') of Hermite polynomials.

        They are antisymmetric, so only those with n < m are given, times the root of 2. They come
        in order of their degree m + n, from 1 to `terms`, as `degree_starts` says.
        """
        # Within a part, the sum over Z' is its partial integral to each end of the ties at Z.
        halves = terms // 2
        square = np.zeros((terms + 1, halves))
        for start in range(0, self.chance.size, _AT_ONCE):
            partial = _partial_integrals(self.ends[start : start + _AT_ONCE + 1], terms + 1)
            tied = self.chance[start : start + _AT_ONCE] > 0
            square += np.diff(partial) * tied @ (partial[:halves, 1:] + partial[:halves, :-1]).T
        z, weights = self._untied_nodes(terms)
        if z.size:
            waves = hermite_sums(z, weights * density(z), np.arange(z.size), terms + 1)
            square += 2 * waves @ _partial_integrals(z, halves).T
        degree, n = ragged_range(np.diff(degree_starts(terms)))
        coefficients: FloatArray = square[degree + 1 - n, n] * (np.sqrt(2) / self.norm)
        return coefficients

    def _untied_nodes(self, terms: int) -> tuple[FloatArray, FloatArray]:
        lower, upper = self.untied.clip(-_REACH, _REACH)
        counts = np.ceil((upper - lower) * np.sqrt(terms) / 8).astype(np.intp)
        owner, place = ragged_range(counts)
        width = (upper - lower)[owner] / counts[owner]
        start = lower[owner] + place * width
        z, weights = gauss_nodes(start, start + width, _NODES)
        return z.ravel(), weights.ravel()


UNTIED = Ties(np.array([-np.inf, np.inf]), np.zeros(1))


def degree_starts(terms: int) -> IndexArray:
    """Where the coefficients of each degree start, and where the last end."""
    return np.cumsum(np.arange(1, terms + 2) // 2)


def _partial_integrals(z: FloatArray, count: int) -> FloatArray:
    """The integral of h_n times the density up to each z, with a row for each n below `count`."""
    z = z.clip(-40, 40)
    waves = hermite_sums(z, density(z), np.arange(z.size), count - 1)
    return np.vstack([ndtr(z), -waves / np.sqrt(np.arange(1, count))[:, None]])
