"""Invert an increasing function at many values at once."""

from collections.abc import Callable

import numpy as np

from powermethod.arrays import FloatArray, IndexArray

_EPSILON = float(np.finfo(np.float64).eps)
_INTERPOLATING_STEPS = 40
# One more Newton step follows, and takes a regular root to its last digit.
_NEWTON_MISS = 1e-11
_SIGN_BIT = np.iinfo(np.int64).min


def newton_increasing(
    value_and_slope: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    target: FloatArray,
    start: FloatArray,
    upper: FloatArray,
) -> FloatArray:
    """The x in [0, upper] where a smooth function of about unit size reaches `target`.

    Newton's method, with a halving wherever a step would leave the bracket or fails to shrink.
    A start of NaN gives NaN.
    """
    x, lower, previous = start, np.zeros_like(start), 2 * upper
    with np.errstate(all="ignore"):
        while True:
            value, slope = value_and_slope(x)
            miss = value - target
            lower, upper = np.where(miss < 0, x, lower), np.where(miss < 0, upper, x)
            newton = x - miss / slope
            step = np.abs(newton - x)
            inside = (lower <= newton) & (newton <= upper)
            done = (np.abs(miss) <= _NEWTON_MISS) | ~(upper - lower > _EPSILON)
            if done.all():
                return np.where(inside, newton, x)
            moved = np.where(inside & (step < 0.75 * previous), newton, (lower + upper) / 2)
            x, previous = np.where(done, x, moved), np.abs(moved - x)


def invert_increasing(
    function: Callable[[FloatArray, IndexArray], FloatArray],
    target: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    *,
    tolerance: float = 0.0,
) -> FloatArray:
    """The x in [lower, upper] where `function(x, element)` reaches `target`, or the nearer end.

    Chandrupatla's (1997) method. It stops within `tolerance` of the target, or when x has all
    its digits. Jumps and infinite values are allowed, and each element is solved on its own.
    SciPy's version spends milliseconds on set-up, which nested inversions cannot afford.
    """
    with np.errstate(all="ignore"):
        every = np.arange(target.size)
        below, above = function(lower, every) - target, function(upper, every) - target
        root = np.where(below >= 0, lower, upper)
        active = np.flatnonzero((below < 0) & (above > 0))
        a, fa, b, fb = lower[active], below[active], upper[active], above[active]
        t = np.where(np.isfinite(fa - fb), fa / (fa - fb), 0.5).clip(0.01, 0.99)
        step = 0
        while active.size:
            step += 1
            x = a + t * (b - a) if step <= _INTERPOLATING_STEPS else _middle_float(a, b)
            fx = function(x, active) - target[active]
            same_side = (fx > 0) == (fa > 0)
            c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
            b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
            a, fa = x, fx
            least = (_EPSILON * np.abs(a) + 5e-324) / np.abs(b - a)
            hit = ~(np.abs(fa) > tolerance + _EPSILON * np.abs(target[active]))
            done = hit | ~(least < 0.5)
            root[active[done]] = np.where(hit | (fa > 0), a, b)[done]
            t = _next_step(a, fa, b, fb, c, fc).clip(least, 1 - least)
            active = active[~done]
            a, fa, b, fb, t = (array[~done] for array in (a, fa, b, fb, t))
    return root


def _next_step(
    a: FloatArray, fa: FloatArray, b: FloatArray, fb: FloatArray, c: FloatArray, fc: FloatArray
) -> FloatArray:
    """How far to go from a to b: by inverse quadratic interpolation where safe, else half way."""
    x_share, f_share = (a - b) / (c - b), (fa - fb) / (fc - fb)
    safe = (f_share**2 < x_share) & ((1 - f_share) ** 2 < 1 - x_share)
    t = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return np.where(safe & np.isfinite(t), t, 0.5)


def _middle_float(a: FloatArray, b: FloatArray) -> FloatArray:
    """The float with as many floats on either side, so that 64 halvings settle any root."""
    ranks = [np.where(bits < 0, _SIGN_BIT - bits, bits) for bits in (a.view("i8"), b.view("i8"))]
    middle = (ranks[0] >> 1) + (ranks[1] >> 1) + (ranks[0] & ranks[1] & 1)
    halfway: FloatArray = np.where(middle < 0, _SIGN_BIT - middle, middle).view(np.float64)
    return halfway
