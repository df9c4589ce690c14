"""A summary as headings and rows of text, for a terminal or a page to lay out.

The last column of each table is for remarks, and is often empty.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from powermethod.model import Model
from powermethod.report.column_figures import NUMBERS, Simulation
from powermethod.report.comparisons import Comparison
from powermethod.report.descriptions import describe
from powermethod.report.extent import spread
from powermethod.report.pairs import PairSummary
from powermethod.report.summary import Summary, VariableSummary
from powermethod.report.wording import Rows, Table, fixed, number, readable, shortened

_MOST_ROWS = 20
_LEADING_ROWS = 6
_LONGEST_DESCRIPTION = 200
_ABSENT = "none"


def margin_heading(variable: VariableSummary) -> str:
    """The margin, and the bounds on its values."""
    margin = variable.margin
    least, greatest = margin.support()
    low, high = (number(end, min(spread(margin), abs(end))) for end in (least, greatest))
    if margin.labels is not None:
        bounds = f"counted as {low} to {high}"
    elif math.isinf(least):
        bounds = "unbounded" if math.isinf(greatest) else f"at most {high}"
    else:
        bounds = f"at least {low}" if math.isinf(greatest) else f"from {low} to {high}"
    return f"{shortened(readable(repr(margin)), _LONGEST_DESCRIPTION)}; {bounds}"


def margin_rows(variable: VariableSummary, simulated: Mapping[str, float] | None = None) -> Rows:
    """`simulated` adds a column, with a sample's value for some of the quantities."""
    shown = _thinned(variable.comparisons)
    rows = [["", "asked", "achieved", *([] if simulated is None else ["simulated"]), ""]]
    for row in shown:
        asked = "" if row.asked is None else row.written(row.asked)
        achieved = _ABSENT if row.achieved is None else row.written(row.achieved)
        if row.tie is not None:
            achieved = " to ".join(map(row.written, row.tie))
        rows.append([readable(row.quantity), asked, achieved, "missed" if row.is_missed else ""])
        if simulated is not None:
            seen = simulated.get(row.quantity)
            cell = "" if seen is None else number(seen, min(row.scale, abs(seen)), digits=3)
            rows[-1].insert(3, cell)
    if left_out := len(variable.comparisons) - len(shown):
        rows.append([_not_shown(left_out), *[""] * (len(rows[0]) - 1)])
    return rows


def pairs_heading(summary: Summary) -> str:
    model = summary.model
    total = math.comb(len(model.names), 2)
    heading = f"{kind_of(summary).capitalize()} correlations"
    if isinstance(model, Model) and model.sample_size is not None:
        heading += f", as the mean over samples of {model.sample_size:,}"
    if len(summary.pairs) < total:
        order = "most changed" if any(pair.is_missed for pair in summary.pairs) else "strongest"
        heading += f" (the {len(summary.pairs):,} {order} of {total:,} pairs)"
    return heading


def pair_rows(summary: Summary, simulated: Mapping[tuple[str, str], float] | None = None) -> Rows:
    """`simulated` adds a column, with a sample's correlations."""
    titles = ["asked", "achieved", "simulated", "lower bound", "upper bound", "intermediate"]
    rows = [["", "", *titles, ""]]
    for pair in summary.pairs:
        bounds = [""] * 2 if pair.bounds is None else list(map(fixed, pair.bounds))
        cells = [
            fixed(pair.asked),
            _correlation(pair.achieved),
            _correlation(simulated.get(pair.names)) if simulated else "",
            *([_ABSENT] * 2 if pair.achieved is None else bounds),
            "" if pair.intermediate is None else fixed(pair.intermediate),
        ]
        rows.append([*map(readable, pair.names), *cells, _remark(pair)])
    return _without_empty_columns(rows)


def own_tables(summary: Summary) -> Iterator[Table]:
    """A source's settings, and its targets other than margins and correlations."""
    if listing := describe(summary.model).listing():
        yield listing._replace(rows=[[*map(readable, row), ""] for row in listing.rows])
    rows = [["", "", "basis", "asked", "achieved", "error", ""]]
    for name, figures in summary.figures.items():
        for row in figures:
            values = ["" if v is None else row.written(v) for v in (row.asked, row.achieved)]
            error = f"{row.error:.2g}" if row.basis != "exact" and row.error is not None else ""
            remark = "missed" if row.is_missed else ""
            rows.append([readable(name), readable(row.quantity), row.basis, *values, error, remark])
    if summary.figures:
        yield Table("Targets and solved values", _without_empty_columns(rows), 3)


def simulated_tables(simulation: Simulation) -> Iterator[Table]:
    numbers = [["", *NUMBERS[:1], "its s.e.", *NUMBERS[1:], ""]]
    shares = [["", "", "simulated", "s.e.", ""]]
    for name, figures in simulation.columns.items():
        measured = {row.quantity: row for row in figures if row.quantity in NUMBERS}
        if measured:
            mean, *others = (_rough(measured.get(title)) for title in NUMBERS)
            numbers.append([readable(name), mean, _standard_error(measured["mean"]), *others, ""])
        rest = [row for row in figures if row.quantity not in NUMBERS]
        for row in rest[:_MOST_ROWS]:
            cells = readable(row.quantity), _rough(row), _standard_error(row)
            shares.append([readable(name), *cells, ""])
        if len(rest) > _MOST_ROWS:
            shares.append([readable(name), _not_shown(len(rest) - _MOST_ROWS), "", "", ""])
    pairs = [[*map(readable, pair), fixed(r, 3), ""] for pair, r in simulation.pairs.items()]
    tables = [
        Table("Simulated moments, of the values that are present", numbers, 1),
        Table("Simulated shares and counts", shares, 2),
        Table(
            "The strongest simulated Pearson correlations", [["", "", "simulated", ""], *pairs], 2
        ),
    ]
    for table in tables:
        if table.rows[1:]:
            yield table._replace(rows=_without_empty_columns(table.rows))


def kind_of(summary: Summary) -> str:
    return summary.model.kind if isinstance(summary.model, Model) else "pearson"


def _correlation(value: float | None) -> str:
    return _ABSENT if value is None else fixed(value)


def _rough(row: Comparison | None) -> str:
    if row is None or row.achieved is None:
        return _ABSENT
    return number(row.achieved, min(row.scale, abs(row.achieved)), digits=3)


def _standard_error(row: Comparison) -> str:
    return "" if row.error is None else number(row.error, row.scale, digits=2)


def _not_shown(count: int) -> str:
    return f"({count:,} more not shown)"


def _without_empty_columns(rows: Rows) -> Rows:
    kept = [any(column[1:]) or not column[0] for column in zip(*rows, strict=True)]
    return [list(compress(row, kept)) for row in rows]


def _remark(pair: PairSummary) -> str:
    remarks = {"repaired": pair.is_missed, "near bound": pair.near_bound is not None}
    return ", ".join(text for text, applies in remarks.items() if applies)


def _thinned(rows: tuple[Comparison, ...]) -> list[Comparison]:
    """Of a long list, the cumulants, the first misses, and an even choice of the others."""
    if len(rows) <= _MOST_ROWS:
        return list(rows)
    missed = [i for i, row in enumerate(rows) if row.is_missed][:_LEADING_ROWS]
    others = np.linspace(_LEADING_ROWS, len(rows) - 1, _MOST_ROWS - 2 * _LEADING_ROWS)
    return [rows[i] for i in sorted({*range(_LEADING_ROWS), *missed, *map(round, others.tolist())})]
