"""From independent normals to values: a linear map, and then a function for each variable."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import concerning
from powermethod.margins.base import Kernel, Margin
from powermethod.sampling.tile import Tile


class Transform:
    """Multiplies each row of `width` normals by the square `factor`, and applies the `kernels`.

    Either may be None. A row's values never depend on the rows that are made with it, to the last
    bit, as they would in a plain matrix product. `out` may have any strides.
    """

    def __init__(
        self, width: int, factor: FloatArray | None = None, kernels: Sequence[Kernel] | None = None
    ) -> None:
        self.width, self._factor = width, factor
        self._kernels = [_unchanged] * width if kernels is None else kernels

    @classmethod
    def of_margins(cls, margins: Mapping[str, Margin], factor: FloatArray | None = None) -> Self:
        kernels = []
        for name, margin in margins.items():
            with concerning(f"variable {name!r}"):
                kernels.append(margin.kernel)
        return cls(len(kernels), factor, kernels)

    def apply(self, normals: FloatArray, out: FloatArray) -> None:
        """Write the values of these finite normals. `out` may be `normals` itself."""
        tile = Tile(self._factor, self._kernels, max(len(out), 1))
        for row in range(0, len(out), tile.rows):
            part = normals[row : row + tile.rows]
            tile.load(part)
            tile.write(len(part), out[row : row + tile.rows])

    def draw(
        self, entropy: Sequence[int], key: Sequence[int], skip: int, mirror: bool, out: FloatArray
    ) -> None:
        """Write the values of one block's rows, from row `skip` on."""
        seed = np.random.SeedSequence(entropy, spawn_key=key)
        generator, stop = np.random.Generator(np.random.SFC64(seed)), skip + len(out)
        tile = Tile(self._factor, self._kernels, stop)
        for row in range(0, stop, tile.rows):
            count = min(tile.rows, stop - row)
            tile.draw(generator, count)
            if row + count > skip:
                tile.write(count, out[max(row - skip, 0) : row + count - skip], mirror=mirror)


def _unchanged(z: FloatArray, out: FloatArray) -> None:
    out[...] = z
