"""A C-vine of Archimedean copulas: a tree of pairs around each variable in turn."""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.joint import square_root
from powermethod.correlation.kinds import Kind
from powermethod.dependence.base import Coupling, Dependence, Targets
from powermethod.dependence.vine.equation import VineEquation
from powermethod.dependence.vine.families import FAMILIES, PairCopula
from powermethod.dependence.vine.sampler import VineSampler
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.messages import listed, shown, suggestion
from powermethod.sampling.draws import Draws

MOST_VARIABLES = 40
_ROTATIONS = {(1, 1): 0, (-1, 1): 90, (-1, -1): 180, (1, -1): 270}


class Edge(NamedTuple):
    """The copula of a `pair`, root first, given the earlier roots.

    A rotation of 90 turns the root over, 270 the other variable, and 180 both. Frank's copula is
    never rotated: its theta has a sign.
    """

    pair: tuple[str, str]
    given: tuple[str, ...]
    family: str
    rotation: int
    theta: float


@explained
class Vine(Dependence):
    """A C-vine of "clayton", "gumbel", "frank" or "joe" copulas, one for each pair of variables.

    Clayton's makes low values come together, Gumbel's and Joe's high ones, and Frank's neither.
    `survival` swaps low and high. `order` names the roots of the trees, first to last; any
    variables that it leaves out follow in the model's order.

    >>> from powermethod import Model, Normal
    >>> model = Model([Normal(), Normal()], 0.5, dependence=Vine("clayton"))
    >>> model.coupling.edges
    (Edge(pair=('x1', 'x2'), given=(), family='clayton', rotation=0, theta=1.00612789...),)
    """

    def __init__(
        self, family: str, order: Iterable[str] | None = None, survival: bool = False
    ) -> None:
        self._family = checks.choice("family", family, list(FAMILIES))
        self._order = None if order is None else _checked_order(order)
        self._survival = checks.flag("survival", survival)

    @property
    def family(self) -> str:
        return self._family

    @property
    def order(self) -> tuple[str, ...] | None:
        return self._order

    @property
    def survival(self) -> bool:
        return self._survival

    @property
    def parameters(self) -> dict[str, Any]:
        options = {"order": list(self._order or ()), "survival": self._survival}
        return {"family": self._family} | {name: value for name, value in options.items() if value}

    def couple(self, targets: Targets) -> "VineCoupling":
        names, roots = list(targets.margins), self._order or ()
        if len(names) > MOST_VARIABLES:
            raise InfeasibleError(
                f"a vine takes at most {MOST_VARIABLES} variables, not {len(names):,}. Use fewer, "
                "or a t copula"
            )
        for name in roots:
            if name not in names:
                hint = suggestion(name, names, "variables")
                raise SpecificationError(f"order names {shown(name)}, which is no variable. {hint}")
        if square_root(targets.matrix) is None:
            raise InfeasibleError(
                "the target itself is impossible, for any distributions: it is not positive "
                f"semidefinite (least eigenvalue {np.linalg.eigvalsh(targets.matrix)[0]:.3g}). "
                "Weaken the correlations. nearest_correlation finds the nearest valid matrix"
            )
        order = [*roots, *(name for name in names if name not in roots)]
        return VineCoupling(self, targets, order)


class VineCoupling(Coupling):
    def __init__(self, vine: Vine, targets: Targets, order: list[str]) -> None:
        self._vine, self._margins, self._order = vine, targets.margins, order
        self._places = [list(self._margins).index(name) for name in order]
        target = targets.matrix[np.ix_(self._places, self._places)]
        self.is_independent = bool(np.count_nonzero(target) == len(target))
        self._strengths = np.zeros_like(target)
        if targets.is_given and len(target) > 1:
            self._strengths = self._equation(targets.kind).strengths(target)

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Tree by tree."""
        edges, names = [], self._order
        for k, j in combinations(range(len(names)), 2):
            copula = self._copula(k, j)
            rotation, theta = _ROTATIONS[copula.given_side, copula.other_side], copula.theta
            if copula.family == "frank" or not copula.strength:
                rotation, theta = 0, theta * copula.given_side * copula.other_side
            pair, given = (names[k], names[j]), tuple(names[:k])
            edges.append(Edge(pair, given, copula.family, rotation, theta))
        return tuple(edges)

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        """Each edge, under a name such as "b, c | a"."""
        return {
            " | ".join(
                ", ".join(names) for names in (edge.pair, edge.given) if names
            ): edge._asdict()
            for edge in self.edges
        }

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        self._sampler.fill_rows(draws, out)

    def correlation(self, kind: Kind) -> FloatArray:
        ranks = np.argsort(self._places)
        return self._equation(kind).achieved(self._strengths)[np.ix_(ranks, ranks)]

    def bounds(self, first: int, second: int, kind: Kind) -> tuple[float, float]:
        """The least and greatest correlation of the margins at two places, in the first tree.

        In a later tree, the earlier edges narrow the reach.
        """
        return self._equation(kind).bounds(self._places.index(first), self._places.index(second))

    def _copula(self, k: int, j: int) -> PairCopula:
        strength = float(self._strengths[k, j])
        return PairCopula.of(self._vine.family, strength, survival=self._vine.survival)

    def _equation(self, kind: Kind) -> VineEquation:
        if kind not in self._equations:
            margins, vine = {name: self._margins[name] for name in self._order}, self._vine
            self._equations[kind] = VineEquation(margins, kind, vine.family, survival=vine.survival)
        return self._equations[kind]

    @cached_property
    def _equations(self) -> dict[Kind, VineEquation]:
        return {}

    @cached_property
    def _sampler(self) -> VineSampler:
        edges = [
            [(self._places[k], self._copula(k, j)) for k in range(j)[::-1] if self._strengths[k, j]]
            for j in np.argsort(self._places).tolist()
        ]
        return VineSampler(self._margins, edges)


def _checked_order(order: Any) -> tuple[str, ...]:
    is_list = isinstance(order, Iterable) and not isinstance(order, str | set | frozenset)
    names = tuple(order) if is_list else ()
    if not is_list or not all(isinstance(name, str) for name in names):
        raise SpecificationError(
            f'order must be a list of variables\' names, such as ["b", "a"], not {shown(order)}'
        )
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise SpecificationError(f"order repeats {listed(repeated)}")
    return tuple(map(str, names))
