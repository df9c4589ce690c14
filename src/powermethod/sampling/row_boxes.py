"""One exact draw of a truncated normal vector for each row, with its own mean and box.

It is the tilting of `tilting.py`, with all the rows' saddle points solved at once. With S the
covariance in that module's units, the locations s solve s = mean + (S - I) m(s), where m is how far
truncation moves each unit normal's mean.
"""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.conditioning import check_none_determined
from powermethod.sampling.tilting import Restricted, propose, restrict
from powermethod.sampling.truncated_multivariate import Box

_VALUES_AT_ONCE = 1 << 14
_SOLVED = 1e-9
_MOST_STEPS, _MOST_PROPOSALS = 30, 200


def draw_in_boxes(
    mean: FloatArray,
    cov: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """`mean`, `lower` and `upper` have a row for each draw."""
    check_none_determined(cov)
    cholesky = np.linalg.cholesky(cov)
    unit = cholesky.diagonal()
    out, size = np.empty_like(mean), max(_VALUES_AT_ONCE // len(cov), 1)
    for start in range(0, len(mean), size):
        part = slice(start, start + size)
        scaled = (values[part] / unit for values in (mean, lower, upper))
        out[part] = unit * _draw(cholesky / unit[:, None], *scaled, rng=rng)
    # The few that need a damped search, or another order of the variables.
    for row in np.flatnonzero(np.isnan(out[:, 0])):
        out[row] = Box(mean[row], cov, lower[row], upper[row]).sample(1, rng)
    return out


def _draw(
    factor: FloatArray,
    mean: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    *,
    rng: np.random.Generator,
) -> FloatArray:
    """NaN for a row that was not solved, or not accepted."""
    coupling = factor @ factor.T - np.eye(len(factor))
    location, unsolved = mean.copy(), np.arange(len(mean))
    saddle = np.empty((len(Restricted._fields), *mean.shape))
    for _ in range(_MOST_STEPS):
        flat = restrict(*(values[unsolved].ravel() for values in (location, lower, upper)))
        saddle[:, unsolved] = found = np.reshape(flat, (len(flat), unsolved.size, -1))
        here = Restricted(*found)
        miss = mean[unsolved] + (here.gap + here.mean_offset) @ coupling - location[unsolved]
        far = np.abs(miss).max(axis=1) > _SOLVED
        unsolved = unsolved[far]
        if not unsolved.size:
            break
        jacobians = np.eye(len(factor)) + coupling * (1 - here.variance[far, None, :])
        location[unsolved] += np.linalg.solve(jacobians, miss[far, :, None])[..., 0]
    out, waiting = np.full_like(mean, np.nan), np.setdiff1d(np.arange(len(mean)), unsolved)
    for _ in range(_MOST_PROPOSALS):
        if not waiting.size:
            break
        at = Restricted(*saddle[:, waiting].swapaxes(1, 2))
        box = (values[waiting].T for values in (location, lower, upper))
        values, log_acceptance = propose(factor, at, *box, n=waiting.size, rng=rng)
        accepted = rng.standard_exponential(waiting.size) > -log_acceptance
        out[waiting[accepted]] = values.T[accepted]
        waiting = waiting[~accepted]
    return out
