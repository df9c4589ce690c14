"""Predictors as a function of as few independent normals as will do."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.sources.calibration.graph import Formula, Node, reached
from powermethod.sources.calibration.parts import Part

# A normal with less than this share of its variance left is a sum of the earlier ones.
_DEPENDENT = 1e-13
_MOST_BRANCHES = 16


class Evaluated(NamedTuple):
    """Earlier choices are summed over, so each point has several branches."""

    predictors: FloatArray  # by predictor, branch and point
    chances: FloatArray  # by branch and point
    nodes: dict[Node, FloatArray]  # flat, over the branches that there were by then


class Plan:
    """The `predictors` of a part, from `rank` normals."""

    def __init__(self, part: Part, predictors: Sequence[Formula], *, sums: bool = True) -> None:
        self.predictors = predictors
        self.weight = part.weight if reached(predictors) else None
        self.branches = 1
        self.summed: list[Node] = []
        for node in reversed(reached(predictors) if sums else []):
            if node.chances is not None:
                options = len(node.chances(*np.zeros((len(node.inputs) - 1, 1))))
                if self.branches * options <= _MOST_BRANCHES:
                    self.summed.append(node)
                    self.branches *= options
        self.nodes = reached([*predictors, self.weight or Formula()], self.summed)
        self.is_random = any(node.is_random for node in self.nodes)

        # The first normals go to discrete variables, whose jumps then lie along the axes.
        in_order = sorted(self.nodes, key=lambda node: not (node.jumps and node.margin))
        used = [*(x for node in in_order for x in self._inputs(node)), *predictors]
        sums_of_normals = [formula for formula in dict.fromkeys(used) if formula.normals]
        self.factor = _factor(part.covariance(sums_of_normals))
        self.rank = self.factor.shape[1]
        self.row_of = {formula: row for row, formula in enumerate(sums_of_normals)}

    def evaluate(
        self,
        normals: FloatArray,
        rng: np.random.Generator | None = None,
        call: Callable[..., FloatArray] | None = None,
    ) -> Evaluated:
        """At points that are the columns of `normals`. `call(node, *inputs)` may stand in."""
        count, sums = normals.shape[1], self.factor @ normals
        chances, nodes = np.ones(count), dict[Node, FloatArray]()

        def value(formula: Formula) -> FloatArray:
            if not formula.constant and not formula.normals and [*formula.nodes.values()] == [1]:
                return _repeated(nodes[next(iter(formula.nodes))], len(chances))
            total = np.full(len(chances), formula.constant)
            if formula.normals:
                total += _repeated(sums[self.row_of[formula]], len(chances))
            for node, weight in formula.nodes.items():
                total += weight * _repeated(nodes[node], len(chances))
            return total

        for node in self.nodes:
            inputs = [value(formula) for formula in self._inputs(node)]
            if node.chances is not None and node in self.summed:
                each = node.chances(*inputs)
                nodes[node] = np.repeat(np.arange(float(len(each))), len(chances))
                chances = (each * chances).ravel()
            elif node.is_random:
                nodes[node] = node.function(rng, len(chances), *inputs)
            else:
                nodes[node] = node.function(*inputs) if call is None else call(node, *inputs)
        predictors = np.array([value(formula) for formula in self.predictors])
        if self.weight is not None:
            chances = chances * value(self.weight)
        by_branch = predictors.reshape(len(predictors), self.branches, count)
        return Evaluated(by_branch, chances.reshape(self.branches, count), nodes)

    def moved_by(self, axis: int) -> set[Node]:
        """The nodes that depend on one of the normals."""
        moved: set[Node] = set()
        for node in self.nodes:
            for formula in self._inputs(node):
                loads = formula.normals and self.factor[self.row_of[formula], axis]
                if loads or not moved.isdisjoint(formula.nodes):
                    moved.add(node)
        return moved

    def _inputs(self, node: Node) -> tuple[Formula, ...]:
        return node.inputs[:-1] if node in self.summed else node.inputs


def _repeated(values: FloatArray, size: int) -> FloatArray:
    return values if values.shape[-1] == size else np.tile(values, size // values.shape[-1])


def _factor(covariance: FloatArray) -> FloatArray:
    """Cholesky's factor, without the columns that a singular matrix leaves empty."""
    factor, rank = np.zeros_like(covariance), 0
    for row in range(len(covariance)):
        rest = covariance[row:, row] - factor[row:, :rank] @ factor[row, :rank]
        if rest[0] > _DEPENDENT * covariance[row, row]:
            factor[row:, rank] = rest / math.sqrt(rest[0])
            rank += 1
    return factor[:, :rank]
