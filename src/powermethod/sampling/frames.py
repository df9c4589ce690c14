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

_CACHED_ROWS = 1 << 14
_INT64_RANGE = -(2.0**63), np.nextafter(2.0**63, 0)


def to_frame(columns: Sequence[Column], rows: Any, *, copy: bool = True) -> "pd.DataFrame":
    """Without `copy`, the frame takes over the memory of `rows`, which are spoilt."""
    import pandas as pd

    table = checks.floats("rows", rows)
    if table.ndim != 2 or table.shape[1] != len(columns):
        raise SpecificationError(f"rows must have shape (n, {len(columns)}), not {table.shape}")
    data = {}
    for column, values in zip(columns, table.T, strict=True):
        own = np.array(values, copy=copy or None)
        data[column.name] = _whole(column, own) if column.integer else own
    return pd.DataFrame(data, copy=False)


def _whole(column: Column, values: FloatArray) -> Any:
    """The integers take the place of `values`, since fresh memory costs more than they do."""
    import pandas as pd

    absent = np.isnan(values) if column.missing else None
    if absent is not None:
        values[absent] = 1
    integers = values.view(np.int64)
    for row in range(0, len(values), _CACHED_ROWS):
        part = slice(row, row + _CACHED_ROWS)
        _check_whole(column, values[part], row)
        integers[part] = values[part]
    if column.labels is None:
        return integers if absent is None else pd.arrays.IntegerArray(integers, absent)
    integers -= 1
    if absent is not None:
        integers[absent] = -1
    return pd.Categorical.from_codes(integers, pd.Index(column.labels), ordered=column.ordered)


def _check_whole(column: Column, values: FloatArray, first_row: int) -> None:
    least, greatest = (1, len(column.labels)) if column.labels else _INT64_RANGE
    is_whole = np.rint(values) == values
    if not (is_whole.all() and least <= values.min() and values.max() <= greatest):
        wrong = int((~is_whole | (values < least) | (values > greatest)).argmax())
        raise _refusal(column, first_row + wrong, float(values[wrong]))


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
