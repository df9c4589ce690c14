"""The cumulants of a margin that has no formulas for them."""

from itertools import zip_longest

from powermethod.numerics.piecewise import Piecewise
from powermethod.shape import Cumulants, cumulants_from_central_moments

_QUADRATURE_ERROR = 1e-10


def integrated_cumulants(function: Piecewise, order: int, origin: float) -> Cumulants:
    """Those of origin + function(Z), up to `order`; later ones are meaningless."""
    mean, sd = function.mean_and_sd()
    standard = function.rescaled(mean, sd)
    moments = [standard.moment(k) if k <= order else 0.0 for k in range(3, 7)]
    shape = cumulants_from_central_moments(0.0, [1.0, *moments])[2:]
    # What lies below the quadrature's error is the zero of a symmetric or normal shape.
    noise = [_QUADRATURE_ERROR * standard.moment(k, absolute=True) for k in range(3, order + 1)]
    tidy = [0.0 if abs(c) < e else c for c, e in zip_longest(shape, noise, fillvalue=0.0)]
    mean = 0.0 if abs(mean) < 1e-3 * _QUADRATURE_ERROR * sd and order > 1 else mean
    return Cumulants(origin + mean, sd, *tidy)
