"""Joint moments of order three and four: Mardia's measures, and the covariance of covariances.

A polynomial enters by its mean derivatives g_k = E[T^(k)(Z)], which fix it apart from its mean.
"""

import itertools
import math
from collections.abc import Sequence

import sympy as sp

from derive import Formula
from derive._normal import ORDERS, coefficients, expectation, z
from derive.cumulants import SHAPE, standardized_moments
from derive.hermite import basis

d, mardia_skew, mardia_kurtosis = sp.symbols("d mardia_skew mardia_kurtosis", positive=True)
skew, excess_kurtosis = SHAPE[:2]

_LETTERS = "abcd"
_PRICE = "Price's (1958) theorem, as a Taylor series in the normals' correlations"
_MARDIA = "the definitions of Mardia (1970)"


def mean_derivatives(order: int) -> list[sp.Expr]:
    """g1, g2, ... in terms of the Hermite coefficients a1, a2, ..."""
    series = sp.Add(*(a * basis(k) for k, a in enumerate(coefficients(order, "a"))))
    return [expectation(sp.expand(series.diff(z, k))) for k in range(1, order + 1)]


def _correlations(count: int) -> dict[tuple[int, int], sp.Symbol]:
    pairs = itertools.combinations(range(count), 2)
    return {(i, j): sp.Symbol(f"r_{_LETTERS[i]}{_LETTERS[j]}") for i, j in pairs}


def central_product_moment(count: int, order: int) -> sp.Expr:
    """The mean product of `count` centred polynomials of correlated normals.

    A derivative in one correlation is the mean product with those two polynomials differentiated,
    and where every correlation is 0 the mean of a product is the product of the means.
    """
    means = [(0, *coefficients(order, letter)[1:]) for letter in _LETTERS[:count]]

    def series(pairs: Sequence[tuple[tuple[int, int], sp.Symbol]], taken: list[int]) -> sp.Expr:
        if not pairs:
            return sp.Integer(1)
        ((i, j), r), *rest = pairs
        # Each polynomial is a factor as soon as no later correlation involves it.
        finished = {i, j}.difference(*(pair for pair, _ in rest))
        total = sp.Integer(0)
        for n in reversed(range(order - max(taken[i], taken[j]) + 1)):
            now = [k + n * (place in (i, j)) for place, k in enumerate(taken)]
            factor = math.prod(means[place][now[place]] for place in finished)
            total = factor * series(rest, now) + r / (n + 1) * total
        return total

    return series([*_correlations(count).items()], [0] * count)


def covariance_of_products() -> tuple[list[sp.Symbol], sp.Expr]:
    """cov(Ya Yb, Yc Yd) for centred variables, from their covariances and joint fourth cumulant."""
    t, cumulant = sp.symbols("t:4"), sp.Symbol("cumulant")
    s = {pair: sp.Symbol(r.name.replace("r", "s")) for pair, r in _correlations(4).items()}
    # Only terms with each t once at most survive the derivative, and no third cumulant does.
    generating = sp.exp(sum(s[i, j] * t[i] * t[j] for i, j in s) + cumulant * math.prod(t))
    moment = generating.diff(*t).subs(dict.fromkeys(t, 0))
    return [s[0, 2], s[0, 3], s[1, 2], s[1, 3], cumulant], moment - s[0, 1] * s[2, 3]


def independent_mardia() -> tuple[sp.Expr, sp.Expr]:
    """E[(X'Y)^3] and E[(X'X)^2], for d independent standardized variables X and their copies Y.

    In the first, a term with two distinct variables has one of them once, and so has mean 0.
    """
    third, fourth = standardized_moments()[:2]
    return d * third**2, sp.factor(d * fourth + d * (d - 1))


def _product_moment_formula(count: int, order: int) -> Formula:
    own = [g for letter in _LETTERS[:count] for g in coefficients(order, letter)[1:]]
    letters = _LETTERS[:count]
    return Formula(
        name=f"{('third', 'fourth')[count - 3]}_moment_{order}",
        arguments=(*_correlations(count).values(), *own),
        results={"moment": central_product_moment(count, order)},
        summary=f"The mean product of centred polynomials {', '.join(letters)}, by their g_k.",
        citation=_PRICE,
        definitions={
            "moment": r"\sum_{n} \prod_{u < v} \frac{r_{uv}^{n_{uv}}}{n_{uv}!} "
            rf"\prod_{{u \in \{{{', '.join(letters)}\}}}} u_{{\sum_v n_{{uv}}}}, \quad u_0 = 0"
        },
    )


def formulas() -> list[Formula]:
    arguments, covariance = covariance_of_products()
    measures = dict(zip((mardia_skew, mardia_kurtosis), independent_mardia(), strict=True))
    shape = {
        "skew": sp.solve(measures[mardia_skew] - mardia_skew, skew)[-1],
        "excess_kurtosis": sp.solve(measures[mardia_kurtosis] - mardia_kurtosis, excess_kurtosis)[
            0
        ],
    }
    return [
        Formula(
            name="mean_derivatives",
            arguments=coefficients(max(ORDERS), "a")[1:],
            results={f"g{k}": g for k, g in enumerate(mean_derivatives(max(ORDERS)), 1)},
            summary="The mean derivatives of a polynomial with Hermite coefficients a1 to a5.",
            citation="the definition of an expectation",
        ),
        *(_product_moment_formula(count, order) for count in (3, 4) for order in ORDERS),
        Formula(
            name="covariance_of_products",
            arguments=arguments,
            results={"covariance": covariance},
            summary="cov(Ya Yb, Yc Yd) for centred variables with covariances s and this cumulant.",
            citation="the cumulant generating function; Gamma in Browne (1984)",
        ),
        Formula(
            name="independent_mardia",
            arguments=(d, skew, excess_kurtosis),
            results={str(name): measure for name, measure in measures.items()},
            summary="Mardia's measures of d independent variables of one shape. With several "
            "shapes, they are the means of these.",
            citation=_MARDIA,
        ),
        Formula(
            name="shape_for_mardia",
            arguments=(d, mardia_skew, mardia_kurtosis),
            results=shape,
            summary="The common shape that gives d independent variables these Mardia's measures.",
            citation=f"{_MARDIA}, solved as in Qu, Liu and Zhang (2020)",
        ),
    ]
