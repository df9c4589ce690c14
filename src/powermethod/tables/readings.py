"""The one way into a table file: its possible readings, and the choice among them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Protocol, TypeVar

from powermethod.errors import SpecificationError
from powermethod.messages import Message
from powermethod.tables.dialect import DELIMITER_NAMES, GAPS, SPACES, Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, TableError, is_remark, joined
from powermethod.tables.text.decoding import decode, read_bytes
from powermethod.tables.text.listings import tidy_listing
from powermethod.tables.text.numerals import AmbiguousNumberError
from powermethod.tables.text.splitting import split_text
from powermethod.tables.workbooks import is_workbook, read_sheets, refuse_uncalculated


class Table(Protocol):
    @property
    def names(self) -> Sequence[str] | None: ...

    def same_numbers(self, other: "Table") -> bool: ...


T = TypeVar("T", bound=Table)


# More than a row for each variable that a model can have, with titles and notes.
_MOST_LINES = 25_000
_FIT = "To simulate from a data set, use powermethod fit or Model.fit"
# Two values in one cell, and a label that ends in what may be one.
_TWO_IN_ONE = re.compile(r"\.[0-9]+\** -?[0-9]*\.[0-9]|^-?[0-9]*\.[0-9]+ -?[0-9]")
_ENDS_IN_VALUE = re.compile(r"[^0-9] -?[0-9]*\.[0-9]+\**$")
_LINE_OF_NUMBERS = re.compile(rb"[0-9][^\r\n]*")


def grids(
    path: FilePath, dialect: Dialect, limit: int, *, summary_of: str | None = None
) -> Iterator[Grid]:
    """Each sheet of a workbook, or each way to split a text, the likeliest first.

    `summary_of` names what a table holds that is no data set, and so may be a console's listing.
    """
    advice = f" for a table of {summary_of}. {_FIT}" if summary_of else ""
    data, source = read_bytes(path, limit, advice), str(path)
    if is_workbook(data):
        most_rows = _MOST_LINES + 1 if summary_of else None
        found: Iterator[Grid] = iter(read_sheets(data, source, dialect, most_rows))
    else:
        if summary_of and any(islice(_LINE_OF_NUMBERS.finditer(data), _MOST_LINES, None)):
            raise too_many_rows(source, f"over {_MOST_LINES:,} rows", summary_of)
        text, notes = decode(data, source, dialect)
        if dialect.skip:
            skipped = text.split("\n", min(dialect.skip, len(text)))
            text = "\n" * (len(skipped) - 1) + skipped[-1]
        text = tidy_listing(text, source) if summary_of else text
        found = split_text(text, source, dialect, notes)
        del text
    del data
    empty = True
    for grid in filter(len, found):
        empty = False
        yield grid
    if empty:
        raise SpecificationError(f"{source}: the file holds no table")


def too_many_rows(source: str, rows: str, summary_of: str) -> SpecificationError:
    return SpecificationError(
        f"{source}: with {rows}, this looks like a data set and not a table of {summary_of}. {_FIT}"
    )


def read_table(
    path: FilePath,
    dialect: Dialect,
    interpret: Callable[[Grid], T],
    *,
    limit: int,
    summary_of: str,
    expected: Callable[[T], bool] = lambda table: True,
) -> T:
    """The one reading of the file that `interpret` accepts. `expected` breaks a tie."""

    read = partial(
        _one_reading,
        path,
        limit=limit,
        summary_of=summary_of,
        interpret=interpret,
        expected=expected,
    )
    try:
        return read(dialect)
    except TableError as error:
        # An option is named only if it gives a table. A pipe cannot be read again to find out.
        for case, name, value in error.offers:
            with suppress(SpecificationError):
                if Path(path).is_file():
                    read(replace(dialect, **{name: value}))  # type: ignore[arg-type]
                error.args = (error.message + f". If {case}, give " + dialect.option(name, value),)
        raise


def _one_reading(
    path: FilePath,
    dialect: Dialect,
    limit: int,
    summary_of: str,
    interpret: Callable[[Grid], T],
    expected: Callable[[T], bool],
) -> T:
    readings: list[tuple[Grid, T]] = []
    failures: list[tuple[Grid, SpecificationError]] = []
    for grid in grids(path, dialect, limit, summary_of=summary_of):
        try:
            if grid.sheet is not None and grid.lines[-1] > _MOST_LINES:
                raise too_many_rows(grid.source, f"over {_MOST_LINES:,} rows", summary_of)
            refuse_uncalculated(grid)
            if (
                grid.delimiter == GAPS
                and not dialect.delimiter
                and _swallows_numbers(grid, is_needed=not readings)
            ):
                continue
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


def _swallows_numbers(grid: Grid, *, is_needed: bool) -> bool:
    """Whether splitting at gaps leaves a value in another cell.

    "PM 2.5" is a name only if this reading `is_needed`, since that at single spaces failed.
    """
    for first, *rest in table_rows(grid):
        if any(_TWO_IN_ONE.search(cell.text) for cell in (first, *rest)):
            return True
        is_header = any(cell.text[:1].isalpha() for cell in rest)
        if not (is_needed or is_header) and _ENDS_IN_VALUE.search(first.text):
            return True
    return False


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
