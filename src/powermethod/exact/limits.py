"""The skew and kurtosis that n numbers can have."""

import math
from collections.abc import Callable

import numpy as np

_HALVINGS = 60


def least_rows(skew: float, excess_kurtosis: float) -> int:
    """The fewest numbers whose kurtosis can be this high at this skew.

    >>> least_rows(0, 1.9), least_rows(2, 7)
    (10, 17)
    """

    def is_enough(n: int) -> bool:
        # One number apart from all the others gives the greatest skew.
        return abs(skew) < (n - 2) / (n - 1) ** 0.5 and excess_kurtosis < greatest_kurtosis(n, skew)

    return least_size(is_enough, 4)


def least_size(is_enough: Callable[[int], bool], start: int, most: float = math.inf) -> int:
    """The least n from `start` on that is enough, by doubling up to `most` and then halving."""
    low, high = start - 1, start
    while high < most and not is_enough(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def greatest_kurtosis(n: int, skew: float) -> float:
    """The greatest excess kurtosis: that of a least number, a greatest, and n - 2 equal ones."""
    weights = np.array([1, n - 2, 1]) / n
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        values = np.array([0, middle, 1])
        values -= weights @ values
        values /= np.sqrt(weights @ values**2)
        low, high = (middle, high) if weights @ values**3 > skew else (low, middle)
    return float(weights @ values**4 - 3)
