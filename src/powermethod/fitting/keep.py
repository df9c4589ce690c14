"""Add to a fitted model what a copula cannot hold: nominal columns and missing values."""

from collections.abc import Mapping, Sequence

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import AdjustmentWarning
from powermethod.fitting.logits import fit_logits, standardized, trial_rows
from powermethod.fitting.record import FittedColumn
from powermethod.silence import silenced
from powermethod.source import Source
from powermethod.sources.design import extended
from powermethod.sources.steps.base import Step
from powermethod.sources.steps.missing import Missing
from powermethod.sources.steps.multinomial import Multinomial

# The misses that are reported, in sds: of a mean within a label, and of a whole column's.
_NOTABLE_MISS, _NOTABLE_SHIFT = 0.25, 0.1
_TIGHTEST, _LOOSEST = 1e-3, 5e-3


def with_nominal(
    source: Source, columns: Sequence[FittedColumn], data: Mapping[str, FloatArray]
) -> tuple[Source, list[str]]:
    """A `Multinomial` step for each column, on all the columns before it, and any cautions."""
    cautions: list[str] = []
    for column in columns:
        name, labels = column.name, column.margin.labels or ()
        before = {other: data[other] for other in source.names if other != name}
        terms, misses = fit_logits(
            source.columns, trial_rows(source), before, data[name], len(labels)
        )
        shares = dict(zip(labels, column.margin.point_masses()[1].tolist(), strict=True))
        step = Multinomial(dict(zip(labels, terms, strict=True)), shares=shares)
        source = _with_step(source, name, step, len(data[name]), cautions)
        worst = max(misses, key=misses.__getitem__, default="")
        if worst and misses[worst] > _NOTABLE_MISS:
            cautions.append(
                f"{name}: the mean of {worst} within a label is up to {misses[worst]:.2g} sd from "
                "the data's, since the labels have few rows or part the data too sharply"
            )
    return source, cautions


def with_missing(source: Source, data: Mapping[str, FloatArray]) -> tuple[Source, list[str]]:
    """Each column's share of missing values, logistic in the complete columns, and any cautions."""
    gaps = {name: absent for name in source.names if (absent := np.isnan(data[name])).any()}
    complete = {name: data[name] for name in source.names if name not in gaps}
    if not gaps:
        return source, []
    whole, rows = source, trial_rows(source)
    cautions: list[str] = []
    for name, absent in gaps.items():
        (_, terms), _ = fit_logits(whole.columns, rows, complete, absent + 1.0, 2)
        step = Missing({name: float(absent.mean())}, terms)
        source = _with_step(source, "", step, len(absent), cautions)
    # The margins are those of the values that the data has, and these are now selected again.
    present = ~np.isnan(trial_rows(source))
    shifts = (standardized(rows)[0] * present).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
    return source, cautions + [
        f"{column.name}: it is not missing completely at random, so the simulated values that "
        f"remain have a mean {abs(shift):.2g} sd {'above' if shift > 0 else 'below'} the data's"
        for column, shift in zip(whole.columns, shifts, strict=True)
        if abs(shift) > _NOTABLE_SHIFT and (column.ordered or column.labels is None)
    ]


def _with_step(source: Source, name: str, step: Step, rows: int, cautions: list[str]) -> Source:
    # A tenth of the standard error of a half in the data. Another digit could take minutes.
    tolerance = min(max(0.05 / rows**0.5, _TIGHTEST), _LOOSEST)
    with silenced(AdjustmentWarning):  # the record says it instead
        design = extended(source, name, step, tolerance=tolerance)
    errors = {each.column: each.error for each in design.stages[-1].calibrations}
    cautions += [
        f"{column}: its shares hold only to {error:.2g}"
        for column, error in errors.items()
        if error > tolerance
    ]
    return design
