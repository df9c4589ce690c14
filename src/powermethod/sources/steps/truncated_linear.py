"""A truncated normal whose mean before truncation is intercept + terms."""

import math
from functools import partial
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.columns import Column
from powermethod.errors import concerning
from powermethod.keywords import explained
from powermethod.numerics.truncated_quantiles import truncated_quantiles
from powermethod.sources.rows import STANDARD_NORMAL, Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step
from powermethod.sources.steps.terms import Terms

_OPEN = {"lower": -math.inf, "upper": math.inf}


@explained
class TruncatedLinear(Step):
    """A normal with mean intercept + terms and sd `sigma`, given that lower <= Y <= upper.

    Each bound is a number, the name of a column, or left out. As in `TruncatedNormal`, the mean
    and `sigma` are those before truncation, and no probability piles up on a bound.

    >>> from powermethod import Model, Normal
    >>> design = Model({"x": Normal()}).add(y=TruncatedLinear({"x": 0.5}, lower="x", upper=9))
    >>> x, y = design.sample(1000, rng=1).T
    >>> bool((y >= x).all())
    True
    """

    def __init__(
        self,
        terms: Any,
        *,
        intercept: float = 0,
        sigma: float = 1,
        lower: float | str | None = None,
        upper: float | str | None = None,
    ) -> None:
        self._terms, self._intercept = Terms(terms), checks.finite("intercept", intercept)
        self._sigma = checks.positive("sigma", sigma)
        given = lower, upper
        numbers = checks.interval(*(None if isinstance(bound, str) else bound for bound in given))
        self._bounds: dict[str, float | str] = {
            side: bound if isinstance(bound, str) else number
            for side, bound, number in zip(_OPEN, given, numbers, strict=True)
        }

    @property
    def parameters(self) -> dict[str, Any]:
        bounds = {side: None if x == _OPEN[side] else x for side, x in self._bounds.items()}
        terms = dict(self._terms.slopes)
        return {"terms": terms, "intercept": self._intercept, "sigma": self._sigma, **bounds}

    def describe(self) -> str:
        return (
            f"normal about {self._terms}, with intercept {self._intercept:.6g} and sigma "
            f"{self._sigma:.6g}, from {self._bounds['lower']} to {self._bounds['upper']}"
        )

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._terms.check(columns)
        for side, bound in self._bounds.items():
            if isinstance(bound, str):
                with concerning(side):
                    Terms({bound: 1}).check(columns)
        return {**columns, name: Column(name)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        lower, upper = (
            Terms({bound: 1}).predictor(rows) if isinstance(bound, str) else rows.constant(bound)
            for bound in self._bounds.values()
        )
        rows.require(
            np.less_equal,
            "a row has lower ({0:.15g}) above upper ({1:.15g}). Make the upper bound from the "
            "lower one, by adding something positive",
            lower,
            upper,
        )
        mu = self._terms.predictor(rows, self._intercept)
        z = rows.noise(f"value of {name}", STANDARD_NORMAL)
        return {name: rows.apply(partial(truncated_quantiles, self._sigma), mu, lower, upper, z)}
