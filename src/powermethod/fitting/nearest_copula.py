"""The Gaussian copula whose correlations come nearest to ones that no such copula has.

The nearest valid matrix for the normals is a poor repair for data. Where the correlation of two
variables hardly moves with that of their normals, as for dummies of one factor, the normals'
entry can give way at no cost; where it moves fast, as for heavy tails, it cannot. So the squared
error is measured on the variables' own correlations, through Mehler's series.
"""

from collections.abc import Sequence

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.nearest import nearest_correlation
from powermethod.correlation.series import powers
from powermethod.margins.score import Score, expand

# The series only guides the search; the caller computes the result's correlations exactly.
_SHORT, _LONG, _SHORT_REACH = 16, 256, 0.5
_TERMS_AT_ONCE = 1 << 17
# The search starts well inside, where every correlation still responds to its normals'.
_START_SHRINKAGE = 0.1
_FEWEST_STEPS, _MOST_STEPS, _PAIR_STEPS = 25, 1000, 3_000_000


def nearest_copula(scores: Sequence[Score], target: FloatArray, weights: FloatArray) -> FloatArray:
    """The normals' matrix with the least weighted squared error. It is often singular."""
    from scipy.optimize import minimize

    size = len(target)
    error = _SquaredError(scores, target, weights)
    start = np.linalg.cholesky(shrunk(nearest_correlation(target), _START_SHRINKAGE))
    steps = min(max(_PAIR_STEPS // (size * size // 2), _FEWEST_STEPS), _MOST_STEPS)
    options = {"maxiter": steps, "maxcor": 6, "ftol": 1e-13, "gtol": 1e-9}
    # A search that runs out of steps has still improved on its start, so its status is no matter.
    found = minimize(error, start.ravel(), jac=True, method="L-BFGS-B", options=options)
    factor = found.x.reshape(size, size)
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    upper = np.triu(factor @ factor.T, 1).clip(-1, 1)
    matrix: FloatArray = upper + upper.T + np.eye(size)
    return matrix


def shrunk(matrix: FloatArray, share: float) -> FloatArray:
    """The matrix moved towards the identity, so that no eigenvalue is below `share`."""
    return np.where(np.eye(len(matrix), dtype=bool), 1.0, (1 - share) * matrix)


class _SquaredError:
    """The error and its gradient, as functions of a factor whose rows are scaled to length 1."""

    def __init__(self, scores: Sequence[Score], target: FloatArray, weights: FloatArray) -> None:
        self._size = len(target)
        self._first, self._second = pairs = np.triu_indices(self._size, 1)
        self._target, self._weights = target[pairs], weights[pairs] / weights[pairs].max()
        self._coefficients, _ = expand(scores, _LONG)

    def __call__(self, flat: FloatArray) -> tuple[float, FloatArray]:
        factor = flat.reshape(self._size, self._size)
        lengths = np.linalg.norm(factor, axis=1, keepdims=True)
        unit = factor / lengths
        values, slopes = self._series((unit @ unit.T)[self._first, self._second])
        misses = values - self._target
        pull = np.zeros_like(unit)
        pull[self._first, self._second] = self._weights * misses * slopes
        gradient = (pull + pull.T) @ unit
        gradient -= unit * (gradient * unit).sum(axis=1, keepdims=True)
        return float(self._weights @ misses**2 / 2), (gradient / lengths).ravel()

    def _series(self, r: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each pair's correlation, and its derivative in r."""
        values, slopes = np.empty_like(r), np.empty_like(r)
        is_weak = np.abs(r) <= _SHORT_REACH
        for terms, group in ((_SHORT, np.flatnonzero(is_weak)), (_LONG, np.flatnonzero(~is_weak))):
            table, count = self._coefficients[:terms], _TERMS_AT_ONCE // terms
            for start in range(0, group.size, count):
                pairs = group[start : start + count]
                parts = powers(r[pairs], terms)
                parts *= table.take(self._first[pairs], axis=1)
                parts *= table.take(self._second[pairs], axis=1)
                values[pairs] = r[pairs] * parts.sum(axis=0)
                slopes[pairs] = np.arange(1.0, terms + 1) @ parts
        return values, slopes
