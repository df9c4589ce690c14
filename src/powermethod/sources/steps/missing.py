"""Missing values: in each column on its own, or by dropping out for good."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import logit

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.covariance import is_labelled
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.messages import listed, shown
from powermethod.sources.calibration.goal import Goal, Solution, increasing_root
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step, known_column
from powermethod.sources.steps.logistic import binary, chance
from powermethod.sources.steps.terms import Terms


class Missing(Step):
    """Each column goes missing independently, given the terms, which see the values before it."""

    def __init__(self, rates: Any, on: Any = None) -> None:
        if not is_labelled(rates) or not len(rates):
            raise SpecificationError(
                f'rates must be a dict by column, such as {{"y": 0.25}}, not {shown(rates)}'
            )
        self._rates = {key: _rate(f"the rate of {shown(key)}", rate) for key, rate in rates.items()}
        self._on = Terms({} if on is None else on, "on")

    @property
    def parameters(self) -> dict[str, Any]:
        return {"rates": dict(self._rates), "on": dict(self._on.slopes) or None}

    def describe(self) -> str:
        how = f"with log odds rising by {self._on}" if self._on.slopes else "completely at random"
        return f"{', '.join(self._rates)} missing {how}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._on.check(columns)
        return _with_gaps(columns, self._rates)

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        return {column: {"share missing": rate} for column, rate in self._rates.items()}

    def solve(self, name: str, population: Population) -> Solved:
        solved: dict[str, Solution] = {}
        # Complete columns with the same rate have the same intercept.
        known: dict[float | str, Solution] = {}
        for column, rate in self._rates.items():
            key = column if population.columns[column].missing else rate
            if key not in known:
                with concerning(repr(column)):
                    known[key] = self._solve_one(column, population)
            solved[column] = known[key]
        return solved

    def _solve_one(self, name: str, population: Population) -> Solution:
        def predictors(rows: Rows) -> list[Values]:
            gone = rows.constant(0.0)
            if rows.columns[name].missing:
                gone = rows.apply(_is_missing, rows[name], jumps=True)
            return [gone, self._on.predictor(rows)]

        return population.meet(_Share(self._rates[name], "missing_intercept"), predictors)

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        predictor, made = self._on.predictor(rows), {}
        for column in self._rates:
            log_odds = predictor + rows.constant(solved[column].value)
            gone = binary(rows, f"gaps in {column}", log_odds)
            made[column] = rows.apply(_blanked, rows[column], gone)
        return made


class Dropout(Step):
    """Everyone has the first visit. At each later one, those still there may leave for good."""

    def __init__(self, names: Any, rate: float, on_previous: float = 0) -> None:
        is_ordered = isinstance(names, Iterable) and not isinstance(names, str | set)
        self._names = list(names) if is_ordered else []
        if len(self._names) < 2 or len(set(map(str, self._names))) < len(self._names):
            raise SpecificationError(
                "names must list two columns or more, each once and in the order of the visits, "
                f"not {shown(names)}"
            )
        self._rate, self._slope = _rate("rate", rate), checks.finite("on_previous", on_previous)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"names": list(self._names), "rate": self._rate, "on_previous": self._slope}

    def describe(self) -> str:
        how = f"with log odds rising by {self._slope:.6g} per unit of the previous value"
        return f"dropout over {', '.join(self._names)}, " + (
            how if self._slope else "completely at random"
        )

    def columns_after(self, name: str, columns: Columns) -> Columns:
        if gapped := [visit for visit in self._names if known_column(visit, columns).missing]:
            raise SpecificationError(
                f"there are missing values already in {listed(gapped)}. Put with_dropout first, "
                "and with_missing after it"
            )
        for terms in self._causes().values():
            terms.check(columns)
        return _with_gaps(columns, self._names[1:])

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        return {self._names[-1]: {"share missing": self._rate}}

    def solve(self, name: str, population: Population) -> Solved:
        def predictors(rows: Rows) -> list[Values]:
            return [rows.constant(0.0), *(on.predictor(rows) for on in self._causes().values())]

        goal = _Share(self._rate, "dropout_intercept")
        return {self._names[-1]: population.meet(goal, predictors)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        intercept, gone, made = solved[self._names[-1]].value, rows.constant(0.0), {}
        for visit, on in self._causes().items():
            gone = gone + binary(rows, f"gaps in {visit}", on.predictor(rows, intercept))
            made[visit] = rows.apply(_blanked, rows[visit], gone)
        return made

    def _causes(self) -> dict[str, Terms]:
        return {
            visit: Terms({previous: self._slope} if self._slope else {})
            for previous, visit in pairwise(self._names)
        }


class _Share(Goal):
    """The first predictor is 1 where a value is missing already. Each other is a chance to go."""

    def __init__(self, rate: float, key: str) -> None:
        super().__init__([rate])
        self.key = key

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        gone = predictors[:1]
        for predictor in predictors[1:]:
            gone = gone + (1 - gone) * chance(predictor, solution[0])
        return gone

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        asked = self.asked[0]
        if asked <= predictors[0] @ weights + 1e-14:
            return np.array([-math.inf])
        if start is None or np.isinf(start[0]):
            start = logit(self.asked) - (predictors[1:] @ weights).mean()
        return increasing_root(
            lambda a: self.means(predictors, np.array([a]))[0] @ weights, asked, start[0]
        )

    def refusal(self, achieved: FloatArray) -> str:
        return (
            f"a share of {achieved[0]:.7g} is missing already, so the rate cannot be "
            f"{self.asked[0]:g}. It is the share missing in all: give at least that"
        )


def _rate(subject: str, given: Any) -> float:
    rate = checks.finite(subject, given)
    if not 0 <= rate < 1:
        raise InfeasibleError(f"{subject} must be at least 0 and below 1, not {rate:g}")
    return rate


def _with_gaps(columns: Columns, names: Iterable[str]) -> Columns:
    return {**columns, **{n: replace(known_column(n, columns), missing=True) for n in names}}


def _is_missing(values: FloatArray) -> FloatArray:
    return np.isnan(values).astype(np.float64)


def _blanked(values: FloatArray, gone: FloatArray) -> FloatArray:
    return np.where(gone, np.nan, values)
