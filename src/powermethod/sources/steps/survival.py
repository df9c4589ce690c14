"""A time to an event under proportional hazards: S(t) = S0(t) ^ exp(terms)."""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import STANDARD_NORMAL, Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step, numeric_margin
from powermethod.sources.steps.hazards import Censoring, time_at
from powermethod.sources.steps.terms import Terms


@explained
class Survival(Step):
    """Adds NAME, the time observed, and NAME_event, which is 1 for an event and 0 if censored.

    terms
        The log hazard ratio.
    baseline
        The time to the event where the terms are 0: any margin without negative values.
    censored
        The share censored in all. The rate of exponential censoring is solved to give it. At 0
        there is no such censoring.
    follow_up
        The time at which everyone left is censored.

    >>> from scipy import stats
    >>> from powermethod import Model, Normal
    >>> time = Survival({"x": 0.7}, baseline=stats.weibull_min(1.5), censored=0.3)
    >>> design = Model({"x": Normal()}).add(time=time)
    >>> design.names, round(design.solved["time"]["censoring_rate"], 7)
    (('x', 'time', 'time_event'), 0.4081354)
    """

    def __init__(
        self, terms: Any, *, baseline: Any, censored: float = 0, follow_up: float | None = math.inf
    ) -> None:
        self._terms = Terms(terms)
        self._baseline = numeric_margin("baseline", baseline, "scipy.stats.weibull_min(1.5)")
        if (least := self._baseline.support()[0]) < 0:
            raise SpecificationError(
                f"baseline must have no negative times, but {self._baseline!r} goes down to "
                f"{least:g}. Use its truncate(lower=0), or a positive family"
            )
        self._censored = checks.finite("censored", censored)
        if not 0 <= self._censored < 1:
            raise InfeasibleError(
                f"censored must be at least 0 and below 1, not {self._censored:g}"
            )
        self._follow_up = math.inf if follow_up is None else checks.real("follow_up", follow_up)
        if self._follow_up <= 0:
            raise SpecificationError(f"follow_up must be positive, not {self._follow_up:g}")

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            "terms": dict(self._terms.slopes),
            "baseline": self._baseline,
            "censored": self._censored,
            "follow_up": None if math.isinf(self._follow_up) else self._follow_up,
        }

    def describe(self) -> str:
        end = "" if math.isinf(self._follow_up) else f", followed until {self._follow_up:.6g}"
        share = f", with {self._censored:.6g} censored" if self._censored else ""
        return f"proportional hazards in {self._terms}, from {self._baseline!r}{end}{share}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._terms.check(columns)
        event = Column(f"{name}_event", integer=True, support=(0, 1))
        return {**columns, name: Column(name), event.name: event}

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        return {name: {"share censored": self._censored}} if self._censored else {}

    def solve(self, name: str, population: Population) -> Solved:
        goal = Censoring(self._censored, self._baseline, self._follow_up)
        return {name: population.meet(goal, lambda rows: [self._terms.predictor(rows)])}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        log_ratio = self._terms.predictor(rows)
        time = rows.apply(self._time, log_ratio, rows.noise(f"value of {name}", STANDARD_NORMAL))
        end = rows.constant(self._follow_up)
        if solved and solved[name].value:
            z = rows.noise(f"censoring of {name}", STANDARD_NORMAL)
            end = rows.apply(partial(self._end, solved[name].value), z)
        observed = rows.apply(np.minimum, time, end)
        rows.require(
            lambda observed, _: np.isfinite(observed),
            "a row's log hazard ratio is {1:.6g}, which puts its time beyond the reach of the "
            "baseline. Center the terms, or give follow_up",
            observed,
            log_ratio,
        )
        return {name: observed, f"{name}_event": rows.apply(_is_event, time, end, jumps=True)}

    def _time(self, log_ratio: FloatArray, z: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return time_at(self._baseline, -log_ndtr(-z) * np.exp(-log_ratio))

    def _end(self, rate: float, z: FloatArray) -> FloatArray:
        return np.asarray(np.minimum(-log_ndtr(-z) / rate, self._follow_up))


def _is_event(time: FloatArray, end: FloatArray) -> FloatArray:
    return (time <= end).astype(np.float64)
