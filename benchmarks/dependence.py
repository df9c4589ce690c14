"""The t copula and vines."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

import powermethod as pw
from benchmarks.measure import Case
from powermethod.arrays import FloatArray
from powermethod.dependence.base import Dependence
from powermethod.dependence.student_t import StudentT
from powermethod.dependence.student_t.equation import StudentEquation
from powermethod.dependence.vine import Vine
from powermethod.margins.naming import named_margins

T, CLAYTON = StudentT(4), Vine("clayton")


def cubics(count: int) -> list[pw.Polynomial]:
    """No two alike."""
    shapes = np.random.default_rng(2).uniform([-1.2, 2], [1.2, 6], (count, 2))
    return [pw.Polynomial.from_moments(skew=skew, excess_kurtosis=k) for skew, k in shapes]


@cache
def _target(dependence: Dependence, count: int) -> FloatArray:
    """One factor, so that every pair differs. Under t, it is the normals that share it."""
    loadings = np.random.default_rng(3).uniform(0.3, 0.75, count)
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    if isinstance(dependence, StudentT):
        equation = StudentEquation(named_margins(cubics(count)), "pearson", dependence.df)
        return equation.achieved(matrix)
    return matrix


def set_up(dependence: Dependence, count: int) -> Callable[[], Any]:
    """The margins are made too."""
    target = _target(dependence, count)
    return lambda: pw.Model(cubics(count), target, dependence=dependence)


def sample(dependence: Dependence) -> Callable[[], Any]:
    model = set_up(dependence, 10)()
    return lambda: model.sample(10**6, rng=1)


CASES = [
    Case("Set up a t copula of 1,000 distinct cubics", partial(set_up, T, 1000), target=40),
    Case("Set up a Clayton vine of 20 cubics", partial(set_up, CLAYTON, 20), target=100),
    Case("1e6 rows of 10 cubics, t copula", partial(sample, T), target=1),
    Case("1e6 rows of 10 cubics, Clayton vine", partial(sample, CLAYTON), target=4),
    Case("1e6 rows of 10 cubics, Gumbel vine", partial(sample, Vine("gumbel"))),
]
