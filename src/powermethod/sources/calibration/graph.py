"""Columns as formulas in normals. Sums of normals are kept as such, since each is one normal."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from powermethod.margins.base import Margin
from powermethod.sources.rows import RowFunction

_SERIAL = count()


@dataclass(frozen=True, eq=False)
class Node:
    """`function(*inputs)`, for what is not linear.

    jumps
        Its values are discrete.
    margin
        The margin whose transform it is.
    chances
        The probabilities of its values 0, 1, ..., given all inputs but the last.
    is_random
        Its function takes a generator and the count of rows first.
    """

    function: RowFunction
    inputs: tuple["Formula", ...]
    jumps: bool = False
    margin: Margin | None = None
    chances: RowFunction | None = None
    is_random: bool = False
    # Inputs are made first, so this is an order in which to evaluate nodes.
    serial: int = field(default_factory=_SERIAL.__next__)

    @property
    def formula(self) -> "Formula":
        return Formula(nodes={self: 1.0})


@dataclass(frozen=True, eq=False)
class Formula:
    """A constant, plus multiples of standard normals, plus multiples of nodes.

    A normal's key is its place in the model, or any other object if it is independent of all.
    """

    constant: float = 0.0
    normals: dict[Hashable, float] = field(default_factory=dict)
    nodes: dict[Node, float] = field(default_factory=dict)

    @property
    def is_constant(self) -> bool:
        return not self.normals and not self.nodes

    def __add__(self, other: "Formula") -> "Formula":
        normals, nodes = _sum(self.normals, other.normals), _sum(self.nodes, other.nodes)
        return Formula(self.constant + other.constant, normals, nodes)

    def __mul__(self, other: "Formula | float") -> "Formula":
        if isinstance(other, Formula):
            if self.is_constant or other.is_constant:
                return other * self.constant if self.is_constant else self * other.constant
            return Node(np.multiply, (self, other)).formula
        if not other:
            return Formula()
        normals = {key: other * weight for key, weight in self.normals.items()}
        nodes = {node: other * weight for node, weight in self.nodes.items()}
        return Formula(other * self.constant, normals, nodes)

    __rmul__ = __mul__


def normal(key: Hashable | None = None) -> Formula:
    """The model's normal at the place `key`, or else a new one."""
    return Formula(normals={object() if key is None else key: 1.0})


def reached(formulas: Iterable[Formula], summed: Sequence[Node] = ()) -> list[Node]:
    """The nodes that these need, in order. Those `summed` over their chances need no noise."""
    found: set[Node] = set()
    waiting = list(formulas)
    while waiting:
        for node in waiting.pop().nodes.keys() - found:
            found.add(node)
            waiting += node.inputs[:-1] if node in summed else node.inputs
    return sorted(found, key=lambda node: node.serial)


def _sum(first: dict[Any, float], second: dict[Any, float]) -> dict[Any, float]:
    total = first | {key: first.get(key, 0.0) + weight for key, weight in second.items()}
    return {key: weight for key, weight in total.items() if weight}
