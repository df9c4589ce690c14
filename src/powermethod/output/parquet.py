"""Parquet, with counts as integers, labels as categories, and nulls for missing values."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

# The writer keeps a record of every column of every row group to the end, so wide tables need
# large groups.
_GROUP_BYTES = 48 * 2**20
_GROUP_ROWS = 2**20


def write_parquet(frames: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """Write the frames as one table."""
    tables = (pa.Table.from_pandas(frame, preserve_index=False, nthreads=1) for frame in frames)
    first = next(tables, pa.table({}))
    # Continuous values never repeat, so a dictionary of them only costs time.
    repeating = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
    with pyarrow.parquet.ParquetWriter(file, first.schema, use_dictionary=repeating) as writer:
        for group in _row_groups(chain([first], tables)):
            writer.write_table(pa.concat_tables(group), row_group_size=2 * _GROUP_ROWS)


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[list[pa.Table]]:
    group: list[pa.Table] = []
    rows = size = 0
    for table in tables:
        group.append(table)
        rows, size = rows + table.num_rows, size + table.get_total_buffer_size()
        if rows >= _GROUP_ROWS or size >= _GROUP_BYTES:
            yield group
            group.clear()
            rows = size = 0
    if group:
        yield group
