"""Fritz and MacKinnon (2007), Table 3, as Fossum and Montoya replicated it."""

import math
from functools import cache, partial

import numpy as np
from scipy import optimize, special, stats

from audit import Estimate, Figures, Rerun
from tests.publications._sources import FRITZ

SOURCE = FRITZ

PATHS = [0.14, 0.26, 0.39, 0.59]
RUNS = 100_000
# The search stops within this distance of 0.8. It is wider where one more row adds much power.
MARGINS = [0.001, 0.001, 0.001, 0.01]


def chi_square_rule(df):
    """Points and weights for the square root of a chi-square."""
    z, weights = special.roots_hermitenorm(8)
    return stats.chi(df).ppf(special.ndtr(z)), weights / weights.sum()


def power(test, path, n):
    """By quadrature over the first t ratio, and the lengths of x and of the mediator's residual.

    Given the latter, the second t ratio is a noncentral t. Sobel's z exceeds c where
    1/t1^2 + 1/t2^2 < 1/c^2.
    """
    (x, x_weights), (residual, residual_weights) = chi_square_rule(n - 1), chi_square_rule(n - 2)
    least = stats.norm.isf(0.025) if test == "Sobel" else stats.t.isf(0.025, n - 2)
    u, weights = special.roots_sh_legendre(60)
    first, weights = least + 12 * u[:, None] ** 2, 24 * u * weights
    needed = (least**-2 - first**-2) ** -0.5 if test == "Sobel" else stats.t.isf(0.025, n - 3)
    passes = 1 - special.ncfdtr(1, n - 3, (path * residual) ** 2, needed**2)
    scale = residual / math.sqrt(n - 2)
    both_signs = sum(stats.norm.pdf(first * scale, s * path * x[:, None, None]) for s in (1, -1))
    return weights @ (np.tensordot(x_weights, both_signs, 1) * scale * passes) @ residual_weights


@cache
def exact_size(test, path):
    return optimize.brentq(lambda n: power(test, path, n) - 0.8, 8 / path**2, 20 / path**2)


def sizes(test):
    exact = [exact_size(test, path) for path in PATHS]
    slopes = [power(test, path, n + 1) - 0.8 for path, n in zip(PATHS, exact, strict=True)]
    return Estimate(exact, np.sqrt(np.square(MARGINS) / 3 + 0.8 * 0.2 / RUNS) / slopes)


ITEMS = [
    Figures(
        "Table 3, Sobel's test, both paths 0.39",
        "90",
        lambda: math.ceil(exact_size("Sobel", 0.39)),
        rounding="none",
        note="It is the least size with a power of 0.8.",
    ),
    *(
        Rerun(f"Table 3, {name}, both paths 0.14, 0.26, 0.39, 0.59", printed, partial(sizes, test))
        for test, name, printed in [
            ("Sobel", "Sobel's test", "671 197 90 41"),
            ("joint", "joint significance", "532 158 74 36"),
        ]
    ),
]
