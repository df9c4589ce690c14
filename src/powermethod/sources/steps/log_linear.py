"""A count: log E(Y) = intercept + terms."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import logsumexp

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.keywords import explained
from powermethod.margins.negative_binomial import NegativeBinomial
from powermethod.margins.poisson import Poisson
from powermethod.sources.calibration.goal import Goal
from powermethod.sources.calibration.population import Population
from powermethod.sources.calibration.tails import check_exponential_mean
from powermethod.sources.rows import STANDARD_NORMAL, Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step
from powermethod.sources.steps.count_quantiles import count_quantiles
from powermethod.sources.steps.logistic import intercept_or_mean, level
from powermethod.sources.steps.terms import Terms


@explained
class LogLinear(Step):
    """A Poisson count whose log mean is intercept + terms, or with `size` a negative binomial.

    Give the overall `mean` to have the intercept solved. Without either, the intercept is 0. Given
    the terms, a negative binomial's variance is mean + mean^2 / size.

    >>> from powermethod import Model, Normal
    >>> design = Model({"x": Normal()}).add(visits=LogLinear({"x": 1}, mean=1))
    >>> round(design.solved["visits"]["intercept"], 7)
    -0.5
    """

    def __init__(
        self,
        terms: Any,
        *,
        intercept: float | None = None,
        mean: float | None = None,
        size: float | None = None,
    ) -> None:
        self._terms = Terms(terms)
        self._intercept, self._mean = intercept_or_mean(intercept, mean)
        # The families know which means and sizes they can take.
        if self._mean is not None:
            Poisson(self._mean)
        if size is not None:
            NegativeBinomial(size, mean=1)
        self._size = None if size is None else checks.positive("size", size)

    @property
    def parameters(self) -> dict[str, Any]:
        given = {"intercept": self._intercept, "mean": self._mean, "size": self._size}
        return {"terms": dict(self._terms.slopes), **given}

    def describe(self) -> str:
        family = "Poisson" if self._size is None else f"negative binomial of size {self._size:.6g}"
        return f"{family}, log-linear in {self._terms}, with {level(self._intercept, self._mean)}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._terms.check(columns)
        return {**columns, name: Column(name, integer=True, support=(0, np.inf))}

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        return {} if self._mean is None else {name: {"mean": self._mean}}

    def solve(self, name: str, population: Population) -> Solved:
        terms = self._terms
        check_exponential_mean(
            population.source, lambda rows: [*terms.contributions(rows)], [*terms.slopes]
        )
        return {name: population.meet(_Mean([self._mean]), lambda rows: [terms.predictor(rows)])}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        intercept: Any = solved[name].value if solved else self._intercept
        log_mean = self._terms.predictor(rows, intercept)
        z = rows.noise(f"value of {name}", STANDARD_NORMAL)
        counts = rows.apply(partial(count_quantiles, self._size), log_mean, z, jumps=True)
        rows.require(
            lambda counts, _: np.isfinite(counts),
            "a row's log mean is {1:.6g}, which is too large for a count. Check the units of "
            "the terms",
            counts,
            log_mean,
        )
        return {name: counts}


class _Mean(Goal):
    key, is_bounded = "intercept", False

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        return np.asarray(np.exp(predictors + solution[0]))

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        return np.asarray(np.log(self.asked) - logsumexp(predictors[0] + np.log(weights)))
