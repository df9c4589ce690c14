"""Fast evaluation of one polynomial, or of several side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.forms import Form
from powermethod_solvers.horner import horner_3, horner_5


def _line(z: FloatArray, c0: Any, c1: Any, out: FloatArray) -> None:
    np.add(np.multiply(z, c1, out=out), c0, out=out)


_HORNER: dict[int, Any] = {2: _line, 4: horner_3, 6: horner_5}


class PolynomialKernel:
    """Writes a line, cubic or quintic of z into an array. Coefficients broadcast against z."""

    def __init__(self, coefficients: Sequence[Any]) -> None:
        self.coefficients = coefficients
        self._horner = _HORNER[len(coefficients)]

    @classmethod
    def stacked(cls, kernels: Sequence["PolynomialKernel"]) -> "PolynomialKernel":
        """One kernel for polynomials of the same order, which takes a row of z for each."""
        return cls(list(np.array([kernel.coefficients for kernel in kernels]).T[:, :, None]))

    @property
    def form(self) -> Form:
        return Form("polynomial", {"coefficients": np.array(self.coefficients, dtype=np.float64)})

    def __call__(self, z: FloatArray, out: FloatArray) -> None:
        self._horner(z, *self.coefficients, out=out)
