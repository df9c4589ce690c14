"""The cumulants of data or of a distribution."""

from typing import Any

from powermethod.errors import InfeasibleError
from powermethod.keywords import explained
from powermethod.margins.scipy_margin import as_margin, is_distribution
from powermethod.shape import Cumulants
from powermethod.shape.sample import check_method, sample_cumulants


@explained
def cumulants(data_or_distribution: Any, *, method: str = "moments") -> Cumulants:
    """The mean, sd and standardized cumulants 3 to 6 of data, a margin or a SciPy distribution.

    For data, `method="moments"` describes the sample itself, with divisor n. `method="fisher"`
    uses Fisher's k-statistics, as SAS, SPSS and Excel do for skew and kurtosis. These are unbiased
    before they are standardized, and need six values. In small samples they can fall outside the
    shapes that any distribution has. Missing values are refused.

    A distribution's cumulants are its own, whatever the method. If one does not exist, the
    `InfeasibleError` names it.

    >>> cumulants([1, 1, 3, 3])
    Cumulants(mean=2.0, sd=1.0, skew=0.0, excess_kurtosis=-2.0, fifth=0.0, sixth=16.0)
    >>> from scipy import stats
    >>> [round(value, 6) for value in cumulants(stats.expon())]
    [1.0, 1.0, 2.0, 6.0, 24.0, 120.0]
    """
    check_method(method)
    if not is_distribution(data_or_distribution):
        return sample_cumulants(data_or_distribution, method=method)
    margin = as_margin(data_or_distribution)
    try:
        return margin.cumulants()
    except InfeasibleError as error:
        raise InfeasibleError(
            f"{error}. For lower moments alone, call mean(), std(), skew() or excess_kurtosis() "
            "on as_margin(distribution)"
        ) from None
