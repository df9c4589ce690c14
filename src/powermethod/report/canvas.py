"""What every plot shares: its axes, its colors, and users' text that must stay text."""

import math
from types import ModuleType
from typing import TYPE_CHECKING, Any

from powermethod.errors import import_extra
from powermethod.report.extent import Extent
from powermethod.report.wording import readable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Told apart by lightness as well as by hue.
MODEL = "#17477e"
SIMULATED = "#b4cbe3"
ASKED = "#d55e00"
NOTE = "#555555"
SHADE = "#e8e8e8"
CORRELATION_COLORS = "RdBu"

LONGEST_LABEL = 18
_MOST_TICKS = 9
_LETTERS_ACROSS = 27


def require_matplotlib() -> ModuleType:
    return import_extra("matplotlib", "plot")


def axes(ax: "Axes | None", size: tuple[float, float] = (5, 3.5)) -> "Axes":
    """The caller's axes, or else those of a new figure, of which pyplot knows nothing."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").add_subplot()


def plot_text(text: str, most: int = 24) -> str:
    r"""A name or label that Matplotlib will not read as mathematics.

    >>> print(plot_text("$5 to $10"))
    \$5 to \$10
    """
    return shortened(readable(text), most).replace("$", r"\$")


def corner_note(ax: "Axes", text: str, *, left: bool = False) -> None:
    """Say what a plot leaves out, in a top corner."""
    ax.annotate(
        text,
        (0 if left else 1, 1),
        xytext=(4 if left else -4, -4),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="left" if left else "right",
        va="top",
        fontsize="small",
        color=NOTE,
    )


def mark_values(axis: "Axis", extent: Extent) -> None:
    """Put ticks only where there are values, and name them if they have labels."""
    from matplotlib.ticker import MaxNLocator

    if extent.labels is None:
        steps = [1, 2, 5, 10]
        axis.set_major_locator(
            MaxNLocator("auto", steps=steps, integer=extent.is_integer, min_n_ticks=1)
        )
        return
    least, greatest = max(int(extent.low), 1), min(int(extent.high), len(extent.labels))
    step = math.ceil((greatest - least + 1) / _MOST_TICKS)
    codes = range(least, greatest + 1, step)
    labels = [plot_text(extent.labels[code - 1], LONGEST_LABEL) for code in codes]
    is_crowded = axis is axis.axes.xaxis and max(map(len, labels)) * len(labels) > _LETTERS_ACROSS
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    axis.set_ticks(codes, labels, **(slant if is_crowded else {}))
