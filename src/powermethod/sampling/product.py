"""The product of a factor and many rows of normals, by the BLAS."""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.blas import single_threaded_blas

# A BLAS may round differently for another shape, so every product takes exactly this many rows.
PRODUCT_ROWS = 256
# The factor is cut into about this many bands, which leave out most zeros of a triangle.
_BANDS, _LEAST_BAND = 8, 48


class Product:
    def __init__(self, factor: FloatArray) -> None:
        self._bands = []
        size = max(-(-len(factor) // (8 * _BANDS)) * 8, _LEAST_BAND)
        for first in range(0, len(factor), size):
            band = factor[first : first + size]
            used = np.flatnonzero(band.any(axis=0)).max(initial=0) + 1
            self._bands.append((slice(first, first + size), band[:, :used]))

    def __call__(self, normals: FloatArray, count: int, scores: FloatArray) -> None:
        """L Z' for the first `count` rows, and any others in their multiple of `PRODUCT_ROWS`.

        Both arrays are contiguous. `scores` has a row for each variable.
        """
        d, parts = len(scores), -(-count // PRODUCT_ROWS)
        given = normals.reshape(-1, PRODUCT_ROWS, d)[:parts].swapaxes(1, 2)
        made = scores.reshape(d, -1, PRODUCT_ROWS)[:, :parts].swapaxes(0, 1)
        with single_threaded_blas():
            for variables, band in self._bands:
                np.matmul(band, given[:, : band.shape[1]], out=made[:, variables])


def whole_products(rows: int) -> int:
    """The fewest rows that hold these, and that `Product` can take."""
    return -(-max(rows, 1) // PRODUCT_ROWS) * PRODUCT_ROWS
