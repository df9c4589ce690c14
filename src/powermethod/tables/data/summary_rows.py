"""Rows of totals, means and the like, which a spreadsheet often has below its cases."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from powermethod.arrays import FloatArray
from powermethod.tables.grid import Grid, joined
from powermethod.tables.readings import is_statistic
from powermethod.tables.text.numerals import to_numbers

_MOST_LABELLED, _MOST_UNLABELLED = 100, 10
# Beyond this many rows, statistics are looked for only below a blank one.
_MOST_UNPARTED = 100_000
# "M" or "Max" may label a case, and count as statistics only beside one of these.
_TOTAL = re.compile(
    r"(?:(?:grand )?totals?|sum(?:me)?|gesamt|mean|average|median|sd):?", re.IGNORECASE
)
# A case may well equal a median or a maximum, but seldom one of these.
_STATISTICS: tuple[Callable[[FloatArray], Any], ...] = (
    np.sum,
    np.mean,
    np.std,
    lambda values: np.std(values, ddof=1),
    lambda values: np.var(values, ddof=1),
)


def end_of_cases(
    grid: Grid, start: int, stop: int, numeric: Sequence[int]
) -> tuple[int, list[str]]:
    """Where the cases stop, if rows of statistics follow them, and a note if that is in doubt."""
    stop = _without_labelled(grid, start, stop)
    # The rows that have a blank line above them.
    gaps = (start + 1 + np.flatnonzero(np.diff(grid.lines[start:stop]) > 1)).tolist()
    last = [at for at in gaps if stop - at <= min(_MOST_UNLABELLED, at - start - 1)]
    is_sheet_sized = len(numeric) > 1 and _MOST_UNLABELLED < stop - start < _MOST_UNPARTED
    for at in [*last, *[stop - 2] * is_sheet_sized]:
        if _are_statistics(grid, start, at, stop, numeric, has_gap=at in last):
            return at, []
    if len(gaps) == len(last) == 1 and "\n" not in joined(grid.row(last[0] - 1)):
        return stop, [
            f"{grid.source}, {grid.place(grid.row(last[0])[0])}: the last {stop - last[0]} row(s) "
            "stand below a blank one, and were read as cases. If they are a summary, delete them"
        ]
    return stop, []


def _without_labelled(grid: Grid, start: int, stop: int) -> int:
    labels: list[str] = []
    for at in range(stop - 1, max(start, stop - _MOST_LABELLED), -1):
        first = next(cell for cell in grid.row(at) if cell.text)
        if not (_TOTAL.fullmatch(first.text) or is_statistic(first.text)):
            break
        # A label that the data also holds is a category.
        if pc.index(grid.column(first.column - 1, start, at), first.text).as_py() >= 0:
            break
        labels.append(first.text)
    return stop - len(labels) * any(map(_TOTAL.fullmatch, labels))


def _are_statistics(
    grid: Grid, start: int, first: int, stop: int, numeric: Sequence[int], *, has_gap: bool
) -> bool:
    """Whether the rows from `first` on hold statistics of the rows above, one to a row.

    A row of means and one of sds will do. After a gap, so will any one row, unless it agrees only
    as whole numbers that may have been rounded.
    """
    for mark in ".,":
        exact, agrees = np.ones((2, len(_STATISTICS), stop - first), dtype=bool)
        # A row of values that cases have too may agree by chance.
        is_new, has_decimals = np.zeros((2, stop - first), dtype=bool)
        for column in numeric:
            texts = grid.column(column, first, stop)
            cases = to_numbers(grid.column(column, start, first), mark)
            cases, below = cases[np.isfinite(cases)], to_numbers(texts, mark)
            if cases.size > 1:
                with np.errstate(all="ignore"):
                    misses = np.abs([statistic(cases) - below for statistic in _STATISTICS])
                    misses = np.where(np.isnan(below), 0, misses - 1e-9 * abs(below))
                rounding = np.array([_rounding(text, mark) for text in texts.to_pylist()])
                exact &= misses <= rounding
                agrees &= misses <= np.where(rounding, rounding, 0.5)
                is_new |= ~np.isnan(below) & ~np.isin(below, cases)
                has_decimals |= rounding > 0
            if not agrees.any():
                break
        sure = (exact | (agrees & has_decimals)) & is_new
        _, means, *spreads = agrees & is_new if has_gap else sure
        are_both = means.any() and (np.any(spreads, axis=0) & ~means).any()
        if (sure.any() or are_both) if has_gap else (are_both and means[0]):
            return True
    return False


def _rounding(text: str, mark: str) -> float:
    """Half a unit of the last decimal, in 1.25 or a workbook's 125e-2. A whole number has 0."""
    found = re.fullmatch(rf"[^e]*[{mark}]([0-9]+)[^e]*|-?[0-9]+e-([0-9]{{1,2}})", text)
    return 0.5 * 0.1 ** (len(found[1]) if found[1] else int(found[2])) if found else 0.0
