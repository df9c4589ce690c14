"""Join fitted margins into a model whose correlations are as near the data's as they can be."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.matching import Matcher
from powermethod.correlation.pair import ROUNDING
from powermethod.errors import AdjustmentWarning, InfeasibleError
from powermethod.fitting.nearest_copula import nearest_copula, shrunk
from powermethod.fitting.pairwise import LEAST_OVERLAP, completed
from powermethod.fitting.record import PairAdjustment
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind
from powermethod.model import Model

# A target that one of these correlations of the normals exceeds is within its bounds.
_TRIALS = (0.5, 0.9)
# A model finds the normals' matrix again from its targets. The least eigenvalue must outweigh the
# error in that, which is large for a pair whose correlation hardly moves with its normals'.
_LEAST_EIGENVALUES = (1e-5, 1e-3, 1e-2)


def join(
    margins: Mapping[str, Margin], observed: FloatArray, overlap: IndexArray, kind: Kind
) -> tuple[Model, list[PairAdjustment], str | None]:
    """The model, the pairs that needed another target, and an account of any repair."""
    matcher, undefined = Matcher(margins, kind), np.isnan(observed)
    target = completed(observed) if undefined.any() else observed.copy()
    reasons = {
        (i, j): _why_undefined(int(overlap[i, j])) for i, j in np.argwhere(np.triu(undefined))
    }
    excesses = {}
    for i, j in _near_bounds(matcher, target):
        lower, upper = matcher.pair(i, j).bounds()
        nearest = min(max(target[i, j], lower), upper)
        excesses[i, j] = abs(nearest - target[i, j])
        # A sample often sits exactly on a bound, and then passes it by rounding alone.
        if excesses[i, j] > ROUNDING and not undefined[i, j]:
            reasons[i, j] = (
                f"the data's correlation, {target[i, j]:.4g} from {overlap[i, j]:,} rows, lies "
                f"{excesses[i, j]:.2g} beyond what the fitted margins allow"
            )
        target[i, j] = target[j, i] = nearest
    adjustments = [
        PairAdjustment((matcher.names[i], matcher.names[j]), float(target[i, j]), reasons[i, j])
        for i, j in sorted(reasons, key=lambda pair: -excesses.get(pair, 0.0))
    ]
    if model := _attempt(margins, target, kind):
        return model, adjustments, None
    # The more rows lie behind a correlation, the less it should move.
    model = _mended(matcher, margins, target, np.where(undefined, 1.0, overlap), kind)
    return model, adjustments, _account_of_repair(model, target)


def _near_bounds(matcher: Matcher, target: FloatArray) -> Iterator[tuple[int, int]]:
    """The pairs that may be out of reach. Most are ruled out at once, and cheaply."""
    doubtful = target != 0
    for r in _TRIALS:
        reached = matcher.achieved(r * np.sign(target) * doubtful)
        doubtful &= np.sign(target) * reached < np.abs(target)
    return ((int(i), int(j)) for i, j in np.argwhere(np.triu(doubtful, 1)))


def _attempt(margins: Mapping[str, Margin], target: FloatArray, kind: Kind) -> Model | None:
    try:
        return Model(margins, target, kind=kind)
    except InfeasibleError:
        return None


def _mended(
    matcher: Matcher,
    margins: Mapping[str, Margin],
    target: FloatArray,
    weights: FloatArray,
    kind: Kind,
) -> Model:
    """A model whose own targets can all hold, so that it loads without another repair."""
    scores = [margin.score(kind) for margin in margins.values()]
    normals = nearest_copula(scores, target, weights)
    for least in _LEAST_EIGENVALUES:
        if model := _attempt(margins, matcher.achieved(shrunk(normals, least)), kind):
            return model
    with warnings.catch_warnings():
        # The record says it instead.
        warnings.simplefilter("ignore", AdjustmentWarning)
        return Model(margins, matcher.achieved(normals), kind=kind, repair=True)


def _why_undefined(rows: int) -> str:
    cause = f"only {rows} row(s) have both"
    if rows >= LEAST_OVERLAP:
        cause = f"one is constant in the {rows:,} rows that have both"
    return f"{cause}, so their correlation is inferred from the other variables"


def _account_of_repair(model: Model, target: FloatArray) -> str:
    achieved = model.correlation() if model.repair else model.target
    change = np.abs(achieved - target)
    i, j = sorted(np.unravel_index(change.argmax(), change.shape))
    mean = change.sum() / (change.size - len(change))
    return (
        "the correlations cannot all hold at once in a Gaussian copula, so the matrix was "
        f"repaired. The mean change is {mean:.2g} and the largest {change[i, j]:.2g}, for "
        f"{model.names[i]} and {model.names[j]} ({target[i, j]:.4g} becomes {achieved[i, j]:.4g})"
    )
