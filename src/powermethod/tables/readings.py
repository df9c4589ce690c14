"""The one way into a table file: its possible readings, and the choice among them."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeVar

from powermethod.errors import SpecificationError
from powermethod.messages import Message
from powermethod.tables.dialect import DELIMITER_NAMES, SPACES, Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, is_remark, joined
from powermethod.tables.text.decoding import decode, read_bytes
from powermethod.tables.text.numerals import AmbiguousNumberError
from powermethod.tables.text.splitting import split_text
from powermethod.tables.workbooks import is_workbook, read_sheets


class Table(Protocol):
    @property
    def names(self) -> Sequence[str] | None: ...

    def same_numbers(self, other: "Table") -> bool: ...


T = TypeVar("T", bound=Table)


def grids(path: FilePath, dialect: Dialect, limit: int) -> Iterator[Grid]:
    """Each sheet of a workbook, or each way to split a text, the likeliest first."""
    data, source = read_bytes(path, limit), str(path)
    if is_workbook(data):
        found: Iterator[Grid] = iter(read_sheets(data, source, dialect))
    else:
        text, notes = decode(data, source, dialect)
        found = split_text(text, source, dialect, notes)
    del data
    empty = True
    for grid in filter(len, found):
        empty = False
        yield grid
    if empty:
        raise SpecificationError(f"{source}: the file holds no table")


def read_table(
    path: FilePath,
    dialect: Dialect,
    interpret: Callable[[Grid], T],
    *,
    limit: int,
    expected: Callable[[T], bool] = lambda table: True,
) -> T:
    """The one reading of the file that `interpret` accepts. `expected` breaks a tie."""
    readings: list[tuple[Grid, T]] = []
    failures: list[tuple[Grid, SpecificationError]] = []
    for grid in grids(path, dialect, limit):
        try:
            readings.append((grid, interpret(grid)))
        except SpecificationError as error:
            failures.append((grid, error))
        if readings and grid.delimiter == "\t":
            break
    doubts = [each for each in failures if isinstance(each[1], AmbiguousNumberError)]
    if doubts and readings and not any(expected(table) for _, table in readings):
        raise ambiguity(path, [grid for grid, _ in readings + doubts])
    if not readings:
        failures = doubts or failures
        # Of a workbook's sheets, the largest is the likeliest to be meant.
        raise max(failures, key=lambda each: len(each[0]) * (each[0].sheet is not None))[1]
    readings = [each for each in readings if expected(each[1])] or readings
    if not all(table.same_numbers(readings[0][1]) for _, table in readings):
        raise ambiguity(path, [grid for grid, _ in readings])
    # Splitting at single spaces may have broken names apart, or made names of a title's words.
    readings.sort(key=lambda each: (each[1].names is None, each[0].delimiter == SPACES))
    return readings[0][1]


def ambiguity(path: FilePath, rivals: Sequence[Grid]) -> SpecificationError:
    """The error for a file that holds one table as well as another."""
    first, option = rivals[0], rivals[0].dialect.option
    if first.sheet is not None:
        return SpecificationError(
            f"{path}: the sheets {', '.join(repr(grid.sheet) for grid in rivals)} each hold a "
            "table. Name one, as in " + option("sheet", first.sheet)
        )
    ways = Message("; ").join(
        f"for {' | '.join(cell.text for cell in grid.row(len(grid) - 1)[:6])}, give "
        + option("delimiter", DELIMITER_NAMES[grid.delimiter or SPACES])
        for grid in rivals
    )
    return SpecificationError(
        f"{path}, line {first.lines[-1]}: the columns are ambiguous, since a comma or a space "
        "may separate two numbers or stand inside one. To settle it: " + ways
    )


def table_rows(grid: Grid) -> list[list[Cell]]:
    """A small table's rows, without remarks and without empty cells at their ends."""
    rows = [row for row in map(grid.row, range(len(grid))) if not is_remark(row)]
    for row in rows:
        while not row[-1].text:
            row.pop()
    return rows


def join_words(row: list[Cell], start: int, is_value: Callable[[str], bool]) -> list[Cell]:
    """Make one cell of a row's label, whose words (from `start`) were split at spaces."""
    stop = next((at for at in range(start, len(row)) if is_value(row[at].text)), len(row))
    if stop <= max(start, 1):
        return row
    return [row[0]._replace(text=joined(row[:stop])), *row[stop:]]


_TITLE = re.compile(
    r"\b(?:(?:inter)?correlations?|matrix|percentiles|quantiles|statistics|results)\b| (?:of|by) ",
    re.IGNORECASE,
)
# Rows and columns that published tables print beside percentiles and correlations.
_STATISTIC = re.compile(
    r"m|mean|average|s\.?d\.?|std\.?(?: ?dev(?:iation|\.)?)?|standard deviation|s\.?e\.?|variance"
    r"|n|count|obs\.?|total|sum|min(?:imum|\.)?|max(?:imum|\.)?|range|iqr|skew(?:ness)?|kurtosis"
    r"|alpha|\u03b1|reliability|valid|missing",
    re.IGNORECASE,
)


def is_year(text: str) -> bool:
    return bool(re.fullmatch("(?:19|20)[0-9]{2}", text))


def reads_as_title(row: Sequence[Cell]) -> bool:
    """Whether words that could be a name each, such as "Correlation matrix", are a title."""
    words = joined(row).split()
    return bool(_TITLE.search(joined(row))) or (is_year(words[-1]) and words[0].isalpha())


def is_statistic(label: str) -> bool:
    return bool(_STATISTIC.fullmatch(label))
