"""The NumPy engine, which is the compiled one's fallback and its reference."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.margins.base import Kernel
from powermethod.numerics.polynomial_kernel import PolynomialKernel
from powermethod.sampling.product import Product, whole_products

# Threads hand over the interpreter's lock at each NumPy call, so a call must outlast a handover,
# yet its arrays should fit the cache. No size here changes the values drawn.
_FEWEST_ROWS, _MOST_ROWS, _TILE_VALUES = 1 << 10, 1 << 14, 1 << 18
_MOST_STACKED = 256


class NumPyEngine:
    """Draws, correlates and transforms a tile of rows at a time."""

    def __init__(self, width: int, factor: FloatArray | None, kernels: Sequence[Kernel]) -> None:
        self._width, self._product = width, None if factor is None else Product(factor)
        self._steps = list(_steps(kernels, _MOST_STACKED))
        self._rows = min(max(_TILE_VALUES // width, _FEWEST_ROWS), _MOST_ROWS)

    def draw(
        self, entropy: Sequence[int], key: Sequence[int], skip: int, mirror: bool, out: FloatArray
    ) -> None:
        seed = np.random.SeedSequence(entropy, spawn_key=key)
        generator = np.random.Generator(np.random.SFC64(seed))
        for row in range(0, skip, self._rows):
            generator.standard_normal((min(skip - row, self._rows), self._width))
        if self._product is None and not self._steps and not mirror and out.flags.c_contiguous:
            generator.standard_normal(out=out)
            return
        self._by_tiles(lambda _, normals: generator.standard_normal(out=normals), mirror, out)

    def apply(self, normals: FloatArray, out: FloatArray) -> None:
        self._by_tiles(lambda row, part: np.copyto(part, normals[row:][: len(part)]), False, out)

    def _by_tiles(
        self, load: Callable[[int, FloatArray], object], mirror: bool, out: FloatArray
    ) -> None:
        size = whole_products(min(len(out), self._rows))
        normals, scores = np.empty((2, size * self._width))
        normals, scores = normals.reshape(size, -1), scores.reshape(-1, size)
        for row in range(0, len(out), size):
            count = min(size, len(out) - row)
            load(row, normals[:count])
            normals[count:] = 0
            # The normals are spent once they are correlated, and their memory is in the cache.
            z, values = scores[:, :count], normals.reshape(scores.shape)[:, :count]
            with np.errstate(all="ignore"):
                if self._product is None:
                    z[...] = normals[:count].T
                else:
                    self._product(normals, count, scores)
                if mirror:
                    np.negative(z, out=z)
                for variables, kernel in self._steps:
                    kernel(z[variables], values[variables])
            out[row : row + count] = (values if self._steps else z).T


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
