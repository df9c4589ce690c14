"""A quick first try at the roots of many correlation curves, in C or in NumPy.

It is Newton's method with no bracket. Where its steps do not settle, or a target is near a bound,
the root is left as NaN for a surer method. On a curve that turns, it may not be the nearest to 0.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.sampling.engine import compiled_kernel

_MOST_STEPS = 10
# The error that is left is about the square of the last step.
_LAST_STEP = 1e-7
# Together these keep a root's target clear of a bound, by more than the series' tolerance.
_LEAST_SLOPE, _CLEARANCE = 1e-3, 1e-6
_FARTHEST_START = 0.9
_PAIRS_IN_CACHE = 1 << 15

# The correlation at each r, and its slope.
Curve = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


def first_guess(
    target: FloatArray, left: FloatArray, right: FloatArray, out: FloatArray | None = None
) -> FloatArray:
    """Follow the slope at 0, which is left[i] right[j]."""
    with np.errstate(all="ignore"):
        guess: FloatArray = np.multiply(target, 1 / left[:, None], out=out)
        guess *= 1 / right
    return guess.clip(-_FARTHEST_START, _FARTHEST_START, out=guess)


def advance(
    curve: Curve, target: FloatArray, radius: FloatArray | float, r: FloatArray, roots: FloatArray
) -> int:
    """Solve from each r that is not NaN, and write to `roots` those that lie within `radius`.

    One beyond it stays in `r`, as the start for a longer series, and these are counted. The rest
    of `r` becomes NaN.
    """
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            step, slope = curve(r)
            step -= target
            step /= slope
            r -= step
            moving = np.abs(step, out=step) > _LAST_STEP
            if not moving.any():
                break
        size, settled = np.abs(r), ~moving & (np.abs(slope) > _LEAST_SLOPE)
        np.copyto(roots, r, where=settled & (size < radius - _CLEARANCE))
        beyond = settled & (radius < size) & (size < 1)
    r[~beyond] = np.nan
    return int(np.count_nonzero(beyond))


def advance_series(
    left: FloatArray, right: FloatArray, target: FloatArray, r: FloatArray, roots: FloatArray
) -> int:
    """`advance` for power series, each described by the product of left[:, i] and right[:, j].

    Its first entry is the radius, if below 1. Entry k is the coefficient of r^k.
    """
    if (kernel := compiled_kernel()) is not None:
        rules = _MOST_STEPS, _LAST_STEP, _LEAST_SLOPE, _CLEARANCE
        widest = kernel.instruction_sets()[-1]
        return int(kernel.advance_series(left, right, target, r, roots, rules, widest))
    count, size = 0, max(_PAIRS_IN_CACHE // r.shape[1], 1)
    for rows in (slice(start, start + size) for start in range(0, len(r), size)):
        curve = partial(_horner, left[1:, rows], right[1:])
        radius = np.minimum(np.outer(left[0, rows], right[0]), 1)
        count += advance(curve, target[rows], radius, r[rows], roots[rows])
    return count


def _horner(left: FloatArray, right: FloatArray, r: FloatArray) -> tuple[FloatArray, FloatArray]:
    value, slope, term = np.zeros_like(r), np.zeros_like(r), np.empty_like(r)
    for a, b in zip(left[::-1], right[::-1], strict=True):
        value += np.einsum("i,j->ij", a, b, out=term)
        slope *= r
        slope += value
        value *= r
    return value, slope
