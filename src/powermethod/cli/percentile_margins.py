"""The margins that `simppm` makes from a table of percentiles."""

from collections.abc import Mapping, Sequence

from powermethod import checks
from powermethod.errors import concerning
from powermethod.margins.base import Margin
from powermethod.margins.polynomial import Polynomial
from powermethod.margins.spline import Spline
from powermethod.messages import Argument
from powermethod.shape.closed_form import CUBIC_PERCENTS, percentile_coefficients
from powermethod.tables.percentiles.reader import PercentileTable


def percentile_margins(
    table: PercentileTable,
    names: Sequence[str],
    lower: Mapping[str, float],
    upper: Mapping[str, float],
    *,
    exact: bool,
) -> dict[str, Margin]:
    """A spline for each variable if `exact`, and otherwise a cubic, truncated to any bounds."""
    if not exact and (missing := [level for level in CUBIC_PERCENTS if level not in table.levels]):
        raise table.grid.error(
            None,
            "the cubic needs percentiles 10, 25, 50, 75 and 90, but the table lacks "
            f"{', '.join(f'{level:g}' for level in missing)}. "
            + Argument("exact", True)
            + " meets any two or more, with splines",
        )
    margins: dict[str, Margin] = {}
    for j, name in enumerate(names):
        with concerning(f"variable {name!r}"):
            low, high = checks.interval(lower.get(name), upper.get(name))
            _refuse_values_beyond(table, j, low, high)
            if exact:
                percentiles = dict(zip(table.levels, table.values[:, j].tolist(), strict=True))
                margins[name] = Spline.from_percentiles(percentiles, lower=low, upper=high)
            else:
                margins[name] = _cubic(table, j).truncate(low, high)
    return margins


def _cubic(table: PercentileTable, j: int) -> Polynomial:
    rows = [table.levels.index(level) for level in CUBIC_PERCENTS]
    values = table.values[rows, j]
    for at in range(1, len(rows)):
        if values[at] == values[at - 1]:
            raise table.grid.error(
                table.cells[j][rows[at]],
                f"percentiles must increase, but percentiles {CUBIC_PERCENTS[at - 1]:g} and "
                f"{CUBIC_PERCENTS[at]:g} are both {values[at]:.10g}. A cubic has no ties",
            )
    # `from_percentiles` would warn of misses, which the summary does after any truncation.
    return Polynomial(percentile_coefficients(values))


def _refuse_values_beyond(table: PercentileTable, j: int, low: float, high: float) -> None:
    first, last = table.values[[0, -1], j]
    for at, is_beyond, bound in (
        (0, first < low, f"below --lower ({low:.10g})"),
        (-1, last > high, f"above --upper ({high:.10g})"),
    ):
        if is_beyond:
            raise table.grid.error(
                table.cells[j][at],
                f"percentile {table.levels[at]:g} is {table.values[at, j]:.10g}, which is {bound}. "
                "Move the bound, or give each variable its own, as NAME=VALUE",
            )
