"""Performance measures with Monte Carlo standard errors (Morris, White and Crowther 2019).

Each measure is a mean, or a smooth function of one, so it moves as the mean of one term for each
replication. Its error comes from the spread of those terms between independent units: single
replications, or antithetic pairs. A pair that has lost a member is a unit of one. Without pairs
these are the textbook formulas. The terms of a paired difference are the differences of the terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from powermethod.arrays import BoolArray, FloatArray, IndexArray


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measure, and each replication's term in it."""

    value: float
    terms: FloatArray
    ddof: int = 1

    def error(self, units: IndexArray) -> float:
        """`units` is sorted, and gives the unit of each term.

        >>> mean(np.array([1.0, 3.0, 4.0, 8.0])).error(np.array([0, 0, 1, 1]))
        2.0
        """
        starts = np.flatnonzero(np.diff(units, prepend=-1))
        if starts.size < 2:
            return math.nan
        scale, totals = _scaled(np.add.reduceat(self.terms - self.terms.mean(), starts))
        variance = np.square(totals).sum() * totals.size / (totals.size - self.ddof)
        return scale * math.sqrt(variance) / self.terms.size

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.terms - other.terms, self.ddof)


def mean(values: FloatArray, ddof: int = 1) -> Estimate:
    return Estimate(float(values.mean()) if values.size else math.nan, values, ddof)


def root_mean_square(values: FloatArray) -> Estimate:
    """Its terms come from the delta method."""
    scale, scaled = _scaled(values)
    squares = np.square(scaled)
    root = math.sqrt(mean(squares).value)
    return Estimate(scale * root, squares * (scale / (2 * root)) if root else squares)


def sd(values: FloatArray, units: IndexArray) -> Estimate:
    """The sd of one replication, with an error that does not assume normality."""
    center = mean(values)
    spread = root_mean_square(values - center.value)
    # Squares about the sample mean fall short by that mean's variance. Without pairs, adding it
    # is the same as dividing by reps - 1.
    return Estimate(math.hypot(spread.value, center.error(units)), spread.terms)


def rate(events: BoolArray) -> Estimate:
    """A proportion p. Without pairs, its standard error is sqrt(p (1 - p) / reps)."""
    return mean(events.astype(np.float64), ddof=0)


class Measure(NamedTuple):
    """`of(values, against, units)` takes a row of values for each outcome that it `reads`."""

    of: Callable[[FloatArray, float, IndexArray], Estimate]
    reads: str = "outcome"  # or "p-value", or "limits"
    needs_truth: bool = False  # If not, `against` is alpha.


MEASURES = {
    "mean": Measure(lambda x, _, units: mean(x[0])),
    "sd": Measure(lambda x, _, units: sd(x[0], units)),
    "bias": Measure(lambda x, true, _: mean(x[0] - true), needs_truth=True),
    "rmse": Measure(lambda x, true, _: root_mean_square(x[0] - true), needs_truth=True),
    "rejection_rate": Measure(lambda p, alpha, _: rate(p[0] <= alpha), "p-value"),
    "coverage": Measure(lambda x, true, _: rate((x[0] <= true) & (true <= x[1])), "limits", True),
    "width": Measure(lambda x, _, units: mean(x[1] - x[0]), "limits"),
}


def _scaled(values: FloatArray) -> tuple[float, FloatArray]:
    """Values in units of the largest, so that a p-value of 1e-200 can be squared."""
    largest = float(np.abs(values).max(initial=0))
    scale = largest if 0 < largest < math.inf else 1.0
    return scale, values / scale
