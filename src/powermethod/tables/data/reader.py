"""Read a data set from a file of any format, or take it from a table in memory."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from powermethod.errors import SpecificationError
from powermethod.tables.data.data_set import DataSet, Selection, column_names
from powermethod.tables.data.text_files import read_text_or_workbook
from powermethod.tables.data.typed_files import format_of, from_arrow, read_typed
from powermethod.tables.dialect import Dialect


def read_data(data: Any, dialect: Dialect, selection: Selection) -> DataSet:
    """The wanted columns of a file, a pandas or Polars frame, an Arrow table or a dict."""
    if isinstance(data, str | os.PathLike):
        if name := format_of(data):
            return read_typed(data, name, dialect, selection)
        return read_text_or_workbook(data, dialect, selection)
    frame = _as_frame(data)
    if dialect != Dialect():
        raise SpecificationError("options for reading a file do not apply to a DataFrame")
    names = column_names([str(name) for name in frame.columns])
    wanted, uses = selection.select(names), Counter(names)
    for name in wanted:
        if uses[name] > 1:
            raise SpecificationError(f"{uses[name]} columns are named {name!r}. Rename all but one")
    frame = frame.set_axis(names, axis="columns")
    return DataSet(pd.DataFrame({name: _plain(frame[name]) for name in wanted}, copy=False))


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    try:
        if isinstance(data, Mapping):
            return pd.DataFrame({name: _plain(column) for name, column in data.items()})
        if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
            return from_arrow(pa.table(data))
    except (ValueError, TypeError, pa.ArrowException) as error:
        raise SpecificationError(
            f"data must be a table, with a name and the same length for each column ({error})"
        ) from None
    advice = "pandas.DataFrame(data) converts an array"
    if hasattr(data, "collect") or hasattr(data, "compute"):
        advice = "Collect or compute a lazy frame first"
    raise SpecificationError(
        "data must be a pandas or Polars DataFrame, an Arrow table, a dict of columns or the path "
        f"of a file, not {type(data).__name__}. {advice}"
    )


def _plain(column: Any) -> Any:
    """A column that Arrow holds, in pandas' own types, so that categories are categories."""
    if isinstance(column, pd.Series):
        if not isinstance(column.dtype, pd.ArrowDtype):
            return column
        return _plain(pa.array(column)).set_axis(column.index)
    if hasattr(column, "__arrow_c_array__"):
        column = pa.chunked_array([pa.array(column)])
    if hasattr(column, "__arrow_c_stream__"):
        return from_arrow(pa.table({"only": pa.chunked_array(column)}))["only"]
    return column
