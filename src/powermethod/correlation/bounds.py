"""Move each target correlation that its two margins cannot have to the nearest that they can."""

from collections.abc import Iterator

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.matching import Matcher

# A target that one of these correlations of the normals exceeds is within its bounds.
_TRIALS = (0.5, 0.9)


def within_bounds(matcher: Matcher, target: FloatArray) -> FloatArray:
    """A copy of `target` with each pair inside its own bounds. The caller reports what moved."""
    moved = target.copy()
    for i, j in _near_bounds(matcher, target):
        lower, upper = matcher.bounds(i, j)
        moved[i, j] = moved[j, i] = min(max(target[i, j], lower), upper)
    return moved


def _near_bounds(matcher: Matcher, target: FloatArray) -> Iterator[tuple[int, int]]:
    """The pairs that may be out of reach. Most are ruled out at once, and cheaply."""
    doubtful = target != 0
    for r in _TRIALS:
        reached = matcher.achieved(r * np.sign(target) * doubtful)
        doubtful &= np.sign(target) * reached < np.abs(target)
    return ((int(i), int(j)) for i, j in np.argwhere(np.triu(doubtful, 1)))
