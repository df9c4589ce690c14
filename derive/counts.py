"""The cumulants of counts, from their generating functions."""

import sympy as sp

from derive import Formula

t, mean, size, prob, zero_inflation = sp.symbols("t mean size prob zero_inflation")
variance = sp.Symbol("variance")
CUMULANTS = sp.symbols("k1:7")

_CITATION = "the cumulant generating function; Fialkowski (2018) describes the families"


def _cumulants(generating: sp.Expr) -> list[sp.Expr]:
    """The first six derivatives at t = 0."""
    cumulants = []
    for _ in CUMULANTS:
        generating = generating.diff(t)
        cumulants.append(sp.factor(generating.subs(t, 0)))
    return cumulants


def poisson_cumulants() -> list[sp.Expr]:
    return _cumulants(mean * (sp.exp(t) - 1))


def _negative_binomial_by_prob() -> list[sp.Expr]:
    return _cumulants(size * (sp.log(prob) - sp.log(1 - (1 - prob) * sp.exp(t))))


def negative_binomial_mean() -> sp.Expr:
    return _negative_binomial_by_prob()[0]


def negative_binomial_cumulants() -> list[sp.Expr]:
    """In terms of the mean, where every term is positive and nothing cancels."""
    (by_mean,) = sp.solve(negative_binomial_mean() - mean, prob)
    return [sp.factor(cumulant.subs(prob, by_mean)) for cumulant in _negative_binomial_by_prob()]


def negative_binomial_size() -> sp.Expr:
    (by_moments,) = sp.solve(negative_binomial_cumulants()[1] - variance, size)
    return by_moments


def zero_inflated_cumulants() -> list[sp.Expr]:
    plain = sum(k * t**j / sp.factorial(j) for j, k in enumerate(CUMULANTS, 1))
    mixed = _cumulants(sp.log(zero_inflation + (1 - zero_inflation) * sp.exp(plain)))
    return [sp.collect(sp.expand(cumulant), CUMULANTS[0], sp.factor) for cumulant in mixed]


def _named(cumulants: list[sp.Expr]) -> dict[str, sp.Expr]:
    return {f"kappa{order}": cumulant for order, cumulant in enumerate(cumulants, 1)}


def formulas() -> list[Formula]:
    return [
        Formula(
            name="poisson_cumulants",
            arguments=(mean,),
            results=_named(poisson_cumulants()),
            summary="The first six cumulants of a Poisson count, not standardized.",
            citation=_CITATION,
        ),
        Formula(
            name="negative_binomial_mean",
            arguments=(size, prob),
            results={"mean": negative_binomial_mean()},
            summary="The mean number of failures before `size` successes of chance `prob`.",
            citation=_CITATION,
        ),
        Formula(
            name="negative_binomial_cumulants",
            arguments=(size, mean),
            results=_named(negative_binomial_cumulants()),
            summary="The first six cumulants of a negative binomial count, not standardized.",
            citation=_CITATION,
        ),
        Formula(
            name="negative_binomial_size",
            arguments=(mean, variance),
            results={"size": negative_binomial_size()},
            summary="The size of the negative binomial count with this mean and a larger variance.",
            citation=_CITATION,
        ),
        Formula(
            name="zero_inflated_cumulants",
            arguments=(*CUMULANTS, zero_inflation),
            results=_named(zero_inflated_cumulants()),
            summary="The cumulants of a variable with cumulants k1 to k6, once zeros are mixed in.",
            citation=_CITATION,
        ),
    ]
