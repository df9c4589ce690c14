"""Rules that are exact for all practical purposes: over at most two normals, jumps and all."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from powermethod.arrays import BoolArray, FloatArray, IndexArray
from powermethod.errors import InfeasibleError
from powermethod.numerics.gaussian import density
from powermethod.sources.calibration.graph import Node
from powermethod.sources.calibration.lines import (
    AlongLines,
    Integrals,
    Panels,
    find_jumps,
    integrate,
    panels_between,
)
from powermethod.sources.calibration.plan import Plan

# From predictors to conditional means, each with a column for each point.
Means: TypeAlias = Callable[[FloatArray], FloatArray]
# From each point's line and its place on it, to its normals.
_Normals: TypeAlias = Callable[[IndexArray, FloatArray], FloatArray]

_PANEL_TOLERANCE = 1e-9
_REACHES = (8, 10, 12, 16, 20, 24, 30, 36)
_CELLS_IN_PLANE, _CELLS_ON_LINE = 128, 4096
_MOST_VALUES = 1 << 24
_MOST_HERMITE_POINTS, _MOST_HERMITE_NODES = 1 << 21, 150
_HERMITE_TOLERANCE = 2e-7

FAR_TAIL = (
    "its target is decided by a tail too far out to integrate, or for a sample to show. Check the "
    "units of the terms, or truncate the variables in them"
)


class TooCostlyError(Exception):
    """This rule would need too many points."""


@dataclass(frozen=True)
class Rule:
    """Points and weights, and a bound on the error of the means that they were chosen for."""

    predictors: FloatArray
    weights: FloatArray
    error: float
    method: str


def product_rule(plan: Plan, means: Means, scale: float) -> Rule:
    """Gauss and Hermite's rule, for several normal predictors. Its order rises until it settles."""
    directions, spreads, _ = np.linalg.svd(plan.factor, full_matrices=False)
    turn = np.linalg.lstsq(plan.factor, directions * spreads, rcond=None)[0]
    previous = None
    for level in range(1, _MOST_HERMITE_NODES):
        orders = (level + 1 + np.ceil(level * (spreads + spreads**2))).clip(max=1e6).astype(int)
        if math.prod(orders.tolist()) > _MOST_HERMITE_POINTS or orders[0] > _MOST_HERMITE_NODES:
            break
        nodes, each = zip(*map(hermegauss, orders.tolist()), strict=True)
        weights = reduce(np.multiply.outer, each).ravel()
        weights /= weights.sum()
        normals = turn @ np.reshape(np.meshgrid(*nodes, indexing="ij"), (plan.rank, -1))
        predictors = plan.evaluate(normals).predictors[:, 0]
        total = means(predictors) @ weights
        error = math.inf if previous is None else float(np.abs(total - previous).max())
        if error < _HERMITE_TOLERANCE * scale:
            return Rule(predictors, weights, error, "quadrature")
        previous = total
    raise TooCostlyError


class Nested:
    """One adaptive integral, or one within another, of `means`, whose size is about `scale`."""

    def __init__(self, plan: Plan, means: Means, scale: float) -> None:
        self._plan, self._means, self._scale = plan, means, scale
        self._values_left = _MOST_VALUES
        self._reach = self._far_enough()

    def rule(self) -> Rule:
        jumping = [
            node for node in self._plan.nodes if node.jumps and node not in self._plan.summed
        ]
        if self._plan.rank == 1:
            found, predictors, weights, _ = self._innermost(1, lambda _, z: z[None], jumping)
            return self._finished(predictors, weights, found.errors[0])

        moved = self._plan.moved_by(1)
        inner_jumps = [node for node in jumping if node in moved]
        parts, errors = [], list[FloatArray]()

        def inner_integrals(_: IndexArray, u: FloatArray) -> FloatArray:
            found, predictors, weights, line = self._innermost(
                u.size, lambda line, z: np.array([u[line], z]), inner_jumps
            )
            parts.append((predictors, weights, line + sum(map(len, errors))))
            errors.append(found.errors)
            return found.totals

        outer_jumps = [node for node in jumping if node not in moved]
        panels = self._panels(1, lambda _, u: np.array([u, 0 * u]), outer_jumps, 0)
        outer = integrate(inner_integrals, panels, 1, 4 * _PANEL_TOLERANCE * self._scale)
        predictors, weights, line = (np.concatenate(x, axis=-1) for x in zip(*parts, strict=True))
        error = outer.errors[0] + outer.weights @ np.concatenate(errors)
        return self._finished(predictors, weights * outer.weights[line], error)

    def _finished(self, predictors: FloatArray, weights: FloatArray, error: float) -> Rule:
        used = weights > 0
        lost = abs(1 - weights.sum()) * self._scale
        return Rule(predictors[:, used], weights[used], float(error + lost), "quadrature")

    def _innermost(
        self, count: int, normals: _Normals, jumps: Sequence[Node]
    ) -> tuple[Integrals, FloatArray, FloatArray, IndexArray]:
        """The integrals along the last normal, and each point's predictors, weight and line."""
        seen = []

        def integrand(line: IndexArray, z: FloatArray) -> FloatArray:
            values, predictors, weights = self._weighted(normals(line, z))
            seen.append((predictors, weights, line))
            return values

        panels = self._panels(count, normals, jumps, self._plan.rank - 1)
        found = integrate(integrand, panels, count, _PANEL_TOLERANCE * self._scale / 10)
        predictors, weights, line = (np.concatenate(x, axis=-1) for x in zip(*seen, strict=True))
        weights = weights * found.weights
        used = weights > 0
        return found, predictors[:, used], weights[used], np.broadcast_to(line, used.shape)[used]

    def _weighted(self, normals: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The integrand at these points, and the predictors and density of each branch."""
        self._spend(normals.shape[1])
        predictors, chances, _ = self._plan.evaluate(normals)
        weights = chances * density(normals).prod(axis=0)
        means = self._means(predictors.reshape(len(predictors), -1)).reshape(-1, *chances.shape)
        return np.where(weights > 0, means * weights, 0).sum(axis=1), predictors, weights

    def _panels(self, count: int, normals: _Normals, jumps: Sequence[Node], axis: int) -> Panels:
        """The first panels on each line, with a sliver of its own for each jump."""

        def on_each_line(places: FloatArray) -> tuple[IndexArray, FloatArray]:
            return np.repeat(np.arange(count), places.size), np.tile(places, count)

        line, edges = on_each_line(np.arange(-self._reach, self._reach + 1, 2.0))
        if not jumps:
            return panels_between(line, edges)

        def matters(cells: Panels) -> BoolArray:
            nearest = normals(cells.line, np.clip(0, cells.lower, cells.upper))
            mass = (cells.upper - cells.lower) * density(nearest).prod(axis=0)
            return np.asarray(mass > _PANEL_TOLERANCE * self._scale / 30)

        cells = _CELLS_ON_LINE if count == 1 else _CELLS_IN_PLANE
        # A jump and its return could hide within one cell, but not on either side of a turn.
        grid = on_each_line(np.linspace(-8, 8, cells + 1))
        scanned = panels_between(
            *_joined([(line, edges), grid, *self._turns(count, normals, axis)])
        )
        slivers = find_jumps(self._state(normals, jumps), scanned, matters)
        ends = [(slivers.line, slivers.lower), (slivers.line, slivers.upper)]
        return panels_between(*_joined([(line, edges), *ends]))

    def _state(self, normals: _Normals, jumps: Sequence[Node]) -> AlongLines:
        def state(line: IndexArray, z: FloatArray) -> FloatArray:
            self._spend(z.size)
            nodes = self._plan.evaluate(normals(line, z)).nodes
            return np.nan_to_num(np.vstack([nodes[node].reshape(-1, z.size) for node in jumps]))

        return state

    def _turns(
        self, count: int, normals: _Normals, axis: int
    ) -> list[tuple[IndexArray, FloatArray]]:
        """Where each line passes a margin's turning point."""
        line, found = np.arange(count), []
        for node in self._plan.nodes:
            if node.margin is not None and node.margin.turning_points.size:
                loadings = self._plan.factor[self._plan.row_of[node.inputs[0]]]
                start = loadings @ normals(line, np.zeros(count))
                for turn in node.margin.turning_points if loadings[axis] else ():
                    found.append((line, ((turn - start) / loadings[axis]).clip(-8, 8)))
        return found

    def _far_enough(self) -> float:
        """A radius at which the integrand has died away."""
        angles = np.linspace(0, 2 * np.pi, 2 if self._plan.rank == 1 else 32, endpoint=False)
        rays = np.array([np.cos(angles), np.sin(angles)])[: self._plan.rank]
        for reach in _REACHES:
            if np.abs(self._weighted(reach * rays)[0]).max() < _PANEL_TOLERANCE * self._scale / 100:
                return reach
        raise InfeasibleError(FAR_TAIL)

    def _spend(self, points: int) -> None:
        self._values_left -= points * self._plan.branches * len(self._plan.predictors)
        if self._values_left < 0:
            raise TooCostlyError


def _joined(points: Sequence[tuple[IndexArray, FloatArray]]) -> tuple[IndexArray, FloatArray]:
    return np.concatenate([line for line, _ in points]), np.concatenate([z for _, z in points])
