"""The series and constants from which the kernel builds exp and log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import sympy as sp

_ROUNDING = sp.Rational(1, 2**54)
# A double's exponent has 11 bits, so its product with a number of this many is exact.
_EXACT_BITS = 53 - 11


@dataclass(frozen=True)
class Elementary:
    """`growth` is expm1(r) / r, in powers of r. `ratio` is 2 atanh(s) / s, in powers of s^2."""

    log_two: tuple[float, float]
    per_log_two: float
    root_half: float
    growth: list[sp.Expr]
    ratio: list[sp.Expr]


def _enough(coefficient: Callable[[int], sp.Expr], reach: sp.Expr) -> list[sp.Expr]:
    """A power series, as far as its terms still count within `reach` of 0."""
    terms = next(k for k in count(1) if coefficient(k) * reach**k < _ROUNDING * coefficient(0))
    return [coefficient(k) for k in range(terms)]


def _head_and_tail(number: sp.Expr) -> tuple[float, float]:
    head = sp.floor(number * 2**_EXACT_BITS) / 2**_EXACT_BITS
    return float(head), float((number - head).evalf(40))


def elementary() -> Elementary:
    """exp's argument is reduced to within log(2) / 2 of 0, and log's to within sqrt(2) times 1."""
    x = sp.Symbol("x")
    farthest = (sp.sqrt(2) - 1) / (sp.sqrt(2) + 1)
    return Elementary(
        log_two=_head_and_tail(sp.log(2)),
        per_log_two=float((1 / sp.log(2)).evalf(40)),
        root_half=float(sp.sqrt(sp.S.Half).evalf(40)),
        growth=_enough(lambda k: sp.exp.taylor_term(k + 1, x).subs(x, 1), sp.log(2) / 2),
        ratio=_enough(lambda k: 2 * sp.atanh.taylor_term(2 * k + 1, x).subs(x, 1), farthest**2),
    )


def by_halves(coefficients: Sequence[sp.Expr], x: str) -> list[str]:
    """C statements for a polynomial, by Estrin's scheme: its sums need not wait for each other."""
    terms = [f"{c.p}" if c.is_Integer else f"({c.p}.0 / {c.q})" for c in coefficients]
    statements, power, degree = [], x, 1
    while len(terms) > 2:
        sums = [f" + {power} * ".join(terms[k : k + 2]) for k in range(0, len(terms), 2)]
        degree *= 2
        names = [f"sum{degree}_{k}" for k in range(len(terms) // 2)]
        statements += [f"double {name} = {sums[k]};" for k, name in enumerate(names)]
        terms = names + sums[len(names) :]
        statements.append(f"double {x}{degree} = {power} * {power};")
        power = f"{x}{degree}"
    return [*statements, f"return {f' + {power} * '.join(terms)};"]
