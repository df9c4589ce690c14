"""Which way a table of percentiles runs, and which of its cells are names, labels and values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from powermethod.tables.grid import Cell, Grid, joined, quoted
from powermethod.tables.percentiles.header import (
    ABOVE_NAMES,
    Rows,
    count_numbers,
    find_block,
    starts_with_word,
    transposed,
)
from powermethod.tables.percentiles.labels import (
    are_centred,
    bare_level,
    holds_levels,
    is_heading,
    level_of,
    levels_of,
    look_usual,
    named_level,
    says_percentile,
)
from powermethod.tables.readings import is_statistic, is_year
from powermethod.tables.text.numerals import Numerals, is_numeral


class Layout(NamedTuple):
    """A table turned, if need be, so that each row is a percentile."""

    names: list[Cell] | None
    labels: list[Cell] | None
    values: Rows
    is_numbered: bool
    notes: list[str]


def find_layout(grid: Grid, *, variables: int | None) -> Layout:
    across, labels = grid.dialect.across, grid.dialect.labels
    table, has_header, is_numbered, notes, neighbours = find_block(grid, keep_counts=bool(labels))
    down = _label_column(table, has_header)
    if across is None and has_header and down == 0 and labels is not False:
        across = _header_outranks_labels(grid, table)
        labels = labels if across is None else True
    if across is None:
        across = not _is_sure(down, table, has_header) and _runs_across(table, has_header, down)
        if not across and not has_header and down is None:
            across = _bare_rows_are_variables(grid, table, variables)
            if across and labels is None:
                labels = _is_centred(table[0]) and len(table) not in (1, variables)
                source = "the first row" if labels else "the macro's order"
                notes.append(
                    f"{grid.source}: took each row for a variable, with levels by {source}"
                )
    if across:
        table = _with_names_first(table) if has_header else table
        has_names = not all(is_numeral(row[0].text) for row in table[has_header:])
        if has_header:
            corner = table[0][0].text
            has_names = level_of(corner) is None and (has_names or not is_statistic(corner))
            table = _with_distinct_stub(table) if has_names else table
        labels = has_header if labels is None and has_header else labels
        table, has_header = transposed(table), has_names
        down = 0 if labels else _label_column(table, has_header)
    elif not has_header and _is_header_of_numbers(table, down):
        has_header = True
    if labels is None and down is not None and not _is_sure(down, table, has_header):
        labels = {len(table[0]) - 1: True, len(table[0]): False}.get(variables or -1)
    at = _settle_labels(grid, table, has_header, down, labels, across)
    body = table[has_header:]
    if at is None and len(body) < 5:
        _blame_neighbour(grid, neighbours)
    keep = [j for j in range(len(table[0])) if j != at]
    return Layout(
        [table[0][j] for j in keep] if has_header else None,
        None if at is None else [row[at] for row in body],
        [[row[j] for j in keep] for row in body],
        is_numbered,
        notes,
    )


def _with_names_first(table: Rows) -> Rows:
    """Where a table starts with figures, a later column such as "Variable" holds the names."""
    header = [cell.text for cell in table[0]]
    at = next((j for j, text in enumerate(header) if ABOVE_NAMES.fullmatch(text)), 0)
    if not (level_of(header[0]) is not None or is_statistic(header[0])):
        return table
    if not at or any(is_numeral(row[at].text) and not is_year(row[at].text) for row in table):
        return table
    return [[row[at], *row[:at], *row[at + 1 :]] for row in table]


def _with_distinct_stub(table: Rows) -> Rows:
    """Where the first column repeats, as Sex does beside Age, the next ones tell the rows apart."""
    header, *body = table
    for stop, cell in enumerate(header, 1):
        if stop > 1 and (level_of(cell.text) is not None or is_statistic(cell.text)):
            break
        if len({joined(row[:stop]) for row in body}) == len(body):
            varied = [j for j in range(stop) if len({row[j].text for row in body}) > 1] or [0]
            names = [row[0]._replace(text=joined([row[j] for j in varied])) for row in table]
            return [[name, *row[stop:]] for name, row in zip(names, table, strict=True)]
    return table


def _label_column(table: Rows, has_header: bool) -> int | None:
    """The column that is likeliest to label the percentiles, if any could."""
    columns = transposed(table)
    for at, column in enumerate(columns):
        if sum(named_level(cell.text) is not None for cell in column[has_header:]) > 1:
            return at
    for at, column in enumerate(columns):
        heading = has_header and is_heading(column[0].text) and len(column[0].text) > 1
        texts = [
            cell.text
            for cell in column[has_header:]
            if level_of(cell.text) is not None or (re.search("[0-9]", cell.text))
        ]
        if (heading or "%" in "".join(texts)) and look_usual(levels_of(texts)):
            return at
    texts = [cell.text for cell in columns[0][has_header:] if not is_statistic(cell.text)]
    if len(columns) == 1 or len(texts) < 3:
        return None
    if look_usual(levels_of(texts)) or any(named_level(text) is not None for text in texts):
        return 0
    corner = columns[0][0].text if has_header else "x"
    is_stub = not corner or (is_heading(corner) and len(corner) > 1)
    percents = all("%" in text for text in texts) and "%" not in joined(columns[1])
    return 0 if (is_stub or percents) and None not in levels_of(texts) else None


def _header_outranks_labels(grid: Grid, table: Rows) -> bool | None:
    """Which way a table runs whose variables, such as Q5 or D1, are named like percentiles."""
    header, column = (
        [cell.text for cell in cells[1:] if not is_statistic(cell.text)]
        for cells in (table[0], [row[0] for row in table])
    )
    corner = table[0][0].text
    is_marked = all("%" in text or named_level(text) is not None for text in column)
    if len(header) < 3 or None in levels_of(header) + levels_of(column):
        return None
    if level_of(corner) is not None or not (is_marked or says_percentile(corner)):
        return None

    def likeness(texts: list[str]) -> tuple[bool, bool]:
        return look_usual(levels_of(texts)), len(texts) > 2 and not _counts_up(texts)

    if likeness(header) != likeness(column):
        return likeness(header) > likeness(column)
    if says_percentile(corner) or None in map(named_level, header + column):
        return None
    raise grid.error(
        table[0][1],
        "both this row and the first column could name the percentiles. If each variable is a "
        "row, give " + grid.dialect.option("across", True) + "; "
        "if a column, " + grid.dialect.option("across", False),
    )


def _counts_up(texts: Sequence[str]) -> bool:
    return [text[1:] for text in texts] == [str(n + 1) for n in range(len(texts))]


def _is_sure(at: int | None, table: Rows, has_header: bool) -> bool:
    """Whether a column is labels beyond doubt, and so not a variable's values."""
    if at is None:
        return False
    texts = [row[at].text for row in table[has_header:]]
    if sum(named_level(text) is not None for text in texts) == len(texts) > 3:
        return True
    if has_header and _is_header_of_levels(table[0], len(texts)):
        return False
    corner = table[0][at].text if has_header else None
    if corner == "" or says_percentile(corner or ""):
        return True
    if len(texts) != 5 or any(bare_level(text) is None for text in texts):
        return True
    return look_usual(levels_of(texts)) and (is_heading(corner or "") or "%" in texts[0])


def _is_header_of_levels(header: Sequence[Cell], rows: int) -> bool:
    texts = [cell.text for cell in header if level_of(cell.text) is not None]
    # Q1, Q2, Q3 above five rows are three questions, and not the quartiles.
    if _counts_up(texts) and (rows == 5 or len(texts) > 3):
        return False
    questions = all(re.fullmatch("[qQ][0-9]+", cell.text) for cell in header)
    if questions and rows == 5 and not holds_levels(header):
        return False
    return len(texts) >= 3 and all((level_of(text) or 0) <= 100 for text in texts)


def _runs_across(table: Rows, has_header: bool, down: int | None) -> bool:
    body = table[has_header:]
    if has_header:
        return _is_header_of_levels(table[0], len(body))
    if down is not None:
        return False
    if all(starts_with_word(row) for row in body):
        return count_numbers(body[0]) >= 3
    return len(body) == 1 and len(body[0]) == 5


def _is_centred(cells: Sequence[Cell]) -> bool:
    return are_centred(levels_of([cell.text for cell in cells]))


def _bare_rows_are_variables(grid: Grid, table: Rows, variables: int | None) -> bool:
    """Whether a table of nothing but numbers runs across. The macro's five rows do not."""
    has_levels = _is_centred(table[0])
    if len(table[0]) == variables and not (has_levels and len(table) - 1 == variables):
        return False
    if has_levels and len(table) == 5 and variables is None:
        option = grid.dialect.option
        raise grid.error(
            table[0][0],
            f"this row ({joined(table[0])}) is ambiguous: it may label the percentiles or hold "
            f"values. For labels, give "
            + option("across", True)
            + " and "
            + option("labels", True)
            + "; "
            "for values, " + option("across", False),
        )
    if has_levels or len(table[0]) != 5 or len(table) == 5:
        return has_levels
    # Five columns that all increase are more likely the macro's, with a row too few or too many.
    numbers = [Numerals.of(row).values for row in table]
    either = np.array([np.where(np.isnan(each["."]), each[","], each["."]) for each in numbers])
    rises_across, rises_down = (either[:, 1:] >= either[:, :-1]), (either[1:] >= either[:-1])
    return bool(rises_across.all() and (len(table) == variables or not rises_down.all()))


def _is_header_of_numbers(table: Rows, at: int | None) -> bool:
    """Names such as 2019 and 2020 show themselves by the cell above the labels."""
    return at is not None and (not table[0][at].text or is_heading(table[0][at].text))


def _settle_labels(
    grid: Grid, table: Rows, has_header: bool, at: int | None, labels: bool | None, across: bool
) -> int | None:
    if labels is not None:
        return (at or 0) if labels else None
    if at is None or _is_sure(at, table, has_header):
        return at
    cells, option = [row[at] for row in table[has_header:]], grid.dialect.option
    raise grid.error(
        cells[0],
        f"this {'row' if across else 'column'} ({joined(cells)}) is ambiguous: it may label the "
        f"percentiles or be a variable. For labels, give " + option("labels", True) + "; "
        "for a variable, " + option("labels", False),
    )


def _blame_neighbour(grid: Grid, neighbours: Rows) -> None:
    """A table that is short of rows may have lost one, for a slip in it, to the titles."""
    for row in neighbours:
        if count_numbers(row) == len(row) - 1:
            cell = next(cell for cell in row if not is_numeral(cell.text))
            if len(row) > 1 or any(map(str.isdigit, cell.text)):
                raise grid.error(cell, f"expected a number, but found {quoted(cell.text)}")
