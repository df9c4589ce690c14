"""Fit a model to a data frame."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError, concerning
from powermethod.fitting.choices import Choices
from powermethod.fitting.coding import Coded, Hints, UnusableColumnError, code_column
from powermethod.fitting.dependence import join
from powermethod.fitting.detection import detect_type, reason_to_leave_out
from powermethod.fitting.diagnostics import doubts_of_labels, doubts_of_numbers
from powermethod.fitting.families import fit_margin
from powermethod.fitting.pairwise import pairwise_correlations
from powermethod.fitting.record import Fit, FittedColumn
from powermethod.margins.score import Kind


@dataclass(frozen=True)
class DataSet:
    """The wanted columns, with what their file says of them and notes on how it was read."""

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    nominal: Collection[str] = ()


def select_columns(frame: pd.DataFrame, choices: Choices) -> pd.DataFrame:
    """The wanted columns, under names that are text."""
    names = [str(name) if str(name).strip() else f"x{at}" for at, name in enumerate(frame, 1)]
    wanted, uses = choices.select(names), Counter(names)
    for name in wanted:
        if uses[name] > 1:
            raise SpecificationError(f"{uses[name]} columns are named {name!r}. Rename all but one")
    return frame.set_axis(names, axis="columns")[wanted]


def fit_columns(data: DataSet, choices: Choices, kind: Kind) -> Fit:
    """Fit each usable column's margin and the pairwise correlations, and record every choice."""
    rows = len(data.frame)
    if rows < 2:
        raise SpecificationError(f"a fit needs at least two rows, but the data has {rows}")
    fitted: list[FittedColumn] = []
    left_out, cautions = {}, []
    values = np.empty((data.frame.shape[1], rows))
    for name in data.frame:
        hints = Hints(
            missing=choices.missing(name := str(name)),
            levels=choices.levels.get(name),
            value_labels=data.value_labels.get(name, {}),
            as_numbers=choices.needs_numbers(name),
        )
        with concerning(f"column {name!r}"):
            try:
                coded = code_column(data.frame[name], hints)
                column, doubts = _fit_column(name, coded, choices)
            except UnusableColumnError as error:
                if name in choices.insisted:
                    raise SpecificationError(f"cannot be fitted ({error})") from None
                left_out[name] = str(error)
                continue
        if name in data.nominal and column.reason == "value labels" and column.type != "binary":
            doubts.append("the file calls it nominal, but it is fitted in the order of its codes")
        values[len(fitted)] = coded.values
        fitted.append(column)
        cautions += [f"{name}: {doubt}" for doubt in doubts]
    if not fitted:
        reasons = "; ".join(f"{name} ({reason})" for name, reason in list(left_out.items())[:10])
        raise SpecificationError(f"no column can be fitted: {reasons or 'there are none'}")
    observed, overlap = pairwise_correlations(values[: len(fitted)].T, kind)
    margins = {column.name: column.margin for column in fitted}
    model, adjustments, repair = join(margins, observed, overlap, kind)
    return Fit(
        model=model,
        rows=rows,
        columns=tuple(fitted),
        left_out=left_out,
        observed=observed,
        overlap=overlap,
        adjustments=tuple(adjustments),
        repair=repair,
        cautions=tuple(cautions),
        notes=tuple(data.notes),
    )


def _fit_column(name: str, coded: Coded, choices: Choices) -> tuple[FittedColumn, list[str]]:
    """The column's record, and whatever the user should check in it."""
    values: FloatArray = coded.values[~np.isnan(coded.values)]
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < 2:
        raise UnusableColumnError("constant" if distinct.size else "no values")
    if coded.labels is not None:
        kind, reason = "binary" if len(coded.labels) == 2 else "ordinal", coded.origin
        used = [coded.labels[int(rank) - 1] for rank in distinct]
        doubts = [] if name in choices.levels else doubts_of_labels(name, used)
    else:
        if name not in choices.insisted and (why := reason_to_leave_out(name, values, distinct)):
            raise UnusableColumnError(why)
        kind, reason = detect_type(name, distinct, counts)
        doubts = [] if coded.cautions else doubts_of_numbers(name, values, distinct)
    if name in choices.types:
        kind, reason = choices.types[name], "as asked"
    margin = fit_margin(kind, values, coded.labels)
    column = FittedColumn(name, kind, reason, margin, coded.values.size - values.size)
    return column, coded.cautions + doubts
