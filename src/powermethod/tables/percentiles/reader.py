"""Tables of percentiles: the files of the SAS macro %simPPM, and tables as reports print them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.tables.dialect import SPACES, Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, distinct_names, joined, quoted
from powermethod.tables.percentiles.header import require_more_than_medians
from powermethod.tables.percentiles.labels import level_of, level_within, levels_of
from powermethod.tables.percentiles.layout import Layout, find_layout
from powermethod.tables.percentiles.summaries import summarized_variables
from powermethod.tables.readings import is_statistic, read_table, too_many_rows
from powermethod.tables.text.numerals import Numerals, decimal_mark

_MAX_BYTES = 10 * 10**6
# A mistyped or a missing label, such as Pl0, is an error and not another statistic.
_SLIP = re.compile(r"|[pq] ?[0-9lo.]{2,}|[0-9lo.]{2,} ?(?:th|%)", re.IGNORECASE)
# The five rows of the macro's files.
_UNLABELLED = (10.0, 25.0, 50.0, 75.0, 90.0)


@dataclass(frozen=True)
class PercentileTable:
    """`values[i, j]` is percentile `levels[i]` of variable `j`. Levels increase."""

    grid: Grid
    levels: list[float]
    values: FloatArray
    cells: list[list[Cell]]
    names: list[str] | None
    notes: list[str]

    @property
    def variables(self) -> list[str]:
        """The names, or x1, x2 and so on if the table has none."""
        return self.names or [f"x{position + 1}" for position in range(self.values.shape[1])]

    def same_numbers(self, other: object) -> bool:
        return (
            isinstance(other, PercentileTable)
            and self.levels == other.levels
            and np.array_equal(self.values, other.values)
        )


def read_percentile_table(
    path: FilePath,
    dialect: Dialect | None = None,
    *,
    variables: int | None = None,
    decimal_hint: str | None = None,
) -> PercentileTable:
    """Read a table of percentiles from a text file or a workbook.

    What a correlation file shows settles some doubts: the number of `variables`, and its decimal
    mark as `decimal_hint`.

    >>> path = getfixture("tmp_path") / "pay.csv"
    >>> _ = path.write_text("Weekly pay\\n;P10;Median;P90\\nNurses;410,5;720;1.150\\n")
    >>> table = read_percentile_table(path)
    >>> table.names, table.levels, table.values.ravel().tolist()
    (['Nurses'], [10.0, 50.0, 90.0], [410.5, 720.0, 1150.0])
    """
    return read_table(
        path,
        dialect or Dialect(),
        partial(_interpret, variables=variables, hint=decimal_hint),
        limit=_MAX_BYTES,
        summary_of="percentiles",
        expected=lambda table: table.values.shape[1] == variables,
    )


def _interpret(grid: Grid, *, variables: int | None, hint: str | None) -> PercentileTable:
    _refuse_data(grid)
    layout = _of_summary(grid) or find_layout(grid, variables=variables)
    notes = grid.notes + layout.notes
    levels, rows = _levels(grid, layout, notes)
    columns = [list(column) for column in zip(*rows, strict=True)]
    kept = _with_numbers(grid, layout.names, columns, notes)
    names = distinct_names(grid, [layout.names[j] for j in kept]) if layout.names else None
    columns = [columns[j] for j in kept]
    values = _values(grid, columns, notes, hint)
    if len(columns) != variables:
        _question_thousands(grid, columns, layout.names and [layout.names[j] for j in kept], notes)
    _refuse_decrease(grid, levels, values, columns, is_labelled=layout.labels is not None)
    if layout.labels is None and grid.dialect.labels is None and _hints_otherwise(layout, values):
        notes.append(
            f"{grid.source}: its labels name no percentiles, so each variable's five values were "
            "taken for the 10th, 25th, 50th, 75th and 90th. If they are others, such as a minimum "
            "and a maximum, label them as in Min, P25 and Median; if not, "
            + grid.dialect.option("labels", False)
            + " confirms it"
        )
    return PercentileTable(grid, levels, values, columns, names, notes)


def _refuse_data(grid: Grid) -> None:
    """So long a table has a row for each variable: under a median's label, or of five values."""
    if len(grid) > 2_000 and not grid.dialect.across and grid.lengths[-1] not in (5, 6):
        top = [cell.text for at in range(10) for cell in grid.row(at)]
        if not any(50 in (level_of(text), level_within(text)) for text in top):
            raise too_many_rows(grid.source, f"{len(grid):,} rows", "percentiles")


def _of_summary(grid: Grid) -> Layout | None:
    notes: list[str] = []
    found = summarized_variables(grid, notes)
    if not found:
        return None
    (first, levels), *_ = found
    for name, cells in found:
        if cells.keys() != levels.keys() or len(cells) < 3:
            raise grid.error(name, "give three percentiles, and the same for every variable")
    labels = [first._replace(text=f"P{level:g}") for level in levels]
    values = [[cells[level] for _, cells in found] for level in levels]
    return Layout([name for name, _ in found], labels, values, False, notes)


def _hints_otherwise(layout: Layout, values: FloatArray) -> bool:
    """Whether a table has more than variables' names, or what may be labels in their place."""
    names = [cell.text for cell in layout.names or []]
    if layout.is_numbered or len(names) > values.shape[1]:
        return True
    rises_across = len(names) > 3 and bool((np.diff(values[:, 1:]) >= 0).all())
    return rises_across or any(is_statistic(name) or level_within(name) for name in names)


def _levels(grid: Grid, layout: Layout, notes: list[str]) -> tuple[list[float], list[list[Cell]]]:
    """The percentiles in increasing order, and their rows."""
    if not layout.values or not layout.values[0]:
        raise grid.error(None, "found labels, but no values")
    if layout.labels is None:
        if len(layout.values) != len(_UNLABELLED):
            require_more_than_medians(grid)
            raise grid.error(
                layout.values[min(len(layout.values) - 1, len(_UNLABELLED))][0],
                f"found {len(layout.values)} value(s) for each variable. With no labels there must "
                "be five: the 10th, 25th, 50th, 75th and 90th percentiles. Label others as in P5 "
                "or 95%",
                ("each variable is a row", "across", True),
                ("the first row holds names", "header", True),
                ("bare numbers label the percentiles", "labels", True),
            )
        return list(_UNLABELLED), layout.values
    found: dict[float, tuple[Cell, list[Cell]]] = {}
    ignored = []
    levels = levels_of([cell.text for cell in layout.labels])
    is_clear = len({level for level in levels if level and level < 100}) > 2
    for label, level, row in zip(layout.labels, levels, layout.values, strict=True):
        is_other = is_clear and not _SLIP.fullmatch(label.text)
        is_other = is_other or is_statistic(label.text) or not any(map(str.isdigit, joined(row)))
        if level in (0, 100) or (level is None and is_other):
            ignored.append(quoted(label.text))
        elif level is None or level > 100:
            raise grid.error(
                label,
                f"{quoted(label.text)} does not name a percentile. Write it as in P10, 10th, 10% "
                "or Median, or remove it",
                ("it is part of a header", "header", True),
            )
        elif level not in found:
            found[level] = label, row
        elif _digits(row) != _digits(found[level][1]):
            other = grid.place(found[level][0])
            raise grid.error(label, f"percentile {level:g} is given twice: here and at {other}")
    if not found:
        raise grid.error(layout.labels[0], "none of the labels names a percentile")
    if ignored:
        notes.append(f"{grid.source}: only percentiles are used, and not {', '.join(ignored)}")
    return sorted(found), [found[level][1] for level in sorted(found)]


def _digits(row: Sequence[Cell]) -> list[str]:
    return [re.sub(r"\.0*$|(\.[0-9]*[1-9])0+$", r"\1", cell.text) for cell in row]


def _with_numbers(
    grid: Grid, names: Sequence[Cell] | None, columns: Sequence[list[Cell]], notes: list[str]
) -> list[int]:
    """The variables, without any column of remarks or units."""
    kept = [j for j, column in enumerate(columns) if any(map(str.isdigit, joined(column)))]
    for j, column in enumerate(columns):
        if j in kept:
            continue
        if not names or not kept:
            raise grid.error(column[0], f"expected a number, but found {quoted(column[0].text)}")
        notes.append(f"{grid.source}: left out {quoted(names[j].text)}, which holds no numbers")
    return kept


def _values(
    grid: Grid, columns: Sequence[list[Cell]], notes: list[str], hint: str | None
) -> FloatArray:
    variables = [Numerals.of(column) for column in columns]
    for variable, column in zip(variables, columns, strict=True):
        if not variable.is_number.all():
            cell = variable.first(~variable.is_number)
            found = quoted(cell.text) if cell.text else "nothing"
            raise grid.error(
                cell, f"expected a number, but found {found}" + _if_split(grid, columns)
            )
        for cell in column:
            if grid.delimiter in (SPACES, ",") and re.fullmatch(r"0[0-9]{2}(?:[.,].*)?", cell.text):
                raise grid.error(
                    cell,
                    f"{quoted(cell.text)} looks like the end of a number that was split at its "
                    "thousands. " + _keep_whole(grid),
                )

    def increases(mark: str) -> bool:
        return all((each.values[mark][1:] >= each.values[mark][:-1]).all() for each in variables)

    mark = decimal_mark(grid, variables, notes, increases, hint)
    return np.column_stack([variable.read(grid, mark) for variable in variables])


def _could_be_one(left: Cell, right: Cell) -> bool:
    return bool(re.fullmatch(r"-?[1-9][0-9]{0,2} [0-9]{3}(?:[.,][0-9]+)?", joined([left, right])))


def _keep_whole(grid: Grid) -> str:
    if grid.delimiter == ",":
        return "Remove the thousands separators, or put such numbers in quotes"
    return (
        "Remove the thousands separators, or put two spaces between any columns and give "
        + grid.dialect.option("delimiter", "gap")
    )


def _if_split(grid: Grid, columns: Sequence[list[Cell]]) -> str:
    """Advice for an error that a number split at its thousands could have caused."""
    pairs = (pair for both in pairwise(columns) for pair in zip(*both, strict=True))
    found = next((pair for pair in pairs if _could_be_one(*pair)), None)
    if found is None or grid.delimiter not in (SPACES, ","):
        return ""
    whole = grid.delimiter.join(cell.text for cell in found)
    return f". Is {quoted(whole)} one number? " + _keep_whole(grid)


def _question_thousands(
    grid: Grid, columns: Sequence[list[Cell]], names: Sequence[Cell] | None, notes: list[str]
) -> None:
    """Two columns such as "1 200" are the macro's own form, unless the header has one name."""
    if grid.delimiter not in (SPACES, ",") or (names and all(cell.text for cell in names)):
        return
    for both in pairwise(columns):
        if all(map(_could_be_one, *both)):
            advice = _if_split(grid, both)
            if names:
                raise grid.error(both[1][0], "the header has no name for this column" + advice)
            notes.append(f"{grid.source}: read {len(columns)} variables" + advice)
            return


def _refuse_decrease(
    grid: Grid,
    levels: Sequence[float],
    values: FloatArray,
    columns: Sequence[list[Cell]],
    *,
    is_labelled: bool,
) -> None:
    for i, j in np.argwhere(values[1:] < values[:-1])[:1]:
        offers: list[tuple[str, str, str | int]] = [
            ("the point separates thousands", "decimal", "comma")
        ]
        if not is_labelled:
            offers.append(("each variable is a row", "across", True))
        raise grid.error(
            columns[j][i + 1],
            f"percentiles must increase, but percentile {levels[i + 1]:g} is "
            f"{values[i + 1, j]:.10g} and percentile {levels[i]:g} is {values[i, j]:.10g}. "
            "Check the values and their order" + _if_split(grid, columns),
            *offers,
        )
