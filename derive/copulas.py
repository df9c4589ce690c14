"""The h-functions of Archimedean copulas, h = P(V <= v | U = u), and their inverses.

Each probability is held as minus its log, which keeps the digits of both tails: x for u, y for v,
and e for h. In Joe's copula, x and y stand for 1 - u and 1 - v. The function s(q) is
log(1 + exp(q)), and its inverse is log(exp(q) - 1).
"""

from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derive import Formula

x, y, e, theta, t = sp.symbols("x y e theta t", positive=True)
q = sp.Symbol("q", real=True)
# These stand for exp(theta x) and exp(q), so that the algebra is of rational functions.
P, Q = sp.symbols("P Q", positive=True)

_CITATION = "the derivative of the copula that {}'s generator gives"


class _Steady(sp.Function):  # type: ignore[misc]
    """A function that the template evaluates without overflow or cancellation."""

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.plain()._eval_evalf(precision)

    def _numpycode(self, printer: Any) -> str:
        return f"_{type(self).__name__}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return f"{self.letter}({printer._print(self.args[0])})"


class softplus(_Steady):
    letter = "s"

    def plain(self) -> sp.Expr:
        return sp.log(1 + sp.exp(self.args[0]))

    def inverse(self, argindex: int = 1) -> type[_Steady]:
        return log_expm1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -expm1(-self)


class log_expm1(_Steady):
    letter = "s^{-1}"

    def plain(self) -> sp.Expr:
        return sp.log(sp.exp(self.args[0]) - 1)

    def inverse(self, argindex: int = 1) -> type[_Steady]:
        return softplus


def _h(generator: sp.Expr, of_u: sp.Expr, of_v: sp.Expr) -> sp.Expr:
    """The copula is generator(a + b), where generator(a) = u and generator(b) = v."""
    slope = generator.diff(t)
    return slope.subs(t, of_u + of_v) / slope.subs(t, of_u)


def _minus_log(product: sp.Expr) -> sp.Expr:
    """As a sum of softplus terms."""
    total = sp.S.Zero
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        for part in sp.Mul.make_args(sp.factor(sp.expand(base))):
            inner, times = part.as_base_exp()
            total -= power * times * sp.log(inner)
    total = sp.expand(total)
    for log in total.atoms(sp.log):
        if log.args[0].is_Add and total.has(log):
            total = total.subs(log, softplus(sp.expand_log(sp.log(log.args[0] - 1))))
    total = sp.expand(total.subs({sp.log(P): theta * x, sp.log(Q): q}))
    return sp.collect(total, sorted(total.atoms(softplus), key=str), sp.factor)


def _solved(expression: sp.Expr, value: sp.Expr) -> sp.Expr:
    (root,) = sp.solve(expression - value, q, check=False, simplify=False)
    return root


def clayton() -> tuple[sp.Expr, sp.Expr]:
    """e and y in terms of q, a coordinate in which both are sums of positive terms."""
    generator = (1 + t) ** (-1 / theta)
    return _minus_log(_h(generator, P - 1, P * Q)), _minus_log(generator.subs(t, P * Q))


def gumbel() -> tuple[sp.Expr, sp.Expr]:
    generator = sp.exp(-(t ** (1 / theta)))
    of_v = x**theta * (sp.exp(theta * q) - 1)
    h = sp.powdenest(sp.expand(_h(generator, x**theta, of_v)), force=True)
    minus_log = sp.expand(-sp.expand_log(sp.log(h), force=True))
    steady = sp.collect(sp.expand(minus_log.subs(sp.exp(q), expm1(q) + 1)), q)
    value = -sp.log(generator).subs(t, x**theta * sp.exp(log_expm1(theta * q, evaluate=False)))
    return steady, sp.exp(sp.expand(sp.expand_log(sp.log(value), force=True)))


def joe() -> tuple[sp.Expr, sp.Expr]:
    generator = 1 - (1 - sp.exp(-t)) ** (1 / theta)
    of_u, of_v = sp.log(P / (P - 1)), sp.log(1 + Q)
    h = _h(generator, of_u, of_v).replace(sp.exp, lambda power: sp.expand(sp.exp(power)))
    value = _minus_log(1 - generator.subs(t, of_v))
    return _minus_log(h), sp.expand(value.subs(softplus(q), q + softplus(-q)))


def frank() -> tuple[sp.Expr, sp.Expr]:
    """e in terms of y, and y in terms of e."""
    # U, V, W and D stand for exp(-theta p), with p = u, v, 1 - v and 1.
    U, V, W, D, odds = sp.symbols("U V W D odds", positive=True)
    generator = -sp.log(1 - (1 - D) * sp.exp(-t)) / theta
    h = _h(generator, sp.log((1 - D) / (1 - U)), sp.log((1 - D) / (1 - V)))
    against = sp.factor(1 / h.replace(sp.exp, lambda power: sp.expand(sp.exp(power))) - 1)
    (root,) = sp.solve(against - odds, V)
    below, above = (log1p(sp.factor(ratio - 1)) for ratio in (1 / root, root / D))
    logs = {U: -theta * sp.exp(-x), V: -theta * sp.exp(-y), W: theta * expm1(-y), D: -theta}

    def steady(expression: sp.Expr) -> sp.Expr:
        differences = {symbol - 1: expm1(log) for symbol, log in logs.items()}
        exponentials = {symbol: sp.exp(log) for symbol, log in logs.items()}
        return expression.xreplace(differences).xreplace({**exponentials, odds: expm1(e)})

    return steady(log1p(sp.factor(against.subs(D, V * W)))), steady(log1p(above / below))


def _formula(
    family: str, name: str, first: list[sp.Symbol], summary: str, **results: Any
) -> Formula:
    return Formula(
        name=f"{family.lower()}_{name}",
        arguments=(*first, x, theta),
        results=results,
        summary=summary.format(family),
        citation=_CITATION.format(family),
    )


def _h_formula(family: str, result: sp.Expr) -> Formula:
    return _formula(family, "h", [y], "The h-function of {}'s copula.", e=result)


def _inverse_formula(family: str, result: sp.Expr) -> Formula:
    return _formula(family, "inverse", [e], "The inverse of {}'s h-function.", y=result)


def _by_newton(family: str, residual: sp.Expr, value: sp.Expr) -> list[Formula]:
    """No elementary inverse exists, but e is a sum of two positive, rising, convex terms in q."""
    terms = [term.replace(expm1, lambda a: sp.exp(a) - 1) for term in residual.args]
    bounds = [_solved(term, e).replace(sp.log, lambda a: log1p(sp.expand(a - 1))) for term in terms]
    first, second = sorted(bounds, key=str)
    return [
        _h_formula(family, residual.subs(q, sp.expand_log(_solved(value, y), force=True))),
        _formula(
            family,
            "starts",
            [e],
            "Two values above the coordinate q at which {}'s h-function is e.",
            q1=first,
            q2=second,
        ),
        _formula(
            family,
            "step",
            [q, e],
            "What Newton's method takes from q, for {}'s h-function.",
            step=(residual - e) / residual.diff(q),
        ),
        _formula(family, "value", [q], "The y at the coordinate q, in {}'s copula.", y=value),
    ]


def formulas() -> list[Formula]:
    residual, value = clayton()
    # With theta in one factor, e takes one pass and not two.
    inverse = value.subs(q, _solved(residual, e)).subs(theta + 1, theta * (1 + 1 / theta))
    frank_h, frank_inverse = frank()
    return [
        _h_formula("Clayton", residual.subs(q, _solved(value, y))),
        _inverse_formula("Clayton", inverse),
        _formula(
            "Clayton",
            "quick_inverse",
            [e],
            "The inverse of {}'s h-function in half the time, but it may overflow.",
            y=inverse.replace(softplus, lambda a: log1p(sp.expand(sp.exp(a), deep=False))).replace(
                log_expm1, lambda a: sp.log(expm1(a))
            ),
        ),
        _h_formula("Frank", frank_h),
        _inverse_formula("Frank", frank_inverse),
        *_by_newton("Gumbel", *gumbel()),
        *_by_newton("Joe", *joe()),
        Formula(
            name="complement",
            arguments=(x,),
            results={"y": log1p(sp.factor(1 / (1 - 1 / P) - 1).subs(P - 1, expm1(x)))},
            summary="Minus the log of 1 - u.",
            citation="the definition of x",
        ),
    ]
