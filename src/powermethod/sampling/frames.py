"""Rows as a data frame, with integers for counts and categoricals for labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import InfeasibleError, SpecificationError

if TYPE_CHECKING:
    import pandas as pd


def to_frame(columns: Sequence[Column], rows: Any, *, copy: bool = True) -> "pd.DataFrame":
    """Without `copy`, the frame may keep the memory of `rows`."""
    import pandas as pd

    table = checks.floats("rows", rows)
    if table.ndim != 2 or table.shape[1] != len(columns):
        raise SpecificationError(f"rows must have shape (n, {len(columns)}), not {table.shape}")
    data = {
        column.name: _whole(column, values)
        if column.integer
        else np.array(values, copy=copy or None)
        for column, values in zip(columns, table.T, strict=True)
    }
    return pd.DataFrame(data, copy=False)


def _whole(column: Column, values: FloatArray) -> Any:
    import pandas as pd

    absent = np.isnan(values) if column.missing else None
    present = values if absent is None else np.where(absent, 1.0, values)
    with np.errstate(invalid="ignore"):
        integers = present.astype(np.int64)
    wrong = (integers != present) | (present == 2.0**63)
    if column.labels is not None:
        wrong |= (integers < 1) | (integers > len(column.labels))
    if wrong.any():
        raise _refusal(column, int(wrong.argmax()), float(values[wrong.argmax()]))
    if column.labels is None:
        return integers if absent is None else pd.arrays.IntegerArray(integers, absent)
    codes = integers - 1 if absent is None else np.where(absent, -1, integers - 1)
    return pd.Categorical.from_codes(codes, pd.Index(column.labels), ordered=column.ordered)


def _refusal(column: Column, row: int, value: float) -> SpecificationError:
    found = f"variable {column.name!r} has {value:.15g} in row {row}"
    if np.isnan(value):
        return SpecificationError(
            f"variable {column.name!r} has NaN in row {row}, but this source has no missing "
            "values there. with_missing makes a source that has"
        )
    if column.labels is not None:
        return SpecificationError(
            f"{found}, but its labels have the codes 1 to {len(column.labels)}"
        )
    if abs(value) < 2.0**63:
        return SpecificationError(f"{found}, but its values are whole numbers")
    return InfeasibleError(
        f"variable {column.name!r} took a value too large for a 64-bit integer. "
        "Truncate it, or use sample, which gives floats"
    )
