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
    for at in last:
        if _has_statistic(grid, start, at, stop, numeric):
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


def _has_statistic(grid: Grid, start: int, gap: int, stop: int, numeric: Sequence[int]) -> bool:
    """Whether a row below the gap holds, in each of its cells, one statistic of the rows above."""
    for mark in ".,":
        agrees = np.ones((len(_STATISTICS), stop - gap), dtype=bool)
        # A row of values that cases have too may agree by chance.
        is_new = np.zeros(stop - gap, dtype=bool)
        for column in numeric:
            texts = grid.column(column, gap, stop)
            cases, below = (
                to_numbers(grid.column(column, start, gap), mark),
                to_numbers(texts, mark),
            )
            cases = cases[np.isfinite(cases)]
            if cases.size > 1:
                with np.errstate(all="ignore"):
                    misses = np.abs([statistic(cases) - below for statistic in _STATISTICS])
                rounding = np.array([_rounding(text, mark) for text in texts.to_pylist()])
                agrees &= np.isnan(below) | (misses <= rounding + 1e-9 * abs(below))
                is_new |= ~np.isnan(below) & ~np.isin(below, cases)
        if (agrees & is_new).any():
            return True
    return False


def _rounding(text: str, mark: str) -> float:
    """Half a unit of the last decimal, in 1.25 or a workbook's 125e-2. A whole number is exact."""
    found = re.fullmatch(rf"[^e]*[{mark}]([0-9]+)[^e]*|-?[0-9]+e-([0-9]{{1,2}})", text)
    return 0.5 * 0.1 ** (len(found[1]) if found[1] else int(found[2])) if found else 0.0
