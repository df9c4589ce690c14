"""The inverses and slopes of Johnson's curves, in forms that hold near the normal."""

import sympy as sp
from sympy.codegen.cfunctions import hypot, log1p

from derive import Formula
from derive._stable import logarithm, quadratic_root, root

z, u, sigma, lean, center, median = sp.symbols("z u sigma lean center median")
# It stands for expm1(sigma z).
_growth = sp.Symbol("growth")

SINH = sp.sinh(sigma * z) + lean * (sp.cosh(sigma * z) - 1)
LOGISTIC = 1 / (1 + sp.exp(sigma * (center - z)))

_CITATION = "the curves of Johnson (1949), solved and differentiated"


def _in_growth(curve: sp.Expr) -> sp.Expr:
    return sp.expand(curve.rewrite(sp.exp)).subs(sp.exp(sigma * z), 1 + _growth)


def sinh_inverse() -> dict[str, sp.Expr]:
    far, near, square = quadratic_root(_in_growth(SINH) - u, _growth)
    # Completing the square in u gives a hypotenuse, which does not overflow.
    leg = sp.expand(square.diff(u) / 2)
    rest = sp.expand(square - leg**2)
    rest = sp.Mul(*(-part if part.subs(lean, 0) < 0 else part for part in _factors(rest)))
    length = hypot(leg, sp.sqrt(rest))
    forms = {"near": near, "far": far}
    return {name: log1p(form.subs(root, length)) / sigma for name, form in forms.items()}


def _factors(polynomial: sp.Expr) -> list[sp.Expr]:
    return [factor**power for factor, power in sp.factor_list(polynomial)[1]]


def sinh_log_slope() -> sp.Expr:
    slope = sp.expand(2 * SINH.diff(z).rewrite(sp.exp) / sigma)
    terms = sp.collect(slope, [sp.exp(sigma * z), sp.exp(-sigma * z)])
    return logarithm(terms) + sp.log(sigma / 2)


def logistic_inverse() -> sp.Expr:
    (odds,) = sp.solve(LOGISTIC.subs(sp.exp(sigma * (center - z)), 1 / root) - u, root)
    above, below = sp.fraction(odds)
    sign = below.subs(u, 0)
    return center + (logarithm(sign * above) - logarithm(sign * below)) / sigma


def centered_logistic_inverse() -> sp.Expr:
    (against,) = sp.solve(1 / (1 + root) - median, root)
    curve = LOGISTIC.subs(sp.exp(sigma * (center - z)), against / root) - median
    (exponential,) = sp.solve(curve - u, root)
    # It is 1 at u = 0, so each side of the fraction may be scaled to 1 + slope u.
    above, below = (
        log1p(u * sp.cancel(side.diff(u) / side.subs(u, 0)))
        for side in sp.fraction(sp.together(exponential))
    )
    return (above - below) / sigma


def formulas() -> list[Formula]:
    sinh = "u = sinh(sigma z) + lean (cosh(sigma z) - 1)"
    logistic = "u = 1 / (1 + exp(sigma (center - z)))"
    return [
        Formula(
            name="sinh_inverse",
            arguments=(u, sigma, lean),
            results=sinh_inverse(),
            summary=f"The z where {sinh}, in one form for u from 0 to 1 and another beyond.",
            citation=_CITATION,
        ),
        Formula(
            name="sinh_log_slope",
            arguments=(z, sigma, lean),
            results={"log_slope": sinh_log_slope()},
            summary=f"The log of the slope of {sinh}.",
            citation=_CITATION,
        ),
        Formula(
            name="logistic_inverse",
            arguments=(u, sigma, center),
            results={"z": logistic_inverse()},
            summary=f"The z where {logistic}.",
            citation=_CITATION,
        ),
        Formula(
            name="centered_logistic_inverse",
            arguments=(u, sigma, median),
            results={"z": centered_logistic_inverse()},
            summary="The z where a logistic of rate sigma is u above `median`, its value at 0.",
            citation=_CITATION,
        ),
        Formula(
            name="logistic_log_slope",
            arguments=(z, sigma, center),
            results={"log_slope": logarithm(LOGISTIC.diff(z))},
            summary=f"The log of the slope of {logistic}.",
            citation=_CITATION,
        ),
    ]
