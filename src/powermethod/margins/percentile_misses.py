"""When a cubic serves a table of percentiles badly. Python and every command use this one rule."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from powermethod.arrays import BoolArray, FloatArray
from powermethod.margins.base import Margin

# In normal scores, so that it suits any units and any level: 3 percentile points at a quartile.
_BAD_MISS = 0.1


def badly_missed(margin: Margin, percents: ArrayLike, asked: ArrayLike) -> BoolArray:
    """Whether the margin puts each value of `asked` far from its percent."""
    is_bad: BoolArray = (
        np.abs(ndtri(margin.cdf(asked)) - ndtri(np.divide(percents, 100))) > _BAD_MISS
    )
    return is_bad


def cubic_warnings(
    margin: Margin, percents: ArrayLike, asked: FloatArray, *, name: str, remedy: str
) -> Iterator[str]:
    """A sentence if the cubic for `name` folds, and one if it misses, truncated or not.

    `remedy` is how the reader asks for a spline.
    """
    if (turning_points := margin.untruncated.turning_points).size:
        turns = ", ".join(f"{z:.3g}" for z in turning_points)
        yield (
            f"the cubic for {name} is not monotone (it turns at z = {turns}), so its tails fold "
            "back and may move every percentile. " + remedy + " is always monotone"
        )
    levels = np.asarray(percents, dtype=np.float64)
    if (missed := np.flatnonzero(badly_missed(margin, levels, asked))).size:
        achieved, wanted = figures(margin.ppf(levels / 100), asked), figures(asked, asked)
        misses = (f"percentile {levels[i]:g} is {achieved[i]}, not {wanted[i]}" for i in missed)
        cut = "" if margin.untruncated is margin else "truncated "
        yield (
            f"the {cut}cubic for {name} misses the table badly: {'; '.join(misses)}. "
            + remedy
            + " meets every percentile"
        )


def figures(values: FloatArray, asked: FloatArray) -> list[str]:
    """Percentiles to seven digits, and more where those asked lie close together far from 0."""
    spread = float(np.ptp(asked)) or 1.0
    digits = min(7 + int(np.log10(max(np.abs(asked).max() / spread, 1))), 16)
    # Rounding error would otherwise show a percentile of 0 as 1e-17.
    shown = np.where(np.abs(values - asked) < 1e-12 * spread, asked, values)
    return [f"{value:.{digits}g}" for value in shown]
