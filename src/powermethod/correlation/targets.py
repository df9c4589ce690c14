"""Read a target correlation, in any of its forms, as a matrix."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.pair import ROUNDING
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.messages import listed
from powermethod.numerics.symmetric import (
    by_label,
    from_lower_triangle,
    is_numbered,
    is_pandas,
    symmetric_matrix,
)


def target_matrix(correlation: Any, names: Sequence[str]) -> FloatArray:
    """From nothing, one number, a dict of pairs, a labelled DataFrame or a matrix."""
    if correlation is None:
        return np.eye(len(names))
    if isinstance(correlation, str | os.PathLike):
        raise SpecificationError(
            f"correlation must be a number, pairs or a matrix, not {correlation!r}. "
            "read_correlation reads a matrix from a file"
        )
    if isinstance(correlation, Mapping):
        matrix = _from_pairs(correlation, names)
    elif is_pandas(correlation, "DataFrame"):
        matrix = _from_matrix(_aligned(correlation, names), names)
    elif np.isscalar(correlation) or getattr(correlation, "ndim", None) == 0:
        matrix = np.full((len(names), len(names)), checks.finite("correlation", correlation))
        np.fill_diagonal(matrix, 1.0)
    else:
        matrix = _from_matrix(from_lower_triangle(correlation), names)
    largest = max(matrix.max(), -matrix.min())
    if largest > 1 + ROUNDING:
        i, j = np.argwhere(np.abs(matrix) > 1 + ROUNDING)[0]
        raise InfeasibleError(
            f"{names[i]!r} and {names[j]!r} cannot have a correlation of {matrix[i, j]:.12g}: "
            "a correlation lies from -1 to 1"
        )
    return matrix.clip(-1, 1, out=matrix) if largest > 1 else matrix


def _from_matrix(values: Any, names: Sequence[str]) -> FloatArray:
    array, count = checks.floats("correlation", values), len(names)
    if array.shape != (count, count):
        raise SpecificationError(
            f"correlation must be a {count} by {count} matrix, a row and a column for each "
            f"variable, not shape {array.shape}"
        )
    matrix = symmetric_matrix("correlation", array, list(map(repr, names)))
    off = np.flatnonzero(np.abs(matrix.diagonal() - 1) > ROUNDING)
    if off.size:
        raise SpecificationError(
            f"correlation must have 1 on its diagonal, but has {matrix[off[0], off[0]]:.12g} for "
            f"{names[off[0]]!r}. Scale a covariance matrix to correlations first"
        )
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _aligned(frame: Any, names: Sequence[str]) -> Any:
    """The values of a DataFrame in the model's order. One that is only numbered has no labels."""
    numbered = [is_numbered(axis) for axis in (frame.index, frame.columns)]
    if all(numbered) or frame.shape[0] != frame.shape[1]:
        return frame
    frame = by_label("correlation", frame.T).T if numbered[1] else by_label("correlation", frame)
    labels = list(frame.index if numbered[1] else frame.columns)
    places, known = {label: place for place, label in enumerate(labels)}, set(names)
    faults = {
        "lacks": [name for name in names if name not in places],
        "has the unknown": [label for label in labels if label not in known],
        "repeats": [label for place, label in enumerate(labels) if places[label] != place],
    }
    if any(faults.values()):
        found = " and ".join(f"{fault} {listed(items)}" for fault, items in faults.items() if items)
        raise SpecificationError(
            f"correlation is aligned by name, but it {found}. Give the margins as a dict with the "
            "frame's labels, or select the rows and columns that belong to the model"
        )
    order = [places[name] for name in names]
    return frame.iloc[order, order]


def _from_pairs(pairs: Mapping[Any, Any], names: Sequence[str]) -> FloatArray:
    places = {name: place for place, name in enumerate(names)}

    def place_of(key: Any) -> int:
        if isinstance(key, numbers.Integral) and 0 <= int(key) < len(names):
            return int(key)
        if key not in places:
            raise SpecificationError(
                f"correlation names {key!r}, but the variables are {listed(names)}"
            )
        return places[key]

    matrix = np.eye(len(names))
    given: dict[tuple[int, int], float] = {}
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise SpecificationError(
                f'a key of correlation must be a pair of names, such as ("a", "b"), not {pair!r}'
            )
        i, j = sorted(map(place_of, pair))
        subject = f"the correlation of {names[i]!r} and {names[j]!r}"
        number = checks.finite(subject, value)
        if i == j and number != 1:
            raise SpecificationError(f"{subject}, a variable with itself, is 1, not {number:g}")
        if given.setdefault((i, j), number) != number:
            raise SpecificationError(f"{subject} is given twice, as {given[i, j]:g} and {number:g}")
        matrix[i, j] = matrix[j, i] = number
    return matrix
