"""Fit a model to a data frame or a data file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from powermethod import checks
from powermethod.errors import SpecificationError, concerning, warn
from powermethod.fitting.choices import Choices, Codes
from powermethod.fitting.fit import DataSet, fit_columns, select_columns
from powermethod.fitting.record import Fit
from powermethod.margins.score import Kind
from powermethod.model import Model
from powermethod.tables.data.typed import format_of, read_typed
from powermethod.tables.data.untyped import read_data_table
from powermethod.tables.dialect import Dialect, FilePath


def fit_model(data: pd.DataFrame | FilePath, **options: Any) -> Model:
    """The model of `fit_data`. Whatever was left out, changed or assumed is a warning."""
    fit = fit_data(data, **options)
    reasons = "; ".join(f"{name} ({reason})" for name, reason in fit.left_out.items())
    for message in [*fit.notes, *([f"left out: {reasons}"] if reasons else []), *fit.warnings]:
        warn(message)
    return fit.model


def fit_data(
    data: pd.DataFrame | FilePath,
    *,
    kind: str = "pearson",
    columns: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    types: Mapping[str, str] | None = None,
    levels: Mapping[str, Sequence[Any]] | None = None,
    missing: Codes | Mapping[str, Codes] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    skip: int = 0,
) -> Fit:
    """Fit a model to a DataFrame, or to a CSV, TSV, Excel, Parquet, SPSS, Stata or SAS file.

    The result holds the model and a record of every choice. `columns` and `exclude` select,
    `types` overrides a column's detected type, and `levels` puts a column's labels in order.
    `missing` adds codes for missing values: a list for all columns, or a dict by column, in which
    "*" stands for all. The other options say how a file is written.

    >>> path = getfixture("tmp_path") / "visits.csv"
    >>> _ = path.write_text("id;visits;weight\\n1;0;61,5\\n2;3;80,1\\n3;1;NA\\n4;0;72\\n5;1;66\\n")
    >>> fit = fit_data(path)
    >>> [(column.name, column.type, column.missing) for column in fit.columns], fit.left_out
    ([('visits', 'count', 0), ('weight', 'continuous', 1)], {'id': 'an identifier, by its name'})
    """
    chosen: Kind = checks.choice("kind", kind, ("pearson", "spearman"))
    choices = Choices(columns=columns, exclude=exclude, types=types, levels=levels, missing=missing)
    dialect = Dialect(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip=skip,
    )
    if isinstance(data, pd.DataFrame):
        if dialect != Dialect():
            raise SpecificationError("options for reading a file do not apply to a DataFrame")
        return fit_columns(DataSet(select_columns(data, choices)), choices, chosen)
    if not isinstance(data, str | os.PathLike):
        raise SpecificationError(
            f"data must be a pandas DataFrame or the path of a file, not {type(data).__name__}. "
            "pandas.DataFrame(data) converts an array or a dict"
        )
    found = read_data(data, dialect, choices)
    with concerning(str(data)):
        return fit_columns(found, choices, chosen)


def read_data(path: FilePath, dialect: Dialect, choices: Choices) -> DataSet:
    """The wanted columns of a file of any format."""
    if name := format_of(path):
        return read_typed(path, name, dialect, choices)
    return read_data_table(path, dialect, choices)
