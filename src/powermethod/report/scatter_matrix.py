"""Every pair of some variables, as a grid of small plots inside one pair of axes."""

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri

from powermethod import checks
from powermethod.arrays import FloatArray, Seed
from powermethod.columns import Column
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.report.canvas import ASKED, CORRELATION_COLORS, MODEL, SIMULATED, axes, plot_text
from powermethod.report.column_figures import MOST_CORRELATED, sample_correlations
from powermethod.report.descriptions import Description, describe
from powermethod.report.extent import Extent, margin_extent, sample_extent
from powermethod.report.heat_map import ink_on
from powermethod.report.pairs import Correlations
from powermethod.report.wording import fixed, number
from powermethod.source import Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CHOSEN = 10
MOST_POINTS, MOST_SCORES = 1000, 4000
_ROWS_TO_CHOOSE_FROM = 10_000
_SCORES_SHOWN, _OUTSIDE_RING = 4.0, 0.01
_MOST_NAMED = 50
_BINS = 20
_PAD = 0.06
_LONGEST_TICK = 7


@explained
def plot_scatter_matrix(
    model: Source,
    sample: ArrayLike | None = None,
    *,
    names: Sequence[str] | None = None,
    rng: Seed = None,
    normal_scores: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Scatter plots below the diagonal, histograms on it, and correlations above, for any source.

    `sample` has a column for each of the source's; without it, one is drawn with `rng`. 1,000 of
    its rows are plotted, less missing values and far tails, and discrete values are jittered.
    `names` chooses the columns. By default they are the ten in the most strongly correlated
    pairs. The correlations are exact for a model or an independent generator, and otherwise the
    sample's.

    `normal_scores` shows the dependence apart from the margins: it plots the normal scores of the
    ranks of 4,000 rows, with ties broken at random. Under the Gaussian copula, 99% of a continuous
    pair's points would lie within the ring.
    """
    matrices = describe(model).correlations()
    return draw_scatter_matrix(model, matrices, sample, names, rng, normal_scores, ax)


def draw_scatter_matrix(
    model: Source,
    matrices: Correlations | None,
    sample: ArrayLike | None,
    names: Sequence[str] | None = None,
    rng: Seed = None,
    normal_scores: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    normal_scores = checks.flag("normal_scores", normal_scores)
    most = MOST_SCORES if normal_scores else MOST_POINTS
    chosen = None if names is None else _positions(model, names)
    # The first rows may all be of one cluster.
    count = most if model.period == 1 else _ROWS_TO_CHOOSE_FROM
    rows = model.sample(count, rng=rng) if sample is None else _checked(model, sample)
    columns = model.columns
    if matrices is not None:
        chosen = chosen or _strongest(matrices.achieved)
        correlation = matrices.achieved[np.ix_(chosen, chosen)]
    else:
        measured = [i for i, column in enumerate(columns) if not column.identifier] or [0]
        places = chosen or measured[:MOST_CORRELATED]
        correlation = sample_correlations([columns[i] for i in places], rows[:, places])
        if chosen is None:
            kept = _strongest(np.nan_to_num(correlation))
            chosen, correlation = [places[i] for i in kept], correlation[np.ix_(kept, kept)]
    side = min(2.5 + (1.4 if normal_scores else 1) * len(chosen), 11)
    ax = axes(ax, (side, side))
    # Jitter and the choice of rows are decoration, so they do not use up the caller's generator.
    chance = np.random.default_rng(0)
    plotted = np.arange(len(rows)) if model.period == 1 else chance.permutation(len(rows))
    if normal_scores:
        extent = Extent(-_SCORES_SHOWN, _SCORES_SHOWN, None, None, False)
        scores = np.array([_normal_scores(rows[:, i], chance) for i in chosen])
        cells = [_Cell(extent, data) for data in scores]
        _draw_rings(ax, cells[0], scores, [not columns[i].integer for i in chosen])
    else:
        description = describe(model)
        cells = [_Cell(_extent(description, columns[i], rows[:, i]), rows[:, i]) for i in chosen]
    _draw_points(ax, cells, plotted[:most], chance)
    _draw_correlations(ax, correlation)
    _label(ax, cells, [plot_text(columns[i].name) for i in chosen])
    return ax


class _Cell:
    """One variable's values as shares of a cell's width. Those outside it are NaN."""

    def __init__(self, extent: Extent, data: FloatArray) -> None:
        low, high, values, *_ = extent
        self.gap = 0.0 if values is None else float(np.diff(values).min(initial=high - low or 1))
        self.bins = _BINS if values is None else round(min((high - low) / self.gap + 1, 60))
        self._low, self._width = low - self.gap / 2, high - low + self.gap
        self.places = self.place(data)
        self.ticks = self._ticks(extent)

    def place(self, data: FloatArray) -> FloatArray:
        shares = (data - self._low) / self._width
        return np.where((shares >= 0) & (shares <= 1), _PAD + (1 - 2 * _PAD) * shares, np.nan)

    def jittered(self, rows: np.ndarray, rng: np.random.Generator) -> FloatArray:
        places: FloatArray = self.places[rows]
        return places + rng.uniform(-0.3, 0.3, places.size) * self.gap / self._width

    def _ticks(self, extent: Extent) -> dict[float, str]:
        from matplotlib.ticker import MaxNLocator

        low, high, _, labels, is_integer = extent
        if labels is not None:
            values = np.array([np.ceil(low), np.floor(high)]).clip(1, len(labels))
            texts = [plot_text(labels[int(code) - 1], _LONGEST_TICK) for code in values]
        else:
            locator = MaxNLocator(4, steps=[1, 2, 5, 10], integer=is_integer)
            values = np.asarray(locator.tick_values(low, high))
            values = values[(low <= values) & (values <= high)]
            values = np.concatenate([values[:1], values[-1:]])
            texts = [number(value, high - low) for value in values]
        # Numbers that would run into each other tell less than none.
        if any(len(text) > _LONGEST_TICK + text.count("\\") for text in texts):
            return {}
        return dict(zip(self.place(values).tolist(), texts, strict=True))


def _strongest(correlation: FloatArray) -> list[int]:
    first, second = np.triu_indices(len(correlation), 1)
    order = np.argsort(-np.abs(correlation[first, second]).round(6), kind="stable")
    pairs = np.column_stack([first, second])[order[: MOST_CHOSEN**2]]
    return sorted(list(dict.fromkeys(pairs.ravel().tolist()))[:MOST_CHOSEN]) or [0]


def _positions(model: Source, names: Sequence[str]) -> list[int]:
    if isinstance(names, str) or not 1 <= len(names) <= _MOST_NAMED:
        raise SpecificationError(f"names must be a list of 1 to {_MOST_NAMED} variables' names")
    for name in names:
        if name not in model.names:
            raise SpecificationError(f"the model has no variable {name!r}")
    return [model.names.index(name) for name in names]


def _checked(model: Source, sample: ArrayLike) -> FloatArray:
    rows = checks.floats("sample", sample)
    if rows.ndim != 2 or rows.shape[1] != len(model.names) or not rows.size:
        raise SpecificationError(
            f"sample must have rows of {len(model.names)} numbers, as from model.sample, "
            f"not shape {rows.shape}"
        )
    return rows


def _extent(description: Description, column: Column, data: FloatArray) -> Extent:
    margin = description.origin(column.name)
    return margin_extent(margin) if isinstance(margin, Margin) else sample_extent(column, data)


def _normal_scores(data: FloatArray, rng: np.random.Generator) -> FloatArray:
    present = rng.permutation(np.flatnonzero(~np.isnan(data)))
    scores = np.full(data.size, np.nan)
    ranked = present[np.argsort(data[present], kind="stable")]
    scores[ranked] = ndtri((np.arange(ranked.size) + 0.5) / max(ranked.size, 1))
    return scores


def _draw_rings(ax: "Axes", cell: _Cell, scores: FloatArray, continuous: list[bool]) -> None:
    """The contour of the bivariate normal that has each pair's correlation of scores."""
    correlation = sample_correlations([Column("score")] * len(scores), scores.T)
    angles, radius = np.linspace(0, 2 * np.pi, 100), np.sqrt(chdtri(2, _OUTSIDE_RING))
    for column, row in combinations(np.flatnonzero(continuous).tolist(), 2):
        x, y = (radius * np.cos(angles + lag) for lag in (0, np.arccos(correlation[row, column])))
        floor = len(scores) - 1 - row
        ax.plot(column + cell.place(x), floor + cell.place(y), color=ASKED, linewidth=1, zorder=3)


def _draw_points(
    ax: "Axes", cells: list[_Cell], rows: np.ndarray, rng: np.random.Generator
) -> None:
    size = len(cells)
    places = np.array([cell.jittered(rows, rng) for cell in cells])
    row, column = np.tril_indices(size, -1)
    x, y = places[column] + column[:, None], places[row] + (size - 1 - row)[:, None]
    dot = 3.5 if size <= 4 and rows.size <= MOST_POINTS else 2.2
    style = {"markersize": dot, "markeredgewidth": 0, "alpha": 0.35, "rasterized": True}
    ax.plot(x.ravel(), y.ravel(), "o", color=MODEL, **style)  # type: ignore[arg-type]
    for i, cell in enumerate(cells):
        counts, edges = np.histogram(cell.places, cell.bins, (_PAD, 1 - _PAD))
        floor = size - 1 - i
        heights = floor + 0.9 * counts / max(counts.max(), 1)
        ax.stairs(heights, edges + i, baseline=floor, fill=True, color=SIMULATED)


def _draw_correlations(ax: "Axes", correlation: FloatArray) -> None:
    size = len(correlation)
    above = np.ma.masked_array(correlation, np.tri(size, dtype=bool) | np.isnan(correlation))
    ax.pcolormesh(above[::-1], cmap=CORRELATION_COLORS, vmin=-1, vmax=1)
    if size <= 2 * MOST_CHOSEN:
        for row, column in zip(*np.nonzero(~above.mask), strict=True):
            value = correlation[row, column]
            middle = column + 0.5, size - row - 0.5
            ax.text(*middle, fixed(value, 2), ha="center", va="center", color=ink_on(value))


def _label(ax: "Axes", cells: list[_Cell], names: list[str]) -> None:
    size = len(cells)
    ax.set(xlim=(0, size), ylim=(0, size), aspect="equal")
    ax.grid(False, which="both")
    ax.hlines(range(size + 1), 0, size, color="#bbbbbb", linewidth=0.6, clip_on=False)
    ax.vlines(range(size + 1), 0, size, color="#bbbbbb", linewidth=0.6, clip_on=False)
    ax.set_frame_on(False)
    for axis, starts in ((ax.xaxis, range(size)), (ax.yaxis, range(size - 1, -1, -1))):
        ticks = {
            start + place: text
            for start, cell in zip(starts, cells, strict=True)
            for place, text in cell.ticks.items()
            if size <= 2 * MOST_CHOSEN
        }
        axis.remove_overlapping_locs = False
        axis.set_ticks([start + 0.5 for start in starts], names)
        axis.set_ticks(list(ticks), list(ticks.values()), minor=True)
    # Names go above and to the right, which leaves the other two sides to the values.
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelright=True, labelleft=False)
    ax.tick_params(which="minor", labelsize="x-small")
    ax.tick_params("x", which="minor", labelrotation=90)
    if size > 4:
        for label in ax.get_xticklabels():
            label.set(rotation=30, horizontalalignment="left", rotation_mode="anchor")
