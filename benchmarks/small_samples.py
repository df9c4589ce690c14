"""Small samples in a loop."""

from collections import deque
from functools import partial

import numpy as np

import powermethod as pw
from benchmarks import models
from benchmarks.cases import CORRELATION, Margins, Work
from benchmarks.measure import Case

CALLS, N, D = 1000, 100, 10


def ours(margins: Margins) -> Work:
    model, rng = pw.Model(margins(), CORRELATION), np.random.default_rng(1)
    return lambda: deque((model.sample(N, rng=rng) for _ in range(CALLS)), maxlen=0)


def multivariate_normal() -> Work:
    mean, cov = np.zeros(D), CORRELATION + (1 - CORRELATION) * np.eye(D)
    draw = np.random.default_rng(1).multivariate_normal
    return lambda: deque((draw(mean, cov, N, method="cholesky") for _ in range(CALLS)), maxlen=0)


CASES = [
    Case(
        f"`sample(100, rng=generator)` of {name}, {engine} engine",
        partial(ours, margins),
        target=1.5 if engine == "compiled" else None,
        against=multivariate_normal,
        repeats=CALLS,
        engine=engine,
    )
    for engine in ("compiled", "numpy")
    for name, margins in [("10 quintics", models.quintics), ("10 mixed margins", models.mixed)]
]
