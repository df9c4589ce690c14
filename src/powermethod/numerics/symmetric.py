"""Read an argument that is a symmetric matrix, with labels or without."""

import sys
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError

# Allows for rounding in the program that computed the matrix, and for no typing slip.
_SYMMETRY_TOLERANCE = 1e-10
_TILE = 256


def symmetric_matrix(name: str, values: Any, labels: Sequence[Any] | None = None) -> FloatArray:
    """An exactly symmetric copy of a square matrix of finite numbers."""
    matrix = checks.floats(name, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise SpecificationError(f"{name} must be square and not empty, not shape {matrix.shape}")

    def entry(row: int, column: int) -> str:
        names = range(1, len(matrix) + 1) if labels is None else labels
        return f"row {names[row]}, column {names[column]} is {matrix[row, column]:.12g}"

    if not np.isfinite([matrix.min(), matrix.max()]).all():
        raise SpecificationError(
            f"{name} must be finite, but {entry(*np.argwhere(~np.isfinite(matrix))[0])}"
        )
    if _is_symmetric(matrix):
        return matrix.copy()
    half = matrix / 2
    scale = np.sqrt(np.abs(np.diag(half)))
    allowed = _SYMMETRY_TOLERANCE * np.maximum(np.outer(scale, scale), np.abs(half))
    uneven = np.argwhere(np.abs(half - half.T) > allowed)
    if uneven.size:
        row, column = uneven[0]
        is_triangle = not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any())
        advice = "Fill in the empty triangle" if is_triangle else "Correct one of them"
        raise SpecificationError(
            f"{name} must be symmetric, but {entry(row, column)} and {entry(column, row)}. {advice}"
        )
    return np.where(matrix == matrix.T, matrix, half + half.T)


def _is_symmetric(matrix: FloatArray) -> bool:
    """By tiles, since reading down the whole of a large matrix's columns defeats the cache."""
    bands = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    return all(
        np.array_equal(matrix[rows, columns], matrix[columns, rows].T)
        for rows, columns in combinations_with_replacement(bands, 2)
    )


def from_lower_triangle(rows: Any) -> Any:
    """The whole matrix, if `rows` are lists of 1, 2, 3, ... numbers. Anything else is unchanged."""
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == length for length, row in enumerate(rows, 1)
    ):
        return rows
    matrix = np.empty((len(rows), len(rows)))
    for i, row in enumerate(rows):
        matrix[i, : i + 1] = matrix[: i + 1, i] = checks.vector(f"row {i + 1} of the matrix", row)
    return matrix


def is_pandas(value: object, kind: str) -> bool:
    """Whether `value` is a pandas object of that class, without importing pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def is_numbered(labels: Any) -> bool:
    """Whether labels only count from 0, as pandas' do by default."""
    return list(labels) == list(range(len(labels)))


def by_label(name: str, frame: Any) -> Any:
    """A square DataFrame with its rows in the order of its columns.

    Rows that are merely numbered from 0 are taken to be in that order already.
    """
    rows, columns = list(frame.index), list(frame.columns)
    if rows == columns or len(rows) != len(columns):
        return frame
    if frame.columns.is_unique and set(rows) == set(columns):
        return frame.reindex(index=frame.columns)
    if is_numbered(rows):
        return frame
    raise SpecificationError(
        f"{name} must have the same labels, once each, on its rows and its columns, but has "
        + next(
            (f"a row {row!r} and no such column" for row in rows if row not in columns),
            "a repeated label",
        )
    )
