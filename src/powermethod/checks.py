"""Turn users' arguments into plain numbers, or into an error that names the argument."""

import math
import numbers
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from powermethod.arrays import FloatArray, Seed
from powermethod.errors import SpecificationError
from powermethod.messages import shown

_Word = TypeVar("_Word", bound=str)

# Wide enough for probabilities rounded to seven places, and too narrow to hide a typing slip.
_SUM_TOLERANCE = 1e-6
_LARGEST_TERM = 1e290  # fsum raises where a sum overflows.


def real(name: str, value: Any) -> float:
    """A number, which may be infinite but not NaN."""
    try:
        number = math.nan if isinstance(value, str | bytes) or np.ndim(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise SpecificationError(f"{name} must be a number, not {shown(value)}")
    return number


def finite(name: str, value: Any) -> float:
    number = real(name, value)
    if math.isinf(number):
        raise SpecificationError(f"{name} must be finite, not {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        constant = ": the variable would be constant" if number == 0 else ""
        raise SpecificationError(f"{name} must be positive, not {number:g}{constant}")
    return number


def whole(name: str, value: Any, *, minimum: int = 0) -> int:
    """An integer. A whole float is accepted, since people write n=1e6."""
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, float | np.floating) and float(value).is_integer()
    )
    if not is_whole or isinstance(value, bool) or value < minimum:
        raise SpecificationError(
            f"{name} must be a whole number of at least {minimum}, not {shown(value)}"
        )
    return int(value)


def flag(name: str, value: Any) -> bool:
    """True or False. Text is refused, since "no" would count as true."""
    if not isinstance(value, bool | np.bool_ | numbers.Integral):
        raise SpecificationError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def choice(name: str, value: Any, offered: Sequence[_Word]) -> _Word:
    """One of some words, in either case."""
    for word in offered:
        if isinstance(value, str) and value.lower() == word:
            return word
    *others, last = (f'"{word}"' for word in offered)
    words = f"{', '.join(others)} or {last}" if others else last
    raise SpecificationError(f"{name} must be {words}, not {shown(value)}")


def interval(lower: Any, upper: Any) -> tuple[float, float]:
    """Bounds in order. `None` is no bound."""
    low = -math.inf if lower is None else real("lower", lower)
    high = math.inf if upper is None else real("upper", upper)
    if low >= high:
        raise SpecificationError(f"lower ({low:.15g}) must be below upper ({high:.15g})")
    return low, high


def floats(name: str, values: Any) -> FloatArray:
    """An array of any shape, NaN and infinities included."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers are not ordered")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise SpecificationError(f"{name} must hold real numbers only ({error})") from None


def vector(name: str, values: Any) -> FloatArray:
    """A one-dimensional array of finite numbers."""
    array = floats(name, values)
    if array.ndim != 1:
        raise SpecificationError(f"{name} must be a flat list of numbers, not shape {array.shape}")
    bad = np.flatnonzero(~np.isfinite(array))
    if bad.size:
        raise SpecificationError(f"{name} must be finite, but item {bad[0] + 1} is {array[bad[0]]}")
    return array


def probabilities(name: str, values: Any) -> FloatArray:
    """Non-negative numbers that sum to 1, up to rounding."""
    array = vector(name, values)
    if (array < 0).any():
        raise SpecificationError(f"{name} cannot be negative, but one is {array.min():g}")
    total = math.fsum(array) if array.max(initial=0) < _LARGEST_TERM else math.inf
    if abs(total - 1) > _SUM_TOLERANCE:
        raise SpecificationError(
            f"{name} must sum to 1, but sum to {total:.9g}. "
            "If they are counts, percentages or rounded, divide them by their sum"
        )
    # Dividing again would move the last digit each time that a model is saved and loaded.
    return array if abs(total - 1) < 1e-15 else array / total


def generator(rng: Seed) -> np.random.Generator:
    """The generator for an `rng` argument, as in Scientific Python's SPEC 7."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise SpecificationError(
            "rng must be None, a non-negative integer or a numpy.random.Generator, "
            f"not {shown(rng)}"
        ) from None
