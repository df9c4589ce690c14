"""Rewrite exact results in the forms that keep their digits in floating point."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.codegen.numpy_nodes import logaddexp

root = sp.Symbol("root", positive=True)


def quadratic_root(equation: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The root where a x^2 + 2 b x + c, the numerator of `equation`, rises through 0.

    Returns its form for b < 0 and its form for b > 0, in terms of `root`, and the square of `root`.
    """
    a, twice_b, c = sp.Poly(sp.numer(sp.together(equation)), x).all_coeffs()
    b = twice_b / 2
    return (root - b) / a, -c / (root + b), sp.expand(b * b - a * c)


def logarithm(product: sp.Expr) -> sp.Expr:
    """The log of a product of positive factors, with no exponential left to overflow."""
    if product.is_Mul:
        return sp.Add(*map(logarithm, product.args))
    if isinstance(product, sp.exp):
        return product.exp
    if product.is_Pow:
        return product.exp * logarithm(product.base)
    if product.is_Add and product.has(sp.exp):
        return logaddexp(*map(logarithm, product.args))
    if product.is_Add and 1 in product.args:
        return log1p(product - 1)
    return sp.log(product)


def solve_growth(equation: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The value of `exponent` that makes `equation` 0, where it appears only as expm1(exponent)."""
    (growth,) = sp.solve(equation.xreplace({expm1(exponent): root}), root, simplify=False)
    return log1p(growth)
