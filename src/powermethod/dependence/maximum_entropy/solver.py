"""Newton's method on the dual of the maximum-entropy problem.

The log of each cell's probability is a weighted sum of the table's statistics. The solver follows
the tables whose correlations are a share t of the targets, from independence at t = 0. Their
parameter is the strength, the sum of each pair's coefficient times its target. As that grows
without bound, t rises to the most that any distribution has, so a target on the boundary is
approached from within, and one beyond it is seen to be so.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.pair import ROUNDING
from powermethod.dependence.maximum_entropy.table import Table

_TOLERANCE = 1e-11
_NEAR_ENOUGH = 1e-10
_MOST_STEPS, _MOST_STAGES, _MOST_HALVINGS = 60, 200, 60
_GROWTH = 3.0
# On the boundary the equations are singular, and rounding would make them indefinite.
_RIDGE = 1e-12
# Smaller probabilities count for nothing, and would slow the arithmetic by underflow.
_LEAST_LOG = -250.0


@dataclass(frozen=True)
class Point:
    """A table, with the coefficients of its logarithm and the means of its statistics."""

    coefficients: FloatArray
    # Summing these afresh from large coefficients would lose the digits that matter.
    logs: FloatArray
    cells: FloatArray
    means: FloatArray


@dataclass(frozen=True)
class Reach:
    """`point` has the share `attained` of the targets. By `proof`, none has over `limit`."""

    point: Point
    attained: float
    limit: float
    proof: FloatArray
    is_met: bool


class Solver:
    def __init__(self, table: Table, target: FloatArray) -> None:
        self._table = table
        self._target = np.where(table.pairs[0] < 0, 0.0, target[*table.pairs])
        self._size = float(np.abs(self._target).max())
        self._unit = self._target / (self._size or 1.0)

    def solve(self, *, measure: bool = True) -> Reach:
        """Meet the targets, or find what share can be met: only roughly, without `measure`."""
        zeros = np.zeros_like(self._target)
        point = self._raked(zeros, np.zeros(self._table.shape))
        if self._size <= _TOLERANCE:
            return Reach(point, 1.0, math.inf, zeros, True)
        attained, limit, proof = 0.0, math.inf, zeros
        for before, after in self._path(point):
            if self._share(after) > 1:
                for start in (after, before):
                    if found := self._newton(start, hold_strength=False):
                        return Reach(found, 1.0, limit, proof, True)
                break
            point, attained = after, self._share(after)
            change = after.coefficients - before.coefficients
            if (bound := self._bound(change)) < limit:
                limit, proof = bound, change
            if (min(limit, 1) - attained) * self._size <= _NEAR_ENOUGH:
                break
            if not measure and (1 - limit) * self._size > ROUNDING:
                break
        return Reach(point, attained, limit, proof, (1 - attained) * self._size <= 1.5 * ROUNDING)

    def _share(self, point: Point) -> float:
        return float(point.means @ self._unit / (self._target @ self._unit))

    def _bound(self, weights: FloatArray) -> float:
        """No mean of a weighted sum of the statistics is above its greatest value in any cell."""
        greatest = self._table.combination(weights).max()
        return float((greatest - weights @ self._table.independent) / (weights @ self._target))

    def _path(self, point: Point) -> Iterator[tuple[Point, Point]]:
        """Each two successive tables of ever greater strength."""
        step = self._target
        for _ in range(_MOST_STAGES):
            # Go on in a straight line, as far as leaves the table near the last.
            guess = self._moved(point, step, point.means, allowance=0.5)
            found = guess and self._newton(guess, hold_strength=True)
            if found is None:
                return
            yield point, found
            step, point = _GROWTH * (found.coefficients - point.coefficients), found

    def _newton(self, point: Point, *, hold_strength: bool) -> Point | None:
        """The table with the targets, or else with the share of them that this strength gives."""
        for _ in range(_MOST_STEPS):
            share = self._share(point) if hold_strength else 1.0
            goal = self._table.independent + share * self._target
            if np.abs(goal - point.means).max() <= _TOLERANCE:
                return point
            curvature = self._table.second_moments(point.cells)
            scale = np.sqrt(curvature.diagonal() + _RIDGE)[:, None]
            curvature = curvature / scale / scale.T + _RIDGE * np.eye(goal.size)
            sides = np.column_stack([goal - point.means, self._unit]) / scale
            step, along = (np.linalg.solve(curvature, sides) / scale).T
            if hold_strength:
                step = step - along * (step @ self._unit) / (along @ self._unit)
            moved = self._moved(point, step, goal, allowance=1e-13)
            if moved is None:
                return None
            point = moved
        return None

    def _moved(
        self, point: Point, step: FloatArray, goal: FloatArray, *, allowance: float
    ) -> Point | None:
        """Take the step, halved until the dual function rises by no more than `allowance`."""
        change = self._table.combination(step)
        change -= step @ goal
        rounding = 1e-15 * np.abs(step).sum()
        for halvings in range(_MOST_HALVINGS):
            length = 0.5**halvings
            logs = point.logs + length * change
            if logs.max() < 1 and math.log(_exp(logs).sum()) <= allowance + length * rounding:
                return self._raked(point.coefficients + length * step, logs)
        return None

    def _raked(self, coefficients: FloatArray, logs: FloatArray) -> Point:
        """Newton's method alone would be slow to mend a rare category's probability."""
        raking = self._table.raking(_exp(logs))
        logs = logs + self._table.combination(raking)
        cells = _exp(logs)
        return Point(coefficients + raking, logs, cells, self._table.means(cells))


def _exp(logs: FloatArray) -> FloatArray:
    cells: FloatArray = np.maximum(logs, _LEAST_LOG)
    return np.exp(cells, out=cells)
