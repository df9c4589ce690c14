"""Join fitted margins into a model whose correlations are as near the data's as they can be."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.bounds import within_bounds
from powermethod.correlation.matching import Matcher
from powermethod.correlation.pair import ROUNDING
from powermethod.dependence.base import Dependence
from powermethod.dependence.gaussian import Gaussian
from powermethod.dependence.maximum_entropy import MaximumEntropy
from powermethod.errors import AdjustmentWarning, InfeasibleError
from powermethod.fitting.nearest_copula import nearest_copula, shrunk
from powermethod.fitting.pairwise import LEAST_OVERLAP, completed
from powermethod.fitting.record import PairAdjustment
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind
from powermethod.messages import Argument
from powermethod.model import Model
from powermethod.silence import silenced

# A model finds the normals' matrix again from its targets. The least eigenvalue must outweigh the
# error in that, which is large for a pair whose correlation hardly moves with its normals'.
_LEAST_EIGENVALUES = (1e-5, 1e-3, 1e-2)
_TO_MAXIMUM_ENTROPY = ". They need no repair with " + Argument(
    "dependence", MaximumEntropy(), "--dependence maximum_entropy"
)


def join(
    margins: Mapping[str, Margin],
    observed: FloatArray,
    overlap: IndexArray,
    kind: Kind,
    dependence: Dependence | None = None,
) -> tuple[Model, list[PairAdjustment], str | None]:
    """The model, the pairs that needed another target, and an account of any repair."""
    matcher, undefined = Matcher(margins, kind), np.isnan(observed)
    wanted = completed(observed) if undefined.any() else observed
    reasons = {
        (i, j): _why_undefined(int(overlap[i, j])) for i, j in np.argwhere(np.triu(undefined))
    }
    target = within_bounds(matcher, wanted)
    excesses = np.abs(target - wanted)
    # A sample often sits exactly on a bound, and then passes it by rounding alone.
    for i, j in np.argwhere(np.triu((excesses > ROUNDING) & ~undefined)):
        reasons[i, j] = (
            f"the data's correlation, {wanted[i, j]:.4g} from {overlap[i, j]:,} rows, lies "
            f"{excesses[i, j]:.2g} beyond what the fitted margins allow"
        )
    adjustments = [
        PairAdjustment((matcher.names[i], matcher.names[j]), float(target[i, j]), reasons[i, j])
        for i, j in sorted(reasons, key=lambda pair: -excesses[pair])
    ]
    try:
        return Model(margins, target, kind=kind, dependence=dependence), adjustments, None
    except InfeasibleError as error:
        if dependence and dependence != Gaussian():
            if "repair" not in error.remedies:
                raise
            with silenced(AdjustmentWarning):  # the record says it instead
                model = Model(margins, target, kind=kind, dependence=dependence, repair=True)
            return model, adjustments, _account_of_repair(model, target, f"under {dependence}")
        advice = _TO_MAXIMUM_ENTROPY if "dependence" in error.remedies else ""
    # The more rows lie behind a correlation, the less it should move.
    model = _mended(matcher, margins, target, np.where(undefined, 1.0, overlap), kind)
    return model, adjustments, _account_of_repair(model, target, "in a Gaussian copula") + advice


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
        with suppress(InfeasibleError):
            return Model(margins, matcher.achieved(shrunk(normals, least)), kind=kind)
    with silenced(AdjustmentWarning):  # the record says it instead
        return Model(margins, matcher.achieved(normals), kind=kind, repair=True)


def _why_undefined(rows: int) -> str:
    cause = f"only {rows} row(s) have both"
    if rows >= LEAST_OVERLAP:
        cause = f"one is constant in the {rows:,} rows that have both"
    return f"{cause}, so their correlation is inferred from the other variables"


def _account_of_repair(model: Model, target: FloatArray, where: str) -> str:
    achieved = model.correlation() if model.repair else model.target
    change = np.abs(achieved - target)
    i, j = sorted(np.unravel_index(change.argmax(), change.shape))
    mean = change.sum() / (change.size - len(change))
    return (
        f"the correlations cannot all hold at once {where}, so the matrix was "
        f"repaired. The mean change is {mean:.2g} and the largest {change[i, j]:.2g}, for "
        f"{model.names[i]} and {model.names[j]} ({target[i, j]:.4g} becomes {achieved[i, j]:.4g})"
    )
