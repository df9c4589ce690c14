"""Read a covariance matrix, and the figures that go with each of its variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError, concerning
from powermethod.messages import listed, shown, suggestion
from powermethod.numerics.symmetric import (
    by_label,
    from_lower_triangle,
    is_numbered,
    is_pandas,
    symmetric_matrix,
)


def read_covariance(cov: Any, *others: Any) -> tuple[tuple[str, ...], FloatArray]:
    """The names and the matrix. The names are its labels, or those of the `others`, or x1, ..."""
    labels = None
    if is_pandas(cov, "DataFrame"):
        if not is_numbered(cov.columns):
            cov = by_label("cov", cov)
            labels = list(cov.columns)
        elif not is_numbered(cov.index):
            labels = list(cov.index)
    else:
        cov = from_lower_triangle(cov)
    matrix = symmetric_matrix("cov", cov, labels)
    if labels is None:
        usual = [f"x{number}" for number in range(1, len(matrix) + 1)]
        keys = [list(values.keys()) for values in others if is_labelled(values)]
        whole = [each for each in keys if len(each) == len(usual) and set(each) != set(usual)]
        labels = whole[0] if whole else usual
    names = tuple(map(str, labels))
    if len(set(names)) < len(names):
        raise SpecificationError(f"the labels of cov must differ, but are {listed(names)}")
    for name, variance in zip(names, matrix.diagonal().tolist(), strict=True):
        checks.positive(f"the variance of {name!r}", variance)
    return names, matrix


def per_variable(name: str, values: Any, names: Sequence[str]) -> FloatArray:
    """From one number, a list in order, or a dict or Series by name, which leaves others at 0."""
    if is_labelled(values):
        figures = dict.fromkeys(names, 0.0)
        if len(set(map(str, values.keys()))) < len(values):
            raise SpecificationError(f"{name} names a variable twice: {listed([*values.keys()])}")
        for key, value in values.items():
            if str(key) not in figures:
                hint = suggestion(str(key), names, "variables")
                raise SpecificationError(f"{name} names the unknown variable {shown(key)}. {hint}")
            with concerning(f"variable {key!r}"):
                figures[str(key)] = checks.finite(name, value)
        return np.array(list(figures.values()))
    if isinstance(values, str) or not np.iterable(values):
        return np.full(len(names), checks.finite(name, values))
    array = checks.vector(name, values)
    if array.size != len(names):
        raise SpecificationError(
            f"{name} must be one number, or one for each of the {len(names)} variables, "
            f"not {array.size}"
        )
    return array


def is_labelled(values: Any) -> bool:
    """Whether it is a dict, or a Series whose index is more than a count from 0."""
    return isinstance(values, Mapping) or (
        is_pandas(values, "Series") and not is_numbered(values.index)
    )
