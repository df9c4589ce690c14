"""The Poisson count: P(Y = k) = exp(-mean) mean^k / k!."""

from typing import Any

from scipy.special import gammaln, xlogy

from powermethod.arrays import FloatArray
from powermethod.keywords import explained
from powermethod.margins.count import Count
from powermethod.numerics.count_tails import poisson_tails
from powermethod_solvers.counts import poisson_cumulants


@explained
class Poisson(Count):
    """A Poisson count. `mean` is that of the count before any extra zeros are mixed in.

    >>> Poisson(2.5, zero_inflation=0.2).mean()
    2.0
    """

    _family_key = "poisson"

    def __init__(self, mean: float, *, zero_inflation: float = 0) -> None:
        super().__init__(mean, zero_inflation)

    @property
    def parameters(self) -> dict[str, Any]:
        return self._with_zero_inflation({"mean": self._mean})

    def _plain_tails(self, k: FloatArray) -> tuple[FloatArray, FloatArray]:
        return poisson_tails(k, self._mean)

    def _plain_logpmf(self, k: FloatArray) -> FloatArray:
        logpmf: FloatArray = xlogy(k, self._mean) - self._mean - gammaln(k + 1)
        return logpmf

    def _plain_cumulants(self) -> tuple[Any, ...]:
        return poisson_cumulants(self._mean)
