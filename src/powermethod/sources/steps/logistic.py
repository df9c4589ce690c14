"""A binary outcome: logit P(Y = 1) = intercept + terms."""

import math
from typing import Any

import numpy as np
from scipy.special import log_expit, log_ndtr, logit, ndtri_exp

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.continuous import Continuous
from powermethod.sources.calibration.goal import Goal, increasing_root
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step
from powermethod.sources.steps.terms import Terms


@explained
class Logistic(Step):
    """0 or 1, with log odds intercept + terms.

    Give the `mean`, which is the share of ones, to have the intercept solved. Without either, the
    intercept is 0.

    >>> from powermethod import Model, Normal
    >>> design = Model({"x": Normal()}).add(treated=Logistic({"x": 1}, mean=0.25))
    >>> round(design.solved["treated"]["intercept"], 4)
    -1.3149
    """

    def __init__(
        self, terms: Any, *, intercept: float | None = None, mean: float | None = None
    ) -> None:
        self._terms = Terms(terms)
        self._intercept, self._mean = intercept_or_mean(intercept, mean)
        if self._mean is not None and not 0 < self._mean < 1:
            raise InfeasibleError(f"mean must lie strictly between 0 and 1, not {self._mean:g}")

    @property
    def parameters(self) -> dict[str, Any]:
        return {"terms": dict(self._terms.slopes), "intercept": self._intercept, "mean": self._mean}

    def describe(self) -> str:
        return f"logistic in {self._terms}, with {level(self._intercept, self._mean)}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._terms.check(columns)
        return {**columns, name: Column(name, integer=True, support=(0, 1))}

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        return {} if self._mean is None else {name: {"mean": self._mean}}

    def solve(self, name: str, population: Population) -> Solved:
        goal = _Mean([self._mean])
        return {name: population.meet(goal, lambda rows: [self._terms.predictor(rows)])}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        intercept: Any = solved[name].value if solved else self._intercept
        return {name: binary(rows, f"value of {name}", self._terms.predictor(rows, intercept))}


def intercept_or_mean(intercept: Any, mean: Any) -> tuple[float | None, float | None]:
    if mean is None:
        return checks.finite("intercept", 0 if intercept is None else intercept), None
    if intercept is not None:
        raise SpecificationError("give intercept or mean, and not both: each decides the other")
    return None, checks.finite("mean", mean)


def level(intercept: float | None, mean: float | None) -> str:
    return f"intercept {intercept:.6g}" if mean is None else f"mean {mean:.6g}"


def binary(rows: Rows, stream: str, log_odds: Values) -> Values:
    """1 with these log odds, and otherwise 0."""
    return rows.choose(_chances, _pick, [log_odds], rows.noise(stream, _STANDARD_LOGISTIC))


def chance(predictor: FloatArray, intercept: float = 0.0) -> FloatArray:
    """SciPy's `expit` of the sum, in a third of the time. It may overflow, harmlessly."""
    out = -intercept - predictor
    np.exp(out, out=out)
    out += 1
    return np.reciprocal(out, out=out)


def _chances(log_odds: FloatArray) -> FloatArray:
    return np.array([chance(-log_odds), chance(log_odds)])


def _pick(log_odds: FloatArray, noise: FloatArray) -> FloatArray:
    return (noise > -log_odds).astype(np.float64)


class _Mean(Goal):
    key = "intercept"

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        return chance(predictors, solution[0])

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        asked = self.asked[0]
        start = logit(self.asked) - predictors @ weights if start is None else start
        return increasing_root(lambda a: float(chance(predictors[0], a) @ weights), asked, start[0])


class _StandardLogistic(Continuous):
    """SciPy has it too, but `scipy.stats` takes longer to import than a design to set up."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {}

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, z: FloatArray) -> FloatArray:
        return np.asarray(log_ndtr(z) - log_ndtr(-z))

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return np.asarray(np.copysign(ndtri_exp(log_expit(-np.abs(offset))), offset))

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return np.asarray(log_expit(offset) + log_expit(-offset))


_STANDARD_LOGISTIC = _StandardLogistic()
