"""Where a margin's values lie: how widely, and which of them a plot should show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin

MOST_BARS = 60
_TAIL = 0.001
# In distances between the deciles. A heavy tail would otherwise squeeze the body into a line.
_FARTHEST = 2.0


class Extent(NamedTuple):
    """What an axis shows. `values` are those to draw one by one, if they are few."""

    low: float
    high: float
    values: FloatArray | None
    labels: tuple[str, ...] | None
    is_integer: bool


def margin_extent(margin: Margin) -> Extent:
    values = separate_values(margin)
    low, high = window(margin) if values is None else values[[0, -1]]
    return Extent(low, high, values, margin.labels, margin.is_integer)


def sample_extent(column: Column, data: FloatArray) -> Extent:
    """The same from a column's values, of which any or all may be missing."""
    data = data[np.isfinite(data)]
    codes = np.arange(len(column.labels or ()), dtype=np.float64) + 1
    values: FloatArray = codes if column.labels else np.unique(data)
    values = values if values.size else np.zeros(1)
    low, high = values[[0, -1]]
    # A few values, each seen once, are no sign of a discrete variable.
    is_discrete = column.integer or values.size <= max(data.size / 2, 1)
    if is_discrete and values.size <= MOST_BARS:
        return Extent(low, high, values, column.labels, column.integer)
    if column.labels is None:
        tails, deciles = np.quantile(data, [[_TAIL, 1 - _TAIL], [0.1, 0.9]]).tolist()
        low, high = _range(tails, deciles, (low, high))
    return Extent(low, high, None, column.labels, column.integer)


def _quantiles(margin: Margin, z: ArrayLike) -> FloatArray:
    """The quantiles at normal scores, which must be in order and symmetric about 0.

    A monotone transform has them ready in its table, even if it falls.
    """
    if margin.is_monotone:
        return np.sort(margin.transform(z))
    scores = np.asarray(z, dtype=np.float64)
    return np.where(scores > 0, margin.isf(ndtr(-scores)), margin.ppf(ndtr(scores)))


def _ends(margin: Margin, tail: float) -> tuple[float, float]:
    """The quantiles that cut off `tail` on each side, of what is not tied at the median."""
    (median,) = _quantiles(margin, [0])
    untied = float(margin.cdf(np.nextafter(median, -np.inf)) + margin.sf(median))
    z = ndtri(max(tail * min(untied, 1), 1e-300))
    low, high = _quantiles(margin, [z, -z]).tolist()
    return low, high


def spread(margin: Margin) -> float:
    """A size like the sd, which every margin has."""
    low, high = _ends(margin, 0.16)
    return high / 2 - low / 2


def window(margin: Margin) -> tuple[float, float]:
    """The range to draw: all but the far tails, and up to any bound that is near."""
    return _range(_ends(margin, _TAIL), _ends(margin, 0.1), margin.support())


def _range(*ends: Sequence[float]) -> tuple[float, float]:
    (low, high), (first, last), (least, greatest) = ends
    if last > first:
        reach = _FARTHEST * (last - first)
        low, high = max(low, first - reach), min(high, last + reach)
    near = (high - low) / 4
    low = least if low - least <= near else low
    high = greatest if greatest - high <= near else high
    # A range must span many floats to be cut into bins.
    shortfall = max(1e-13 * max(abs(low), abs(high)) - (high - low), 0) if low or high else 1
    return low - shortfall / 2, high + shortfall / 2


def separate_values(margin: Margin) -> FloatArray | None:
    """The values to draw one by one, or None for a margin with a density or too many values."""
    if margin.categories is not None and margin.categories.size <= MOST_BARS:
        return margin.categories
    low, high = window(margin)
    if margin.is_integer and margin.categories is None and high - low < MOST_BARS:
        return np.arange(np.ceil(low), np.floor(high) + 1)
    # Cheaper than listing the million values of a large count.
    if np.unique(_quantiles(margin, np.linspace(-2, 2, 3 * MOST_BARS))).size > MOST_BARS:
        return None
    try:
        values, probabilities = margin.point_masses()
    except InfeasibleError:
        return None
    return values if values.size <= MOST_BARS and probabilities.sum() > 1 - 1e-9 else None
