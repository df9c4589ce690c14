"""Cubics from percentiles and from L-moments, which need no search."""

import math
import re
import sys
from collections.abc import Callable, Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.messages import shown
from powermethod.shape.request import quote
from powermethod.shape.turning import is_monotone
from powermethod_solvers import l_moments, percentiles

_NUMERAL = re.compile(r"[0-9]*\.?[0-9]+")
# The percentiles that fix a cubic (Koran and Headrick 2016).
CUBIC_PERCENTS = (10.0, 25.0, 50.0, 75.0, 90.0)
_RANKS = [f"{percent:g}th" for percent in CUBIC_PERCENTS]
_ROUNDING = 4 * sys.float_info.epsilon
_TOO_LARGE = "the cubic's coefficients overflow. Use larger units"


def five_percentiles(values: ArrayLike | Mapping[Any, float]) -> FloatArray:
    """The percentiles that fix a cubic, checked and in order."""
    given = checks.vector("percentiles", _by_percent(values))
    if given.size != len(_RANKS):
        raise SpecificationError(
            f"percentiles must be five numbers ({', '.join(_RANKS)}), not {given.size}. "
            "Spline.from_percentiles takes any two or more"
        )
    for (rank, value), (next_rank, next_value) in pairwise(zip(_RANKS, given, strict=True)):
        if next_value <= value:
            advice = "Spline.from_percentiles allows ties" if next_value == value else None
            raise SpecificationError(
                f"percentiles must increase, but the {rank} is {value:.15g} and the {next_rank} "
                f"is {next_value:.15g}. {advice or 'Give them in order, from the 10th to the 90th'}"
            )
    return given


def percentile_coefficients(values: ArrayLike | Mapping[Any, float]) -> FloatArray:
    """The cubic of Koran and Headrick (2016), from the percentiles 10, 25, 50, 75 and 90.

    If monotone, it has the same median, outer two percentiles and distance between the quartiles.

    >>> percentile_coefficients([188.5, 197.0, 205.8, 216.3, 228.1]).round(4)
    array([205.8   ,  13.8692,   1.5222,   0.9625])
    """
    given = five_percentiles(values)
    with np.errstate(all="ignore"):
        c = np.array(percentiles.percentile_coefficients(*percentiles.shape_parameters(*given)))
    if not np.isfinite(c).all():
        raise SpecificationError(f"percentiles are too far apart: {_TOO_LARGE}")
    return _straightened(c, np.abs(given).max())


def l_moment_coefficients(
    *, l_skew: float, l_kurtosis: float, mean: float = 0.0, l_scale: float = 1.0
) -> FloatArray:
    """The increasing cubic with this mean, L-scale (the second L-moment) and L-moment ratios.

    >>> l_moment_coefficients(l_skew=0.2, l_kurtosis=0.2).round(7)
    array([-0.3627599,  1.4677057,  0.3627599,  0.1218993])
    """
    l_skew, l_kurtosis = checks.finite("l_skew", l_skew), checks.finite("l_kurtosis", l_kurtosis)
    mean, l_scale = checks.finite("mean", mean), checks.positive("l_scale", l_scale)
    for name, ratio in (("l_skew", l_skew), ("l_kurtosis", l_kurtosis)):
        if abs(ratio) >= 1:
            raise InfeasibleError(
                f"{name} {ratio:g} is impossible: it lies between -1 and 1 for every distribution. "
                "Divide the L-moment by l_scale to get the ratio"
            )
    if not _increases(l_skew, l_kurtosis):
        raise InfeasibleError(_why_not_monotone(l_skew, l_kurtosis))
    with np.errstate(all="ignore"):
        c = _unit_cubic(l_skew, l_kurtosis) * l_scale
        c[0] += mean
    if not np.isfinite(c).all():
        raise SpecificationError(f"l_scale {l_scale:g} is too large: {_TOO_LARGE}")
    return c


def _straightened(c: FloatArray, magnitude: float) -> FloatArray:
    """Zero a c2 or c3 that is mere rounding of inputs this large, so that a normal cannot turn."""
    noise = min(_ROUNDING * magnitude, 1e-6 * abs(c[1]))
    c[2:][np.abs(c[2:]) <= noise] = 0
    return c + 0.0


def _unit_cubic(l_skew: float, l_kurtosis: float) -> FloatArray:
    c = np.array(l_moments.l_moment_coefficients(l_skew, l_kurtosis, 0, 1))
    # The terms that cancel in c3, and in the normal's own L-kurtosis, are about this large.
    return _straightened(c, magnitude=10)


def _increases(l_skew: float, l_kurtosis: float) -> bool:
    return is_monotone(_unit_cubic(l_skew, l_kurtosis))


def _edge(allowed: Callable[[float], bool], inside: float, outside: float) -> float:
    while not math.isclose(inside, outside, rel_tol=0, abs_tol=1e-13):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
    return inside


def _why_not_monotone(l_skew: float, l_kurtosis: float) -> str:
    # The monotone cubics fill an ellipse, whose axis runs from Z to Z^3.
    _, scale, _, fourth = l_moments.l_moments(0, [1, 0], 0, [0, 1])
    centre = float(np.mean(fourth / scale))
    if _increases(l_skew, centre):
        low, high = (_edge(lambda k: _increases(l_skew, k), centre, end) for end in (-1, 1))
        ends = quote(low, l_kurtosis, is_least=True), quote(high, l_kurtosis, is_least=False)
        bounds = " and ".join(ends)
        limit = f"At this l_skew, l_kurtosis must be between {bounds}"
    else:
        widest = _edge(lambda s: _increases(s, centre), 0, 1)
        most = quote(widest, abs(l_skew))
        limit = f"l_skew must be between -{most} and {most}"
    return (
        f"the cubic for l_skew {l_skew:.10g} and l_kurtosis {l_kurtosis:.10g} is not monotone, "
        f"so it would not have these L-moments. {limit}. For other shapes, use Spline.from_data "
        "or Spline.from_percentiles"
    )


def _by_percent(values: Any) -> Any:
    """The five values from a dict or a Series whose labels hold percents or probabilities."""
    if not hasattr(values, "keys") or np.ndim(values) > 1:
        return values
    labels = list(values.keys())
    found = [_NUMERAL.search(str(label).lower().replace("median", "50")) for label in labels]
    levels = [float(each[0]) if each else None for each in found]
    numbers = [number for _, number in values.items()]
    for scale in (1, 100):
        wanted = [percent / scale for percent in CUBIC_PERCENTS]
        if len(levels) == len(wanted) and set(levels) == set(wanted):
            return [numbers[levels.index(level)] for level in wanted]
    is_numbered = all(isinstance(a, Integral) and b == a + 1 for a, b in pairwise(labels))
    if is_numbered and not isinstance(values, Mapping):
        return numbers
    raise SpecificationError(
        f"the cubic takes percentiles 10, 25, 50, 75 and 90, but these are labelled "
        f"{shown(labels)}. Spline.from_percentiles takes any two or more"
    )
