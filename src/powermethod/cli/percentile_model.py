"""The model that `simppm` is asked for, or a refusal that names the options that would meet it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.cli.percentile_margins import percentile_margins
from powermethod.cli.terminal import say
from powermethod.correlation.bounds import within_bounds
from powermethod.correlation.matching import Matcher, moran_obstacle
from powermethod.correlation.pair import ROUNDING
from powermethod.errors import AdjustmentWarning, SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind
from powermethod.model import Model
from powermethod.silence import silenced
from powermethod.tables.percentiles.reader import PercentileTable

_EFFECTS = {
    "exact": "splines in place of the cubics",
    "clip": "each correlation moved within its bounds",
    "repair": "the nearest valid matrix",
}
# Beyond this, trying the other options would keep a refusal waiting.
_MOST_FOR_TRIALS = 200


@dataclass(frozen=True, kw_only=True)
class Request:
    table: PercentileTable
    names: Sequence[str]
    lower: Mapping[str, float]
    upper: Mapping[str, float]
    target: FloatArray | None
    kind: Kind
    n: int
    exact: bool
    clip: bool
    repair: bool


def percentile_model(request: Request) -> Model:
    try:
        model, remarks = _model(request)
    except SpecificationError as error:
        for options in _remedies(request):
            if not error.remedies.keys() >= set(options):
                flags = " ".join(f"--{name}" for name in options)
                effects = " and ".join(_EFFECTS[name] for name in options)
                error.args = (error.message + f". {flags} gives a model, with {effects}",)
        raise
    for remark in remarks:
        say(remark)
    return model


def _remedies(request: Request) -> list[tuple[str, ...]]:
    """Each least set of further options with which the request succeeds."""
    unused = [name for name in _EFFECTS if not getattr(request, name)]
    found: list[tuple[str, ...]] = []
    for size in range(1, len(unused) + 1) if len(request.names) <= _MOST_FOR_TRIALS else ():
        for options in combinations(unused, size):
            if not any(set(fewer) <= set(options) for fewer in found) and _works(request, options):
                found.append(options)
    return found


def _works(request: Request, options: Sequence[str]) -> bool:
    with silenced(AdjustmentWarning):
        try:
            _model(replace(request, **dict.fromkeys(options, True)))  # type: ignore[arg-type]
        except SpecificationError:
            return False
    return True


def _model(request: Request) -> tuple[Model, list[str]]:
    names, target, kind = request.names, request.target, request.kind
    margins = percentile_margins(
        request.table, names, request.lower, request.upper, exact=request.exact
    )
    remarks, size = [], None
    if target is not None and kind == "spearman" and len(names) > 1:
        if obstacle := _against_moran(margins, request.n):
            remarks.append(
                f"Note: {obstacle}, so the population's Spearman correlation is matched, and not "
                "the mean at this -n"
            )
        else:
            size = request.n
    if target is not None and request.clip:
        asked, target = target, within_bounds(Matcher(margins, kind), target)
        remarks += [
            f"Warning: {names[i]!r} and {names[j]!r} cannot have a correlation of "
            f"{asked[i, j]:.7g}, so it was moved to its bound, {target[i, j]:.7g}"
            for i, j in np.argwhere(np.triu(np.abs(target - asked) > ROUNDING))
        ]
    return Model(margins, target, kind=kind, sample_size=size, repair=request.repair), remarks


def _against_moran(margins: Mapping[str, Margin], n: int) -> str | None:
    if n < 2:
        return "fewer than 2 rows have no correlation"
    for name, margin in margins.items():
        if fault := moran_obstacle(margin):
            return f"{name!r} has {fault}, for which Moran's formula does not hold"
    return None
