"""The negative binomial count: P(Y = k) = C(k + size - 1, k) prob^size (1 - prob)^k."""

from typing import Any

import numpy as np
from scipy.special import betainc, betaincc, betaln

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.count import Count
from powermethod_solvers.counts import negative_binomial_cumulants, negative_binomial_mean

_SMALLEST_SIZE, _LARGEST_SIZE = 1e-9, 1e15
_LEAST_MIRRORED, _MOST_MAGNIFIED = 0.01, 1000


@explained
class NegativeBinomial(Count):
    """The failures before `size` successes, as in R and SciPy. Give `prob` or `mean`.

    The variance is mean + mean^2 / size, and `size` need not be whole. Both `prob` and `mean`
    describe the count before any extra zeros are mixed in.

    >>> round(NegativeBinomial(3, prob=0.4).mean(), 12)
    4.5
    """

    _family_key = "negative_binomial"

    def __init__(
        self,
        size: float,
        *,
        prob: float | None = None,
        mean: float | None = None,
        zero_inflation: float = 0,
    ) -> None:
        self._size = checks.positive("size", size)
        if not _SMALLEST_SIZE <= self._size <= _LARGEST_SIZE:
            raise InfeasibleError(
                f"size must lie from {_SMALLEST_SIZE:g} to {_LARGEST_SIZE:g}, not {self._size:g}"
            )
        if (prob is None) == (mean is None):
            raise SpecificationError("a negative binomial needs one of prob and mean, and not both")
        self._prob = None if prob is None else checks.finite("prob", prob)
        if self._prob is not None:
            if not 0 < self._prob < 1:
                raise SpecificationError(
                    f"prob must lie strictly between 0 and 1, not {self._prob:g}"
                )
            mean = float(negative_binomial_mean(self._size, self._prob))
        super().__init__(checks.positive("mean", mean), zero_inflation)

    @property
    def parameters(self) -> dict[str, Any]:
        given = {"mean": self._mean} if self._prob is None else {"prob": self._prob}
        return self._with_zero_inflation({"size": self._size} | given)

    def _plain_tails(self, k: FloatArray) -> tuple[FloatArray, FloatArray]:
        size, mean = self._size, self._mean
        # Of prob and 1 - prob, only the smaller has all its digits.
        if size <= mean:
            return _beta_tails(size, k + 1, size / (size + mean))
        return _beta_tails(k + 1, size, mean / (size + mean))[::-1]

    def _plain_logpmf(self, k: FloatArray) -> FloatArray:
        size, mean = self._size, self._mean
        ways = -np.log(k + size) - betaln(size, k + 1)
        logpmf: FloatArray = ways - size * np.log1p(mean / size) - k * np.log1p(size / mean)
        return logpmf

    def _plain_cumulants(self) -> tuple[Any, ...]:
        return negative_binomial_cumulants(self._size, self._mean)


def _beta_tails(
    a: FloatArray | float, b: FloatArray | float, x: float
) -> tuple[FloatArray, FloatArray]:
    below = betainc(a, b, x)
    # The complement is needed only where subtraction would lose digits.
    above, small = 1 - below, below > 0.99
    if x > _LEAST_MIRRORED:
        # This is ten times as quick as betaincc, but magnifies the rounding of 1 - x by about b.
        betainc(b, a, 1 - x, out=above, where=small)
        small &= (b > _MOST_MAGNIFIED) & (above > 0)
    return below, betaincc(a, b, x, out=above, where=small)
