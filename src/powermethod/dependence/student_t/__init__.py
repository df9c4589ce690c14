"""The t copula: correlated normals over one random scale, so that extremes come together."""

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.joint import Joint, join
from powermethod.correlation.kinds import Kind
from powermethod.dependence.base import Coupling, Dependence, Targets
from powermethod.dependence.student_t.distribution import student, to_root_scale
from powermethod.dependence.student_t.equation import StudentEquation
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform

MOST_VARIABLES = 2000
_LEAST_DF, _MOST_DF = 1, 1_000_000


@explained
class StudentT(Dependence):
    """The t copula with `df` degrees of freedom, from 1 up. The fewer, the more joint extremes.

    A zero correlation is not independence under it, and is solved for like any other target.

    >>> from powermethod import Model, Normal
    >>> model = Model([Normal(), Normal()], 0.5, dependence=StudentT(4))
    >>> round(float(model.intermediate[0, 1]), 8)
    0.50811323
    """

    options = ("repair",)

    def __init__(self, df: float) -> None:
        self._df = checks.real("df", df)
        if not _LEAST_DF <= self._df <= _MOST_DF:
            limit = ". The Gaussian copula is the limit of a large df" * (self._df > _MOST_DF)
            raise SpecificationError(
                f"df must be from {_LEAST_DF} to {_MOST_DF:,}, not {self._df:g}{limit}"
            )

    @property
    def df(self) -> float:
        return self._df

    @property
    def parameters(self) -> dict[str, Any]:
        return {"df": int(self._df) if self._df.is_integer() else self._df}

    def couple(self, targets: Targets) -> "StudentCoupling":
        margins, matrix = targets.margins, targets.matrix
        if len(matrix) > MOST_VARIABLES:
            raise InfeasibleError(
                f"a t copula takes at most {MOST_VARIABLES:,} variables, not {len(matrix):,}. "
                "Use fewer, or the Gaussian copula"
            )
        if len(matrix) == 1:
            return StudentCoupling(margins, self._df, Joint(matrix, matrix))
        equation = StudentEquation(margins, targets.kind, self._df)
        joint = join(
            equation,
            matrix,
            repair=targets.repair,
            copula=f"t copula with df={self._df:g}",
            advice=partial(_advice, equation.names, matrix),
        )
        return StudentCoupling(margins, self._df, joint)


def _advice(names: list[str], target: FloatArray, intermediate: FloatArray) -> str:
    """What the shared scale adds to the refusal of a matrix."""
    needed, zeros = np.where(target, 0, intermediate), ""
    i, j = np.unravel_index(needed.argmin(), needed.shape)
    if needed[i, j] < -1e-6:
        zeros = (
            ". Under a t copula a zero target is not independence: the shared scale "
            f"correlates skewed variables, so {names[i]!r} and {names[j]!r} "
            f"need normals with a correlation of {needed[i, j]:.3g} to undo it. At most "
            f"{math.floor(1 - 1 / needed[i, j]):,} variables like them can be uncorrelated"
        )
    return zeros + ". A larger df brings the copula nearer to the Gaussian"


class StudentCoupling(Coupling):
    def __init__(self, margins: Mapping[str, Margin], df: float, joint: Joint) -> None:
        self._margins, self._df, self._joint = margins, df, joint
        self.repair_change, self.repair_account = joint.repair_change, joint.repair_account

    @property
    def intermediate(self) -> FloatArray:
        return self._joint.intermediate

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        correlate, to_log_scale, to_scores, to_values = self._transforms
        t, log_scale = np.empty(out.shape[::-1]), np.empty((1, len(out)))
        draws.fill(correlate, t.T)
        draws.child("t scale").fill(to_log_scale, log_scale.T)
        t *= np.exp(-log_scale)
        to_root_scale(t)
        to_scores.apply(t.reshape(-1, 1), t.reshape(-1, 1))
        to_values.apply(t.T, out)

    def correlation(self, kind: Kind) -> FloatArray:
        return self._equation(kind).achieved(self.intermediate)

    def bounds(self, first: int, second: int, kind: Kind) -> tuple[float, float]:
        """The least and greatest correlation of the margins at two places, under this copula."""
        return self._equation(kind).bounds(first, second)

    def _equation(self, kind: Kind) -> StudentEquation:
        if kind not in self._equations:
            self._equations[kind] = StudentEquation(self._margins, kind, self._df)
        return self._equations[kind]

    @cached_property
    def _equations(self) -> dict[Kind, StudentEquation]:
        return {}

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform, Transform, Transform]:
        width, maps = len(self._margins), student(self._df)
        return (
            Transform(width, self._joint.factor),
            Transform(1, kernels=[maps.log_scale_table]),
            Transform(1, kernels=[maps.score_table]),
            Transform.of_margins(self._margins),
        )
