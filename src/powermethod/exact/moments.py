"""Move a sample's normal scores as little as gives it exact moments and correlations.

Gauss-Newton steps of least norm are taken in the scores, not in the values, which therefore stay
within their support. With u a column in standard units, the equations are the means of u to u^4
for each column, and of u v for each pair.
"""

from collections.abc import Sequence

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.margins.base import Margin

_TOLERANCE = 2e-13
_MOST_STEPS, _MOST_HALVINGS = 150, 12
# A search that gains little in this many steps has met a limit of the support or of n.
_PATIENCE = 6
_DIFFERENCE = 1e-5
_LONGEST_MOVE = 1.0
_POWERS = np.arange(1, 5)
# Higher powers vary more, and would otherwise rule the choice of a step's length.
_WEIGHTS = 1 / _POWERS**2


class Equations:
    """`fixed` holds standardized columns that do not move. `target` has the margins' rows first.

    Without a `target`, only the moments are set.
    """

    def __init__(
        self, margins: Sequence[Margin], fixed: FloatArray, target: FloatArray | None
    ) -> None:
        self._margins, self._fixed, self._n = margins, fixed, len(fixed)
        self._mean = np.array([margin.mean() for margin in margins])
        self._sd = np.array([margin.std() for margin in margins]) * (1 - 1 / self._n) ** 0.5
        moments = [[0, 1, margin.skew(), margin.excess_kurtosis() + 3] for margin in margins]
        first, second = np.triu_indices(0 if target is None else len(target), 1)
        self._pairs = first[first < len(margins)], second[first < len(margins)]
        self._goals = np.append(moments, [] if target is None else target[self._pairs])
        self._weights = np.append(np.tile(_WEIGHTS, len(margins)), np.ones(self._pairs[0].size))
        # Values far from 0 have few digits left for their spread.
        rounding = 64 * np.spacing(np.abs(self._mean) / self._sd).max()
        self._tolerance = max(_TOLERANCE, rounding) * np.maximum(np.abs(self._goals), 1)

    def solve(self, z: FloatArray) -> FloatArray | None:
        """The values, from scores near `z`, or None if none were found."""
        values, u, miss = self._evaluate(z)
        sizes = []
        for _ in range(_MOST_STEPS):
            if (np.abs(miss) <= self._tolerance).all():
                return values
            sizes.append(np.linalg.norm(self._weights * miss))
            if len(sizes) > _PATIENCE and sizes[-1] > 0.8 * sizes[-1 - _PATIENCE]:
                break
            step = self._step(z, u, miss)
            step *= min(1, _LONGEST_MOVE / max(np.abs(step).max(), _DIFFERENCE))
            for halving in range(_MOST_HALVINGS):
                trial = z + step / 2**halving
                found = self._evaluate(trial)
                if np.linalg.norm(self._weights * found[2]) < sizes[-1]:
                    break
            else:
                break
            z, (values, u, miss) = trial, found
        return values if (np.abs(miss) <= 20 * self._tolerance).all() else None

    def _values(self, z: FloatArray) -> FloatArray:
        return np.array(
            [margin.transform(own) for margin, own in zip(self._margins, z, strict=True)]
        )

    def _evaluate(self, z: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """A row for each variable: the values, and all in standard units. Then the misses."""
        values = self._values(z)
        own = (values - self._mean[:, None]) / self._sd[:, None]
        u, square = np.concatenate([own, self._fixed.T]), own * own
        moments = [power.mean(axis=1) for power in (own, square, square * own, square * square)]
        products = (own @ u.T)[self._pairs] / self._n
        return values, u, np.append(np.transpose(moments), products) - self._goals

    def _step(self, z: FloatArray, u: FloatArray, miss: FloatArray) -> FloatArray:
        rise = self._values(z + _DIFFERENCE) - self._values(z - _DIFFERENCE)
        slopes = rise / (2 * _DIFFERENCE * self._n * self._sd[:, None])
        # Each column enters few equations, so the Jacobian is never formed whole.
        gram = np.zeros((miss.size, miss.size))
        for j, slope in enumerate(slopes):
            places, rows = self._gradients(j, u)
            rows *= slope
            gram[np.ix_(places, places)] += rows @ rows.T
        # The ridge bears equations that repeat each other, as at a correlation of 1.
        gram[np.diag_indices_from(gram)] += 1e-12 * gram.diagonal() + 1e-100
        multipliers = np.linalg.solve(gram, -miss)
        for j, slope in enumerate(slopes):
            places, rows = self._gradients(j, u)
            slope *= multipliers[places] @ rows
        return np.asarray(slopes)

    def _gradients(self, j: int, u: FloatArray) -> tuple[IndexArray, FloatArray]:
        """The equations that column j enters, and n times their gradients in its values."""
        first, second = self._pairs
        pairs = np.flatnonzero((first == j) | (second == j))
        places = np.append(4 * j + np.arange(4), 4 * len(self._margins) + pairs)
        own = u[j]
        powers = [np.ones_like(own), 2 * own, 3 * own * own, 4 * own * own * own]
        return places, np.concatenate([powers, u[first[pairs] + second[pairs] - j]])
