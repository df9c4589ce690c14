"""Delimited text, in UTF-8, with the shortest digits that read back as the same number."""

import re
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.errors import SpecificationError, warn

# Text that already has an apostrophe gets another, so that distinct labels stay distinct.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
# A number, or a grade such as ++ or +/-, has nothing for a spreadsheet to run.
_HARMLESS = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?|[-+/]+")
# Between quotes, R takes a backslash and the character after it as a pair.
_ESCAPES_A_QUOTE = re.compile(r'(?<!\\)(?:\\\\)*\\(?:"|\Z)')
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
        columns = fields.columns(frame)
        step = max(_VALUES_PER_WRITE // len(columns), 64)
        for start in range(0, len(frame), step):
            _write_all(file, _lines([column.slice(start, step) for column in columns], delimiter))
    fields.warn_of_changes()


def _lines(columns: list[pa.Array], delimiter: str) -> memoryview:
    # Readers pass over an empty cell between spaces, and over an empty line.
    missing = "NA" if delimiter == " " or len(columns) == 1 else ""
    texts = [pc.cast(column, pa.large_string()).fill_null(missing) for column in columns]
    between, newline, nothing = pa.array([delimiter, "\n", ""], pa.large_string())
    texts[-1] = pc.binary_join_element_wise(texts[-1], newline, nothing)
    lines = pc.binary_join_element_wise(*texts, between)
    _, offsets, data = lines.buffers()
    return memoryview(data)[: np.frombuffer(offsets, np.int64)[len(lines)]]


def _write_all(file: BinaryIO, data: memoryview) -> None:
    # Standard output has no buffer under `python -u`, and may then take only a part.
    while data:
        data = data[file.write(data) :]


class _Fields:
    """Names and labels, in a form that a spreadsheet reads as text.

    Between spaces, they follow the rules of R's `read.table`.
    """

    def __init__(self, delimiter: str) -> None:
        self.delimiter = delimiter
        self._disarmed: dict[str, None] = {}

    def header(self, names: list[str]) -> str:
        fields = [self._as_text(name) for name in names]
        quoted = [self._quoted(field) if self._needs_quotes(field) else field for field in fields]
        return self.delimiter.join(quoted) + "\n"

    def columns(self, frame: pd.DataFrame) -> list[pa.Array]:
        """Null where a value is missing. If one label needs quotes, all get them."""
        columns = [
            column if pd.api.types.is_numeric_dtype(column.dtype) else pd.Categorical(column)
            for _, column in frame.items()
        ]
        labels = {
            at: [self._as_text(str(label)) for label in column.categories]
            for at, column in enumerate(columns)
            if isinstance(column, pd.Categorical)
        }
        if any(self._needs_quotes(text) for texts in labels.values() for text in texts):
            labels = {at: list(map(self._quoted, texts)) for at, texts in labels.items()}
        return [
            pa.DictionaryArray.from_arrays(
                pa.array(column.codes, mask=column.codes < 0), pa.array(labels[at], pa.string())
            )
            if isinstance(column, pd.Categorical)
            else pa.array(column, from_pandas=True)
            for at, column in enumerate(columns)
        ]

    def warn_of_changes(self) -> None:
        if self._disarmed:
            first, *others = self._disarmed
            more = f" and {len(others)} more" if others else ""
            warn(
                f"an apostrophe was put before {first!r}{more}, which a spreadsheet would take "
                "for a formula. A .parquet or .xlsx file keeps such text unchanged"
            )

    def _as_text(self, text: str) -> str:
        if not _FORMULA.match(text) or _HARMLESS.fullmatch(text):
            return text
        self._disarmed[text] = None
        return "'" + text

    def _needs_quotes(self, text: str) -> bool:
        special = '",;\t\r\n' + (" '#" if self.delimiter == " " else self.delimiter)
        return not text or text != text.strip() or any(mark in text for mark in special)

    def _quoted(self, text: str) -> str:
        if self.delimiter != " ":
            return '"' + text.replace('"', '""') + '"'
        if not _ESCAPES_A_QUOTE.search(text):
            return '"' + text.replace('"', '\\"') + '"'
        if self._needs_quotes(text):
            raise SpecificationError(
                f"text between spaces cannot hold the label {text[:40]!r}, whose backslash would "
                "stand before a quotation mark. Change it, or write .csv or .parquet instead"
            )
        return text
