"""Plots of a column that has no exact margin, from its simulated values."""

import math
from typing import TYPE_CHECKING

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.report.canvas import SIMULATED, mark_values
from powermethod.report.extent import sample_extent
from powermethod.report.wording import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 40
_WORTH_NOTING = 0.005


def plot_column(column: Column, data: FloatArray, ax: "Axes") -> str:
    """Bars or a histogram of the values that are present. Returns what it leaves out, in words."""
    present = data[np.isfinite(data)]
    missing = float(np.isnan(data).mean())
    notes = [f"{'all' if missing == 1 else percent(missing)} missing"] if missing else []
    if column.identifier:
        # The numbers measure nothing, but the clusters' sizes do.
        present = np.unique(present, return_counts=True)[1].astype(np.float64)
        notes.append("the sizes of the clusters")
    extent = sample_extent(column, present)
    low, high = extent.low, extent.high
    if extent.values is not None:
        gap = max(np.diff(extent.values).min(initial=high - low or 1), (high - low) / 70)
        counts = (present[:, None] == extent.values).sum(axis=0)
        ax.bar(extent.values, counts / max(present.size, 1), 0.85 * gap, color=SIMULATED)
        ax.set_xlim(low - 0.7 * gap, high + 0.7 * gap)
    else:
        edges = np.linspace(low, high, _BINS + 1)
        if column.integer and high - low < 1e9:
            # Bins that hold unequal numbers of whole values would look like a comb.
            step = math.ceil((high - low + 1) / _BINS)
            edges = np.floor(low) - 0.5 + step * np.arange(math.ceil((high - low + 1) / step) + 1)
        counts = np.histogram(present, edges)[0]
        ax.stairs(counts / present.size, edges, fill=True, color=SIMULATED)
    ax.set(ylim=(0, None), ylabel="share")
    mark_values(ax.xaxis, extent)
    if extent.labels is None:
        ax.locator_params("x", nbins=4)
    if present.size and (hidden := 1 - counts.sum() / present.size) > _WORTH_NOTING:
        notes.append(f"{percent(hidden)} lies outside")
    return ", ".join(notes)
