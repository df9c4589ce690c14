"""Fit a model to the columns of a data set."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.dependence.base import Dependence
from powermethod.errors import SpecificationError, concerning
from powermethod.fitting import keep
from powermethod.fitting.coding import (
    KEEP_NOMINAL,
    MOST_NOMINAL_LABELS,
    Coded,
    Hints,
    UnusableColumnError,
    code_column,
)
from powermethod.fitting.dependence import join
from powermethod.fitting.diagnostics import doubts_of_labels, doubts_of_numbers
from powermethod.fitting.families import fit_margin
from powermethod.fitting.options import Options
from powermethod.fitting.pairwise import pairwise_correlations
from powermethod.fitting.record import Fit, FittedColumn
from powermethod.fitting.variable_types import are_whole, detect_type, reason_to_leave_out
from powermethod.margins.score import Kind
from powermethod.messages import Message
from powermethod.tables.data.data_set import DataSet, type_option
from powermethod.tables.data.label_order import natural_order

# Above this, every float is a whole number.
_LARGEST_WHOLE = 2**53


def fit_columns(data: DataSet, options: Options, kind: Kind, dependence: Dependence | None) -> Fit:
    """Fit each usable column's margin and the pairwise correlations, and record every choice."""
    rows = len(data.frame)
    if rows < 2:
        raise SpecificationError(f"a fit needs at least two rows, but the data has {rows}")
    fitted: list[FittedColumn] = []
    values, left_out, cautions = {}, {}, []
    for name in map(str, data.frame):
        with concerning(f"column {name!r}"):
            try:
                coded = _coded(name, data, options)
                column, doubts = _fit_column(name, coded, options)
            except UnusableColumnError as error:
                if name in options.insisted:
                    raise SpecificationError("cannot be fitted (" + error.message + ")") from None
                left_out[name] = error.message
                continue
        values[name] = coded.values
        fitted.append(column)
        cautions += [f"{name}: " + doubt for doubt in doubts]
    if not fitted:
        reasons = listed_reasons(dict(list(left_out.items())[:10]))
        raise SpecificationError("no column can be fitted: " + (reasons or "there are none"))
    fitted.sort(key=lambda column: column.type == "nominal")
    nominal = [column for column in fitted if column.type == "nominal"]
    # A model needs a margin. If all are nominal, the first stands in until its step replaces it.
    margins = {column.name: column.margin for column in fitted[: len(fitted) - len(nominal) or 1]}
    observed, overlap = pairwise_correlations(np.array([values[name] for name in margins]).T, kind)
    base, adjustments, repair = join(margins, observed, overlap, kind, dependence)
    model, doubts = keep.with_nominal(base, nominal, values)
    if "missing" in options.keep:
        model, more = keep.with_missing(model, values)
        doubts += more
    could_keep = {
        "missing": [column.name for column in fitted if column.missing],
        "whole": [
            column.name
            for column in fitted
            if column.name not in options.types
            and _could_be_whole(column.type, values[column.name])
        ],
    }
    return Fit(
        model=model,
        base=base,
        rows=rows,
        columns=tuple(fitted),
        left_out=dict(left_out),
        observed=observed,
        overlap=overlap,
        adjustments=tuple(adjustments),
        repair=repair,
        cautions=(*cautions, *doubts),
        notes=tuple(data.notes),
        could_keep={k: names for k, names in could_keep.items() if names and k not in options.keep},
    )


def listed_reasons(left_out: Mapping[str, str]) -> str:
    return Message("; ").join(f"{name} (" + reason + ")" for name, reason in left_out.items())


def _coded(name: str, data: DataSet, options: Options) -> Coded:
    hints = Hints(
        name,
        missing=options.selection.missing(name),
        levels=options.levels.get(name),
        value_labels=data.value_labels.get(name, {}),
        is_typed=name in options.types,
        as_numbers=name in options.selection.as_numbers,
        as_nominal=options.types.get(name) == "nominal",
        may_be_nominal="nominal" in options.keep and name not in options.types,
    )
    coded = code_column(data.frame[name], hints)
    labels = coded.labels or []
    if coded.origin != "value labels" or len(labels) < 3 or name in options.types:
        return coded
    # Stata never says whether labels have an order, and SPSS need not.
    if data.is_nominal.get(name, not natural_order([label.casefold() for label in labels])):
        if hints.may_be_nominal and len(labels) <= MOST_NOMINAL_LABELS:
            return code_column(data.frame[name], replace(hints, as_nominal=True))
        coded.cautions.append(
            ("the file calls it nominal" if name in data.is_nominal else "it may be nominal")
            + ", but it is fitted in the order of its codes. For labels of no order, give "
            + KEEP_NOMINAL
            + "; if the order is right, "
            + type_option(name, "ordinal")
        )
    return coded


def _fit_column(name: str, coded: Coded, options: Options) -> tuple[FittedColumn, list[str]]:
    """The column's record, and whatever the user should check in it."""
    values: FloatArray = coded.values[~np.isnan(coded.values)]
    distinct, counts = np.unique(values, return_counts=True)
    if distinct.size < 2:
        raise UnusableColumnError("constant" if distinct.size else "no values")
    if coded.labels is not None:
        kind, reason = "binary" if len(coded.labels) == 2 else "ordinal", coded.origin
        kind = kind if coded.is_ordered else "nominal"
        used = [coded.labels[int(rank) - 1] for rank in distinct]
        doubts = [] if name in options.levels else doubts_of_labels(name, used)
    else:
        if name not in options.insisted and (why := reason_to_leave_out(name, values, distinct)):
            raise UnusableColumnError(why)
        kind, reason = detect_type(name, distinct, counts)
        if "whole" in options.keep and _could_be_whole(kind, distinct):
            kind = "whole"
        doubts = (
            []
            if coded.cautions
            else doubts_of_numbers(name, values, distinct, name in options.insisted)
        )
    if name in options.types:
        kind, reason = options.types[name], "as asked"
    margin = fit_margin(kind, values, coded.labels)
    column = FittedColumn(name, kind, reason, margin, coded.values.size - values.size)
    return column, coded.cautions + doubts


def _could_be_whole(kind: str, values: FloatArray) -> bool:
    values = np.nan_to_num(values)
    return kind == "continuous" and are_whole(values) and np.abs(values).max() < _LARGEST_WHOLE
