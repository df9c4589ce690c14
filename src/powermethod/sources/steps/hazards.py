"""A baseline's times by their cumulative hazard H, and the share of them that is censored.

Given the log hazard ratio x, the sum log H + x has the Gumbel density exp(s - exp(s)). So the
chance of an event is a convolution, which is tabulated once for all x.
"""

import math
from typing import Any

import numpy as np
from scipy.special import ndtri_exp

from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin
from powermethod.numerics.roots import invert_increasing
from powermethod.sources.calibration.goal import Goal, increasing_root
from powermethod.sources.calibration.lines import Panels, integrate

# Beyond this, exp(-H) is about to underflow, and many margins' transforms level off.
_LARGEST_HAZARD = 650.0
_EARLY_HAZARD = 1e-3
_LARGEST_LOG = 700.0
_DIFFERENCE = 1e-3

_RATIO_REACH, _GUMBEL_LEFT, _GUMBEL_RIGHT, _CELLS_PER_UNIT = 128, 24, 4, 64
_TOLERANCE, _SLIVER = 1e-9, 1e-10
_MOST_VALUES_LISTED = 20_000


def time_at(baseline: Margin, hazard: FloatArray) -> FloatArray:
    """The time at which the cumulative hazard is `hazard`. It is infinite if it cannot be had."""
    z = -ndtri_exp(-np.minimum(hazard, _LARGEST_HAZARD))
    if baseline.is_monotone and baseline.rank_direction() >= 0:
        times = baseline.transform(z)
    else:
        times = baseline.isf(np.exp(-np.minimum(hazard, _LARGEST_HAZARD)))
    # A sampler's table is exact in the baseline's own units, which the earliest times lie below.
    if (early := hazard < _EARLY_HAZARD).any():
        times[early] = baseline.ppf(-np.expm1(-hazard[early]))
    if math.isinf(baseline.support()[1]) and (far := hazard > _LARGEST_HAZARD).any():
        times[far] = (
            np.inf if baseline.is_discrete else _far_time(baseline, hazard[far], times[far])
        )
    return times


def _far_time(baseline: Margin, hazard: FloatArray, least: FloatArray) -> FloatArray:
    """From the density alone: by Laplace's expansion, a far tail's log is that of its slope."""

    def log_hazard(log_time: FloatArray, _: Any = None) -> FloatArray:
        logs = log_time + _DIFFERENCE * np.array([[-1], [0], [1]])
        before, here, after = -(baseline.logpdf(np.exp(logs)) + logs)
        slope = (after - before) / (2 * _DIFFERENCE)
        bend = (after - 2 * here + before) / _DIFFERENCE**2
        return np.asarray(np.nan_to_num(np.log(here + np.log(slope) + bend / slope**2), nan=1e300))

    start = np.log(least).clip(max=_LARGEST_LOG) - _DIFFERENCE
    target, end = np.log(hazard), np.full_like(start, _LARGEST_LOG)
    found = invert_increasing(log_hazard, target, start, end, tolerance=1e-12)
    return np.where(np.abs(log_hazard(found) - target) < 1e-6, np.exp(found), np.inf)


class Censoring(Goal):
    """The rate of exponential censoring that, with the end of follow-up, censors a share."""

    key = "censoring_rate"

    def __init__(self, share: float, baseline: Margin, follow_up: float) -> None:
        super().__init__([share])
        self._follow_up = follow_up
        with np.errstate(all="ignore"):
            self._logs, self._weights, self._times = _rule(baseline, follow_up)
        places = np.arange(-_GUMBEL_LEFT * _CELLS_PER_UNIT, _GUMBEL_RIGHT * _CELLS_PER_UNIT + 1)
        self._gumbel = np.exp(places / _CELLS_PER_UNIT - np.exp(places / _CELLS_PER_UNIT))
        self._table: tuple[float, FloatArray] = math.nan, np.empty(0)

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        if self._table[0] != solution[0]:
            uncensored = self._weights * np.exp(-solution[0] * self._times)
            self._table = solution[0], 1 - self._convolved(self._logs, uncensored)
        return _read(self._table[1], predictors[0].clip(-_RATIO_REACH, _RATIO_REACH))[None]

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        ratios = predictors[0].clip(-_RATIO_REACH, _RATIO_REACH)
        if (ratios != predictors[0]) @ weights > 0.01:
            raise InfeasibleError(
                f"its log hazard ratios go beyond {_RATIO_REACH}. Center the terms, and check "
                "their units"
            )
        mass = self._weights * _read(self._convolved(ratios, weights), self._logs)
        if 1 - mass.sum() >= self.asked[0]:
            return np.zeros(1)

        def censored(log_rate: float) -> float:
            return float(1 - mass @ np.exp(-math.exp(min(log_rate, _LARGEST_LOG)) * self._times))

        log_rate = increasing_root(censored, self.asked[0], 0.0)
        return np.asarray(np.exp(log_rate.clip(max=_LARGEST_LOG)))

    def refusal(self, achieved: FloatArray) -> str:
        asked, nearest = f"censored cannot be {self.asked[0]:g}", f"{achieved[0]:.7g}"
        if achieved[0] < self.asked[0]:
            return f"{asked}, since some times are 0. It must be below {nearest}"
        if math.isinf(self._follow_up):
            return f"{asked}: {nearest} of the times are out of reach. Center the terms"
        return (
            f"{asked}, since the end of follow-up at {self._follow_up:g} alone censors {nearest}. "
            "Give at least that, lengthen follow_up, or leave censored out"
        )

    def _convolved(self, places: FloatArray, weights: FloatArray) -> FloatArray:
        """The table over y of the weighted sum of gumbel(place + y)."""
        first, parts = _stencil(-places)
        spread = np.zeros(2 * _MIDDLE + 1)
        for k, part in enumerate(parts):
            spread += np.bincount(first + k, weights * part, spread.size)
        shift = _GUMBEL_LEFT * _CELLS_PER_UNIT
        return np.convolve(spread, self._gumbel)[shift : shift + spread.size]


_MIDDLE = (_RATIO_REACH + _GUMBEL_LEFT + 1) * _CELLS_PER_UNIT


def _stencil(places: FloatArray) -> tuple[IndexArray, list[FloatArray]]:
    """The first of four cells around each place, and their weights in cubic interpolation."""
    cell, t = np.divmod(places * _CELLS_PER_UNIT, 1)
    ends, middle = (t + 1) * (t - 2) / 2, t * (t - 1) / 6
    parts = [middle * (2 - t), ends * (t - 1), -ends * t, middle * (t + 1)]
    return cell.astype(np.intp) + _MIDDLE - 1, parts


def _read(table: FloatArray, places: FloatArray) -> FloatArray:
    first, parts = _stencil(places)
    return np.asarray(sum(table.take(first + k, mode="clip") * x for k, x in enumerate(parts)))


def _rule(baseline: Margin, follow_up: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes in log H within follow-up, their weights and their times, for any rate of censoring."""
    edges = np.arange(-_RATIO_REACH - _GUMBEL_LEFT, _RATIO_REACH + _GUMBEL_RIGHT + 1.0)
    jumps = np.array([follow_up])
    if baseline.is_discrete:
        listed = baseline.transform(np.linspace(-8, 20, _MOST_VALUES_LISTED))
        jumps = np.union1d(listed, jumps)
    breaks = np.log(-np.log(baseline.sf(jumps)))
    edges = np.union1d(edges, np.append(breaks[np.isfinite(breaks)], np.log(_LARGEST_HAZARD)))
    edges = edges[edges >= -_RATIO_REACH - _GUMBEL_LEFT]
    wide = np.diff(edges) > 2 * _SLIVER
    lower, upper = edges[:-1][wide] + _SLIVER / 100, edges[1:][wide] - _SLIVER / 100
    seen = []

    def probes(_: IndexArray, logs: FloatArray) -> FloatArray:
        # The chance of escaping censoring is smooth in the log of time, as these waves are.
        seen.append((logs, times := time_at(baseline, np.exp(logs))))
        phase = np.log(times).clip(-_LARGEST_LOG, _LARGEST_LOG)
        return np.where(times <= follow_up, [np.cos(phase), np.sin(phase)], 0)

    panels = Panels(np.zeros(lower.size, np.intp), lower, upper)
    weights = integrate(probes, panels, 1, math.inf if baseline.is_discrete else _TOLERANCE).weights
    logs, times = map(np.concatenate, zip(*seen, strict=True))
    used = (weights > 0) & (times <= follow_up) & np.isfinite(times)
    return logs[used], weights[used], times[used]
