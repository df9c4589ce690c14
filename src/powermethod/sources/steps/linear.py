"""A linear outcome: Y = intercept + terms + error."""

import math
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.columns import Column
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.messages import listed
from powermethod.sources.calibration.goal import Solution
from powermethod.sources.calibration.moments import covariance
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step, numeric_margin
from powermethod.sources.steps.terms import Terms, term_name, term_values

_SINGULAR = 1e-9


@explained
class Linear(Step):
    """intercept + terms + error, where `error` is an independent margin, or None.

    An error that is correlated with something is a column of the model, and so one of the terms.

    >>> from powermethod import Model, Normal
    >>> Model({"x": Normal()}).add(y=Linear({"x": 0.5}, error=Normal(0, 2))).names
    ('x', 'y')
    """

    def __init__(self, terms: Any, *, intercept: float = 0, error: Any = None) -> None:
        self._terms, self._intercept = Terms(terms), checks.finite("intercept", intercept)
        self._error = None if error is None else _checked_error(error)

    @staticmethod
    def from_correlations(correlations: Any, *, error: Any, intercept: float = 0) -> Step:
        """The slopes that give the outcome these Pearson correlations with the terms.

        `solved` has them. The method is that of Headrick and Beasley (2004).

        >>> from powermethod import Model, Normal
        >>> step = Linear.from_correlations({"x1": 0.4, "x2": 0.4}, error=Normal())
        >>> round(Model([Normal(), Normal()], 0.1).add(y=step).solved["y"]["slopes"]["x1"], 7)
        0.4318335
        """
        return LinearFromCorrelations(correlations, error=error, intercept=intercept)

    @property
    def parameters(self) -> dict[str, Any]:
        terms = dict(self._terms.slopes)
        return {"terms": terms, "intercept": self._intercept, "error": self._error}

    def describe(self) -> str:
        error = "" if self._error is None else f" and error {self._error!r}"
        return f"linear in {self._terms}, with intercept {self._intercept:.6g}{error}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._terms.check(columns)
        return {**columns, name: Column(name)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        values = self._terms.predictor(rows, self._intercept)
        if self._error is not None:
            values += rows.noise(f"value of {name}", self._error)
        return {name: values}


class LinearFromCorrelations(Step):
    def __init__(self, correlations: Any, *, error: Any, intercept: float = 0) -> None:
        self._asked, self._error = Terms(correlations, "correlations"), _checked_error(error)
        self._intercept = checks.finite("intercept", intercept)
        with concerning("error"):
            self._sd = self._error.std()
        if not self._asked.slopes:
            raise SpecificationError("correlations must name at least one term")
        for term, r in self._asked.slopes.items():
            if not -1 < r < 1:
                raise InfeasibleError(
                    f"the correlation with {term!r} must lie strictly between -1 and 1, not {r:g}"
                )

    @property
    def parameters(self) -> dict[str, Any]:
        asked = dict(self._asked.slopes)
        return {"correlations": asked, "intercept": self._intercept, "error": self._error}

    def describe(self) -> str:
        terms = ", ".join(map(term_name, self._asked.slopes))
        return f"linear in {terms}, with intercept {self._intercept:.6g} and error {self._error!r}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        self._asked.check(columns)
        return {**columns, name: Column(name)}

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        asked = self._asked.slopes.items()
        return {name: {f"correlation with {term_name(term)}": r for term, r in asked}}

    def solve(self, name: str, population: Population) -> Solved:
        terms, asked = list(self._asked.slopes), np.array([*self._asked.slopes.values()])
        cov, method, error = covariance(
            population, lambda rows: [term_values(term, rows) for term in terms], terms
        )
        sd = np.sqrt(cov.diagonal())
        among = cov / np.outer(sd, sd)
        least, directions = np.linalg.eigh(among)
        if least[0] < max(_SINGULAR, error):
            tied = [t for t, x in zip(terms, directions[:, 0], strict=True) if abs(x) > 1e-3]
            raise InfeasibleError(f"{listed(tied)} are collinear. Leave one of them out")
        standard = np.linalg.solve(among, asked)
        if (explained_share := float(asked @ standard)) >= 1:
            limits = [float(f"{r:.6g}") for r in asked / math.sqrt(explained_share)]
            raise InfeasibleError(
                f"the correlations {listed(asked.tolist())} with {listed(terms)} would explain "
                f"{explained_share:.4g} of the variance, given the terms' own correlations. "
                f"In these proportions they must stay short of {listed(limits)}"
            )
        slopes = standard / sd * self._sd / math.sqrt(1 - explained_share)
        achieved = cov @ slopes / sd / math.sqrt(slopes @ cov @ slopes + self._sd**2)
        value = dict(zip(map(term_name, terms), slopes.tolist(), strict=True))
        return {name: Solution("slopes", value, tuple(achieved.tolist()), method, error)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        terms = dict(zip(self._asked.slopes, solved[name].value.values(), strict=True))
        return Linear(terms, intercept=self._intercept, error=self._error).make(name, rows, {})

    def __repr__(self) -> str:
        return super().__repr__().replace(type(self).__name__, "Linear.from_correlations", 1)


def _checked_error(error: Any) -> Margin:
    return numeric_margin("error", error, "Normal(0, 2)")
