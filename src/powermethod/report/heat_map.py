"""A model's correlation matrices in color."""

import math
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.report.canvas import CORRELATION_COLORS, axes, plot_text
from powermethod.report.descriptions import describe
from powermethod.report.pairs import Correlations
from powermethod.report.wording import fixed
from powermethod.source import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Which: TypeAlias = Literal["asked", "achieved", "difference", "intermediate"]

MOST_NUMBERED = 12
_MOST_NAMED = 60
_LEAST_DIFFERENCE_IN_COLOR = 0.01


@explained
def plot_correlation(
    model: Source, which: Which = "achieved", *, ax: "Axes | None" = None
) -> "Axes":
    """A heat map of one of the matrices of a model or an independent generator.

    "difference" is achieved less asked, and "intermediate" the correlation of the normals behind
    the variables. Up to 12 variables the cells show their numbers, and beyond 60 only some
    rows and columns are named.
    """
    matrices = describe(model).correlations()
    if matrices is None:
        raise SpecificationError(
            f"{model!r} has no exact matrix of correlations. Plot the model that it is built from, "
            "or see its simulated correlations with plot_scatter_matrix"
        )
    return draw_correlation(matrices, which, ax)


def draw_correlation(matrices: Correlations, which: Which, ax: "Axes | None" = None) -> "Axes":
    matrix, size = _matrix(matrices, which), len(matrices.names)
    side = min(4 + size / 7, 11)
    ax = axes(ax, (side + 1, side))
    limit = max(np.abs(matrix).max(), _LEAST_DIFFERENCE_IN_COLOR) if which == "difference" else 1
    image = ax.imshow(
        matrix, CORRELATION_COLORS, vmin=-limit, vmax=limit, interpolation="none", origin="upper"
    )
    key = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.1, 0.03, 0.8)))
    key.ax.set_frame_on(False)
    named = range(0, size, math.ceil(size / _MOST_NAMED))
    names = [plot_text(matrices.names[i]) for i in named]
    font = "medium" if size <= 2 * MOST_NUMBERED else "small"
    slant = 45 if size <= MOST_NUMBERED else 90
    ax.set_xticks(named, names, size=font, rotation=slant, ha="right", rotation_mode="anchor")
    ax.set_yticks(named, names, size=font)
    for label in ax.get_xticklabels():
        label.set_verticalalignment("top" if slant < 90 else "center")
    ax.tick_params(length=0)
    ax.grid(False)
    if size <= MOST_NUMBERED:
        for (row, column), value in np.ndenumerate(matrix):
            text = fixed(value, 3 if limit < 0.1 else 2)
            ink = ink_on(value / limit)
            ax.text(column, row, text, ha="center", va="center", size="small", color=ink)
    return ax


def ink_on(correlation: float) -> str:
    """The color of text that can be read on this correlation's color."""
    return "white" if abs(correlation) > 0.6 else "black"


def _matrix(matrices: Correlations, which: Which) -> FloatArray:
    match which:
        case "asked":
            return matrices.asked
        case "achieved":
            return matrices.achieved
        case "difference":
            return matrices.achieved - matrices.asked
        case "intermediate":
            if matrices.intermediate is None:
                raise SpecificationError(
                    "only the Gaussian and t copulas have intermediate correlations. See solved"
                )
            return matrices.intermediate
    raise SpecificationError(f"which must be one of {', '.join(get_args(Which))}, not {which!r}")
