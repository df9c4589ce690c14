"""A file's cells as text, each of which knows where it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.arrays import IndexArray
from powermethod.errors import SpecificationError
from powermethod.tables.dialect import GAPS, SPACES, Dialect
from powermethod.tables.vocabulary import tidy_label

_MOST_COLUMNS = 20_000
ROWS = pa.large_list(pa.large_string())
# A workbook's 1.25 is kept as 125e-2, which has no decimal mark to mistake.
_STORED_NUMBER = re.compile(r"\b[0-9]+e-[0-9]+\b")
# How captions, footnotes, comments and code fences start.
_REMARK = re.compile(
    r"(?:(?:table|tabelle|tableau|tabla|figure|exhibit)\s+[A-Z]?[0-9]|(?:notes?|sources?)\s*[.:]"
    r"|#\s|#$|```|[*\u2020\u2021]+\s*p\b|[np]\s*[=<\u2264])",
    re.IGNORECASE,
)


class TableError(SpecificationError):
    """`offers` are options that may help: when each would apply, its name and its value."""

    offers: Sequence[tuple[str, str, str | int]] = ()


class Cell(NamedTuple):
    text: str
    line: int
    column: int


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, in Arrow's arrays so that millions of cells stay cheap."""

    source: str
    rows: pa.LargeListArray
    lines: IndexArray
    delimiter: str | None  # None for a sheet of a workbook
    dialect: Dialect
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        source: str,
        rows: pa.LargeListArray,
        lines: IndexArray,
        delimiter: str | None,
        dialect: Dialect,
        *,
        sheet: str | None = None,
        notes: Sequence[str] = (),
    ) -> "Grid":
        """Trim the cells, and drop the empty rows and those that the user said to skip."""
        cells = pc.utf8_trim_whitespace(rows.values)
        offsets = rows.offsets.to_numpy()
        filled = np.r_[0, np.cumsum(pc.binary_length(cells).to_numpy() > 0)]
        keep = (np.diff(filled[offsets]) > 0) & (lines > dialect.skip)
        rows = pa.LargeListArray.from_arrays(offsets, cells)
        rows = rows if keep.all() else rows.filter(keep)
        grid = cls(source, rows, lines[keep], delimiter, dialect, sheet, list(notes))
        if len(grid) and grid.lengths.max() > _MOST_COLUMNS:
            line = int(grid.lines[grid.lengths.argmax()])
            raise grid.error(Cell("", line, _MOST_COLUMNS + 1), f"over {_MOST_COLUMNS:,} columns")
        return grid

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_spaced(self) -> bool:
        """Whether spaces separate the cells, so that an empty cell leaves no trace."""
        return self.delimiter in (SPACES, GAPS)

    @property
    def lengths(self) -> IndexArray:
        return np.asarray(pc.list_value_length(self.rows), dtype=np.intp)

    def row(self, index: int) -> list[Cell]:
        line = int(self.lines[index])
        return [Cell(text, line, at) for at, text in enumerate(self.rows[index].as_py(), 1)]

    def column(self, index: int, start: int, stop: int) -> pa.Array:
        """One column's text in a range of rows; empty where a row is too short."""
        offsets = self.rows.offsets.to_numpy()[start : stop + 1]
        at = offsets[:-1] + index
        return self.rows.values.take(pa.array(at, mask=at >= offsets[1:])).fill_null("")

    def place(self, cell: Cell) -> str:
        if self.sheet is None:
            return f"line {cell.line}, column {cell.column}"
        from openpyxl.utils import get_column_letter

        return f"row {cell.line}, column {get_column_letter(min(cell.column, 16_384))}"

    def error(
        self, cell: Cell | None, problem: str, *offers: tuple[str, str, str | int]
    ) -> TableError:
        where = self.source if cell is None else f"{self.source}, {self.place(cell)}"
        error = TableError(f"{where}: " + problem)
        error.offers = offers
        return error

    def skipped(self, row: Sequence[Cell]) -> str:
        """A note that a row was taken for no part of the table."""
        unit, text = "line", joined(row)
        if self.sheet is not None:
            unit, text = "row", _STORED_NUMBER.sub(lambda found: f"{float(found[0]):g}", text)
        return f"{self.source}: skipped {unit} {row[0].line}, {quoted(text)}"


def joined(cells: Sequence[Cell]) -> str:
    return " ".join(cell.text for cell in cells if cell.text)


def quoted(text: str) -> str:
    """A cell's text, short enough for a message."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def is_remark(row: Sequence[Cell]) -> bool:
    return bool(_REMARK.match(joined(row)))


def distinct_names(grid: Grid, cells: Sequence[Cell]) -> list[str]:
    """Variables' names from their cells. A variable with none is named by its position."""
    names: dict[str, Cell] = {}
    for position, cell in enumerate(cells, 1):
        name = tidy_label(cell.text) or f"x{position}"
        if name in names:
            raise grid.error(
                cell,
                f"the name {quoted(name)} is also at {grid.place(names[name])}. "
                "Give each variable a name of its own",
            )
        names[name] = cell
    return list(names)
