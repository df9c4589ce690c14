"""The n values of a discrete column."""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin

# Rounding by largest remainder drops the values that are expected less than once. Beyond this
# share of a count's probability, that would narrow it badly.
_MOST_IN_RARE_VALUES = 0.2


def discrete_values(margin: Margin, n: int) -> FloatArray:
    """In rising order, with each share rounded by largest remainder.

    >>> from powermethod import Ordinal
    >>> discrete_values(Ordinal([0.25, 0.32, 0.43]), 5).tolist()
    [1.0, 2.0, 2.0, 3.0, 3.0]
    """
    try:
        values, shares = margin.point_masses()
    except InfeasibleError:  # Too many to list.
        return _quantiles(margin, n)
    if margin.categories is None and shares[n * shares < 1].sum() > _MOST_IN_RARE_VALUES:
        return _quantiles(margin, n)
    counts, remainders = np.divmod((n * shares).round(9), 1)
    counts[np.argsort(-remainders.round(9), kind="stable")[: n - int(counts.sum())]] += 1
    return np.repeat(values, counts.astype(np.intp))


def _quantiles(margin: Margin, n: int) -> FloatArray:
    """The middle of each of n equally likely intervals, which also rounds each share."""
    return margin.ppf((np.arange(n) + 0.5) / n)
