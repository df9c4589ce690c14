"""Pictures of a study's measures, and of a search for a sample size."""

import io
import math
import numbers
from collections.abc import Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from powermethod.errors import SpecificationError
from powermethod.messages import listed, shown
from powermethod.report import canvas
from powermethod.report.canvas import plot_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from powermethod.studies.sample_size import SampleSize

# Okabe and Ito's colors, which with the markers can be told apart by any reader.
_COLORS = (canvas.MODEL, canvas.ASKED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<>PX"
_ERRORS = float(ndtri(0.975))
_MOST_PANELS, _MOST_COLUMNS, _MOST_LINES, _MOST_TICKS = 48, 4, 21, 10
_TITLES = {"rejection_rate": "Rejection rate", "sd": "SD", "rmse": "RMSE"}


def plot_measure(
    keys: list[dict[str, Any]],
    table: "pd.DataFrame",
    measure: str,
    *,
    x: str | None,
    lines: str,
    nominal: float | None,
) -> "Figure":
    """`table` holds outcome, estimate and error, in as many rows for each condition of `keys`."""
    each = len(table) // len(keys)
    points = [
        (keys[row // each] | {"outcome": outcome}, estimate, error)
        for row, (outcome, estimate, error) in enumerate(table.itertuples(index=False))
    ]
    levels = {name: _distinct(point[0][name] for point in points) for name in points[0][0]}
    varying = [name for name in levels if len(levels[name]) > 1]
    if x is None:
        x = next((name for name in ["n", *varying] if name in varying and name != lines), "n")
    for argument, name in (("x", x), ("lines", lines)):
        if not isinstance(name, str) or name not in levels:
            raise SpecificationError(
                f"{argument} must be one of {listed(list(levels))}, not {shown(name)}"
            )
    if x == lines:
        raise SpecificationError(f"x and lines are both {x!r}. Choose another for one of them")
    rest = [name for name in varying if name not in (x, lines)]
    panels: dict[tuple[Any, ...], list[Any]] = {}
    for point in points:
        panels.setdefault(tuple(point[0][name] for name in rest), []).append(point)
    if len(panels) > _MOST_PANELS or len(levels[lines]) > _MOST_LINES:
        raise SpecificationError(
            f"the plot would have {len(panels):,} panels of {len(levels[lines]):,} lines, and has "
            f"room for {_MOST_PANELS} of {_MOST_LINES}. Name fewer outcomes, choose another x or "
            "lines, or plot a part of the table"
        )

    figure, grid = _panels(len(panels), len(levels[rest[-1]]) if len(rest) > 1 else 0)
    handles = {}
    for ax, (labels, shown_here) in zip(grid, panels.items(), strict=True):
        places = _x_axis(ax, x, levels[x])
        for order, (level, color, marker) in enumerate(
            zip(levels[lines], cycle(_COLORS), cycle(_MARKERS))
        ):
            line = sorted((places[p[x]], y, e) for p, y, e in shown_here if p[lines] == level)
            if line:
                is_joined = _is_numeric(levels[x])
                shift = (order - (len(levels[lines]) - 1) / 2) * (2 if is_joined else 6)
                handles[_text(level)] = _bars(ax, line, color, marker, shift, is_joined)
        if nominal is not None:
            mark = ax.axhline(nominal, color=canvas.NOTE, linestyle="--", linewidth=1, zorder=1)
        title = "\n".join(_setting(name, label) for name, label in zip(rest, labels, strict=True))
        ax.set_title(title, fontsize="medium")
    entries = handles if len(levels[lines]) > 1 else {}
    if nominal is not None:
        entries[f"nominal {nominal:g}"] = mark
    if entries:
        heading = plot_text(lines) if lines != "outcome" and lines in varying else None
        where: Any = "outside right center"
        figure.legend(list(entries.values()), entries, loc=where, title=heading, frameon=False)
    of = "" if "outcome" in varying else f" of {_text(levels['outcome'][0])}"
    label = _TITLES.get(measure, measure.capitalize()) + of.removesuffix(" of value")
    figure.supylabel(f"{label}, ± {_ERRORS:.2f} MCSE", fontsize="medium")
    return figure


def plot_power(found: "SampleSize") -> "Figure":
    """The whole search, and beside it the sizes near the answer."""
    figure = _figure(8.4, 3.9)
    curve, (low, high) = found.curve, found.interval
    high = min(high, max(curve["n"].max(), found.n))
    near = curve[curve["reps"] >= curve["reps"].max() / 20]
    for ax, rows in zip(figure.subplots(1, 2), (curve, near), strict=True):
        line = list(rows[["n", "power", "power_mcse"]].itertuples(index=False))
        _bars(ax, line, canvas.MODEL, "o", 0, is_joined=False)
        marks = {
            f"power {found.power:g}": ax.axhline(found.power, color=canvas.NOTE, linestyle="--"),
            f"n = {found.n:,}": ax.axvline(found.n, color=canvas.ASKED),
            f"its {100 * found.confidence:g}% interval": ax.axvspan(
                low, high, color=canvas.SHADE, zorder=0
            ),
        }
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.set_xlabel("n")
        ax.set_title("Every size tried" if rows is curve else "Near the answer", fontsize="medium")
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set(ylim=(0, 1.02), ylabel=f"Power, ± {_ERRORS:.2f} MCSE")
    figure.legend(list(marks.values()), marks, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _figure(width: float, height: float) -> "Figure":
    canvas.require_matplotlib()
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    # A notebook shows a figure by itself only once pyplot is in use.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: "Figure") -> bytes:
    figure.savefig(image := io.BytesIO(), format="png")
    return image.getvalue()


def _panels(count: int, columns: int) -> tuple["Figure", list["Axes"]]:
    """With several factors, the last one's levels run across, if they fit and are all crossed."""
    if not 0 < columns <= _MOST_COLUMNS + 2 or count % columns:
        columns = math.ceil(count / math.ceil(count / _MOST_COLUMNS))
    rows = math.ceil(count / columns)
    figure = _figure(max(2.8 * columns, 4.6) + 1.8, max(2.6 * rows, 3.4) + 0.4)
    grid = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for ax in grid[count:]:
        ax.remove()
    return figure, grid[:count]


def _x_axis(ax: "Axes", name: str, levels: list[Any]) -> dict[Any, float]:
    """Label the axis, and return the place of each level."""
    places = dict(zip(levels, levels if _is_numeric(levels) else range(len(levels)), strict=True))
    if name == "n" and max(levels) >= 8 * min(levels):
        ax.set_xscale("log")
        ax.minorticks_off()
    if len(levels) <= _MOST_TICKS or not _is_numeric(levels):
        texts = [_text(level) for level in levels]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(texts)) > 24 else {}
        ax.set_xticks(list(places.values()), texts, **slant)
    if not _is_numeric(levels):
        ax.set_xlim(-0.5, len(levels) - 0.5)
    ax.set_xlabel(plot_text(name))
    ax.spines[["top", "right"]].set_visible(False)
    return places


def _bars(
    ax: "Axes", line: Sequence[Any], color: str, marker: str, shift: float, is_joined: bool
) -> Any:
    """Moved sideways by `shift` points, so that one line's bars do not hide another's."""
    from matplotlib.transforms import ScaledTranslation

    x, y, error = np.array(line, dtype=np.float64).T
    style: dict[str, Any] = {"linewidth": 1.2, "linestyle": "-" if is_joined else "none"}
    bars = ax.errorbar(x, y, _ERRORS * error, color=color, marker=marker, markersize=3.5, **style)
    moved = ScaledTranslation(shift / 72, 0, ax.figure.dpi_scale_trans)
    for artist in bars.get_children():
        artist.set_transform(ax.transData + moved)
    return bars


def _distinct(labels: Any) -> list[Any]:
    return list(dict.fromkeys(labels))


def _is_numeric(levels: list[Any]) -> bool:
    return all(
        isinstance(level, numbers.Real) and not isinstance(level, bool) and math.isfinite(level)
        for level in levels
    )


def _text(label: Any) -> str:
    return plot_text(f"{label:g}" if isinstance(label, float) else str(label), 32)


def _setting(name: str, label: Any) -> str:
    return _text(label) if name == "outcome" else f"{plot_text(name)} = {_text(label)}"
