"""Solve a goal over the whole population of a source."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from powermethod.errors import InfeasibleError
from powermethod.numerics.blas import single_threaded_blas
from powermethod.source import Source
from powermethod.sources.calibration.goal import Goal, Solution
from powermethod.sources.calibration.parts import Part, parts_of
from powermethod.sources.calibration.plan import Plan
from powermethod.sources.calibration.quadrature import FAR_TAIL, Rule
from powermethod.sources.calibration.rules import METHODS, TIGHT_TOLERANCE, Integrator
from powermethod.sources.rows import Rows, Values

Predictors: TypeAlias = Callable[[Rows], Sequence[Values]]

_MOST_ROUNDS = 8
_SETTLED = 1e-9
_LEAST_SCALE = 1e-12
# An error this large is itself no longer to be trusted.
_USELESS = 0.02


class Population:
    """`tolerance` is for targets that need Sobol points."""

    def __init__(self, source: Source, tolerance: float) -> None:
        self.source, self.tolerance = source, tolerance
        self.columns = {column.name: column for column in source.columns}

    @cached_property
    def parts(self) -> list[Part]:
        return parts_of(self.source)

    def meet(self, goal: Goal, predictors: Predictors) -> Solution:
        """Solve on a rule, refine the rule for that solution, and repeat until neither moves."""
        sizes = np.abs(goal.asked[goal.asked != 0])
        unit, scale = float(sizes.max(initial=1.0)), float(sizes.min()) if sizes.size else 1.0
        scale = max(scale, _LEAST_SCALE)
        # The BLAS's threads gain nothing here, and would spin on into the first sample.
        with np.errstate(all="ignore"), single_threaded_blas():
            plans = [Plan(part, predictors(part)) for part in self.parts]
            integrators = [
                Integrator(plan, at, self.tolerance, bounded=goal.is_bounded)
                for at, plan in enumerate(plans)
            ]
            rule = self._mixed([integrator.pilot() for integrator in integrators])
            solution = None
            for _ in range(_MOST_ROUNDS):
                before, solution = solution, goal.solve(rule.predictors, rule.weights, solution)
                if before is not None and np.array_equal(before, solution):
                    break
                means = partial(goal.means, solution=solution)
                pairs = zip(integrators, self.parts, strict=True)
                rule = self._mixed(
                    [own.rule(means, scale, unit, part.share) for own, part in pairs]
                )
                achieved = means(rule.predictors) @ rule.weights
                miss = float(np.abs(achieved - goal.asked).max())
                # A solution from the pilot is never kept, however well it does.
                if not miss > _SETTLED * scale and before is not None:
                    break
        if not math.isfinite(miss) or not rule.error < _USELESS * unit:
            raise InfeasibleError(FAR_TAIL)
        if miss > max(rule.error, TIGHT_TOLERANCE * unit / 2):
            raise InfeasibleError(goal.refusal(achieved))
        assert solution is not None
        numbers = solution.tolist()
        value = numbers[0] if goal.labels is None else dict(zip(goal.labels, numbers, strict=True))
        return Solution(goal.key, value, tuple(achieved.tolist()), rule.method, rule.error + miss)

    def _mixed(self, rules: Sequence[Rule]) -> Rule:
        if len(rules) == 1:
            return rules[0]
        pairs = list(zip((part.share for part in self.parts), rules, strict=True))
        exact, sampled = (
            [share * rule.error for share, rule in pairs if rule.method in methods]
            for methods in (METHODS[:2], METHODS[2:])
        )
        return Rule(
            np.hstack([rule.predictors for rule in rules]),
            np.concatenate([share * rule.weights for share, rule in pairs]),
            sum(exact) + math.hypot(*sampled),
            max((rule.method for rule in rules), key=METHODS.index),
        )
