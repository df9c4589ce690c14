"""Find the header and the rows of a data set among titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from powermethod.tables.data.label_order import are_signs, natural_order
from powermethod.tables.data.summary_rows import end_of_cases
from powermethod.tables.grid import Cell, Grid, is_remark, joined, quoted
from powermethod.tables.text.numerals import is_numeral, matches
from powermethod.tables.vocabulary import MISSING_NUMBER
from powermethod.tables.workbooks import UNCALCULATED

_SAMPLE_ROWS = 100
_SAMPLE_CELLS = 100_000
_MISSING_NUMBER = re.compile(MISSING_NUMBER)
_YEAR = re.compile("(?:19|20)[0-9]{2}")
_UNIT = re.compile(r"[(\[].*[)\]]|%|[cmk]?[mgl]|m?s|min|years|days|lbs?|usd|eur", re.IGNORECASE)
# A negative number in a ledger: (1.50) or 1.50-
DEBIT = r"\(([^-+()]*[0-9][^-+()]*)\)|([0-9][^-+()]*)-"
_DEBIT = re.compile(DEBIT)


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
            [row[0]._replace(text=joined(row))] if _is_word(row[0].text) else row for row in sample
        ]
    if grid.sheet is not None:
        width = max(max(cell.column for cell in row if cell.text) for row in rows)
    used = sorted({cell.column - 1 for row in rows[len(rows) // 2 :] for cell in row if cell.text})
    numeric = [j for j in used if _holds_numbers(rows[len(rows) // 2 :], j)]
    top = next(
        (at for at, row in enumerate(sample) if not _is_title(grid, row, width, len(used))), 0
    )
    header, start = _header(grid, sample, top, width, used, numeric)
    notes: list[str] = []
    if (
        header
        and start < count - 1
        and len(used) == 1
        and grid.dialect.header is None
        and _is_below_title(grid, sample[start - 1 :], used[0], notes)
    ):
        header, start = sample[start], start + 1
    if header and start < count and _is_underline(sample[start:]):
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


def is_blank(texts: pa.Array) -> bool:
    return bool(matches(texts, "").all())


def _text(row: Sequence[Cell], column: int) -> str:
    return row[column].text if column < len(row) else ""


def _is_number(text: str) -> bool:
    debit = _DEBIT.fullmatch(text)
    return text == UNCALCULATED or is_numeral(debit[1] or debit[2] if debit else text)


def _is_word(text: str) -> bool:
    return not (_is_number(text) or _MISSING_NUMBER.fullmatch(text))


def _holds_numbers(rows: Sequence[list[Cell]], column: int) -> bool:
    texts = [_text(row, column) for row in rows]
    return sum(map(_is_number, texts)) > sum(map(_is_word, texts))


def _is_aside(row: Sequence[Cell]) -> bool:
    """A remark, which is never a row of numbers that happens to start with "Table 4"."""
    return is_remark(row) and 2 * sum(_is_number(cell.text) for cell in row) < len(row) + (
        row[0].text == "#"
    )


def _is_title(grid: Grid, row: list[Cell], width: int, used: int) -> bool:
    filled = [cell for cell in row if cell.text]
    if _is_aside(row) and (len(row) != width or len(filled) < used or row[0].text[:1] == "#"):
        return True
    if not any(_is_word(cell.text) for cell in filled):
        return False
    if grid.sheet is None and len(row) not in (width - 1, width):
        return len(row) < width or (any(cell.text for cell in row[width:]) and grid.is_spaced)
    return len(filled) == 1 < used and not (used == 2 and filled[0].column == width)


def _header(
    grid: Grid,
    sample: list[list[Cell]],
    top: int,
    width: int,
    used: Sequence[int],
    numeric: Sequence[int],
) -> tuple[list[Cell] | None, int]:
    """The row of names, if there is one, and where the data starts."""
    if grid.dialect.header is False:
        return None, top
    commented = _commented_header(grid, sample[top - 1], width) if top else None
    if commented and numeric and not any(_is_word(_text(sample[top], j)) for j in numeric):
        return commented, top
    if grid.dialect.header:
        return sample[top], top + 1
    # R and pandas give their row numbers no name, so those cannot show where the data starts.
    if not numeric or (numeric == [0] and not sample[top][0].text):
        recurs = any(
            cell.text and cell.text == _text(row, cell.column - 1)
            for cell in sample[top]
            for row in sample[top + 1 :]
        )
        return (None, top) if recurs else (sample[top], top + 1)
    start = top
    while start < len(sample) - 1 and _is_above_data(
        grid, sample[start : start + 2], width, numeric
    ):
        start += 1
        # Below a header, a row with any number is data, and its words are errors.
        if any(_is_number(_text(sample[start], j)) for j in numeric) and not (
            grid.is_spaced and len(sample[start]) != width
        ):
            break
    if start == top:
        rows = sample[top:]
        is_header = _is_numbered_header(grid, rows, numeric) or _only_seems_missing(rows, numeric)
        return (sample[top], top + 1) if is_header else (None, top)
    # Of several rows of words, the fullest holds the names; others hold groups or units.
    above = sample[top:start]
    if width == 1:
        above = [row for row in above if not _UNIT.fullmatch(joined(row))] or above
    header = max(
        reversed(above) if grid.is_spaced or width == 1 else above,
        key=lambda row: len({_text(row, j) for j in used} - {""}) * (len(row) <= width),
    )
    fractions = [c for c in header if _is_number(c.text) and not c.text.isdigit()]
    words = [cell for cell in header if cell.column - 1 in numeric and _is_word(cell.text)]
    if words and (fractions or _numbers_fit_below(header, sample[start:], numeric)):
        raise grid.error(
            words[0],
            f"{quoted(words[0].text)} stands among numbers, so this row may be a header or data "
            "with a slip in it. For a header, give " + grid.dialect.option("header", True),
        )
    return header, start


def _is_below_title(grid: Grid, rows: list[list[Cell]], column: int, notes: list[str]) -> bool:
    """Whether a lone column's name is in the second of these rows, and not in the first."""
    name, *values = (_text(row, column).casefold() for row in rows[1:])
    is_apart = rows[1][0].line - rows[0][0].line > rows[2][0].line - rows[1][0].line
    if not _YEAR.fullmatch(name):
        is_label = name in values or natural_order({name, *filter(_is_word, values)})
        return is_apart and _is_word(name) and not is_label
    if is_apart or any(map(_YEAR.fullmatch, values)):
        return is_apart and not all(map(_YEAR.fullmatch, values))
    option, cell = grid.dialect.option, rows[1][column]
    doubt = (
        f"{name} may be the column's name, below a title. If so, give "
        + option("skip", cell.line - 1)
        + " and "
        + option("header", True)
        + ". If it is a value, give only "
        + option("header", True)
    )
    if not _numbers_fit_below(rows[1], rows[2:], [column]):
        raise grid.error(cell, doubt)
    notes.append(f"{grid.source}, {grid.place(cell)}: read as a value, but " + doubt)
    return False


def _is_underline(rows: Sequence[list[Cell]]) -> bool:
    """Whether the first row is dashes below the names, and no row of grades such as - and +."""
    return all(
        set(cell.text) <= {"-"} and not are_signs({_text(row, j) for row in rows} - {"", "NA"})
        for j, cell in enumerate(rows[0])
    )


def _is_above_data(grid: Grid, rows: list[list[Cell]], width: int, numeric: Sequence[int]) -> bool:
    """Whether the first of two rows is a header or a title."""
    row, below = rows
    if len(row) == width - 1 and grid.sheet is None:
        # R's header has no name for its first column. A title may end in a year.
        is_title = all(_is_word(_text(below, j)) for j in numeric)
        return any(_is_word(c.text) for c in row) and (is_title or not _is_number(row[-1].text))
    return any(_is_word(_text(row, j)) for j in numeric)


def _commented_header(grid: Grid, row: list[Cell], width: int) -> list[Cell] | None:
    """The names in "# a b", as NumPy writes them, or in "#,a,b", where # is a name itself."""
    if not row[0].text.startswith("#"):
        return None
    if grid.is_spaced and row[0].text == "#" and len(row) == width + 1:
        return row[1:]
    names = [row[0]._replace(text=row[0].text.removeprefix("# ")), *row[1:]]
    return names if len(row) == width else None


def _only_seems_missing(rows: Sequence[list[Cell]], numeric: Sequence[int]) -> bool:
    """Whether the first row has names such as Na, which would be missing values further down."""
    below = {cell.text for row in rows[1:] for cell in row}
    texts = [_text(rows[0], j) for j in numeric]
    return not any(map(_is_number, texts)) and any(t.isalpha() and t not in below for t in texts)


def _numbers_fit_below(
    row: list[Cell], below: Sequence[list[Cell]], numeric: Sequence[int]
) -> bool:
    """Whether the row has numbers, and each has as many digits as another in its column."""
    columns = [j for j in numeric if _is_number(_text(row, j))]
    return bool(columns) and all(
        any(
            len(_text(other, j)) == len(row[j].text) and _text(other, j).isdigit()
            for other in below
        )
        for j in columns
    )


def _is_numbered_header(grid: Grid, rows: Sequence[list[Cell]], numeric: Sequence[int]) -> bool:
    """A first row such as 2019, 2020, 2021 or 0, 1, 2 may well be names."""
    columns = [j for j in numeric if _text(rows[0], j)]
    texts = [rows[0][j].text for j in columns]
    if not texts or not all(re.fullmatch("[0-9]{1,4}", text) for text in texts):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(texts)}
    are_years = all(1800 < int(text) < 2200 for text in texts) and min(steps, default=1) > 0
    if not (are_years or (steps == {1} and int(texts[0]) <= 1)):
        return False
    fits = [_numbers_fit_below(rows[0], rows[1:], [j]) for j in columns]
    if len(texts) > 2 and len(rows) > 5 and not any(fits):
        return True
    if len(texts) <= 4 and all(fits):
        return False
    raise grid.error(
        rows[0][columns[0]],
        f"this row, {quoted(joined(rows[0]))}, is ambiguous: it may be a header or data. Give "
        + grid.dialect.option("header", True)
        + " or "
        + grid.dialect.option("header", False),
    )


def _is_footer(grid: Grid, row: list[Cell], width: int, numeric: Sequence[int]) -> bool:
    first = next(cell for cell in row if cell.text)
    if _is_aside(row) or not _is_word(first.text):
        return _is_aside(row) and not any(
            _is_number(_text(row, j)) for j in numeric if not grid.is_spaced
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
