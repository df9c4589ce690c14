"""Delimited text, in UTF-8, with the shortest digits that read back as the same number."""

import re
import warnings
from collections.abc import Iterable
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from powermethod.errors import AdjustmentWarning

# Text that already has an apostrophe gets another, so that distinct labels stay distinct.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Text takes three times the room of the numbers, and more while it is being made.
_VALUES_PER_WRITE = 2**18


def write_text(
    frames: Iterable[pd.DataFrame], file: BinaryIO, *, delimiter: str, header: bool
) -> None:
    """Write the frames' rows, after their names if `header` is set."""
    fields = _Fields(delimiter)
    for position, frame in enumerate(frames):
        if header and position == 0:
            file.write(fields.header([str(name) for name in frame.columns]).encode())
        columns = [fields.column(column) for _, column in frame.items()]
        rows = pa.record_batch(columns, names=[""] * len(columns))
        step = max(_VALUES_PER_WRITE // len(columns), 64)
        options = pyarrow.csv.WriteOptions(
            include_header=False,
            delimiter=delimiter,
            quoting_style="needed" if fields.labels_need_quotes else "none",
        )
        for start in range(0, len(rows), step):
            # Through a buffer, so that a full disk or a closed pipe raises Python's own error.
            text = pa.BufferOutputStream()
            pyarrow.csv.write_csv(rows.slice(start, step), text, options)
            _write_all(file, memoryview(text.getvalue()))
    fields.warn_of_changes()


def _write_all(file: BinaryIO, data: memoryview) -> None:
    # Standard output has no buffer under `python -u`, and may then take only a part.
    while data:
        data = data[file.write(data) :]


class _Fields:
    """Names and labels, in a form that a spreadsheet reads as text."""

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self.labels_need_quotes = False
        self._disarmed: dict[str, None] = {}

    def header(self, names: list[str]) -> str:
        fields = [self._as_text(name) for name in names]
        quoted = ['"' + f.replace('"', '""') + '"' if self._needs_quotes(f) else f for f in fields]
        return self.delimiter.join(quoted) + "\n"

    def column(self, column: "pd.Series[float]") -> pa.Array:
        if pd.api.types.is_numeric_dtype(column.dtype):
            return pa.array(column.to_numpy())
        categorical = pd.Categorical(column)
        labels = [self._as_text(str(label)) for label in categorical.categories]
        self.labels_need_quotes |= any(map(self._needs_quotes, labels))
        codes = pa.array(categorical.codes, mask=categorical.codes < 0)
        return pa.DictionaryArray.from_arrays(codes, pa.array(labels, pa.string()))

    def warn_of_changes(self) -> None:
        if self._disarmed:
            first, *others = self._disarmed
            more = f" and {len(others)} more" if others else ""
            warnings.warn(
                f"an apostrophe was put before {first!r}{more}, which a spreadsheet would take "
                "for a formula. A .parquet or .xlsx file keeps such text unchanged",
                AdjustmentWarning,
                stacklevel=2,
            )

    def _as_text(self, text: str) -> str:
        if not _FORMULA.match(text) or _NUMBER.fullmatch(text):
            return text
        self._disarmed[text] = None
        return "'" + text

    def _needs_quotes(self, text: str) -> bool:
        special = self.delimiter + '",;\t\r\n'
        return not text or text != text.strip() or any(mark in text for mark in special)
