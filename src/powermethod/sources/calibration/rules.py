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
_MOST_VALUES, _MOST_NORMALS = 1 << 24, 1 << 29
_NORMALS_AT_ONCE = 17  # as a power of 2
_BITS = 30
# The variance added to the points of a mean that its tails decide, over all their normals.
_WIDENING = 3.0


class Integrator:
    """The rules for one part. `number` keeps its points apart from those of the others.

    Unless the means are `bounded`, Sobol points come from wider normals, and are weighted back.
    """

    def __init__(self, plan: Plan, number: int, tolerance: float, *, bounded: bool) -> None:
        self._plan, self._number, self._tolerance = plan, number, tolerance
        self._wider = 0.0 if bounded or plan.is_random else _WIDENING / max(plan.rank, 1)
        is_plain = not plan.is_random and plan.weight is None
        self._is_simple = is_plain and (plan.rank <= 2 or not plan.nodes)
        # The Sobol points so far: by predictor, and then by scramble, branch and point.
        self._count = 0
        self._chances = np.empty((_SCRAMBLES, plan.branches, 0))
        self._predictors = np.empty((len(plan.predictors), *self._chances.shape))

    def pilot(self) -> Rule:
        """A rough rule, for a first solution to refine the others for."""
        _, predictors, chances = self._pilot
        return _rule(predictors, chances, math.inf, METHODS[-1])

    def rule(self, means: Means, scale: float, unit: float, share: float) -> Rule:
        """For means that must hold to a tolerance in `unit`s, the least of which is `scale`."""
        plan = self._plan
        if not plan.rank and not plan.is_random:
            return _rule(*plan.evaluate(np.empty((0, 1)))[:2], 0.0, METHODS[0])
        if self._is_simple and not self._count:
            with suppress(TooCostlyError):
                if plan.rank <= 2:
                    return Nested(plan, means, scale).rule()
                return product_rule(plan, means, scale)
        # A rare event should still be met to a small share of itself. The parts' errors are
        # independent, so they partly cancel.
        loose = self._tolerance * min(unit, 100 * scale) / math.sqrt(share)
        most = min(
            _MOST_VALUES * share / (plan.branches * len(plan.predictors)),
            _MOST_NORMALS * share / max(plan.rank, 1),
        )
        if not self._count:
            self._double()
        sums = self._sums(means, 0)
        while True:
            spread = np.std(sums[:, :-1] / sums[:, -1:], axis=0, ddof=1).max()
            error = _STANDARD_ERRORS * float(spread) / math.sqrt(_SCRAMBLES)
            room = most / (_SCRAMBLES * self._count)
            # Where a quadrature was too costly, its accuracy is still sought while in reach.
            tight = self._tolerance * unit * TIGHT_TOLERANCE / LOOSE_TOLERANCE
            in_reach = self._is_simple and tight < error < tight * room
            if room < 2 or not (error > loose or in_reach):
                break
            self._double()
            sums += self._sums(means, self._count // 2)
        method = METHODS[3] if plan.is_random and not plan.rank else METHODS[2]
        return _rule(self._predictors, self._chances, error, method)

    def _sums(self, means: Means, start: int) -> FloatArray:
        """Each scramble's sums of the means and of the weights, over its points from `start` on."""
        sums = []
        for scramble in range(_SCRAMBLES):
            chances = self._chances[scramble, :, start:].ravel()
            values = means(self._predictors[:, scramble, :, start:].reshape(-1, chances.size))
            sums.append([*values @ chances, chances.sum()])
        return np.array(sums)

    def _double(self) -> None:
        rank, count = self._plan.rank, 2 * self._count or _FIRST_POINTS
        size = min(count - self._count, 1 << max(_NORMALS_AT_ONCE - rank.bit_length(), 8))
        self._predictors, self._chances = (
            np.concatenate([known, np.empty((*known.shape[:-1], count - self._count))], axis=-1)
            for known in (self._predictors, self._chances)
        )
        for scramble, (engine, rng) in enumerate(self._engines):
            for start in range(self._count, count, size):
                # Half a last bit keeps each point off 0.
                normals = ndtri(engine.random(size)[:, :rank].T + 2.0 ** -(_BITS + 1))
                run = (..., scramble, slice(None), slice(start, start + size))
                self._predictors[run], self._chances[run], _ = self._plan.evaluate(
                    self._turn * math.sqrt(1 + self._wider) @ normals, rng
                )
                if self._wider:
                    self._chances[run] *= np.exp(-self._wider / 2 * (normals**2).sum(axis=0))
        self._count = count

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
        shares = chances if plan.weight is None else chances / chances.sum(axis=0)
        trends = np.nan_to_num((predictors * shares).sum(axis=1), posinf=0, neginf=0)
        if kept < plan.rank:
            centered = trends - trends.mean(axis=1, keepdims=True)
            slopes = np.linalg.lstsq(normals.T, centered.T, rcond=None)[0]
            turn[kept:, kept:] = np.linalg.qr(slopes[kept:], mode="complete")[0]
        return turn


def _rule(predictors: FloatArray, chances: FloatArray, error: float, method: str) -> Rule:
    weights = chances.ravel() / chances.sum()
    return Rule(predictors.reshape(len(predictors), -1), weights, error, method)
