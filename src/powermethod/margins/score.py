"""What the correlation equation needs to know of a margin."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.piecewise import Piecewise, hermite_series

Kind: TypeAlias = Literal["pearson", "spearman"]

# The least share of the variance that a sum of squared coefficients can tell from none.
_ROUNDING = 2e-15


class Score:
    """A function of z with mean 0 and variance 1: a margin's transform, or its mid-rank.

    It is given piecewise or, for a polynomial, by its whole Hermite series from degree 1.
    """

    def __init__(self, source: Piecewise | FloatArray, *, increasing: bool = True) -> None:
        self.increasing = increasing
        self._coefficients: dict[int, FloatArray] = {}
        self.source: Piecewise | FloatArray = (
            source.standardized() if isinstance(source, Piecewise) else source / math.hypot(*source)
        )


def expand(scores: Sequence[Score], terms: int) -> tuple[FloatArray, FloatArray]:
    """The Hermite coefficients of degree 1 to `terms`, a column each, and the norms of the rest.

    Each score's coefficients are computed once. The norms come from Parseval's identity.
    """
    missing = {
        score: score.source
        for score in scores
        if not isinstance(score.source, np.ndarray) and terms not in score._coefficients
    }
    for score, series in zip(missing, hermite_series(list(missing.values()), terms), strict=True):
        score._coefficients[terms] = series
    table, endless = np.zeros((terms, len(scores))), np.zeros(len(scores))
    for column, score in enumerate(scores):
        if isinstance(score.source, np.ndarray):
            table[: score.source.size, column] = score.source
        else:
            table[:, column], endless[column] = score._coefficients[terms], 1.0
    return table, endless * np.sqrt(np.maximum(1 - (table * table).sum(axis=0), _ROUNDING))
