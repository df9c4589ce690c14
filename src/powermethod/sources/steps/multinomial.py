"""Labels without an order: P(label) is proportional to exp(its intercept + its terms)."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.correlation.covariance import is_labelled
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.messages import listed, shown, suggestion
from powermethod.sources.calibration.goal import Goal
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import STANDARD_NORMAL, Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step
from powermethod.sources.steps.terms import Terms

_MOST_STEPS = 500
_MISS = 1e-12


@explained
class Multinomial(Step):
    """One of several labels, from a dict of each label's terms. Their intercepts are solved.

    `shares` is a list in the same order, or a dict by label. A label with no terms is the
    reference. The first label's intercept is 0.

    >>> from powermethod import Model, Normal
    >>> mode = Multinomial({"bus": {}, "car": {"income": 0.8}}, shares=[0.5, 0.5])
    >>> Model({"income": Normal()}).add(mode=mode).columns[1].labels
    ('bus', 'car')
    """

    def __init__(self, terms: Any, *, shares: Any) -> None:
        if not is_labelled(terms):
            raise SpecificationError(
                'terms must be a dict by label, such as {"bus": {}, "car": {"income": 0.8}}, '
                f"not {shown(terms)}"
            )
        given = {str(label): own for label, own in terms.items()}
        if len(given) < len(terms):
            raise SpecificationError(f"labels must differ as text, but are {listed([*terms])}")
        if is_labelled(shares):
            by_label = {str(label): share for label, share in shares.items()}
            for label in (label for label in given if label not in by_label):
                raise SpecificationError(
                    f"{label!r} has terms but no share. {suggestion(label, by_label, 'shares')}"
                )
            if len(by_label) > len(given):
                given = {label: given.get(label, {}) for label in by_label}
            shares = [by_label[label] for label in given]
        self._shares = checks.probabilities("shares", shares).tolist()
        if len(self._shares) != len(given) or len(given) < 2:
            raise SpecificationError(
                f"it needs two labels or more and a share for each, but has {len(self._shares)} "
                f"shares for {listed(list(given))}. Give the reference label the terms {{}}"
            )
        self._terms = {}
        for (label, own), share in zip(given.items(), self._shares, strict=True):
            with concerning(f"label {label!r}"):
                self._terms[label] = Terms(own)
                if not share:
                    raise InfeasibleError("its share must be positive. Leave the label out")

    @property
    def parameters(self) -> dict[str, Any]:
        terms = {label: dict(own.slopes) for label, own in self._terms.items()}
        return {"terms": terms, "shares": list(self._shares)}

    def describe(self) -> str:
        return "multinomial of " + ", ".join(f"{k} ({own})" for k, own in self._terms.items())

    def columns_after(self, name: str, columns: Columns) -> Columns:
        for label, own in self._terms.items():
            with concerning(f"label {label!r}"):
                own.check(columns)
        return {**columns, name: Column(name, labels=tuple(self._terms))}

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        shares = zip(self._terms, self._shares, strict=True)
        return {name: {f"share of {label}": share for label, share in shares}}

    def solve(self, name: str, population: Population) -> Solved:
        def contrasts(rows: Rows) -> list[Values]:
            each = [own.predictor(rows) for own in self._terms.values()]
            return [predictor + -1.0 * each[0] for predictor in each]

        return {name: population.meet(_Shares(self._shares, tuple(self._terms)), contrasts)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        intercepts = solved[name].value
        predictors = [own.predictor(rows, intercepts[label]) for label, own in self._terms.items()]
        picked = rows.choose(
            _chances, _pick, predictors, rows.noise(f"value of {name}", STANDARD_NORMAL)
        )
        return {name: picked + rows.constant(1.0)}


def _odds(predictors: Any) -> FloatArray:
    odds: FloatArray = np.exp(predictors - np.max(predictors, axis=0))
    return odds


def _chances(*predictors: FloatArray) -> FloatArray:
    odds = _odds(np.array(predictors))
    odds /= odds.sum(axis=0)
    return odds


def _pick(*inputs: FloatArray) -> FloatArray:
    sums = _odds(np.array(inputs[:-1]))
    for label in range(1, len(sums)):
        sums[label] += sums[label - 1]
    picked: FloatArray = (sums[:-1] < sums[-1] * ndtr(inputs[-1])).sum(axis=0, dtype=np.float64)
    return picked


class _Shares(Goal):
    key = "intercepts"

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        return _chances(*(predictors + solution[:, None]))

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        """Minimize the convex E log(sum of odds) - shares . intercepts, whose gradient is the miss.

        With large slopes it is nearly flat in places, so Newton's steps are damped to a radius.
        """
        asked = self.asked

        def state(intercepts: FloatArray) -> tuple[float, FloatArray, FloatArray]:
            chances = predictors + intercepts[:, None]
            chances -= (largest := chances.max(axis=0))
            chances /= (total := np.exp(chances, out=chances).sum(axis=0))
            shares = chances @ weights
            height = (largest + np.log(total)) @ weights - asked @ intercepts
            return height, shares - asked, np.diag(shares) - (chances * weights) @ chances.T

        point = np.log(asked) - predictors @ weights if start is None else start
        point, radius = point - point[0], 16.0
        height, miss, curvature = state(point)
        for _ in range(_MOST_STEPS):
            size = float(np.linalg.norm(miss))
            if size < _MISS or radius < 1e-13:
                break
            damped = curvature[1:, 1:] + max(size / radius, 1e-15) * np.eye(len(point) - 1)
            step = np.append(0, -np.linalg.solve(damped, miss[1:]))
            new_height, new_miss, new_curvature = state(point + step)
            # Near the solution, heights differ by less than their rounding.
            is_level = new_height <= height + 1e-13 * (1 + abs(height) + np.abs(point).max())
            if new_height < height or (is_level and np.linalg.norm(new_miss) < size):
                point, height, miss, curvature = point + step, new_height, new_miss, new_curvature
                radius *= 3
            else:
                radius = min(radius, float(np.linalg.norm(step))) / 4
        return np.asarray(point)
