"""Give a margin's functions of flat arrays the arguments and shapes that users expect."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError

# Few enough for a solver's temporary arrays to stay in the processor's cache.
_VALUES_AT_ONCE = 16_384


def elementwise(
    function: Callable[[FloatArray], FloatArray], name: str, argument: ArrayLike
) -> FloatArray:
    """Apply a function of flat arrays to any shape. NaN gives NaN, and a scalar a scalar."""
    values = checks.floats(name, argument)
    known = ~np.isnan(values)
    result = np.full(values.shape, np.nan)
    if known.any():
        with np.errstate(all="ignore"):
            result[known] = function(values[known])
    return result[()]


def by_intervals(
    function: Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray]],
    lower: ArrayLike,
    upper: ArrayLike,
    support: tuple[float, float],
) -> tuple[FloatArray, FloatArray]:
    """Apply a function of intervals to their parts within `support`. An empty one gives NaN."""
    low, high = checks.floats("lower", lower), checks.floats("upper", upper)
    try:
        low, high = np.broadcast_arrays(low, high)
    except ValueError:
        raise SpecificationError(
            f"lower and upper must have one shape, not {low.shape} and {high.shape}"
        ) from None
    shape, (least, greatest) = low.shape, support
    low, high = np.maximum(low, least).ravel(), np.minimum(high, greatest).ravel()
    possible = np.flatnonzero((low <= high) & (low < np.inf) & (high > -np.inf))
    start, end = np.full((2, low.size), np.nan)
    with np.errstate(all="ignore"):
        for first in range(0, possible.size, _VALUES_AT_ONCE):
            at = possible[first : first + _VALUES_AT_ONCE]
            start[at], end[at] = function(low[at], high[at])
    return start.reshape(shape)[()], end.reshape(shape)[()]
