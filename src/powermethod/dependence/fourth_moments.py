"""Mardia's measures and the asymptotic covariance matrix, for polynomials of correlated normals."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.dependence.base import Coupling
from powermethod.dependence.gaussian import GaussianCoupling
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.margins.base import Margin
from powermethod.messages import listed
from powermethod_solvers import fourth_moments as derived

# Gamma then has 5,050 rows, and takes 200 MB.
MOST_VARIABLES = 100
_AT_ONCE = 1 << 12
# Rounding errors in Mardia's kurtosis grow as the square of one over this.
_LEAST_EIGENVALUE = 1e-5
_OFFERED = (
    "Mardia's measures and the asymptotic covariance are offered for polynomial and normal margins "
    "under the Gaussian copula, and for an IndependentGenerator"
)


class Mardia(NamedTuple):
    """Mardia's (1970) measures. For d normal variables they are 0 and d (d + 2)."""

    mardia_skew: float
    mardia_kurtosis: float


def mardia(margins: Mapping[str, Margin], coupling: Coupling) -> Mardia:
    moments = _Moments(margins, coupling)
    values, vectors = np.linalg.eigh(coupling.correlation("pearson"))
    if values[0] < _LEAST_EIGENVALUE:
        raise InfeasibleError(
            "Mardia's measures need the inverse of the correlation matrix, which is singular or "
            f"nearly so (least eigenvalue {max(values[0], 0):.3g}). Weaken the correlations of "
            f"{list(margins)[int(np.abs(vectors[:, 0]).argmax())]!r}, or leave it out"
        )
    whitening = vectors / np.sqrt(values)
    third = moments.third()
    for _ in range(3):
        third = np.tensordot(third, whitening, (0, 0))
    first, second = pairs(len(margins))
    weights = (whitening @ whitening.T)[first, second] * np.where(first == second, 1, 2)
    return Mardia(float(np.sum(third**2)), float(weights @ moments.fourth() @ weights))


def asymptotic_covariance(margins: Mapping[str, Margin], coupling: Coupling) -> FloatArray:
    """Gamma: n times the covariance matrix of the sample covariances, in the order of `pairs`."""
    gamma = _Moments(margins, coupling).fourth()
    first, second = pairs(len(margins))
    correlations = coupling.correlation("pearson")[first, second]
    sd = np.array([margin.std() for margin in margins.values()])
    units = sd[first] * sd[second]
    for row, correlation, unit in zip(gamma, correlations, units, strict=True):
        row[:] = (row - correlation * correlations) * (unit * units)
    return gamma


def pairs(count: int) -> tuple[IndexArray, IndexArray]:
    """The covariances in lavaan's order, down each column of the lower triangle."""
    if count > MOST_VARIABLES:
        raise InfeasibleError(
            f"fourth moments are offered for at most {MOST_VARIABLES} variables, not {count:,}"
        )
    first, second = np.triu_indices(count)
    return first, second


class _Moments:
    """The joint moments of the standardized variables."""

    def __init__(self, margins: Mapping[str, Margin], coupling: Coupling) -> None:
        if not isinstance(coupling, GaussianCoupling):
            raise SpecificationError(
                f"{_OFFERED}. This model has another dependence: estimate them from a large sample"
            )
        if others := [name for name, margin in margins.items() if not _is_polynomial(margin)]:
            raise SpecificationError(
                f"{_OFFERED}. That leaves out the margins of {listed(others)}: use "
                "Polynomial.from_moments there, or estimate them from a large sample"
            )
        self._pairs, self._r = pairs(len(margins)), coupling.intermediate
        series = np.zeros((5, len(margins)))
        for column, margin in zip(series.T, margins.values(), strict=True):
            coefficients = np.asarray(margin.score("pearson").source)
            column[: coefficients.size] = coefficients
        self._is_cubic = not series[3:].any()
        self._derivatives = np.array(derived.mean_derivatives(*series))[
            : 3 if self._is_cubic else 5
        ]

    def third(self) -> FloatArray:
        """E[Yi Yj Yk], with an axis for each."""
        formula = derived.third_moment_3 if self._is_cubic else derived.third_moment_5
        every = np.arange(len(self._r))
        return np.array(
            [formula(*self._arguments(i, every[:, None], every)) for i in every.tolist()]
        )

    def fourth(self) -> FloatArray:
        """E[Yi Yj Yk Yl], with a row for each pair i, j and a column for each pair k, l."""
        formula = derived.fourth_moment_3 if self._is_cubic else derived.fourth_moment_5
        first, second = self._pairs
        place = np.empty(self._r.shape, dtype=np.intp)
        place[first, second] = np.arange(first.size)
        result = np.empty((first.size, first.size))
        for left, right in _parts(*np.nonzero(second[:, None] <= first)):
            # Four variables in order give the moment of each way of pairing them.
            a, b, c, d = first[left], second[left], first[right], second[right]
            moments = formula(*self._arguments(a, b, c, d))
            for row, column in [
                (left, right),
                (place[a, c], place[b, d]),
                (place[a, d], place[b, c]),
            ]:
                result[row, column] = result[column, row] = moments
        return result

    def _arguments(self, *places: IndexArray | int) -> Iterator[FloatArray]:
        for count, first in enumerate(places, start=1):
            yield from (self._r[first, second] for second in places[count:])
        for place in places:
            yield from self._derivatives.take(place, axis=1)


def _is_polynomial(margin: Margin) -> bool:
    return margin.family in ("polynomial", "normal") and margin.untruncated is margin


def _parts(left: IndexArray, right: IndexArray) -> Iterator[tuple[IndexArray, IndexArray]]:
    for start in range(0, left.size, _AT_ONCE):
        yield left[start : start + _AT_ONCE], right[start : start + _AT_ONCE]
