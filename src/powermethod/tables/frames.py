"""Published tables of percentiles and correlations, read for use in Python."""

from collections.abc import Sequence

import pandas as pd

from powermethod.arrays import FloatArray
from powermethod.errors import warn
from powermethod.keywords import explained
from powermethod.tables.correlations.reader import read_correlation_table
from powermethod.tables.dialect import Dialect, FilePath
from powermethod.tables.percentiles.reader import read_percentile_table


@explained
def read_percentiles(
    path: FilePath,
    *,
    across: bool | None = None,
    labels: bool | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    skip: int = 0,
) -> pd.DataFrame:
    """Read a table as `simppm` does: a column for each variable, indexed by percent.

    Each column suits `Spline.from_percentiles`. What is skipped or assumed is a warning.

    >>> path = getfixture("tmp_path") / "pay.csv"
    >>> _ = path.write_text(",P10,Median,P90\\nNurses,410.5,720,1150\\n")
    >>> read_percentiles(path)["Nurses"].to_dict()
    {10.0: 410.5, 50.0: 720.0, 90.0: 1150.0}
    """
    dialect = Dialect(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip=skip,
        across=across,
        labels=labels,
    )
    table = read_percentile_table(path, dialect)
    for note in table.notes:
        warn(note)
    return pd.DataFrame(table.values, pd.Index(table.levels, name="percent"), table.variables)


@explained
def read_correlation(
    path: FilePath,
    names: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    skip: int = 0,
) -> FloatArray | pd.DataFrame:
    """Read a correlation matrix, whole or one triangle, from a text file or a workbook.

    With `names`, the result is the array of those variables in that order. Otherwise it is a
    labelled DataFrame if the file names its variables, and an array if not. What is skipped or
    assumed is a warning.

    >>> path = getfixture("tmp_path") / "r.csv"
    >>> _ = path.write_text("Variable,1,2\\n1. Age,-,\\n2. Gifts,.25**,-\\n")
    >>> read_correlation(path)
            Age  Gifts
    Age    1.00   0.25
    Gifts  0.25   1.00
    """
    dialect = Dialect(encoding=encoding, delimiter=delimiter, header=header, sheet=sheet, skip=skip)
    table = read_correlation_table(path, dialect)
    for note in table.notes:
        warn(note)
    if names is not None:
        return table.aligned([str(name) for name in names])
    if table.names is None:
        return table.matrix
    return pd.DataFrame(table.matrix, index=table.names, columns=table.names)
