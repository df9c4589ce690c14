"""The cumulants of a sample."""

import math

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.messages import shown
from powermethod.shape.moments import Cumulants, cumulants_from_central_moments
from powermethod_solvers.k_statistics import k_statistics

# The sixth k-statistic averages over six distinct values.
_LEAST_FISHER_SIZE = 6


def check_method(method: str) -> None:
    if not isinstance(method, str) or method not in ("moments", "fisher"):
        raise SpecificationError(f'method must be "moments" or "fisher", not {shown(method)}')


def checked_sample(x: ArrayLike) -> FloatArray:
    """The finite values of one variable, not all the same."""
    data = checks.floats("the data", x)
    if isinstance(x, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(x), np.nan, data)
    if missing := np.count_nonzero(np.isnan(data)):
        raise SpecificationError(
            f"the data have missing values (NaN): {missing:,} of {data.size:,}. Leave them out"
        )
    data = checks.vector("the data", data)
    if data.size < 2:
        raise SpecificationError(f"the data must hold at least 2 values, not {data.size}")
    if data.min() == data.max():
        raise SpecificationError(f"the data are constant: every value is {data[0]:.15g}")
    return data


def sample_cumulants(x: ArrayLike, *, method: str = "moments") -> Cumulants:
    """The mean, sd and standardized cumulants 3 to 6 of a sample.

    "moments" describes the sample itself, with divisor n. "fisher" standardizes the k-statistics,
    which are unbiased for the population's cumulants; its sd has divisor n - 1.

    >>> sample_cumulants([0, 0, 0, 0, 0, 6], method="fisher")[:3]
    (1.0, 2.449489..., 2.449489...)
    """
    check_method(method)
    data = checked_sample(x)
    if method == "fisher" and data.size < _LEAST_FISHER_SIZE:
        raise SpecificationError(
            f'method="fisher" needs at least {_LEAST_FISHER_SIZE} values, not {data.size}. '
            'Use method="moments"'
        )
    # A power of two scales exactly, and keeps sums and sixth powers within range.
    exponent = int(np.frexp(np.abs(data).max())[1])
    with np.errstate(under="ignore"):
        deviations = np.ldexp(data, -exponent)
        center = deviations.mean()
        deviations -= center
        # When the mean is large beside the sd, its rounding error would pass for skew.
        remainder = deviations.mean()
        deviations -= remainder
        power, moments = deviations.copy(), []
        for _ in range(5):
            power *= deviations
            moments.append(float(power.mean()))
    if method == "moments":
        _, sd, *shape = cumulants_from_central_moments(0.0, moments)
    else:
        variance, *higher = map(float, k_statistics(data.size, *moments))
        sd = math.sqrt(variance)
        shape = [k / sd**order for order, k in enumerate(higher, 3)]
    try:
        return Cumulants(math.ldexp(center + remainder, exponent), math.ldexp(sd, exponent), *shape)
    except OverflowError:
        raise SpecificationError("the sd of the data overflows. Use larger units") from None
