"""Rows of a C-vine: each variable's normal goes through the inverse h-functions of its edges."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.dependence.vine.families import (
    FAMILIES,
    Formula,
    PairCopula,
    minus_log,
    normal_score,
)
from powermethod.margins.base import Margin
from powermethod.numerics.cubic_table import CubicTable
from powermethod.sampling.draws import Draws
from powermethod.sampling.engine import compiled_kernel
from powermethod.sampling.transform import Transform
from powermethod_solvers.copulas import complement

# The table of normal scores takes log(x) over this, to span the x that occur.
_LOG_UNIT = 3.0


class VineSampler:
    """`edges` has, for each variable in the model's order, its roots' places and its copulas.

    They run from the last tree to the first.
    """

    def __init__(
        self, margins: Mapping[str, Margin], edges: Sequence[Sequence[tuple[int, PairCopula]]]
    ) -> None:
        self._edges, width = edges, len(edges)
        to_log, to_score = _tables()
        self._to_logs = Transform(width, kernels=[to_log] * width)
        self._to_scores = Transform(1, kernels=[to_score])
        self._to_values = Transform.of_margins(margins)

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        x, z = np.empty((2, *out.shape[::-1]))
        draws.fill(self._to_logs, x.T)
        np.negative(x, out=x)

        @cache
        def drawn(place: int, side: int) -> FloatArray:
            return x[place] if side > 0 else _complement(x[place])

        sides = np.ones((len(x), 1))
        with np.errstate(all="ignore"):
            for place, edges in enumerate(self._edges):
                value, side = x[place], 1
                for root, copula in edges:
                    before, given, after = copula.formula_sides
                    value = value if side == before else _complement(value)
                    value, side = _inverse(copula, value, drawn(root, given)), after
                np.log(value, out=z[place])
                sides[place] = side
        z *= 1 / _LOG_UNIT
        self._to_scores.apply(z.reshape(-1, 1), z.reshape(-1, 1))
        z *= -sides
        self._to_values.apply(z.T, out)


def _inverse(copula: PairCopula, e: FloatArray, x: FloatArray) -> FloatArray:
    return _by_engine(copula.family, FAMILIES[copula.family].inverse, e, x, copula.theta)


def _complement(x: FloatArray) -> FloatArray:
    return _by_engine("complement", lambda e, *_: complement(e), x, x, 0)


def _by_engine(
    name: str, formula: Formula, e: FloatArray, x: FloatArray, theta: float
) -> FloatArray:
    """The kernel's map of that name. It leaves to the `formula` what is near overflow."""
    kernel = compiled_kernel()
    if kernel is None:
        return formula(e, x, theta)
    y, widest = np.empty(len(e)), kernel.instruction_sets()[-1]
    if kernel.copula_map(name, e[:, None], x[:, None], theta, y[:, None], widest):
        missed = np.isnan(y)
        y[missed] = formula(e[missed], x[missed], theta)
    return y


@cache
def _tables() -> tuple[CubicTable, CubicTable]:
    """From z to -x, and from log(x) to -z. The signs make both increase, as a table must."""

    def table(function: Callable[[FloatArray], FloatArray]) -> CubicTable:
        return CubicTable(lambda at: -function(at), np.empty(0), (-math.inf, math.inf), 0.0)

    return table(minus_log), table(lambda log: normal_score(np.exp(_LOG_UNIT * log)))
