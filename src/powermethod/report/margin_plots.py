"""Plots of one margin. Each takes a margin or a SciPy distribution, and returns its axes."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.margins.scipy_margin import as_margin
from powermethod.report.canvas import ASKED, MODEL, SHADE, SIMULATED, axes, corner_note, mark_values
from powermethod.report.cautions import backward_ranges
from powermethod.report.comparisons import asked_percentiles
from powermethod.report.extent import margin_extent
from powermethod.report.wording import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 50
_CURVE_POINTS = 400
_MOST_LARGE_DOTS = 15
_LEAST_MASS_DRAWN = 1e-3
_WORTH_NOTING = 0.005
# A stem's label, as shares of the plot.
_LABEL_WIDTH, _LABEL_HEIGHT = 0.22, 0.12
_Z_SHOWN, _FARTHEST_TURN = 3.5, 6.0


@explained
def plot_density(
    margin: Any, sample: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The density, or bars for a discrete margin, over a histogram of `sample`.

    Beside a density, a point mass is a stem whose share of the plot's height is its probability.
    Far tails are left out, and a note says how much they hold if that is over 0.5%.

    >>> from powermethod import Poisson
    >>> visits = Poisson(2.5)
    >>> plot_density(visits, visits.sample(1000, rng=1)).get_ylabel()
    'probability'
    """
    margin, data, ax = as_margin(margin), _sorted(sample), axes(ax)
    extent = margin_extent(margin)
    low, high, values, *_ = extent
    if values is not None:
        _bars(ax, margin, values, data)
    elif not margin.is_discrete:
        _curve(ax, margin, low, high, data)
    else:
        _grouped_bars(ax, margin, low, high, data)
    mark_values(ax.xaxis, extent)
    hidden = float(margin.cdf(np.nextafter(low, -np.inf)) + margin.sf(high))
    if hidden > _WORTH_NOTING:
        corner_note(ax, f"{percent(hidden)} lies outside", left=margin.cdf((low + high) / 2) < 0.5)
    return ax


@explained
def plot_cdf(
    margin: Any,
    sample: ArrayLike | None = None,
    *,
    percentiles: Mapping[float, float] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The distribution function, over that of `sample`.

    `percentiles`, as {percent: value}, are drawn as dots. A spline's default is its own table.
    """
    margin, data, ax = as_margin(margin), _sorted(sample), axes(ax)
    table = asked_percentiles(margin, None if percentiles is None else {"percentiles": percentiles})
    percents, asked = np.reshape(table, (-1, 2)).T
    extent = margin_extent(margin)
    low, high, values, *_ = extent
    if percentiles is not None and asked.size:
        low, high = min(low, asked.min()), max(high, asked.max())
    pad = (high - low) / (20 if values is None else 2 * values.size + 4) or 0.5
    x = np.linspace(low - pad, high + pad, _CURVE_POINTS)
    jumps = _masses(margin, low, high)[0] if values is None else values
    x = np.unique(np.concatenate([x, jumps, np.nextafter(jumps, -np.inf)]))
    if data is not None:
        shares = np.searchsorted(data, x, side="right") / data.size
        ax.plot(x, shares, color=SIMULATED, linewidth=4.5, label="simulated")
    ax.plot(x, margin.cdf(x), color=MODEL, linewidth=1.4, label="model")
    if asked.size:
        size = 5 if asked.size <= _MOST_LARGE_DOTS else 2
        ax.plot(asked, percents / 100, "o", color=ASKED, markersize=size, label="asked")
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.03, 1.03), ylabel="cumulative probability")
    mark_values(ax.xaxis, extent)
    return ax


@explained
def plot_transform(margin: Any, *, ax: "Axes | None" = None) -> "Axes":
    """The value T(z) for each standard normal z. Ranges where T runs backwards are shaded."""
    margin, ax = as_margin(margin), axes(ax)
    turns, backwards = margin.turning_points, backward_ranges(margin)
    turns = turns[np.abs(turns) < _FARTHEST_TURN]
    reach = np.max(np.abs(turns) + 0.5, initial=_Z_SHOWN)
    z = np.linspace(-reach, reach, 4 * _CURVE_POINTS if margin.is_discrete else _CURVE_POINTS)
    ax.plot(z, margin.transform(z), color=MODEL, linewidth=1.4, label="model")
    for start, stop in backwards.clip(-reach, reach):
        if start < stop:
            label = "" if ax.patches else "runs backwards"
            ax.axvspan(start, stop, color=SHADE, linewidth=0, label=label)
    if turns.size:
        ax.plot(turns, margin.transform(turns), "D", color=ASKED, markersize=4, label="turns")
    ax.set(xlim=(-reach, reach), xlabel="standard normal z")
    extent = margin_extent(margin)
    if extent.values is not None:
        # A rare value may lie beyond the z that is shown.
        ax.update_datalim([(0, extent.low), (0, extent.high)])
        ax.autoscale(axis="y")
    mark_values(ax.yaxis, extent)
    return ax


def _sorted(sample: ArrayLike | None) -> FloatArray | None:
    if sample is None:
        return None
    data = checks.vector("sample", sample)
    if not data.size:
        raise SpecificationError("sample is empty. Leave it out to draw the margin alone")
    return np.sort(data)


def _shares(data: FloatArray, edges: FloatArray) -> FloatArray:
    """The share of sorted data in each (edge, next edge]."""
    return np.diff(np.searchsorted(data, edges, side="right")) / max(data.size, 1)


def _masses(margin: Margin, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    """The point masses beside a density that lie in a range."""
    if margin.is_discrete:
        return np.empty(0), np.empty(0)
    values, probabilities = margin.point_masses()
    shown = (low <= values) & (values <= high) & (probabilities >= _LEAST_MASS_DRAWN)
    return values[shown], probabilities[shown]


def _bars(ax: "Axes", margin: Margin, values: FloatArray, data: FloatArray | None) -> None:
    span = values[-1] - values[0]
    width = 0.85 * max(np.diff(values).min(), span / 70) if span else 0.85
    edges = np.concatenate([[values[0] - width], values[:-1] + np.diff(values) / 2])
    edges = np.append(edges, values[-1] + width / 2)
    if data is not None:
        _columns(ax, values, _shares(data, edges), width, color=SIMULATED, label="simulated")
        width *= 0.4
    _columns(ax, values, np.diff(margin.cdf(edges)), width, color=MODEL, label="model")
    ax.set(ylim=(0, None), ylabel="probability")


def _columns(ax: "Axes", x: FloatArray, heights: FloatArray, width: float, **style: Any) -> None:
    # One artist for all the bars draws many times faster than one for each.
    corners = x[:, None] + width / 2 * np.array([-1, -1, 1, 1])
    ax.fill(corners.ravel(), np.outer(heights, [0, 1, 1, 0]).ravel(), linewidth=0, **style)


def _grouped_bars(
    ax: "Axes", margin: Margin, low: float, high: float, data: FloatArray | None
) -> None:
    if margin.is_integer:
        # Bins that hold unequal numbers of whole values would look like a comb.
        step = math.ceil((high - low + 1) / _BINS)
        edges = np.arange(math.ceil((high - low + 1) / step) + 1.0) * step + np.floor(low) - 0.5
        label = f"probability per {step:,} values" if 1 < step < 1e4 else "probability per bar"
    else:
        edges = np.linspace(np.nextafter(low, -np.inf), high, _BINS + 1)
        label = "probability per bar"
    if data is not None:
        ax.stairs(_shares(data, edges), edges, fill=True, color=SIMULATED, label="simulated")
    ax.stairs(np.diff(margin.cdf(edges)), edges, color=MODEL, linewidth=1.4, label="model")
    ax.set(ylim=(0, None), ylabel=label)


def _curve(ax: "Axes", margin: Margin, low: float, high: float, data: FloatArray | None) -> None:
    edges = np.linspace(low, high, _BINS + 1)
    width = (high - low) / _BINS
    values, probabilities = margin.point_masses()
    tied = np.append(0, np.cumsum(probabilities))[np.searchsorted(values, edges, side="right")]
    tallest_bin = np.diff(margin.cdf(edges) - tied).max() / width
    top = 0.0
    if data is not None:
        untied = data[~np.isin(data, values)]
        heights = _shares(untied, edges) * (untied.size / data.size / width)
        ax.stairs(heights, edges, fill=True, color=SIMULATED, label="simulated")
        top = heights.max()
    x = np.linspace(low, high, _CURVE_POINTS)
    curve = margin.pdf(x)
    # A density may be infinite at a bound or a turning point.
    top = 1.08 * max(top, min(curve.max(), 1.5 * tallest_bin)) or 1 / (high - low)
    ax.plot(x, np.minimum(curve, 2 * top), color=MODEL, linewidth=1.4, label="model")
    ax.set(xlim=(low - 1.5 * width, high + 1.5 * width), ylim=(0, top), ylabel="density")
    _stems(ax, *_masses(margin, low, high), x, curve / top)


def _stems(
    ax: "Axes", values: FloatArray, probabilities: FloatArray, x: FloatArray, curve: FloatArray
) -> None:
    """`curve` is the density at `x`, as a share of the plot's height."""
    if not values.size:
        return
    low, high = x[[0, -1]]
    place = ax.get_xaxis_transform()
    ax.vlines(
        values, 0, probabilities, color=MODEL, linewidth=2, transform=place, label="point mass"
    )
    ax.plot(values, probabilities, "o", color=MODEL, markersize=4, transform=place, clip_on=False)
    named: list[float] = []
    for i in np.argsort(-probabilities):
        if any(abs(values[i] - other) < (high - low) / 3 for other in named):
            continue
        named.append(values[i])
        leftwards = values[i] > (low + high) / 2
        # As near the stem's tip as the curve allows.
        beside = (x - values[i]) / (high - low) * (-1 if leftwards else 1)
        near = curve[(beside >= 0) & (beside <= _LABEL_WIDTH)]
        heights = np.linspace(0, 1 - _LABEL_HEIGHT, 45)
        crossed = (near.min() <= heights + _LABEL_HEIGHT) & (heights <= near.max())
        ax.annotate(
            percent(probabilities[i]),
            (values[i], heights[np.argmin(np.abs(heights - probabilities[i]) + crossed)]),
            xytext=(-5 if leftwards else 5, 3),
            xycoords=place,
            textcoords="offset points",
            ha="right" if leftwards else "left",
            fontsize="small",
            color=MODEL,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
