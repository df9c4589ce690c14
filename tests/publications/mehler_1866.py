"""The expansions that solve pairs of polynomials, against the series that solves any pair.

`derive.correlation` finds the expansions from the moments of the bivariate normal, with no Hermite
polynomial. So each identity here, in symbols for every coefficient, is a proof. The audit of the
generated code then ties them to `powermethod_solvers.correlation`.
"""

from functools import partial

import sympy as sp

from audit import Claim, Evidence, Source
from derive import correlation
from derive._normal import ORDERS, coefficients
from derive.hermite import power_to_hermite

SOURCE = Source(
    "Mehler (1866)",
    "Mehler, F. G. (1866). Ueber die Entwicklung einer Function von beliebig vielen Variablen nach "
    "Laplaceschen Functionen höherer Ordnung. *Journal für die reine und angewandte Mathematik*, "
    "66, 161-176. The series is stated in today's notation: a and b are the coefficients of two "
    "polynomials in the orthonormal Hermite basis, and r is the correlation of their normals.",
)


def _series(order, start):
    """The sum of a_k b_k r^k, and the sums of the squares of a_k and b_k, from k = `start`."""
    second = dict(zip(coefficients(order), coefficients(order, "d"), strict=True))
    terms = list(enumerate(power_to_hermite(order)))[start:]
    squares = sum(a**2 for _, a in terms)
    products = sum(a * a.xreplace(second) * correlation.r**k for k, a in terms)
    return products, squares, squares.xreplace(second)


def _identical(difference, order):
    proved = sp.expand(difference) == 0
    return Evidence(
        proved, f"{'an' if proved else 'no'} identity in r and {2 * order + 2} coefficients"
    )


def _product_moment(order):
    return _identical(correlation.product_moment(order) - _series(order, 0)[0], order)


def _correlation(order):
    products, *variances = _series(order, 1)
    sds = sp.Mul(*(sp.sqrt(sp.expand(variance)) for variance in variances))
    # With each variance expanded under its root, equal roots cancel.
    expansion = correlation.correlation(order).replace(
        lambda part: part.is_Pow and not part.exp.is_Integer,
        lambda power: sp.expand(power.base) ** power.exp,
    )
    return _identical(expansion * sds - products, order)


ITEMS = [
    Claim(
        f"the series, against `{name}_{order}`",
        statement,
        partial(prove, order),
        note="Proved symbolically.",
    )
    for order in ORDERS
    for name, statement, prove in [
        ("product_moment", "E[Y1 Y2] is the sum of a_k b_k r^k from k = 0", _product_moment),
        ("correlation", "The correlation is that sum from k = 1, over both sds", _correlation),
    ]
]
