"""Designs: outcomes, missing values and clusters."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import powermethod as pw
from benchmarks import models
from benchmarks.cases import Margins, Work
from benchmarks.measure import Case
from powermethod.sources.clusters import Clusters
from powermethod.sources.steps.linear import Linear
from powermethod.sources.steps.logistic import Logistic

ROWS = 10**6
ODDS_RATIOS = [1.1] * 3 + [1.25] * 3 + [1.5] * 3 + [2]


def normals() -> list[Any]:
    return [pw.Normal()] * 10


def mixed() -> list[Any]:
    cubic = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
    return [cubic, pw.Bernoulli(0.3), pw.Poisson(3), pw.Normal(), pw.Ordinal([0.2, 0.3, 0.5])] * 2


def trial(margins: Margins) -> pw.Source:
    """Ten covariates, a logistic treatment, and a linear outcome of which a quarter is missing."""
    model = pw.Model(margins(), 0.25)
    slopes = dict(zip(model.names, np.log(ODDS_RATIOS), strict=True))
    outcome = Linear({**dict.fromkeys(model.names, 0.3), "treated": 0.5}, error=pw.Normal())
    design = model.add(treated=Logistic(slopes, mean=0.25), y=outcome)
    return design.with_missing({"y": 0.25}, on={"x1": 0.5, "treated": 0.5})


def clusters(margins: Margins) -> pw.Source:
    return Clusters(pw.Model(margins(), 0.25), size=1000, icc=0.1)


def set_up(make: Callable[[Margins], pw.Source], margins: Margins) -> Work:
    return partial(make, margins)


def sample(make: Callable[[Margins], pw.Source], margins: Margins, workers: int | None) -> Work:
    return partial(make(margins).sample, ROWS, rng=1, workers=workers)


def batches(make: Callable[[Margins], pw.Source], n: int) -> Work:
    source = make(normals)
    return lambda: deque(source.batches(n, rng=1), maxlen=0)


CASES = [
    Case("Set up a trial on 10 normals", partial(set_up, trial, normals), target=1, unit="s"),
    Case("The same on 10 quintics", partial(set_up, trial, models.quintics), target=1, unit="s"),
    Case("The same on 10 of mixed type", partial(set_up, trial, mixed), target=1, unit="s"),
    Case("1e6 rows of the trial on normals", partial(sample, trial, normals, None), target=1.5),
    Case("The same on one thread", partial(sample, trial, normals, 1), target=1.5),
    Case("1e7 rows of the trial, in batches", partial(batches, trial, 10 * ROWS)),
    Case(
        "Set up clusters of 10 of mixed type", partial(set_up, clusters, mixed), target=1, unit="s"
    ),
    Case(
        "1,000 clusters of 1,000 rows of 10 quintics",
        partial(sample, clusters, models.quintics, None),
        target=1.5,
    ),
    Case(
        "The same clusters on one thread", partial(sample, clusters, models.quintics, 1), target=1.5
    ),
]
