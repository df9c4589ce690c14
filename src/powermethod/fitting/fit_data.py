"""Fit a model to a data frame or a data file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from powermethod import checks
from powermethod.dependence.base import Dependence
from powermethod.errors import concerning, warn
from powermethod.fitting.fit import fit_columns, listed_reasons
from powermethod.fitting.options import Codes, Options
from powermethod.fitting.record import Fit
from powermethod.keywords import explained
from powermethod.margins.score import Kind
from powermethod.source import Source
from powermethod.tables.data.reader import read_data
from powermethod.tables.dialect import Dialect


def fit_model(data: Any, **options: Any) -> Source:
    """The model of `fit_data`. Whatever was left out, changed or assumed is a warning."""
    fit = fit_data(data, **options)
    left_out = ["left out: " + listed_reasons(fit.left_out)] if fit.left_out else []
    for message in [*fit.notes, *left_out, *fit.warnings]:
        warn(message)
    return fit.model


@explained
def fit_data(
    data: Any,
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
    keep: str | Iterable[str] = (),
    dependence: Dependence | None = None,
) -> Fit:
    """Fit a model to a table, or to a CSV, TSV, Excel, Parquet, SPSS, Stata or SAS file.

    A table is a pandas or Polars frame, an Arrow table or a dict of columns.

    The result holds the model and a record of every choice. `columns` and `exclude` select,
    `types` overrides a column's detected type, and `levels` puts a column's labels in order.
    `missing` adds codes for missing values: a list for all columns, or a dict by column, in which
    "*" stands for all. `keep` is any of "nominal", "missing" and "whole", or "all". With
    `dependence=MaximumEntropy()`, discrete columns keep correlations that no Gaussian copula has.
    The other options say how a file is written.

    >>> path = getfixture("tmp_path") / "visits.csv"
    >>> _ = path.write_text("id;visits;weight\\n1;0;61,5\\n2;3;80,1\\n3;1;NA\\n4;0;72\\n5;1;66\\n")
    >>> fit = fit_data(path)
    >>> [(column.name, column.type, column.missing) for column in fit.columns], fit.left_out
    ([('visits', 'count', 0), ('weight', 'continuous', 1)], {'id': 'an identifier, by its name'})
    """
    chosen: Kind = checks.choice("kind", kind, ("pearson", "spearman"))
    options = Options(
        columns=columns, exclude=exclude, types=types, levels=levels, missing=missing, keep=keep
    )
    dialect = Dialect(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip=skip,
    )
    found = read_data(data, dialect, options.selection)
    with concerning(str(data)) if isinstance(data, str | os.PathLike) else nullcontext():
        return fit_columns(found, options, chosen, dependence)
