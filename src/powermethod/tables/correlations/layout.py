"""Find the header, the labels and the entries in a printed correlation matrix."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from powermethod.tables.correlations.entries import (
    ENTRY,
    NUMBER,
    PLACEHOLDER,
    after_label,
    entry_value,
    has_entries,
    is_value,
    is_word,
    with_whole_label,
)
from powermethod.tables.correlations.significance import without_significance
from powermethod.tables.dialect import SPACES
from powermethod.tables.grid import Cell, Grid, joined, quoted
from powermethod.tables.readings import (
    is_statistic,
    is_year,
    reads_as_title,
)
from powermethod.tables.text.numerals import STARS

_MOMENT = re.compile(
    r"(?:m|means?|s\.?d\.?s?|(?:std?\.?|standard)[ _]?dev(?:iation)?s?\.?)"
    r"(?: ?(?:\(sd\)|\u00b1 ?sd))?",
    re.IGNORECASE,
)
_RELIABILITY = re.compile(r"cronbach.*|omega|\u03c9|ave|cr|mdn|median", re.IGNORECASE)
_NUMBERED_NAME = re.compile(
    r"[(\[]?([0-9]{1,3})(?:[.)\]:]\s+|(?:[.)\]:]|\s+)(?=[^\W\d]))(.+)", re.DOTALL
)


class MatrixRow(NamedTuple):
    start: Cell
    label: Cell | None
    entries: list[Cell]
    placeholders: Sequence[Cell] = ()

    @property
    def holds_a_one(self) -> bool:
        return any(entry_value(cell.text) == 1 for cell in self.entries)

    def first_gap(self, wanted: int) -> Cell:
        """Where a row with the wrong number of entries most likely goes wrong."""
        if len(self.entries) > wanted:
            return self.entries[wanted]
        if self.placeholders and self.holds_a_one:
            return self.placeholders[0]
        columns = {cell.column for cell in self.entries} or {self.start.column}
        gap = next(at for at in range(min(columns), max(columns) + 2) if at not in columns)
        return self.start._replace(column=gap)


class Layout(NamedTuple):
    header: list[Cell]  # the columns' names; none if they are only numbered
    rows: list[MatrixRow]
    notes: list[str]


def _is_statistic(text: str) -> bool:
    return is_statistic(text) or any(form.fullmatch(text) for form in (_MOMENT, _RELIABILITY))


def find_layout(grid: Grid, rows: list[list[Cell]]) -> Layout:
    rows, notes = without_significance(grid, rows)
    if grid.delimiter == SPACES:
        rows = [[cell for cell in row if cell.text.strip(STARS)] or row for row in rows]
    numbered = next((at for at, row in enumerate(rows) if _numbers_columns(row)), None)
    if grid.dialect.header is not None:
        numbered = 0 if grid.dialect.header and rows else None
    filled = [
        at
        for at, row in enumerate(rows)
        if (numbered is None or at > numbered) and has_entries(with_whole_label(grid, row))
    ]
    _refuse_stray_word(grid, [row for row in rows if row[0].text and is_value(row[0].text)])
    if not filled:
        raise grid.error(None, "found no correlations")
    filled = _without_captions(grid, rows, filled)
    first, last = filled[0], filled[-1]
    labelled = any(is_word(cell.text) for at in filled for cell in rows[at][:2])
    # A triangle with a blank diagonal has a row that is just a label.
    sizes = [_count_entries(grid, rows[at]) for at in filled]
    if labelled and first - 1 != numbered and first and _lacks_a_row(grid, rows[first], sizes, -1):
        first -= _is_lone_label(grid, rows[first - 1], rows[first : last + 1])
    if labelled and last + 1 < len(rows) and _lacks_a_row(grid, rows[last], sizes[::-1], 0):
        last += _is_lone_label(grid, rows[last + 1], [rows[last]])
    body = [with_whole_label(grid, row) for row in rows[first : last + 1]]

    top = first - 1 if numbered is None else numbered
    has_header = top >= 0 and grid.dialect.header is not False
    if has_header and numbered is None:
        has_header = _names_columns(grid, rows[top], body)
    header = [cell for cell in rows[top] if cell.text] if has_header else []
    skipped = [row for at, row in enumerate(rows[:first]) if not (has_header and at == top)]
    matrix_rows, header = _matrix_rows(grid, header, body, skipped)
    notes[:0] = [grid.skipped(row) for row in skipped + rows[last + 1 :]]
    return Layout(header, matrix_rows, notes)


def _without_captions(grid: Grid, rows: Sequence[list[Cell]], filled: list[int]) -> list[int]:
    """Next to a matrix with no labels, "Wave 1" and "Significant at 0.05" are not rows."""
    bare = [at for at in filled if not any(is_word(cell.text) for cell in rows[at][:2])]
    if len(bare) < 2:
        return filled
    return [at for at in filled if bare[0] <= at <= bare[-1] or _count_entries(grid, rows[at]) > 1]


def _refuse_stray_word(grid: Grid, rows: Sequence[list[Cell]]) -> None:
    """In "1 x" above ".1 1", the x is a slip and not a numbered label."""
    labelled = [row for row in rows if any(is_word(cell.text) for cell in row[:2])]
    if len(labelled) == 1 < len(rows) and not is_word(labelled[0][0].text):
        cell = labelled[0][1]
        if any(ENTRY.fullmatch(row[0].text) and row[0].text[0] != "2" for row in rows[1:]):
            raise grid.error(cell, f"expected a correlation, but found {quoted(cell.text)}")


def _count_entries(grid: Grid, row: list[Cell]) -> int:
    return len(after_label(with_whole_label(grid, row)))


def _lacks_a_row(grid: Grid, row: list[Cell], sizes: Sequence[int], end: int) -> bool:
    """Whether this row is the tip of a triangle and has no diagonal."""
    tip = after_label(with_whole_label(grid, row))[end].text
    return sizes[0] == 1 and bool(ENTRY.fullmatch(tip)) and entry_value(tip) != 1


def _is_lone_label(grid: Grid, row: list[Cell], others: Sequence[list[Cell]]) -> bool:
    starts = [next(cell.column for cell in each if cell.text) for each in (row, others[0])]
    is_lone = not after_label(with_whole_label(grid, row))
    labels = [with_whole_label(grid, other)[0].text for other in others]
    # A header has a word for the other rows too.
    is_header = len(row) > 1 and any(cell.text in labels for cell in row)
    return starts[0] == starts[1] and is_lone and not is_header and not reads_as_title(row)


def _numbers_columns(row: Sequence[Cell]) -> bool:
    """Whether this is a header such as "Variable M SD 1 2 3"."""
    texts = [cell.text for cell in row if cell.text]
    while texts and _is_statistic(texts[-1]):
        texts.pop()
    words = next((at for at, text in enumerate(texts) if not is_word(text)), len(texts))
    found = [NUMBER.fullmatch(text) for text in texts[words:]]
    numbers = [int(each.group(1)) for each in found if each]
    if not numbers or len(numbers) < len(found):
        return False
    if numbers != list(range(numbers[0], numbers[0] + len(numbers))) or numbers[0] > 2:
        return False
    if numbers == [0, 1]:  # pandas counts from 0, under an empty corner
        return not row[0].text and words == 0
    return len(numbers) > 1 or texts[0].casefold() in ("variable", "variables", "measure")


def _names_columns(grid: Grid, row: Sequence[Cell], body: Sequence[list[Cell]]) -> bool:
    """Whether the row above the entries is a header, and not a title."""
    texts = [cell.text for cell in row if cell.text]
    if not grid.is_spaced:
        return len(row) > 1 and (len(texts) > 1 or len(body) == 1)
    labels = {_name(each[0])[1].text.casefold() for each in body if is_word(each[0].text)}
    if labels:
        return any(text.casefold() in labels or _is_statistic(text) for text in texts)
    spacing = body[1][0].line - body[0][0].line if len(body) > 1 else 1
    is_title = body[0][0].line - row[0].line > spacing or reads_as_title(row)
    has_numbers = any(ENTRY.fullmatch(text) and not is_year(text) for text in texts)
    return len(texts) in (len(body), len(body) + 1) and not (is_title or has_numbers)


def _name(cell: Cell) -> tuple[int | None, Cell]:
    """Split a label such as "2. Gifts"."""
    found = _NUMBERED_NAME.fullmatch(cell.text)
    return (int(found.group(1)), cell._replace(text=found.group(2))) if found else (None, cell)


def _matrix_rows(
    grid: Grid, header: list[Cell], body: list[list[Cell]], skipped: list[list[Cell]]
) -> tuple[list[MatrixRow], list[Cell]]:
    """Strip the rows of their numbers and statistics, and the header of all but names."""
    # "N" or "M" may name a variable, and then it is both a row and a column.
    starts = [next(cell for cell in row if cell.text) for row in body]
    both = {cell.text for cell in header} & {_name(cell)[1].text for cell in starts}
    is_extra = [
        _is_statistic(cell.text) and cell.text not in both and (header or _summarizes(body, at))
        for at, cell in enumerate(starts)
    ]
    columns = sum(bool(NUMBER.fullmatch(cell.text)) for cell in header)
    if not all(is_extra) and len(body) != columns:
        skipped += [row for row, extra in zip(body, is_extra, strict=True) if extra]
        body = [row for row, extra in zip(body, is_extra, strict=True) if not extra]
    body = _without_numbering(body)
    has_labels = any(is_word(cell.text) for row in body for cell in row[:1])
    if grid.delimiter == SPACES and not _numbers_columns(header):
        # The "Total" of "Total gifts" is no column of totals.
        both |= {word for row in body for cell in row[:1] for word in cell.text.split()}
    extras = [c for c in header if has_labels and _is_statistic(c.text) and c.text not in both]
    header = [cell for cell in header if cell not in extras]
    leading = sum(cell.column < header[-1].column for cell in extras) if header else len(extras)

    rows, numbers = [], []
    for row in body:
        label, cells = None, row
        if row and is_word(row[0].text):
            number, label = _name(row[0])
            cells = row[1:]
            numbers += [] if number is None else [(number, row[0])]
        if grid.is_spaced:
            cells = cells[leading : len(cells) - (len(extras) - leading)]
        else:
            cells = [cell for cell in cells if all(cell.column != e.column for e in extras)]
        entries = [cell for cell in cells if not PLACEHOLDER.fullmatch(cell.text)]
        for cell in entries:
            if not ENTRY.fullmatch(cell.text):
                raise grid.error(cell, f"expected a correlation, but found {quoted(cell.text)}")
        placeholders = [cell for cell in cells if cell.text and PLACEHOLDER.fullmatch(cell.text)]
        rows.append(MatrixRow(row[0] if row else starts[0], label, entries, placeholders))
    for (before, _), (number, cell) in pairwise(numbers):
        if number != before + 1:
            raise grid.error(cell, f"row {number} follows row {before}. Put the rows in order")
    return rows, _column_names(grid, header, rows)


def _summarizes(body: Sequence[list[Cell]], at: int) -> bool:
    """With no header to tell, whether a row such as "SD" describes the variables above it."""
    entries = [cell.text for cell in body[at][1:] if ENTRY.fullmatch(cell.text)]
    is_beyond = any(abs(entry_value(text)) > 1 for text in entries)
    # M alone may be a variable, but not beside SD.
    moments = [k for k, row in enumerate(body) if k > 1 and _MOMENT.fullmatch(row[0].text)]
    return 2 <= len(entries) <= at and (is_beyond or (len(moments) > 1 and at >= moments[0]))


def _without_numbering(body: list[list[Cell]]) -> list[list[Cell]]:
    """Drop empty columns on the left, and a column that counts the rows."""
    margin = min(next(at for at, cell in enumerate(row) if cell.text) for row in body)
    body = [row[margin:] for row in body]
    found = [NUMBER.fullmatch(row[0].text) for row in body]
    numbers = [int(each.group(1)) for each in found if each]
    counts = numbers in [list(range(start, start + len(body))) for start in (0, 1, 2)]
    # A first column of 0 and 1 could be correlations, were it not one column too many.
    if counts and (numbers[-1] > 1 or all(len(row) == 3 for row in body)):
        return [row[1:] for row in body]
    return body


def _column_names(grid: Grid, header: list[Cell], rows: Sequence[MatrixRow]) -> list[Cell]:
    if (header and _numbers_columns(header)) or not any(is_word(cell.text) for cell in header):
        return []
    labels = [row.label for row in rows if row.label]
    if not grid.is_spaced:
        stub = labels[0].column if labels else 0
        header = [cell for cell in header if cell.column > stub]
    elif labels:
        # Names of several words have come apart, unless the rows' labels are single words too.
        if grid.delimiter == SPACES and any(" " in label.text for label in labels):
            _check_order(grid, header, labels)
            return []
        header = header[-len(rows) :]
    if len(header) == len(rows) + 1 and header[0].column < rows[0].start.column:
        header = header[1:]
    return [_name(cell)[1] for cell in header]


def _check_order(grid: Grid, header: Sequence[Cell], labels: Sequence[Cell]) -> None:
    line = f" {joined(header)} "
    places = [line.find(f" {label.text} ") for label in labels if f" {label.text} " in line]
    if places != sorted(places):
        raise grid.error(header[0], "the columns are not in the order of the rows. Reorder them")
