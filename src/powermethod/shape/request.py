"""Check a requested shape, and word its values for messages."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from powermethod import checks
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.messages import Argument, shown
from powermethod_solvers import boundary

Held: TypeAlias = Mapping[int, float]
"""Standardized cumulants by their number: 3 is the skew."""

NAMES = {3: "skew", 4: "excess kurtosis", 5: "fifth cumulant", 6: "sixth cumulant"}
ORDER_NAMES = {3: "cubic", 5: "quintic"}

_ARGUMENTS = {3: "skew", 4: "excess_kurtosis", 5: "fifth", 6: "sixth"}


def checked_cumulants(given: Mapping[int, float | None]) -> dict[int, float]:
    """The values as floats, without a fifth or sixth that is None."""
    return {
        k: checks.finite(_ARGUMENTS[k], value)
        for k, value in given.items()
        if k < 5 or value is not None
    }


def checked_order(order: int | None, held: Held) -> int:
    """The order asked for, or else the lowest that can set these cumulants."""
    lowest = 5 if max(held) > 4 else 3
    if order is None:
        return lowest
    if checks.real("order", order) not in ORDER_NAMES:
        raise SpecificationError(f"order must be 3 or 5, not {shown(order)}")
    if order < lowest:
        raise SpecificationError(
            "a polynomial of order 3 cannot set fifth or sixth. Leave them out, or use "
            + Argument("order", 5)
        )
    return int(order)


def beyond_any_polynomial(held: Held) -> bool:
    """Hypercontractivity bounds a quintic's sixth moment by 5^15. Far larger numbers overflow."""
    return max(map(abs, held.values()), default=0) > 2 * 5**15


def joined(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def describe(held: Held) -> str:
    """Such as "skew 2 and excess kurtosis 3"."""
    return joined(f"{NAMES[k]} {value:.10g}" for k, value in held.items())


def quote(limit: float, asked: float, *, is_least: bool | None = None) -> str:
    """A limit to six places, or to as many more as tell it from the value asked for.

    Where rounding would put it out of reach, it gets one more place, rounded the other way. The
    side that can be had is by default the one away from `asked`.

    >>> quote(2.37069521, 2.3), quote(2.37069521, 9), quote(2 + 1e-15, 1)
    ('2.3706953', '2.370695', '2')
    """
    if abs(limit) >= 1e9:
        return f"{limit:.10g}"
    places = next((p for p in range(6, 13) if abs(limit - asked) > 10.0**-p), 6)
    inward = math.ceil if (asked <= limit if is_least is None else is_least) else math.floor
    scaled = round(limit * 10**places, 4)
    if inward(scaled) != round(scaled):
        places, scaled = places + 1, 10 * scaled
    return f"{inward(scaled) / 10**places:.{places}f}".rstrip("0").rstrip(".")


def check_possible(
    skew: float, excess_kurtosis: float, fifth: float | None = None, sixth: float | None = None
) -> None:
    """Refuse cumulants that no continuous distribution has.

    >>> check_possible(2, 1)
    Traceback (most recent call last):
    ...
    powermethod.errors.InfeasibleError: no distribution has skew 2 and excess kurtosis 1: ...
    """
    held = checked_cumulants({3: skew, 4: excess_kurtosis, 5: fifth, 6: sixth})
    with np.errstate(all="ignore"):
        least = float(boundary.least_excess_kurtosis(held[3]))
        _check_above({3: held[3], 4: held[4]}, least, "at this skew", "skew^2 - 2 = ")
        if len(held) == 4:
            least = float(boundary.least_sixth(held[3], held[4], held[5]))
            _check_above(held, least, "with the other three as given", "")


def _check_above(held: Held, least: float, condition: str, formula: str) -> None:
    k = max(held)
    if not held[k] <= least:
        return
    limit = f"{condition}, the {NAMES[k]} must be above {formula}{quote(least, held[k])}"
    if held[k] == least:
        raise InfeasibleError(
            f"only a variable with {k // 2} values has {describe(held)}: for a continuous one, "
            f"{limit}. Raise it, or use Ordinal"
        )
    advice = (
        "Raise it, or bring the skew nearer 0"
        if k == 4
        else ("Raise it, and check that fifth and sixth are standardized cumulants")
    )
    raise InfeasibleError(f"no distribution has {describe(held)}: {limit}. {advice}")
