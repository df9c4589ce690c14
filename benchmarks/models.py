"""The margins and targets that are timed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import powermethod as pw
from powermethod.arrays import FloatArray
from powermethod.correlation.matching import Matcher
from powermethod.margins.naming import named_margins


def quintics(count: int = 10) -> list[Any]:
    """Approximations to chi-square distributions."""
    return [pw.Polynomial.from_distribution(stats.chi2(df)) for df in range(2, count + 2)]


def cubics(count: int) -> list[Any]:
    skews = np.linspace(-1.2, 1.2, count)
    return [pw.Polynomial.from_moments(skew=skew, excess_kurtosis=4) for skew in skews]


def mixed() -> list[Any]:
    ordinals = [pw.Ordinal(p) for p in ([0.3, 0.7], [0.5, 0.2, 0.3], [0.1, 0.2, 0.4, 0.2, 0.1])]
    counts = [pw.Poisson(2.5), pw.Poisson(20, zero_inflation=0.2), pw.NegativeBinomial(3, prob=0.4)]
    return [*quintics(4), *ordinals, *counts]


def gammas_and_betas() -> list[Any]:
    gammas = [stats.gamma(shape) for shape in (0.5, 1, 2, 4, 9)]
    return [*gammas, *(stats.beta(a, b) for a, b in ((0.5, 0.5), (1, 3), (2, 5), (4, 4), (8, 2)))]


def ordinals(count: int) -> list[Any]:
    return [pw.Ordinal(p) for p in np.random.default_rng(1).dirichlet(np.full(5, 5.0), count)]


def distinct(count: int) -> list[Any]:
    """Cubics, ordinals, Poissons and negative binomials in turn, no two alike."""
    rng = np.random.default_rng(2)
    families: list[Callable[[], pw.Margin]] = [
        lambda: pw.Polynomial.from_moments(
            skew=rng.uniform(-1.2, 1.2), excess_kurtosis=rng.uniform(2, 6)
        ),
        lambda: pw.Ordinal(rng.dirichlet(np.full(5, 5.0))),
        lambda: pw.Poisson(rng.uniform(1, 20)),
        lambda: pw.NegativeBinomial(rng.uniform(2, 8), mean=rng.uniform(1, 10)),
    ]
    return [families[index % len(families)]() for index in range(count)]


def dense_target(margins: list[Any]) -> FloatArray:
    """What these margins have when their normals share one factor, so that it can be met.

    Every pair differs. The normals' correlations run from 0.09 to 0.56 in size, with both signs.
    """
    rng = np.random.default_rng(3)
    loadings = rng.uniform(0.3, 0.75, len(margins)) * rng.choice([1, 1, 1, -1], len(margins))
    return Matcher(named_margins(margins), "pearson").achieved(np.outer(loadings, loadings))
