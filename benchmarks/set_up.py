"""Set-up."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats

import powermethod as pw
from benchmarks import models
from benchmarks.cases import Work
from benchmarks.measure import Case
from powermethod.arrays import FloatArray
from powermethod_solvers.newton import solve_cubic

SHAPES = 20


def shapes(order: int, least_df: float, most_df: float) -> Work:
    """Chi-square shapes that differ from run to run, so that no cache can answer."""
    names = ("skew", "excess_kurtosis", "fifth", "sixth")[: order - 1]
    requests: list[dict[str, Any]] = [
        dict(zip(names, pw.cumulants(stats.chi2(df))[2:], strict=False))
        for df in np.random.default_rng().uniform(least_df, most_df, SHAPES)
    ]
    return lambda: [pw.Polynomial.from_moments(**request) for request in requests]


def many_cubics() -> Work:
    rng = np.random.default_rng(1)
    skew = rng.uniform(-2, 2, 100_000)
    excess_kurtosis = 1.7 * skew**2 + rng.uniform(-0.5, 10, skew.size)
    return lambda: solve_cubic(skew, excess_kurtosis)


@cache
def _target(margins: Callable[[int], list[Any]], count: int) -> FloatArray:
    return models.dense_target(margins(count))


def model(margins: Callable[[int], list[Any]], count: int) -> Work:
    """From the parameters to a model that is ready to sample: the margins are made too."""
    target = _target(margins, count)
    return lambda: pw.Model(margins(count), target)


def nearest(size: int) -> Work:
    upper = np.triu(np.random.default_rng(1).uniform(-1, 1, (size, size)), 1)
    matrix = upper + upper.T + np.eye(size)
    return lambda: pw.nearest_correlation(matrix)


def far_box() -> Work:
    cov = 0.5 + 0.5 * np.eye(50)
    lower, upper = np.full(50, 3.0), np.full(50, np.inf)
    return lambda: pw.TruncatedMultivariateNormal(
        np.zeros(50), cov, lower=lower, upper=upper
    ).sample(10_000, rng=1)


def cholesky(size: int) -> Work:
    matrix = 0.3 + 0.7 * np.eye(size)
    return lambda: np.linalg.cholesky(matrix)


CASES = [
    *(
        Case(name, partial(shapes, *family), 0.003, "s", repeats=SHAPES)
        for name, family in [
            ("One cubic", (3, 2, 30)),
            ("One monotone quintic", (5, 2, 30)),
            ("One quintic that turns, far from normal", (5, 1, 1.4)),
        ]
    ),
    Case("100,000 cubics, as arrays", many_cubics, 1, "s"),
    Case("`nearest_correlation`, d = 100", partial(nearest, 100), 0.2, "s"),
    Case("`nearest_correlation`, d = 1,000", partial(nearest, 1000), 30, "s"),
    Case("10,000 draws from the box [3, inf)^50", far_box, 5, "s"),
    Case("Model of 50 ordinals", partial(model, models.ordinals, 50), 0.05, "s"),
    Case("Model of 1,000 distinct mixed margins", partial(model, models.distinct, 1000), 17),
    Case(
        "Model of 10,000 distinct mixed margins, against `numpy.linalg.cholesky` of that size",
        partial(model, models.distinct, 10_000),
        target=2,
        against=partial(cholesky, 10_000),
    ),
]
