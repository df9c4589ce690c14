"""The page's figures, as SVG."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.margins.base import Margin
from powermethod.report.canvas import LONGEST_LABEL
from powermethod.report.column_plots import plot_column
from powermethod.report.comparisons import asked_percentiles
from powermethod.report.margin_plots import plot_cdf, plot_density, plot_transform
from powermethod.report.shape_plane import plot_shapes
from powermethod.report.summary import VariableSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 9


def margin_figure(variable: VariableSummary, data: FloatArray) -> tuple[bytes, set[str]]:
    """The density, the CDF and the transform, side by side, and the labels of what they draw."""
    from matplotlib.figure import Figure

    margin = variable.margin
    # A fixed layout takes half the time of a computed one. Sizes are in inches.
    letters = min(max(map(len, margin.labels or [""])), LONGEST_LABEL)
    below, beside = max(0.5, 0.25 + 0.055 * letters), max(0.75, 0.3 + 0.07 * letters)
    width, height = (_WIDTH - 1.7 - beside) / 3, below + 2.05
    figure = Figure((_WIDTH, height))
    first, second, third = (
        figure.add_axes((left / _WIDTH, below / height, width / _WIDTH, 1.75 / height))
        for left in (0.8, 1.55 + width, 1.55 + 2 * width + beside)
    )
    percentiles = dict(asked_percentiles(margin, variable.request))
    plot_density(margin, data, ax=first)
    plot_cdf(margin, data, percentiles=percentiles, ax=second)
    plot_transform(margin, ax=third)
    for ax, title in ((first, "Distribution"), (second, "CDF"), (third, "Transform")):
        ax.set_title(title, y=1.02)
    drawn = {str(child.get_label()) for ax in figure.axes for child in ax.get_children()}
    return as_svg(first), drawn


def shapes_figure(margins: Mapping[str, Margin]) -> bytes:
    from matplotlib.figure import Figure

    return as_svg(plot_shapes(margins, ax=Figure((10, 6)).add_axes((0.06, 0.16, 0.92, 0.79))))


def column_figure(column: Column, data: FloatArray) -> tuple[bytes, str]:
    """A simulated column, and what the plot leaves out."""
    from matplotlib.figure import Figure

    ax = Figure((2.9, 1.8)).add_axes((0.2, 0.15, 0.78, 0.82))
    note = plot_column(column, data, ax)
    return as_svg(ax, cropped=True), note


def as_svg(ax: "Axes", *, cropped: bool = False) -> bytes:
    from powermethod.report.svg import svg

    figure: Any = ax.figure
    return svg(figure, cropped=cropped)
