"""Margins in the plane of skew and excess kurtosis, among the limits of what can be reached."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod import shape
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.margins.scipy_margin import as_margin
from powermethod.report.canvas import ASKED, MODEL, NOTE, SHADE, axes, plot_text
from powermethod.report.comparisons import cumulant
from powermethod.report.descriptions import describe
from powermethod.source import Source
from powermethod_solvers.boundary import least_excess_kurtosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MONOTONE = "#dcebdc"
_LARGEST_SKEW, _LARGEST_KURTOSIS = 30.0, 1e4
# Each point of a limit costs a search. The limit is almost straight in the square of the skew.
_SEARCHED_SKEWS = {3: (0, 1, 2, 3, 4, 5, 5.5, 6, 6.25, 6.4), 5: (0, 1.5, 3, 6, 12, 20)}
_MOST_NAMED_IN_NOTE = 3
_UNEVEN = " (not a linear scale)"
_FONT = 8.5
_ROUND_NUMBERS = np.array([0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000])
# Where a name may go beside its point, best first.
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
# How far from it, in points. Beyond the first, a line leads to it.
_DISTANCES = (4, 12, 22, 34)


@explained
def plot_shapes(margins: Source | Mapping[str, Any], *, ax: "Axes | None" = None) -> "Axes":
    """Each margin's skew and excess kurtosis, for a source or a dict of margins by name.

    Also drawn are the shapes that no distribution has, the least kurtosis of a cubic and of a
    quintic, and the shapes of monotone cubics. A name is left out if it would cover another
    or cross a curve. A note counts the margins that have no finite kurtosis, or lie too far out to
    draw. Of a source, the columns with an exact margin are drawn.
    """
    points, absent = _places(_exact_margins(margins) if isinstance(margins, Source) else margins)
    is_own = ax is None
    ax = axes(ax, (8, 5.5))
    skews, kurtoses = np.reshape(list(points), (-1, 2)).T
    reach = 1.25 * np.abs(skews).max(initial=2)
    top = 2.5 * kurtoses.max(initial=6)
    _draw_limits(ax, reach)
    ax.plot(skews, kurtoses, "o", color=ASKED, markersize=6, markeredgecolor="white", zorder=3)
    _scale(ax, reach, top)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.12),
        ncols=4,
        frameon=False,
        fontsize="small",
        labelcolor="black",
    )
    if is_own:
        # A layout that moved the axes afterwards would move the curves under the names.
        ax.figure.set_layout_engine("none")  # type: ignore[union-attr]
        ax.set_position((0.09, 0.17, 0.89, 0.78))
    _name_points(ax, points)
    if absent:
        names = ", ".join(map(plot_text, absent[:_MOST_NAMED_IN_NOTE]))
        more = len(absent) - _MOST_NAMED_IN_NOTE
        listed = f"{names} and {more:,} more" if more > 0 else names
        note = f"Kurtosis infinite or off the chart: {listed}"
        ax.text(
            1, 1.01, note, transform=ax.transAxes, ha="right", va="bottom", size="small", c=NOTE
        )
    return ax


def _exact_margins(source: Source) -> dict[str, Margin]:
    description = describe(source)
    origins = {name: description.origin(name) for name in source.names}
    margins = {name: origin for name, origin in origins.items() if isinstance(origin, Margin)}
    if not margins:
        raise SpecificationError(f"no column of {source!r} has an exact margin to draw")
    return margins


def _places(margins: Mapping[str, Any]) -> tuple[dict[tuple[float, float], list[str]], list[str]]:
    """The names at each place, and those that have none."""
    if not isinstance(margins, Mapping):
        raise SpecificationError(
            f"margins must be a model or a dict of margins by name, not a {type(margins).__name__}"
        )
    points, absent = defaultdict(list), []
    for name, given in margins.items():
        with concerning(f"variable {name!r}"):
            margin = as_margin(given)
        skew, kurtosis = cumulant(margin, "skew"), cumulant(margin, "excess_kurtosis")
        if (
            skew is None
            or kurtosis is None
            or abs(skew) > _LARGEST_SKEW
            or kurtosis > _LARGEST_KURTOSIS
        ):
            absent.append(str(name))
        else:
            points[round(skew, 3), round(kurtosis, 3)].append(str(name))
    return points, absent


def _draw_limits(ax: "Axes", reach: float) -> None:
    skew = np.sinh(np.linspace(-1, 1, 301) * np.arcsinh(reach))
    ax.fill_between(skew, -3, least_excess_kurtosis(skew), color=SHADE, label="no distribution")
    ax.fill(*_monotone_cubics(), color=_MONOTONE, label="monotone cubics")
    for order, name, dashes in ((3, "cubic", "-"), (5, "quintic", "--")):
        least = _polynomial_limit(order, np.abs(skew))
        ax.plot(skew, least, dashes, color=MODEL, linewidth=1, label=f"least for a {name}")


@cache
def _least_kurtosis(skew: float, order: int) -> float:
    try:
        return shape.minimum_kurtosis(skew, order=order)
    except InfeasibleError:
        return np.nan


def _polynomial_limit(order: int, skew: FloatArray) -> FloatArray:
    """The least excess kurtosis at each skew from 0 up, and NaN beyond the last one searched."""
    from scipy.interpolate import CubicSpline

    searched = np.array(_SEARCHED_SKEWS[order], dtype=np.float64)
    searched = searched[: np.searchsorted(searched, skew.max()) + 1]
    least = np.array([_least_kurtosis(value, order) for value in searched.tolist()])
    found = np.isfinite(least)
    limit: FloatArray = CubicSpline(searched[found] ** 2, least[found], extrapolate=False)(skew**2)
    return limit


@cache
def _monotone_cubics() -> FloatArray:
    """Skews and kurtoses round the edge: the cubics whose slope is the square of a line."""
    edge = []
    for angle in np.linspace(0, np.pi, 241):
        line = np.polynomial.Polynomial([np.cos(angle), np.sin(angle)])
        coefficients = (line**2).integ().coef
        edge.append(shape.polynomial_cumulants(np.append(coefficients, [0, 0])[:4])[2:4])
    return np.transpose(edge)


def _scale(ax: "Axes", reach: float, top: float) -> None:
    """Even near the normal, where most shapes are, and logarithmic far from it."""
    ax.set_xscale("asinh", linear_width=3)
    ax.set_yscale("asinh", linear_width=2)
    across = np.union1d(-_ROUND_NUMBERS, _ROUND_NUMBERS)
    for axis, ticks in ((ax.xaxis, across), (ax.yaxis, across[across >= -2])):
        axis.set_ticks(ticks, [f"{tick:,}" for tick in ticks.tolist()])
        axis.set_ticks([], minor=True)
    ax.set(xlim=(-reach, reach), ylim=(-2.5, top), xlabel=f"skew{_UNEVEN}")
    ax.set_ylabel(f"excess kurtosis{_UNEVEN}")


def _name_points(ax: "Axes", points: dict[tuple[float, float], list[str]]) -> None:
    from matplotlib.transforms import Bbox

    pixels = ax.figure.dpi / 72
    places = {place: ax.transData.transform(place) for place in points}
    taken = [Bbox([at - 3 * pixels, at + 3 * pixels]) for at in places.values()]
    limits = [line for line in ax.lines if line.get_linestyle() != "None"]
    curves = [ax.transData.transform_path(line.get_path()) for line in limits]

    def is_free(box: Bbox) -> bool:
        crosses = any(curve.intersects_bbox(box.padded(pixels), filled=False) for curve in curves)
        return (
            not crosses
            and not box.count_overlaps(taken)
            and ax.bbox.count_contains(box.corners()) == 4
        )

    # Outlying shapes are named first, since they are the ones that a reader asks about.
    for place in sorted(points, key=lambda place: -abs(place[1])):
        first, *others = points[place]
        text = plot_text(first, 20) + (f" and {len(others):,} more" if others else "")
        size = np.array([0.62 * len(text), 1.1]) * _FONT * pixels
        for distance, (across, up) in product(_DISTANCES, _SIDES):
            side = np.array([across, up])
            corner = places[place] + side * distance * pixels + (side - 1) / 2 * size
            if is_free(box := Bbox([corner, corner + size])):
                taken.append(box)
                leader = {"arrowstyle": "-", "color": NOTE, "linewidth": 0.5, "shrinkA": 0}
                ax.annotate(
                    text,
                    place,
                    xytext=(distance * across, distance * up),
                    textcoords="offset points",
                    ha=("right", "center", "left")[across + 1],
                    va=("top", "center", "bottom")[up + 1],
                    fontsize=_FONT,
                    color="black",
                    arrowprops=leader if distance > _DISTANCES[0] else None,
                )
                break
