"""Apply a function to each pair of a symmetric matrix, a batch at a time."""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from powermethod.arrays import BoolArray, FloatArray, IndexArray
from powermethod.sampling.threads import share_out, worker_count

_PAIRS_AT_ONCE = 1 << 16
# Fewer variables are done sooner as a list of pairs.
_LEAST_TILED = 100
_TILE = 384

# Takes the two places of each pair, and its value.
PairFunction = Callable[[IndexArray, IndexArray, FloatArray], FloatArray]


class Tile(NamedTuple):
    """A block of the matrix. `found` starts as NaN, and stays so where a result is not sure."""

    rows: IndexArray
    columns: IndexArray
    given: FloatArray
    found: FloatArray
    spare: FloatArray


TileFunction = Callable[[Tile], None]


def by_pairs(
    function: PairFunction, matrix: FloatArray, first_try: TileFunction | None = None
) -> FloatArray:
    """Apply `function` off the diagonal. Zero stays zero: independence is exact both ways.

    A large matrix goes through `first_try` on every core, and `function` gets what that leaves.
    """
    waiting: FloatArray | BoolArray
    if first_try is not None and len(matrix) >= _LEAST_TILED:
        result, waiting = _by_tiles(first_try, matrix)
    else:
        result, waiting = np.eye(len(matrix)), matrix
    for first, second in _nonzero_pairs(waiting):
        values = function(first, second, matrix[first, second])
        result[first, second] = result[second, first] = values
    return result


def _by_tiles(function: TileFunction, matrix: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The result, and above the diagonal which of its pairs are still to be found."""
    result, waiting = np.zeros(matrix.shape), np.zeros(matrix.shape, dtype=bool)
    places = np.arange(len(matrix))
    bands = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    tiles = list(combinations_with_replacement(bands, 2))

    def work(jobs: Iterator[int]) -> None:
        # Fresh memory for each tile would cost as much as its arithmetic.
        memory = np.empty((3, min(_TILE, len(matrix)) ** 2))
        for rows, columns in map(tiles.__getitem__, jobs):
            block = np.triu(matrix[rows, rows], 1) if rows == columns else matrix[rows, columns]
            given, found, spare = (part[: block.size].reshape(block.shape) for part in memory)
            given[...] = block
            if (is_zero := given == 0).all():
                continue
            found.fill(np.nan)
            function(Tile(places[rows], places[columns], given, found, spare))
            found[is_zero] = 0
            np.isnan(found, out=waiting[rows, columns])
            result[rows, columns] = found
            result[columns, rows] = found + found.T if rows == columns else found.T

    share_out(work, range(len(tiles)), worker_count(None))
    np.fill_diagonal(result, 1.0)
    return result, waiting


def _nonzero_pairs(matrix: FloatArray | BoolArray) -> Iterator[tuple[IndexArray, IndexArray]]:
    """Batches of the pairs above the diagonal, in order. Sparse rows share a batch."""
    size, batch, count = len(matrix), [], 0
    rows = max(_PAIRS_AT_ONCE // size, 1)
    for start in range(0, size, rows):
        first, second = np.divmod(np.flatnonzero(matrix[start : start + rows]), size)
        first += start
        above = first < second
        batch.append((first[above], second[above]))
        count += batch[-1][0].size
        if count and (2 * count >= _PAIRS_AT_ONCE or start + rows >= size):
            first, second = map(np.concatenate, zip(*batch, strict=True))
            yield first, second
            batch, count = [], 0
