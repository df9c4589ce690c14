"""A discrete margin as one axis of a joint table, with each far tail pooled in one category.

Within a pooled category the value is drawn from the margin itself, independently of the other
variables. So the margin is exact, and so is a correlation found from each category's mean score.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind
from powermethod.messages import Argument, listed
from powermethod.numerics.gaussian import Z_LIMIT, mass_between, z_from_tails
from powermethod.numerics.piecewise import Piecewise

MOST_CELLS = 1 << 20
# Each category is an unknown in Newton's method.
MOST_CATEGORIES = 1_500
# What a pooled tail may hold, as its probability plus its share of the variance: the first of
# these with which the table fits. The first moves no bound on a correlation visibly.
POOLED_SHARES = (1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2)


class Categories:
    """Category k is where the margin's own normal lies in (ends[k], ends[k + 1]]."""

    def __init__(self, margin: Margin, edges: FloatArray) -> None:
        self._margin, self._ends = margin, np.concatenate([[-np.inf], edges, [np.inf]])
        self.mass = mass_between(self._ends[:-1], self._ends[1:])

    def scores(self, kind: Kind) -> FloatArray:
        """Each category's mean standardized value, or mid-rank."""
        steps = _steps(self._margin, kind)
        ends = np.union1d(self._ends, steps.edges)
        parts = steps(ends[1:]) * mass_between(ends[:-1], ends[1:])
        return np.add.reduceat(parts, np.searchsorted(ends, self._ends[:-1])) / self.mass

    @cached_property
    def values(self) -> FloatArray:
        """Each category's value, or NaN if it has several."""
        above = np.append(-np.inf, np.nextafter(self._ends[1:-1], np.inf))
        least, greatest = self._margin.transform([above, self._ends[1:]])
        return np.where(least == greatest, least, np.nan)

    def within(self, category: IndexArray, below: FloatArray, above: FloatArray) -> FloatArray:
        """The values that have probability in the ratio `below` to `above` in their categories."""
        lower, upper = self._ends[category], self._ends[category + 1]
        scale = self.mass[category] / (below + above)
        z = z_from_tails(ndtr(lower) + below * scale, ndtr(-upper) + above * scale)
        z = z.clip(np.nextafter(lower, np.inf), upper)
        return self._margin.transform(z.clip(-Z_LIMIT, Z_LIMIT))


def categories_of(margins: Mapping[str, Margin], kind: Kind) -> tuple[list[Categories], float]:
    """The axes of the finest table that fits, and the share that their tails may pool."""
    if continuous := [name for name, margin in margins.items() if not margin.is_discrete]:
        raise SpecificationError(
            f"maximum entropy takes only discrete margins, and {listed(continuous)} "
            f"{'is' if len(continuous) == 1 else 'are'} continuous. Use an ordinal or a count "
            "there, or leave out " + Argument("dependence") + " for the Gaussian copula"
        )
    if 2 ** len(margins) > MOST_CELLS:
        raise _too_large(f"{len(margins):,} variables need more")
    steps = []
    for name, margin in margins.items():
        with concerning(f"variable {name!r}"):
            steps.append(_steps(margin, kind))
    for share in POOLED_SHARES:
        edges = [_unpooled_edges(each, share) for each in steps]
        sizes = [each.size + 1 for each in edges]
        if math.prod(sizes) <= MOST_CELLS and sum(sizes) <= MOST_CATEGORIES:
            return list(map(Categories, margins.values(), edges)), share
    raise _too_large(
        f"these margins need {math.prod(sizes):,} and {sum(sizes):,}, even with their tails "
        f"pooled. {list(margins)[int(np.argmax(sizes))]!r} has the most categories, {max(sizes):,}"
    )


def _steps(margin: Margin, kind: Kind) -> Piecewise:
    steps = margin.score(kind).source
    assert isinstance(steps, Piecewise)
    return steps


def _unpooled_edges(steps: Piecewise, share: float) -> FloatArray:
    values, mass = steps.distribution()
    weight = mass + (np.sqrt(mass) * values) ** 2
    below, above = np.cumsum(weight)[:-1], np.cumsum(weight[::-1])[-2::-1]
    # An edge goes if it lies inside a tail, and stays if it ends one.
    kept: FloatArray = steps.edges[(below + weight[1:] > share) & (above + weight[:-1] > share)]
    return kept


def _too_large(need: str) -> InfeasibleError:
    return InfeasibleError(
        f"maximum entropy takes a joint table of at most {MOST_CELLS:,} cells and "
        f"{MOST_CATEGORIES:,} categories in all, but {need}. Use fewer variables or categories, "
        "or leave out " + Argument("dependence") + " for the Gaussian copula"
    )
