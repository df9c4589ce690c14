"""Choose how to integrate over a part: exactly if that can be done, else by fixed Sobol points."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from powermethod.arrays import FloatArray
from powermethod.sources.calibration.plan import Plan
from powermethod.sources.calibration.quadrature import (
    Means,
    Nested,
    Rule,
    TooCostlyError,
    product_rule,
)

# From the most exact to the least.
METHODS = ("formula", "quadrature", "Sobol points", "random rows")
TIGHT_TOLERANCE, LOOSE_TOLERANCE = 1e-6, 1e-4

_SEED = 20_240_229
_PILOT_POINTS = 1 << 12
_SCRAMBLES, _FIRST_POINTS = 16, 1 << 12
# The reported error is the half width of a 99.9% interval.
_STANDARD_ERRORS = float(stdtrit(_SCRAMBLES - 1, 0.9995))
_MOST_VALUES, _MOST_NORMALS = 1 << 24, 1 << 27
_NORMALS_AT_ONCE = 1 << 18
_BITS = 30


class Integrator:
    """The rules for one part. `number` keeps its points apart from those of the others."""

    def __init__(self, plan: Plan, number: int) -> None:
        self._plan, self._number = plan, number
        self._is_exact = not plan.is_random and (plan.rank <= 2 or not plan.nodes)
        self._tolerance = TIGHT_TOLERANCE if self._is_exact else LOOSE_TOLERANCE
        # For each scramble: its runs of points, each with its predictors and chances.
        self._runs: list[list[tuple[FloatArray, FloatArray]]] = [[] for _ in range(_SCRAMBLES)]
        self._count = 0

    def pilot(self) -> Rule:
        """A rough rule, for a first solution to refine the others for."""
        _, predictors, chances = self._pilot
        return _rule([(predictors, chances)], math.inf, METHODS[-1])

    def rule(self, means: Means, scale: float, unit: float, share: float) -> Rule:
        """For means that must hold to a tolerance in `unit`s, the least of which is `scale`."""
        plan = self._plan
        if not plan.rank and not plan.is_random:
            return _rule([plan.evaluate(np.empty((0, 1)))[:2]], 0.0, METHODS[0])
        if self._is_exact:
            with suppress(TooCostlyError):
                if plan.rank <= 2:
                    return Nested(plan, means, scale).rule()
                return product_rule(plan, means, scale)
            self._is_exact = False
        # A rare event should still be met to a small share of itself.
        tolerance = min(self._tolerance * unit, scale / 100)
        most = min(
            _MOST_VALUES * share / (plan.branches * len(plan.predictors)),
            _MOST_NORMALS * share / max(plan.rank, 1),
        )
        return self._sobol_rule(means, tolerance, most)

    def _sobol_rule(self, means: Means, tolerance: float, most: float) -> Rule:
        sums: list[Any] = [0.0] * _SCRAMBLES
        summed = 0
        while True:
            if summed == len(self._runs[0]):
                self._double()
            for scramble, runs in enumerate(self._runs):
                for predictors, chances in runs[summed:]:
                    flat = predictors.reshape(len(predictors), -1)
                    sums[scramble] += means(flat) @ chances.ravel()
            summed = len(self._runs[0])
            spread = float(np.std(sums, axis=0, ddof=1).max()) / self._count
            error = _STANDARD_ERRORS * spread / math.sqrt(_SCRAMBLES)
            if not error > tolerance or 2 * _SCRAMBLES * self._count > most:
                method = METHODS[3] if self._plan.is_random and not self._plan.rank else METHODS[2]
                return _rule([run for runs in self._runs for run in runs], error, method)

    def _double(self) -> None:
        rank, more = self._plan.rank, self._count or _FIRST_POINTS
        size = min(more, 1 << max((_NORMALS_AT_ONCE // max(rank, 1)).bit_length() - 1, 8))
        for runs, (engine, rng) in zip(self._runs, self._engines, strict=True):
            for _ in range(more // size):
                # Half a last bit keeps each point off 0.
                normals = ndtri(engine.random(size)[:, :rank].T + 2.0 ** -(_BITS + 1))
                runs.append(self._plan.evaluate(self._turn @ normals, rng)[:2])
        self._count += more

    @cached_property
    def _engines(self) -> list[tuple[Any, np.random.Generator]]:
        from scipy.stats import qmc

        rngs = np.random.default_rng([_SEED, self._number, 1]).spawn(_SCRAMBLES)
        return [(qmc.Sobol(max(self._plan.rank, 1), bits=_BITS, rng=rng), rng) for rng in rngs]

    @cached_property
    def _pilot(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        rng = np.random.default_rng([_SEED, self._number, 0])
        normals = rng.standard_normal((self._plan.rank, _PILOT_POINTS))
        return normals, *self._plan.evaluate(normals, rng)[:2]

    @cached_property
    def _turn(self) -> FloatArray:
        """A rotation that gives the first, and best, dimensions to the predictors' trends.

        It leaves alone the axes of discrete variables, whose jumps Sobol points follow well.
        """
        plan, turn = self._plan, np.eye(self._plan.rank)
        rows = [plan.row_of[node.inputs[0]] for node in plan.nodes if node.jumps and node.margin]
        kept = int(plan.factor[rows].any(axis=0).sum())
        normals, predictors, chances = self._pilot
        trends = np.nan_to_num((predictors * chances).sum(axis=1), posinf=0, neginf=0)
        if kept < plan.rank:
            centered = trends - trends.mean(axis=1, keepdims=True)
            slopes = np.linalg.lstsq(normals.T, centered.T, rcond=None)[0]
            turn[kept:, kept:] = np.linalg.qr(slopes[kept:], mode="complete")[0]
        return turn


def _rule(runs: list[tuple[FloatArray, FloatArray]], error: float, method: str) -> Rule:
    predictors = np.hstack([each.reshape(len(each), -1) for each, _ in runs])
    weights = np.concatenate([chances.ravel() for _, chances in runs])
    return Rule(predictors, weights / weights.sum(), error, method)
