"""What a step asks of calibration, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.roots import invert_increasing

_MOST_WIDENINGS = 100
_RELATIVE_MISS = 1e-11


@dataclass(frozen=True)
class Solution:
    """The `value` that was solved for, under the name `key`: a number, or a dict of them."""

    key: str
    value: Any
    achieved: tuple[float, ...]
    method: str
    error: float

    @property
    def relative_error(self) -> float:
        """The error, as a share of the target if that is above 1."""
        return self.error / max(1.0, *self.achieved)


class Goal(ABC):
    """Means that are to equal `asked`. `labels` name the solution's numbers, if it has several.

    `predictors` has a row for each predictor, and a column for each point of a rule.
    """

    key: str
    # A share is bounded at every point, and a count's mean is not.
    is_bounded = True

    def __init__(self, asked: Any, labels: tuple[str, ...] | None = None) -> None:
        self.asked: FloatArray = np.array(asked, dtype=np.float64)
        self.labels = labels

    @abstractmethod
    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        """The conditional mean at each point, with a row for each target."""

    @abstractmethod
    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        """The solution for these points, or the nearest. `start` is an earlier one, or None."""

    def refusal(self, achieved: FloatArray) -> str:
        """What to say when the nearest solution misses."""
        return (
            f"the target {self.asked.tolist()} is out of reach in floating point: the nearest is "
            f"{achieved.tolist()}. Check the units of the terms"
        )


def increasing_root(share: Callable[[float], float], asked: float, start: float) -> FloatArray:
    """Where an increasing function is the share `asked`, as a solution of one number."""

    @cache
    def miss(x: float) -> float:
        return (share(x) - asked) / min(asked, 1 - asked)

    near = float(start)
    side = -1.0 if miss(near) > 0 else 1.0
    for widening in range(_MOST_WIDENINGS):
        far = near + side * 4.0 ** (widening - 2)
        if not side * miss(far) < 0:
            break
        near = far
    ends = np.sort([[near], [far]], axis=0)
    return invert_increasing(
        lambda x, _: np.array([miss(x[0])]), np.zeros(1), *ends, tolerance=_RELATIVE_MISS
    )
