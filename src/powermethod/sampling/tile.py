"""One thread's work on a run of rows: draw the normals, correlate them, and transform them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.margins.base import Kernel
from powermethod.numerics.polynomial_kernel import PolynomialKernel

# A BLAS may round differently for another shape, so every product takes exactly this many rows.
_PRODUCT_ROWS = 256
# Threads hand over the interpreter's lock at each NumPy call, so a call must outlast a handover,
# yet its arrays should fit the cache. Neither size changes the values drawn.
_MOST_ROWS = 1 << 14
_STACK_VALUES = 1 << 18


class Tile:
    """The buffers for up to `rows` rows. `factor` is None for independent variables."""

    def __init__(self, factor: FloatArray | None, kernels: Sequence[Kernel], rows: int) -> None:
        self.rows = -(-min(rows, _MOST_ROWS) // _PRODUCT_ROWS) * _PRODUCT_ROWS
        self._factor = factor
        self._steps = list(_steps(kernels, _STACK_VALUES // self.rows))
        self._by_row = np.zeros((self.rows, len(kernels)))
        self._z = np.empty((len(kernels), self.rows))
        # The draws are spent once they are correlated, and their memory is already in the cache.
        self._values = self._by_row.reshape(self._z.shape)

    def draw(self, generator: np.random.Generator, count: int) -> None:
        generator.standard_normal(out=self._by_row[:count])

    def load(self, normals: FloatArray) -> None:
        self._by_row[: len(normals)] = normals

    def write(self, count: int, out: FloatArray, *, mirror: bool = False) -> None:
        """Correlate and transform the `count` rows drawn, and fill `out` with the last of them."""
        used = slice(count - len(out), count)
        z, values = self._z[:, used], self._values[:, used]
        with np.errstate(all="ignore"):
            self._correlate(count)
            if mirror:
                np.negative(z, out=z)
            for variables, kernel in self._steps:
                kernel(z[variables], values[variables])
            out[...] = values.T

    def _correlate(self, count: int) -> None:
        """L Z', which leaves each variable contiguous."""
        if self._factor is None:
            self._z[:, :count] = self._by_row[:count].T
            return
        d, parts = len(self._z), -(-count // _PRODUCT_ROWS)
        np.matmul(
            self._factor,
            self._by_row.reshape(-1, _PRODUCT_ROWS, d)[:parts].swapaxes(1, 2),
            out=self._z.reshape(d, -1, _PRODUCT_ROWS)[:, :parts].swapaxes(0, 1),
        )


def _steps(kernels: Sequence[Any], most: int) -> Iterator[tuple[int | slice, Kernel]]:
    """Each kernel with its variable, but neighbouring polynomials together, `most` at a time."""

    def terms(index: int) -> int:
        kernel = kernels[index]
        return len(kernel.coefficients) if isinstance(kernel, PolynomialKernel) else 0

    for count, run in groupby(range(len(kernels)), terms):
        indices = list(run)
        if not count or len(indices) == 1:
            yield from ((index, kernels[index]) for index in indices)
            continue
        for part in np.array_split(indices, -(-len(indices) // most)):
            variables = slice(part[0], part[-1] + 1)
            yield variables, PolynomialKernel.stacked(kernels[variables])
