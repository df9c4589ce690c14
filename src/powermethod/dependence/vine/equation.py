"""The correlations of a C-vine, without simulation, and the edges that give chosen ones.

Variable k is the root of tree k, and has an edge there to each later variable. For each later pair,
G(a, b) is the expected product of their scores, given their residuals a and b from the roots so
far. The pair's correlation is the mean of G under their edge's copula, so each edge is one scalar
root. Passing a tree composes G with the inverse h-functions, and averages over that tree's root.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import lru_cache
from itertools import combinations

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Kind
from powermethod.correlation.reach import reachable
from powermethod.dependence.curve import Curve
from powermethod.dependence.integrands import Integrand, integrands
from powermethod.dependence.pair_integral import pair_integral
from powermethod.dependence.vine.basis import REACH, Basis, basis
from powermethod.dependence.vine.families import PairCopula
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.messages import Argument, listed
from powermethod.numerics.blas import single_threaded_blas

TOLERANCE, TOLERANCE_WITH_TIES = 1e-8, 1e-6
_SIZES = (24, 32, 40, 48, 60, 72, 88, 108, 132, 160, 192, 232)
# The error of a step swings with the size, so that two levels can agree by chance.
_AGREEING = 3
# Of triples of variables times the size to the fourth: about a minute of arithmetic.
_MOST_WORK = 4e11
_VALUES_AT_ONCE = 1 << 22
# The reach of a later edge is sought to this error, or up to this size.
_REACH_ERROR, _LAST_FOR_REACH = 3e-4, 72
# An edge that misses by less than this share of the tolerance is left as it is.
_NEGLIGIBLE = 0.01


class VineEquation:
    """One kind of correlation among margins in the vine's order, as a function of its edges.

    Strengths run from -1 to 1. That of the edge from root k to variable j is at [k, j].
    """

    def __init__(
        self, margins: Mapping[str, Margin], kind: Kind, family: str, *, survival: bool
    ) -> None:
        self.names, self._kind = list(margins), kind
        self._family, self._survival = family, survival
        self._scores = integrands(margins, kind)
        for name, score in zip(self.names, self._scores, strict=True):
            if score.reach > REACH:
                raise InfeasibleError(
                    f"variable {name!r} has a variance that depends on a tail too far out to "
                    "compute in a vine. Truncate it, or use Spearman correlations"
                )
        tied = np.array([m.is_discrete or m.point_masses()[0].size > 0 for m in margins.values()])
        # Levels must agree to half of what is promised, since the finest has an error too.
        self._allowed = np.where(tied[:, None] | tied, TOLERANCE_WITH_TIES, TOLERANCE) / 2
        triples = math.comb(len(self.names), 3)
        self._sizes = [size for size in _SIZES if triples * size**4 <= _MOST_WORK]
        self._direct_curve = lru_cache(maxsize=1024)(self._make_direct_curve)

    def strengths(self, target: FloatArray) -> FloatArray:
        """Solve at ever finer levels, until several in a row find that every edge holds."""
        found = np.zeros_like(target)
        with single_threaded_blas():
            for j in range(1, len(target)):
                found[0, j] = self._first_strength(j, float(target[0, j]))
            agreed, errors = 0, np.zeros_like(target)
            last_reach: dict[tuple[int, int], float] = {}
            for size in self._sizes:
                misses, blocked = self._improve(basis(size), target, found, check=agreed > 0)
                if blocked:
                    k, j, nearest = blocked
                    goal, errors = float(target[k, j]), np.zeros_like(target)
                    errors[k, j] = abs(nearest - last_reach.get((k, j), goal))
                    is_last = size >= min(_LAST_FOR_REACH, self._sizes[-1])
                    # The reach of steps converges slowly, so it must miss by a wide margin.
                    if 10 * errors[k, j] < abs(goal - nearest) and (
                        is_last or errors[k, j] < _REACH_ERROR
                    ):
                        raise self._later_refusal(k, j, goal, nearest)
                    agreed, last_reach[k, j] = 0, nearest
                elif (misses <= self._allowed).all():
                    agreed += 1
                else:
                    agreed, errors = 1, misses
                if agreed == _AGREEING:
                    return found
        raise self._unsettled(errors)

    def achieved(self, strengths: FloatArray) -> FloatArray:
        first = np.eye(len(strengths))
        with single_threaded_blas():
            for j in range(1, len(first)):
                with self._about(0, j):
                    first[0, j] = self._pair(0, j).at(float(strengths[0, j]))
            levels = []
            for size in self._sizes:
                found = first.copy()
                for k, j, curve in self._later_edges(basis(size), strengths):
                    found[k, j] = curve.at(float(strengths[k, j]))
                levels.append(found)
                errors = np.ptp(levels[-_AGREEING:], axis=0)
                if len(levels) >= _AGREEING and (errors <= 2 * self._allowed).all():
                    return (found + np.triu(found, 1).T).clip(-1, 1)
        raise self._unsettled(errors)

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        """The reach of an edge that joins two variables directly."""
        first, second = sorted((first, second))
        with self._about(first, second):
            return self._pair(first, second).reach()

    def _copula(self, strength: float) -> PairCopula:
        return PairCopula.of(self._family, float(strength), survival=self._survival)

    # The first tree, whose edges are integrated directly

    def _pair(self, first: int, second: int) -> Curve:
        return self._direct_curve(self._scores[first], self._scores[second])

    def _make_direct_curve(self, root: Integrand, other: Integrand) -> Curve:
        def correlation(strength: float) -> float:
            if not strength:
                return 0.0
            if root.edges.size < other.edges.size:
                return pair_integral(other, root, self._copula(strength).swapped())
            return pair_integral(root, other, self._copula(strength))

        return Curve(correlation, rises=root.increasing and other.increasing)

    def _first_strength(self, j: int, target: float) -> float:
        coarse = basis(_SIZES[1])
        product = np.outer(*(coarse.coefficients(self._scores[place]) for place in (0, j)))
        guess = self._curve(coarse, product, 0, j).root(target)
        with self._about(0, j):
            strength = self._pair(0, j).root(target, guess if target else None)
        if math.isnan(strength):
            lower, upper = map(reachable, self.bounds(0, j))
            raise InfeasibleError(
                f"{self._cannot(0, j, target)} reaches {lower} to {upper}, with theta up to "
                f"{self._copula(1).theta:.0f}. Ask for a value in that range"
            )
        return strength

    # The later trees

    def _improve(
        self, level: Basis, target: FloatArray, strengths: FloatArray, *, check: bool
    ) -> tuple[FloatArray, tuple[int, int, float] | None]:
        """Solve again the edges that miss at this level. Also give the misses.

        It stops at an edge that is out of reach, and gives it with the nearest correlation.
        """
        misses = np.zeros_like(target)
        for k, j, curve in self._later_edges(level, strengths):
            strength, goal = float(strengths[k, j]), float(target[k, j])
            misses[k, j] = abs(curve.at(strength) - goal)
            # Once one edge has moved, another level is needed anyway.
            check = check and misses[k, j] <= self._allowed[k, j]
            if not check and misses[k, j] > _NEGLIGIBLE * self._allowed[k, j]:
                strength = curve.root(goal, strength or None)
                if math.isnan(strength):
                    return misses, (k, j, float(np.clip(goal, *curve.reach())))
                strengths[k, j] = strength
        return misses, None

    def _later_edges(self, level: Basis, strengths: FloatArray) -> Iterator[tuple[int, int, Curve]]:
        """Each edge after the first tree, with its curve. The caller may then set its strength."""
        count = len(self.names)
        series = {score: level.coefficients(score) for score in set(self._scores[1:])}
        products = {
            (i, j): np.outer(series[self._scores[i]], series[self._scores[j]])
            for i, j in combinations(range(1, count), 2)
        }
        for k in range(1, count - 1):
            copulas = {j: self._copula(strengths[k - 1, j]) for j in range(k, count)}
            if any(copula.strength for copula in copulas.values()):
                products = _passed(level, products, copulas)
            for j in range(k + 1, count):
                yield k, j, self._curve(level, products.pop((k, j)), k, j)

    def _curve(self, level: Basis, product: FloatArray, k: int, j: int) -> Curve:
        def correlation(strength: float) -> float:
            return level.mean(product, self._copula(strength)) if strength else float(product[0, 0])

        return Curve(correlation, rises=self._scores[k].increasing and self._scores[j].increasing)

    # Refusals

    def _edge(self, k: int, j: int) -> str:
        given = f" given {listed(self.names[:k])}" if k else ""
        return f"the edge of {self.names[k]!r} and {self.names[j]!r}{given}"

    def _about(self, first: int, second: int) -> AbstractContextManager[None]:
        return concerning(f"{self.names[first]!r} and {self.names[second]!r}")

    def _cannot(self, k: int, j: int, target: float) -> str:
        return (
            f"{self.names[k]!r} and {self.names[j]!r} cannot have a {self._kind.capitalize()} "
            f"correlation of {target:.12g} in this {self._family.capitalize()} vine: "
            f"{self._edge(k, j)}"
        )

    def _later_refusal(self, k: int, j: int, target: float, nearest: float) -> InfeasibleError:
        way, inward = ("up", math.floor) if target > nearest else ("down", math.ceil)
        return InfeasibleError(
            f"{self._cannot(k, j, target)} reaches only {way} to about "
            f"{inward(nearest * 1000) / 1000:g}, once the earlier edges meet their targets. Change "
            f"this target, weaken those with {listed(self.names[:k])}, or try another family or "
            + Argument("order")
        )

    def _unsettled(self, errors: FloatArray) -> InfeasibleError:
        k, j = map(int, np.unravel_index((errors / self._allowed).argmax(), errors.shape))
        return InfeasibleError(
            f"the {self._kind.capitalize()} correlation on {self._edge(k, j)} cannot be held to "
            f"{2 * self._allowed[k, j]:.0e}: the finest resolutions differ by "
            f"{errors[k, j]:.1e}. Weaken the strongest correlations, truncate heavy tails, use "
            "fewer variables, or put these two earlier in " + Argument("order")
        )


def _passed(
    level: Basis, products: dict[tuple[int, int], FloatArray], copulas: dict[int, PairCopula]
) -> dict[tuple[int, int], FloatArray]:
    """The pairs' matrices after one more tree, which has these copulas to its root."""
    size, result = level.size, {pair: np.zeros_like(matrix) for pair, matrix in products.items()}
    step = max(min(_VALUES_AT_ONCE // len(copulas), _VALUES_AT_ONCE // 16) // size**2, 1)
    for start in range(0, level.nodes.size, step):
        roots = slice(start, start + step)
        maps = {copula: level.composition(copula, roots) for copula in set(copulas.values())}
        for (i, j), product in products.items():
            left = maps[copulas[i]].reshape(-1, size) @ product
            result[i, j] += left.reshape(size, -1) @ maps[copulas[j]].reshape(size, -1).T
    return result
