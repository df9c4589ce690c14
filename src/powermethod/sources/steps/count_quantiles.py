"""Poisson and negative binomial quantiles, where each row has a mean of its own."""

import numpy as np
from scipy.special import betainc, ndtr, pdtr

from powermethod.arrays import BoolArray, FloatArray

# A negative binomial whose size is this many means is a Poisson to the last digit.
_POISSON_SIZE = 1e18
_SURE_OF_CDF = 4.0
# Beyond this, a count is its gamma-distributed rate, to about 1e-7 of itself.
_WHOLE = 2.0**50
_LARGEST_Z = 37.0


def count_quantiles(size: float | None, log_mean: FloatArray, z: FloatArray) -> FloatArray:
    """The least k with P(Y <= k) >= Phi(z). No row's result depends on the others.

    >>> count_quantiles(None, np.log([0.5, 20, 20]), np.array([0.0, 0, 3])).tolist()
    [0.0, 20.0, 35.0]
    """
    with np.errstate(all="ignore"):
        mean, z = np.exp(log_mean), z.clip(-_LARGEST_Z, _LARGEST_Z)
        counts = _guess(size, mean, z)
        rows = np.flatnonzero(counts < _WHOLE)
        # The answer lies above `low`, and at or below `high`.
        low, high = np.full(rows.size, -1.0), np.full(rows.size, np.inf)
        k, mean, z, stride = counts[rows], mean[rows], z[rows], 1.0
        while rows.size:
            enough = _is_enough(size, k, mean, z)
            low, high = np.where(enough, low, k), np.where(enough, k, high)
            counts[rows] = np.where(np.isinf(high), low, high)
            left = (high - low > 1) & (low < _WHOLE)
            rows, low, high, mean, z, enough = (x[left] for x in (rows, low, high, mean, z, enough))
            # Strides double until they pass the answer, and then the gap is halved.
            middle = np.floor((low + high) / 2)
            k = np.where(
                enough, np.maximum(high - stride, middle), np.minimum(low + stride, middle)
            )
            stride *= 2
    return counts


def _guess(size: float | None, mean: FloatArray, z: FloatArray) -> FloatArray:
    """From Wilson and Hilferty's (1931) gamma with the count's first three cumulants."""
    excess = mean / (size or np.inf)
    sd = np.sqrt(mean) * np.sqrt(1 + excess)
    sixth_of_skew = (1 + 2 * excess) / sd / 6
    step = np.maximum(sixth_of_skew * (z - sixth_of_skew), -1)
    guess = mean + sd * (step * (3 + step * (3 + step))) / (3 * sixth_of_skew)
    return np.where(np.isinf(mean), np.inf, np.floor(np.fmax(guess + 0.5, 0)))


def _is_enough(size: float | None, k: FloatArray, mean: FloatArray, z: FloatArray) -> BoolArray:
    below = np.empty_like(k)
    if size is None:
        below = pdtr(k, mean)
    else:
        # Of prob and 1 - prob, only the smaller has all its digits.
        wide = size <= mean
        below[wide] = betainc(size, k[wide] + 1, size / (size + mean[wide]))
        below[~wide] = 1 - _above(size, k[~wide], mean[~wide])
    enough: BoolArray = below >= ndtr(z)
    if (far := np.flatnonzero((z > _SURE_OF_CDF) & (mean < (size or 1) * 1e8))).size:
        shape = size or _POISSON_SIZE * np.maximum(mean[far], 1)
        enough[far] = _above(shape, k[far], mean[far]) <= ndtr(-z[far])
    return enough


def _above(size: FloatArray | float, k: FloatArray, mean: FloatArray) -> FloatArray:
    return np.asarray(betainc(k + 1, size, mean / (size + mean)))
