"""Which row of a data set holds the names, if any does."""

import re
from collections.abc import Sequence
from itertools import pairwise

from powermethod.tables.data.cells import is_number, is_word, text_at
from powermethod.tables.data.label_order import are_signs, natural_order
from powermethod.tables.grid import Cell, Grid, joined, quoted

_YEAR = re.compile("(?:19|20)[0-9]{2}")
_UNIT = re.compile(r"[(\[].*[)\]]|%|[cmk]?[mgl]|m?s|min|years|days|lbs?|usd|eur", re.IGNORECASE)


def find_header(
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
    if commented and numeric and not any(is_word(text_at(sample[top], j)) for j in numeric):
        return commented, top
    if grid.dialect.header:
        return sample[top], top + 1
    # R and pandas give their row numbers no name, so those cannot show where the data starts.
    if not numeric or (numeric == [0] and not sample[top][0].text):
        recurs = any(
            cell.text and cell.text == text_at(row, cell.column - 1)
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
        if any(is_number(text_at(sample[start], j)) for j in numeric) and not (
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
        key=lambda row: len({text_at(row, j) for j in used} - {""}) * (len(row) <= width),
    )
    fractions = [c for c in header if is_number(c.text) and not c.text.isdigit()]
    words = [cell for cell in header if cell.column - 1 in numeric and is_word(cell.text)]
    if words and (fractions or _numbers_fit_below(header, sample[start:], numeric)):
        raise grid.error(
            words[0],
            f"{quoted(words[0].text)} stands among numbers, so this row may be a header or data "
            "with a slip in it. For a header, give " + grid.dialect.option("header", True),
        )
    return header, start


def is_below_title(grid: Grid, rows: list[list[Cell]], column: int, notes: list[str]) -> bool:
    """Whether a lone column's name is in the second of these rows, and not in the first."""
    name, *values = (text_at(row, column).casefold() for row in rows[1:])
    is_apart = rows[1][0].line - rows[0][0].line > rows[2][0].line - rows[1][0].line
    if not _YEAR.fullmatch(name):
        is_label = name in values or natural_order({name, *filter(is_word, values)})
        return is_apart and is_word(name) and not is_label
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


def is_underline(rows: Sequence[list[Cell]]) -> bool:
    """Whether the first row is dashes below the names, and no row of grades such as - and +."""
    return all(
        set(cell.text) <= {"-"} and not are_signs({text_at(row, j) for row in rows} - {"", "NA"})
        for j, cell in enumerate(rows[0])
    )


def _is_above_data(grid: Grid, rows: list[list[Cell]], width: int, numeric: Sequence[int]) -> bool:
    """Whether the first of two rows is a header or a title."""
    row, below = rows
    if len(row) == width - 1 and grid.sheet is None:
        # R's header has no name for its first column. A title may end in a year.
        is_title = all(is_word(text_at(below, j)) for j in numeric)
        return any(is_word(c.text) for c in row) and (is_title or not is_number(row[-1].text))
    return any(is_word(text_at(row, j)) for j in numeric)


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
    texts = [text_at(rows[0], j) for j in numeric]
    return not any(map(is_number, texts)) and any(t.isalpha() and t not in below for t in texts)


def _numbers_fit_below(
    row: list[Cell], below: Sequence[list[Cell]], numeric: Sequence[int]
) -> bool:
    """Whether the row has numbers, and each has as many digits as another in its column."""
    columns = [j for j in numeric if is_number(text_at(row, j))]
    return bool(columns) and all(
        any(
            len(text_at(other, j)) == len(row[j].text) and text_at(other, j).isdigit()
            for other in below
        )
        for j in columns
    )


def _is_numbered_header(grid: Grid, rows: Sequence[list[Cell]], numeric: Sequence[int]) -> bool:
    """A first row such as 2019, 2020, 2021 or 0, 1, 2 may well be names."""
    columns = [j for j in numeric if text_at(rows[0], j)]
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
