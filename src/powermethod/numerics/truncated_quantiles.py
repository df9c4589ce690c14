"""Truncated normals whose mean and bounds differ from row to row."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from powermethod.arrays import FloatArray

# From this many sd out, the step from the nearer bound has more digits than the quantile.
_REMOTE = 1e3


def truncated_quantiles(
    sigma: float, mu: FloatArray, lower: FloatArray, upper: FloatArray, z: FloatArray
) -> FloatArray:
    """Each row's value at the probability of the standard normal z."""
    with np.errstate(all="ignore"):
        a, b = (lower - mu) / sigma, (upper - mu) / sigma
        passed, ahead = log_ndtr(z), log_ndtr(-z)
        # Either tail beyond the quantile is a weighted mean of those beyond the bounds.
        below = np.logaddexp(ahead + log_ndtr(a), passed + log_ndtr(b))
        above = np.logaddexp(ahead + log_ndtr(-a), passed + log_ndtr(-b))
        depth = ndtri_exp(np.minimum(below, above))
        values = mu + sigma * np.where(below < above, depth, -depth)
        width = (upper - lower) / sigma
        for bound, inward, near, shares in [
            (lower, sigma, a, (ahead, passed)),
            (upper, -sigma, -b, (passed, ahead)),
        ]:
            if (far := near > _REMOTE).any():
                step = _remote_step(near[far], width[far], *(share[far] for share in shares))
                values[far] = bound[far] + inward * step
    return np.asarray(np.clip(values, lower, upper))


def _remote_step(
    start: FloatArray, width: FloatArray, beyond: FloatArray, within: FloatArray
) -> FloatArray:
    """Far out, the normal's hazard is x + 1 / x, so its integral from `start` is a quadratic."""
    rate = start + 1 / start
    hazard = -np.logaddexp(beyond, within - width * (rate + width / 2))
    return np.asarray(2 * hazard / (rate + np.hypot(rate, np.sqrt(2 * hazard.clip(min=0)))))
