"""The normal distribution: Y = mean + sd Z."""

import math
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.keywords import explained
from powermethod.margins.base import Kernel, Margin
from powermethod.margins.continuous import Continuous
from powermethod.margins.score import Score
from powermethod.margins.truncated_normal import TruncatedNormal
from powermethod.numerics.gaussian import log_density
from powermethod.numerics.polynomial_kernel import PolynomialKernel
from powermethod.shape import Cumulants


@explained
class Normal(Continuous):
    """A normal variable.

    >>> Normal(100, 15).transform([-1, 0, 2]).tolist()
    [85.0, 100.0, 130.0]
    """

    _family_key = "normal"

    def __init__(self, mean: float = 0, sd: float = 1) -> None:
        self._origin = checks.finite("mean", mean)
        self._sd = checks.positive("sd", sd)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mean": self._origin, "sd": self._sd}

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, z: FloatArray) -> FloatArray:
        return self._sd * z

    def _z_of(self, offset: FloatArray) -> FloatArray:
        return offset / self._sd

    def _logpdf(self, offset: FloatArray) -> FloatArray:
        return log_density(offset / self._sd) - math.log(self._sd)

    def _closed_cumulants(self) -> Cumulants:
        return Cumulants(self._origin, self._sd, 0.0, 0.0, 0.0, 0.0)

    def _value_score(self) -> Score:
        return Score(np.ones(1))

    def _make_kernel(self) -> Kernel:
        return PolynomialKernel([self._origin, self._sd])

    def _truncate(self, lower: float, upper: float) -> Margin:
        return TruncatedNormal(self._origin, self._sd, lower=lower, upper=upper)
