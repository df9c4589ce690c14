"""The slope of Kendall's tau in the correlation r of two normals, where s = sqrt(1 - r^2).

Tau is the mean of sign(X - X') sign(Y - Y') over two independent rows. By Price's (1958) theorem
its slope is a sum over the places where each sign jumps: at an edge between tied values, or where
two untied values are equal. Each term integrates a product of normal densities over a rectangle.
"""

import sympy as sp

from derive import Formula

x, y, e, f, r = sp.symbols("x y e f r", real=True)
s = sp.Symbol("s", positive=True)

_CITATION = "Price's (1958) theorem, and completing the square"


def density(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """The bivariate normal density, as that of the first times that of the second given it."""
    return sp.exp(-(first**2) / 2 - (second - r * first) ** 2 / (2 * s**2)) / (2 * sp.pi * s)


def as_normal(product: sp.Expr) -> dict[str, sp.Expr]:
    """A product of densities as a multiple, `mass`, of one bivariate normal density in x and y."""

    def tidy(expression: sp.Expr) -> sp.Expr:
        top, bottom = (sp.rem(p, r**2 + s**2 - 1, r) for p in sp.fraction(sp.cancel(expression)))
        return sp.factor(top / bottom)

    scale, exponential = sp.powsimp(product).as_independent(sp.exp)
    exponent = exponential.args[0]
    covariance = (-sp.hessian(exponent, (x, y))).inv().applyfunc(tidy)
    peak = sp.solve([exponent.diff(x), exponent.diff(y)], (x, y))
    area = 2 * sp.pi * sp.sqrt(tidy(covariance.det()))
    return {
        "mass": scale * area * sp.exp(tidy(exponent.subs(peak))),
        "mean_x": tidy(peak[x]),
        "mean_y": tidy(peak[y]),
        "sd_x": sp.sqrt(covariance[0, 0]),
        "sd_y": sp.sqrt(covariance[1, 1]),
        "correlation": covariance[0, 1] / sp.sqrt(covariance[0, 0]) / sp.sqrt(covariance[1, 1]),
    }


def formulas() -> list[Formula]:
    # Either row may be the one that moves. A sign jumps by 1 at an edge, and by 2 where untied.
    rows, jump = 2, 2
    both_untied = as_normal(rows * jump**2 * density(x, y) ** 2)
    tau = sp.integrate(both_untied["mass"].subs(s, sp.sqrt(1 - r**2)), r)
    return [
        Formula(
            name="untied_tau",
            arguments=(r,),
            results={"tau": tau},
            summary="Kendall's tau without ties.",
            citation="the integral of the slope; Greiner's relation",
        ),
        Formula(
            name="untied_intermediate",
            arguments=(y,),
            results={"r": sp.solve(tau - y, r)[0]},
            summary="The r that gives a Kendall's tau of y without ties.",
            citation="the inverse of Greiner's relation",
        ),
        Formula(
            name="edge_by_edge",
            arguments=(e, f, r, s),
            results={"mass": rows * density(e, f)},
            summary="The slope from edges at X = e and Y = f, per probability of the other row.",
            citation=_CITATION,
        ),
        Formula(
            name="edge_by_untied",
            arguments=(e, r, s),
            results=as_normal(rows * jump * density(e, y) * density(x, y)),
            summary="The slope from an edge at X = e and Y = Y', as a normal density of X' and Y'.",
            citation=_CITATION,
        ),
        Formula(
            name="untied_by_untied",
            arguments=(s,),
            results={"mass": both_untied["mass"], "sd": both_untied["sd_x"]},
            summary="The slope from X = X' and Y = Y', as a centred density with correlation r.",
            citation=_CITATION,
        ),
    ]
