"""Undo the rounding errors that would change a root's character."""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.shape.turning import is_monotone
from powermethod_solvers import hermite, newton

_SMALL = 1e-4
_NOISE = 1e-3 * newton.TOLERANCE
# Added to c1, c3 and c5, these move no moment by more than a fraction of the tolerance.
_LIFT = newton.TOLERANCE * np.array([0, 1e-2, 0, 1e-3, 0, 1e-5])


def _power_coefficients(a: FloatArray) -> FloatArray:
    convert = hermite.hermite_to_power_3 if len(a) == 3 else hermite.hermite_to_power_5
    return np.array(convert(0, *a))


def without_noise(a: FloatArray, targets: FloatArray) -> FloatArray:
    """c0, c1, ... for a1, a2, ..., with exact zeros where the moments cannot tell one from zero.

    A c5 of -1e-17 would otherwise make a monotone cubic turn, and a c2 would spoil a symmetry.
    """
    c = _power_coefficients(a)
    sizes = np.abs(c)
    convert = hermite.power_to_hermite_3 if len(a) == 3 else hermite.power_to_hermite_5
    for cut in sorted((size for size in sizes[1:].tolist() if 0 < size < _SMALL), reverse=True):
        trial = np.where(sizes <= cut, 0.0, c)
        trial[0] = 0
        mean, *series = convert(*trial)
        sd = newton.lengths(np.array(series))
        if newton.residual(np.array(series) / sd, targets) <= _NOISE:
            trial[0] = -mean
            c = trial / sd
            break
    return c + 0.0


def increasing_root(c: FloatArray) -> FloatArray | None:
    """The root if it increases, or None. A slope that rounding has taken below 0 is lifted."""
    lifted = c + _LIFT[: c.size]
    if lifted[1] < 0 or lifted[-1] < 0:
        return None
    return next((trial for trial in (c, lifted) if is_monotone(trial)), None)
