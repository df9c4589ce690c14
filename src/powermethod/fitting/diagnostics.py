"""Signs that a column is not what it seems. Each is told to the user, and changes nothing."""

import math
from collections.abc import Collection, Sequence

from powermethod.arrays import FloatArray
from powermethod.fitting.variable_types import is_run, names_a_measurement
from powermethod.tables.data.data_set import exclude_option, missing_option
from powermethod.tables.vocabulary import is_non_answer

_MISSING_CODES = {10**digits - less for digits in range(2, 9) for less in (1, 2, 3)}
_MISSING_CODES |= {9, 66, 77, 88, 666, 777, 888, 7777, 8888, 99.9, 999.9, 9999.9}
_NEGATIVE_CODES = _MISSING_CODES | {1, 2, 3, 7, 8}
_MOST_CODES = 3


def doubts_of_labels(name: str, labels: Sequence[str]) -> list[str]:
    return [
        f"{label!r} is fitted as a category. If it is no answer, give "
        + missing_option(name, label)
        for label in labels
        if is_non_answer(label)
    ]


def doubts_of_numbers(
    name: str, values: FloatArray, distinct: FloatArray, is_wanted: bool
) -> list[str]:
    doubts: list[str] = [
        f"{code} lies apart from the other values. If it is a code for a missing value, "
        "give " + missing_option(name, code)
        for code in (int(code) if code.is_integer() else code for code in _far_codes(distinct))
    ]
    if is_run(values, distinct) and not (is_wanted or names_a_measurement(name)):
        doubts.append(
            "its values all differ, and have few gaps or none. If it numbers the cases, give "
            + exclude_option(name)
        )
    # Chance makes the last of a few small counts the sum of the others too often.
    if distinct.size > 4 and values.size > 5 and 0 < values[-1] == distinct[-1] < 1e300:
        total = math.fsum(values[:-1]) if distinct[0] > -1e300 else math.nan
        if math.isclose(values[-1], total, rel_tol=1e-6):
            doubts.append("its last value is the sum of the others. If that is a total, delete it")
    return doubts


def _far_codes(distinct: FloatArray) -> list[float]:
    """Values such as -99, or 998 and 999, that a wide gap parts from all the others.

    >>> import numpy as np
    >>> _far_codes(np.array([-1.0, 18, 35, 77, 998, 999]))
    [-1.0, 998.0, 999.0]
    """
    low = _codes_apart((-distinct[::-1]).tolist(), _NEGATIVE_CODES)
    if not low and distinct[-1] > 10:
        # Among positive values a negative code stands out however near it is.
        negatives = (-distinct[distinct < 0][::-1]).tolist()
        low = negatives if len(negatives) == 1 and negatives[0] in _NEGATIVE_CODES else []
    high = _codes_apart(distinct[len(low) :].tolist(), _MISSING_CODES)
    return [-code for code in reversed(low)] + high


def _codes_apart(rising: list[float], codes: Collection[float]) -> list[float]:
    """The last few values, if they are codes and lie above a gap that is wide beside the rest."""
    for count in range(1, min(_MOST_CODES, len(rising) - 2) + 1):
        first, below = rising[-count], rising[-count - 1]
        if first not in codes:
            break
        if first - below > max((below - rising[0]) / 2, 2):
            return rising[-count:]
    return []
