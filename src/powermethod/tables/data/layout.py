"""Find the header and the rows of a data set among titles, notes and totals."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from powermethod.tables.data.cells import is_blank, is_number, is_word, text_at
from powermethod.tables.data.header import find_header, is_below_title, is_underline
from powermethod.tables.data.summary_rows import end_of_cases
from powermethod.tables.grid import Cell, Grid, is_remark, joined
from powermethod.tables.text.numerals import matches

_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 100_000


class DataLayout(NamedTuple):
    """The header's cells (empty without a header), and the range of the data's rows."""

    names: list[Cell]
    start: int
    stop: int
    notes: list[str]


def find_layout(grid: Grid) -> DataLayout:
    count = min(len(grid), max(10, min(_SAMPLE_ROWS, _SAMPLE_CELLS // int(grid.lengths.max()))))
    sample = [grid.row(at) for at in range(count)]
    rows = [row for row in sample if not _is_aside(row)] or sample
    lengths = Counter(map(len, rows))
    width = max(lengths, key=lambda length: (lengths[length], length))
    if width == 1 and grid.is_spaced:
        # The name of a lone column may hold spaces.
        sample = [
            [row[0]._replace(text=joined(row))] if is_word(row[0].text) else row for row in sample
        ]
    if grid.sheet is not None:
        width = max(max(cell.column for cell in row if cell.text) for row in rows)
    used = sorted({cell.column - 1 for row in rows[len(rows) // 2 :] for cell in row if cell.text})
    numeric = [j for j in used if _holds_numbers(rows[len(rows) // 2 :], j)]
    top = next(
        (at for at, row in enumerate(sample) if not _is_title(grid, row, width, len(used))), 0
    )
    header, start = find_header(grid, sample, top, width, used, numeric)
    notes: list[str] = []
    if (
        header
        and start < count - 1
        and len(used) == 1
        and grid.dialect.header is None
        and is_below_title(grid, sample[start - 1 :], used[0], notes)
    ):
        header, start = sample[start], start + 1
    if header and start < count and is_underline(sample[start:]):
        start += 1
    stop = len(grid)
    while stop > start and _is_footer(grid, grid.row(stop - 1), width, numeric):
        stop -= 1
    if numeric:
        stop, doubts = end_of_cases(grid, start, stop, numeric)
        notes += doubts
    if stop == start:
        raise grid.error(sample[top][0], "found a header, but no data below it")
    skipped = [row for row in sample[:start] if not header or row[0].line != header[0].line]
    skipped += [grid.row(at) for at in range(stop, len(grid))]
    if grid.sheet is not None:
        width = int(grid.lengths[start:stop].max())
    names = _names(grid, header, width, grid.lines[start])
    _refuse_ragged_rows(grid, start, stop, width)
    return DataLayout(names, start, stop, [*map(grid.skipped, skipped), *notes])


def _holds_numbers(rows: Sequence[list[Cell]], column: int) -> bool:
    texts = [text_at(row, column) for row in rows]
    return sum(map(is_number, texts)) > sum(map(is_word, texts))


def _is_aside(row: Sequence[Cell]) -> bool:
    """A remark, which is never a row of numbers that happens to start with "Table 4"."""
    return is_remark(row) and 2 * sum(is_number(cell.text) for cell in row) < len(row) + (
        row[0].text == "#"
    )


def _is_title(grid: Grid, row: list[Cell], width: int, used: int) -> bool:
    filled = [cell for cell in row if cell.text]
    if _is_aside(row) and (len(row) != width or len(filled) < used or row[0].text[:1] == "#"):
        return True
    if not any(is_word(cell.text) for cell in filled):
        return False
    if grid.sheet is None and len(row) not in (width - 1, width):
        return len(row) < width or (any(cell.text for cell in row[width:]) and grid.is_spaced)
    return len(filled) == 1 < used and not (used == 2 and filled[0].column == width)


def _is_footer(grid: Grid, row: list[Cell], width: int, numeric: Sequence[int]) -> bool:
    first = next(cell for cell in row if cell.text)
    if _is_aside(row) or not is_word(first.text):
        return _is_aside(row) and not any(
            is_number(text_at(row, j)) for j in numeric if not grid.is_spaced
        )
    # A lone text is a note, unless it could be a row with a name and no values.
    is_lone = sum(bool(cell.text) for cell in row) == 1
    is_sentence = " " in first.text and (first.column - 1 in numeric or len(row) < width)
    return is_lone and width > 1 and is_sentence


def _names(grid: Grid, header: list[Cell] | None, width: int, first_line: int) -> list[Cell]:
    line = header[0].line if header else int(first_line)
    blank = [Cell("", line, column) for column in range(1, width + 1)]
    if header is None:
        return blank
    if grid.sheet is not None:
        return header + blank[len(header) :]
    if len(header) == width - 1:
        last = grid.column(width - 1, 0, len(grid))
        # Either the rows end in a delimiter, or they start with R's row names.
        return [*header, blank[-1]] if is_blank(last) else [blank[0], *header]
    if len(header) < width or joined(header[width:]):
        raise grid.error(
            header[min(width, len(header) - 1)],
            f"the header has {len(header)} name(s), but the rows have {width} cell(s). "
            + _advice(grid),
        )
    return header[:width]


def _refuse_ragged_rows(grid: Grid, start: int, stop: int, width: int) -> None:
    if grid.sheet is not None:
        return  # a sheet stores no empty cells
    lengths = grid.lengths[start:stop]
    wrong = lengths < width
    if wrong.any() and is_blank(grid.column(width - 1, 0, stop)):
        wrong = lengths < width - 1
    for column in range(width, int(lengths.max())):
        wrong |= ~matches(grid.column(column, start, stop), "")
        if wrong.any():
            break
    for at in np.flatnonzero(wrong)[:1]:
        row = grid.row(start + int(at))
        raise grid.error(
            row[0]._replace(column=min(len(row), width) + 1),
            f"this row has {len(row)} cell(s), but others have {width}. Mark each missing value, "
            "and put quotes around any cell that holds the delimiter. " + _advice(grid),
        )


def _advice(grid: Grid) -> str:
    option = grid.dialect.option
    return (
        "If the cells were split wrongly, say what separates them, as in "
        + option("delimiter", "semicolon")
        + "; to pass over a title, give "
        + option("skip", 1)
    )
