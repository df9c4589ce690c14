"""Take out what is printed about the correlations: intervals, p-values and sample sizes."""

import re

from powermethod.tables.correlations.entries import (
    has_entries,
    is_word,
    with_whole_label,
)
from powermethod.tables.grid import Cell, Grid, joined
from powermethod.tables.text.numerals import MINUS

_INTERVALS = re.compile(
    rf"(?:[(\[][-{MINUS}]?[01]?[.,][0-9]+[,;] ?[-{MINUS}]?[01]?[.,][0-9]+[)\]] ?)+"
)
_SPSS_ROW = re.compile(r"pearson correlation|correlation coefficient", re.IGNORECASE)
# What R's corr.test, rcorr and polychoric print below the matrix, or the next item of a list.
_TESTS = re.compile(
    r"Sample Size|Probability values.*|[nPp]|[Pp][- ]values?:?|with tau of|\$[A-Za-z][\w.]*"
)
_P_VALUE = re.compile(r"[(\[]?<? ?0?[.,][0-9]+[)\]]?")


def without_significance(grid: Grid, rows: list[list[Cell]]) -> tuple[list[list[Cell]], list[str]]:
    """The other rows, and notes on what was skipped."""
    # APA style puts a row of confidence intervals under each row of correlations.
    rows, notes = _before_tests(grid, [r for r in rows if not _INTERVALS.fullmatch(joined(r))])
    return _without_p_values(grid, _without_tests(rows), notes), notes


def _before_tests(grid: Grid, rows: list[list[Cell]]) -> tuple[list[list[Cell]], list[str]]:
    for at, row in enumerate(rows[:-2]):
        if (
            at > 2
            and _TESTS.fullmatch(joined(row))
            and has_entries(with_whole_label(grid, rows[at - 1]))
        ):
            return rows[:at], [grid.skipped(row) + ", and all below it"]
    return rows, []


def _without_tests(rows: list[list[Cell]]) -> list[list[Cell]]:
    """SPSS gives each variable three rows: its correlations, their significance, and N."""
    found = [
        (at, cell.column)
        for at, row in enumerate(rows)
        for cell in row[1:3]
        if _SPSS_ROW.fullmatch(cell.text) and row[cell.column - 2].text
    ]
    if not found:
        return rows
    return rows[: found[0][0]] + [[rows[at][j - 2], *rows[at][j:]] for at, j in found]


def _without_p_values(grid: Grid, rows: list[list[Cell]], notes: list[str]) -> list[list[Cell]]:
    """Stata and SAS put an unlabelled row of p-values under each labelled row of correlations."""
    is_bare = [all(_P_VALUE.fullmatch(cell.text) for cell in row if cell.text) for row in rows]
    bare = [at for at in range(1, len(rows)) if is_bare[at]]
    above = [with_whole_label(grid, rows[at - 1]) for at in bare]
    if len(bare) < 2 or not all(row[0].text and is_word(row[0].text) for row in above):
        return rows
    if not all(map(has_entries, above)):
        return rows
    notes.append(grid.skipped(rows[bare[0]]) + ", and the other rows with no label")
    return [row for row, skip in zip(rows, is_bare, strict=True) if not skip]
