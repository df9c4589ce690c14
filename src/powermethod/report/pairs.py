"""Each pair's correlation: as asked, as achieved, and as far as it could go."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Kind, matcher_for
from powermethod.dependence.gaussian import GaussianCoupling
from powermethod.dependence.student_t import StudentCoupling
from powermethod.dependence.vine import VineCoupling
from powermethod.errors import InfeasibleError
from powermethod.model import Model
from powermethod.report.wording import fixed

# All the pairs of 100 variables. Bounds cost a quadrature for each.
MOST_PAIRS = 4950
# A vine meets the targets of discrete margins to 1e-6, and computes what it has as closely.
_TOLERANCE = 2e-6
_NEAR_BOUND = 0.95
_MOST_NAMED = 10


@dataclass(frozen=True)
class PairSummary:
    """`achieved` is None where the pair has no correlation of the model's kind.

    `bounds` and `intermediate` are None also where the dependence has no such thing.
    """

    names: tuple[str, str]
    asked: float
    achieved: float | None
    bounds: tuple[float, float] | None
    intermediate: float | None

    @property
    def is_missed(self) -> bool:
        return self.achieved is not None and abs(self.achieved - self.asked) > _TOLERANCE

    @property
    def near_bound(self) -> float | None:
        """The bound that the target is within 5% of, if any."""
        if self.bounds is None or not self.asked:
            return None
        bound = self.bounds[self.asked > 0]
        return bound if abs(self.asked) >= _NEAR_BOUND * abs(bound) else None


@dataclass(frozen=True, eq=False)
class Correlations:
    """A source's exact matrices. The variables in `lacking` have no correlation of this kind."""

    names: tuple[str, ...]
    kind: Kind
    asked: FloatArray
    achieved: FloatArray
    intermediate: FloatArray | None = None
    bounds: Callable[[int, int], tuple[float, float] | None] = lambda first, second: None
    is_gaussian: bool = False
    sample_size: int | None = None
    repair_change: float = 0.0
    lacking: frozenset[str] = frozenset()


def model_correlations(model: Model) -> Correlations:
    """With `sample_size`, what is achieved is the mean over such samples."""
    coupling, names, kind = model.coupling, model.names, model.kind
    if coupling.is_independent or len(names) == 1:
        achieved = model.target  # Independent variables need no moments.
    elif model.sample_size is not None:
        achieved = matcher_for(model.margins, kind, model.sample_size).achieved(model.intermediate)
    else:
        achieved = model.correlation()
    correlated = {n: margin for n, margin in model.margins.items() if _has_correlation(model, n)}
    places = {name: place for place, name in enumerate(correlated)}
    gaussian = matcher_for(correlated, kind)

    def bounds(i: int, j: int) -> tuple[float, float] | None:
        if isinstance(coupling, GaussianCoupling):
            return gaussian.bounds(places[names[i]], places[names[j]])
        # A vine's later edges reach only as far as the earlier ones let them.
        if isinstance(coupling, VineCoupling) and root not in (names[i], names[j]):
            return None
        if isinstance(coupling, StudentCoupling | VineCoupling) and len(places) == len(names):
            return coupling.bounds(i, j, kind)
        return None

    root = coupling.edges[0].pair[0] if isinstance(coupling, VineCoupling) and names[1:] else None
    return Correlations(
        names,
        kind,
        model.target,
        achieved,
        coupling.intermediate,
        bounds,
        isinstance(coupling, GaussianCoupling),
        model.sample_size,
        model.repair_change,
        frozenset(names) - correlated.keys(),
    )


def summarize_pairs(matrices: Correlations) -> tuple[PairSummary, ...]:
    """Every pair, or beyond `MOST_PAIRS` those most changed and then the most correlated."""
    pairs = []
    for i, j in _listed(matrices.asked, matrices.achieved):
        names = matrices.names[i], matrices.names[j]
        had, bounds = None, None
        if matrices.lacking.isdisjoint(names):
            had, bounds = float(matrices.achieved[i, j]), matrices.bounds(i, j)
        normals = None if matrices.intermediate is None else float(matrices.intermediate[i, j])
        pairs.append(PairSummary(names, float(matrices.asked[i, j]), had, bounds, normals))
    return tuple(pairs)


def about_pairs(matrices: Correlations, pairs: tuple[PairSummary, ...]) -> Iterator[str]:
    if matrices.repair_change:
        worst = max(pairs, key=lambda pair: abs((pair.achieved or 0) - pair.asked))
        yield (
            "The correlations asked for cannot all hold at once, so the matrix was repaired. The "
            f"largest change is {matrices.repair_change:.3g}, for {_both(worst)} "
            f"({fixed(worst.asked)} became {fixed(worst.achieved or 0)})."
        )
    near = [(pair, pair.near_bound) for pair in pairs if pair.near_bound is not None]
    limits = "its margins" if matrices.is_gaussian else "its margins and the copula"
    for pair, bound in near[:_MOST_NAMED]:
        yield (
            f"{_both(pair)}: the target {fixed(pair.asked)} is near its bound, {fixed(bound)}. "
            f"The pair is almost as dependent as {limits} allow, so a small change to either "
            "may put the target out of reach."
        )
    if len(near) > _MOST_NAMED:
        yield f"In all, {len(near):,} of the targets listed are near a bound."


def _both(pair: PairSummary) -> str:
    return f"{pair.names[0]!r} and {pair.names[1]!r}"


def _has_correlation(model: Model, name: str) -> bool:
    if len(model.names) == 1:
        return False
    try:
        if model.kind == "pearson" or model.kind == "spearman":
            model.margins[name].score(model.kind)
    except InfeasibleError:
        return False
    return True


def _listed(target: FloatArray, achieved: FloatArray) -> list[tuple[int, int]]:
    """The best pairs so far are kept row by row, since there may be a hundred million."""
    size = len(target)
    kept, ranks = np.empty(0, np.intp), np.empty(0)
    for i in range(size - 1):
        asked, had = target[i, i + 1 :], achieved[i, i + 1 :]
        change = np.abs(had - asked)
        kept = np.append(kept, np.arange(i * size + i + 1, (i + 1) * size))
        ranks = np.append(ranks, np.where(change > _TOLERANCE, 2 + change, np.abs(asked)))
        best = np.argsort(-ranks, kind="stable")[:MOST_PAIRS]
        kept, ranks = kept[best], ranks[best]
    return [divmod(place, size) for place in sorted(kept.tolist())]
