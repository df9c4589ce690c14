"""Correlation matrices with the structures that simulation studies use most."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.covariance import is_labelled
from powermethod.correlation.pair import ROUNDING
from powermethod.correlation.targets import target_matrix
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.naming import MOST_VARIABLES
from powermethod.numerics.symmetric import is_numbered, is_pandas


@explained
def factor_correlation(loadings: Any, between: Any = None) -> Any:
    """The correlations of a factor model, from its standardized loadings.

    `loadings` has a row for each variable and a column for each factor, or is flat for one factor.
    `between` is the factors' correlation, in any form that `Model` takes. Labelled loadings give a
    labelled DataFrame.

    >>> factor_correlation([[0.8, 0], [0.5, 0], [0, 0.5]], between=0.5)[0].tolist()
    [1.0, 0.4, 0.2]
    """
    names, factors = None, None
    if is_pandas(loadings, "DataFrame"):
        names = None if is_numbered(loadings.index) else list(loadings.index)
        factors = list(loadings.columns)
    elif is_labelled(loadings):
        names = list(loadings.keys())
        loadings = [loadings[name] for name in names]
    table = checks.floats("loadings", loadings)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or not table.size or not np.isfinite(table).all():
        raise SpecificationError(
            "loadings must be finite numbers, in a row for each variable and a column for each "
            "factor. Write 0 where a variable does not load"
        )
    _check_size(len(table))
    with concerning("between"):
        phi = target_matrix(between, factors or [f"f{k + 1}" for k in range(table.shape[1])])
        if (least := np.linalg.eigvalsh(phi)[0]) < -ROUNDING:
            raise InfeasibleError(
                f"no factors have these correlations (least eigenvalue {least:.3g})"
            )
    matrix = table @ phi @ table.T
    place = int(matrix.diagonal().argmax())
    if (communality := matrix[place, place]) > 1 + ROUNDING:
        raise InfeasibleError(
            f"the factors explain {communality:.7g} of the variance of variable "
            f"{repr(names[place]) if names else place + 1}, which is over 1. The loadings must be "
            f"standardized: multiply that variable's by {communality**-0.5:.4g} or less"
        )
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return _labelled(matrix, names)


@explained
def autoregressive_correlation(d: int | Sequence[str], rho: float) -> Any:
    """The AR(1) matrix of d occasions, rho^|i - j|. A list of names gives a labelled DataFrame.

    >>> autoregressive_correlation(3, 0.5)[0].tolist()
    [1.0, 0.5, 0.25]
    """
    names = list(d) if np.iterable(d) and not isinstance(d, str | int) else None
    size = checks.whole("d", d if names is None else len(names), minimum=1)
    _check_size(size)
    rho = checks.finite("rho", rho)
    if abs(rho) > 1:
        raise InfeasibleError(f"rho is a correlation, so it lies from -1 to 1, not {rho:.12g}")
    occasions = np.arange(size)
    return _labelled((rho**occasions)[np.abs(occasions[:, None] - occasions)], names)


def _check_size(size: int) -> None:
    if size > MOST_VARIABLES:
        raise InfeasibleError(f"a model takes at most {MOST_VARIABLES:,} variables, not {size:,}")


def _labelled(matrix: FloatArray, names: list[Any] | None) -> Any:
    if names is None:
        return matrix
    import pandas as pd

    return pd.DataFrame(matrix, index=names, columns=names)
