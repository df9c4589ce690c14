"""Each pair's correlation: as asked, as achieved, and as far as it could go."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import matcher_for
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.model import Model
from powermethod.report.wording import fixed

# All the pairs of 100 variables. Bounds cost a quadrature for each.
MOST_PAIRS = 4950
_TOLERANCE = 5e-7
_NEAR_BOUND = 0.95
_MOST_NAMED = 10


@dataclass(frozen=True)
class PairSummary:
    """`achieved` and `bounds` are None where the pair has no correlation of the model's kind."""

    names: tuple[str, str]
    asked: float
    achieved: float | None
    bounds: tuple[float, float] | None
    intermediate: float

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


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise SpecificationError(f"model must be a Model, not a {type(model).__name__}")


def achieved_correlation(model: Model) -> FloatArray:
    """The matrix to hold against the target: with `sample_size`, the mean over such samples."""
    if np.count_nonzero(model.intermediate) == len(model.names):
        # Independent variables need no moments.
        return model.intermediate
    return matcher_for(model.margins, model.kind, model.sample_size).achieved(model.intermediate)


def summarize_pairs(model: Model) -> tuple[PairSummary, ...]:
    """Every pair, or beyond `MOST_PAIRS` those most changed and then the most correlated."""
    names, target, achieved = model.names, model.target, achieved_correlation(model)
    correlated = {n: margin for n, margin in model.margins.items() if _has_correlation(model, n)}
    matcher = matcher_for(correlated, model.kind)
    places = {name: place for place, name in enumerate(correlated)}
    pairs = []
    for i, j in _listed(target, achieved):
        first, second = names[i], names[j]
        had, bounds = None, None
        if first in places and second in places:
            had, bounds = (
                float(achieved[i, j]),
                matcher.bounds(places[first], places[second]),
            )
        asked, intermediate = float(target[i, j]), float(model.intermediate[i, j])
        pairs.append(PairSummary((first, second), asked, had, bounds, intermediate))
    return tuple(pairs)


def about_pairs(model: Model, pairs: tuple[PairSummary, ...]) -> Iterator[str]:
    if model.repair_change:
        worst = max(pairs, key=lambda pair: abs((pair.achieved or 0) - pair.asked))
        yield (
            "The correlations asked for cannot all hold at once, so the matrix was repaired. The "
            f"largest change is {model.repair_change:.3g}, for {_both(worst)} "
            f"({fixed(worst.asked)} became {fixed(worst.achieved or 0)})."
        )
    near = [(pair, pair.near_bound) for pair in pairs if pair.near_bound is not None]
    for pair, bound in near[:_MOST_NAMED]:
        yield (
            f"{_both(pair)}: the target {fixed(pair.asked)} is near its bound, {fixed(bound)}. "
            "The pair is almost as dependent as its margins allow, so a small change to either "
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
