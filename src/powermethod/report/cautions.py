"""What a user should know about one margin before drawing from it."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from powermethod.arrays import FloatArray, frozen
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin
from powermethod.margins.percentile_misses import badly_missed
from powermethod.numerics.gaussian import mass_between
from powermethod.report.comparisons import CUMULANTS, Comparison, Request
from powermethod.report.wording import number, percent

_MOST_MISSES_NAMED = 4
_SAMPLES, _SAMPLE_SIZE = 201, 1000
# Below this excess kurtosis, no sample of that size falls far short.
_HEAVY = 1.0
_SHORT = 0.8


def about_request(margin: Margin, request: Request | None, rows: list[Comparison]) -> Iterator[str]:
    """Where the margin differs from what was asked, and why."""
    keys = (request or {}).keys()
    missed, cause = [row for row in rows if row.is_missed], ""
    if margin.untruncated is not margin or "truncate" in keys:
        cause = "What was asked describes it before truncation."
    elif margin.family == "polynomial" and "percentiles" in keys:
        missed = [row for row in missed if _is_bad_miss(margin, row)]
        cause = (
            "A cubic keeps the distance between the quartiles, but not their place."
            if margin.is_monotone
            else "A cubic that turns may miss every percentile."
        ) + " A spline meets them all."
    elif margin.notes:
        missed = [row for row in missed if row.quantity != CUMULANTS["sixth"]]
    if missed:
        named = [_miss(row) for row in missed[:_MOST_MISSES_NAMED]]
        more = [f"and {len(missed) - len(named):,} more"] if len(missed) > len(named) else []
        yield f"{'; '.join(named + more)}. {cause}".rstrip()


def about_draws(margin: Margin) -> Iterator[str]:
    """What will be surprising in samples, even though the margin is as asked."""
    if margin.turning_points.size:
        turns = ", ".join(number(z, 0, digits=4) for z in margin.turning_points)
        backwards = float(mass_between(*backward_ranges(margin).T).sum())
        yield (
            f"the polynomial is not monotone. It turns at z = {turns}, and runs backwards for "
            f"{percent(backwards)} of draws. Values pile up at each turning point."
        )
    try:
        kurtosis = margin.excess_kurtosis()
    except InfeasibleError as error:
        fault = str(error).removeprefix(f"{margin!r}: ").replace(repr(margin), "it", 1)
        yield f"{fault}. In samples, what is not finite will not settle as n grows."
        return
    if kurtosis > _HEAVY:
        yield from _about_tails(margin, kurtosis)


def backward_ranges(margin: Margin) -> FloatArray:
    """One row (from z, to z) for each branch that runs against the likelier direction."""
    ends = np.concatenate([[-np.inf], margin.turning_points, [np.inf]])
    branches = np.column_stack([ends[:-1], ends[1:]])
    return min(branches[::2], branches[1::2], key=lambda ranges: mass_between(*ranges.T).sum())


def _about_tails(margin: Margin, kurtosis: float) -> Iterator[str]:
    found = _sample_kurtoses(margin)
    if found.size < _SAMPLES / 2:
        yield f"it so seldom varies that most samples of {_SAMPLE_SIZE:,} are constant."
    elif (typical := float(np.median(found))) < _SHORT * kurtosis:
        yield (
            f"heavy tails. The excess kurtosis is {number(kurtosis, 0, digits=3)}, but that of a "
            f"sample will usually fall short: the median is about {number(typical, 0, digits=2)} "
            f"at n = {_SAMPLE_SIZE:,}."
        )


def _sample_kurtoses(margin: Margin) -> FloatArray:
    """The excess kurtosis of each simulated sample that is not constant."""
    values = margin.transform(_normals())
    spans = np.ptp(values, axis=1)
    scaled = (values - values[:, :1])[spans > 0] / spans[spans > 0, None]
    squares = np.square(scaled - scaled.mean(axis=1, keepdims=True))
    kurtoses: FloatArray = np.square(squares).mean(axis=1) / squares.mean(axis=1) ** 2 - 3
    return kurtoses


@cache
def _normals() -> FloatArray:
    # Fixed, so that a model always gets the same warnings.
    return frozen(np.random.default_rng(0).standard_normal((_SAMPLES, _SAMPLE_SIZE)))


def _is_bad_miss(margin: Margin, percentile: Comparison) -> bool:
    asked, achieved = np.array([percentile.asked, percentile.achieved])
    return bool(badly_missed(margin, 100 * margin.cdf(achieved), asked))


def _miss(row: Comparison) -> str:
    achieved = "not finite" if row.achieved is None else row.written(row.achieved)
    return f"{row.quantity} is {achieved}, not {row.written(row.asked or 0)}"
