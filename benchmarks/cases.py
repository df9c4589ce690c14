"""The work that is timed. Each function prepares one run, and returns it."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

import powermethod as pw
from benchmarks import models
from powermethod.arrays import FloatArray
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform
from powermethod_solvers.horner import horner_5

Work = Callable[[], Any]
Margins = Callable[[], list[Any]]

CORRELATION = 0.3


def sample(margins: Margins, n: int, workers: int | None) -> Work:
    """A first sample, so the margins' tables are built within the time."""
    model = pw.Model(margins(), CORRELATION)
    return lambda: model.sample(n, rng=1, workers=workers)


def frame(margins: Margins, n: int, workers: int | None) -> Work:
    model = pw.Model(margins(), CORRELATION)
    model.to_frame(np.empty((0, len(model.names))))  # Imports pandas.
    return lambda: model.sample_frame(n, rng=1, workers=workers)


def antithetic(workers: int | None) -> Work:
    model = pw.Model(models.quintics(), CORRELATION)
    return lambda: model.sample(10**6, rng=1, antithetic=True, workers=workers)


class _Normals(pw.Source):
    columns = tuple(pw.Column(f"z{i}") for i in range(10))

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        draws.fill(Transform(10), out)


def bare_normals(workers: int | None) -> Work:
    return lambda: _Normals().sample(10**6, rng=1, workers=workers)


def replicate(workers: int | None) -> Work:
    model = pw.Model(models.quintics(), CORRELATION)
    return lambda: model.replicate(100, 10_000, rng=1, workers=workers)


def batches(n: int) -> Work:
    model = pw.Model(models.quintics(), CORRELATION)
    return lambda: deque(model.batches(n, rng=1), maxlen=0)


def ten_times(prepare: Callable[[], Work]) -> Work:
    """The best of short runs would find quiet moments that a long run cannot."""
    runs = [prepare() for _ in range(10)]
    return lambda: deque((run() for run in runs), maxlen=0)


def polynomial(form: str) -> Work:
    """A quintic at 1e7 values, a cache-sized part at a time."""
    c = models.quintics(1)[0].coefficients.tolist()
    parts = np.random.default_rng(1).standard_normal((1000, 10_000))
    out = np.empty(parts.shape[1])

    def by_products(z: FloatArray) -> Any:
        total, power = c[0] + c[1] * z, z
        for coefficient in c[2:]:
            power = power * z
            total += coefficient * power
        return total

    forms: dict[str, Callable[[FloatArray], Any]] = {
        "horner": lambda z: horner_5(z, c[0], c[1], c[2], c[3], c[4], c[5], out=out),
        "products": by_products,
        "powers": lambda z: sum(coefficient * z**k for k, coefficient in enumerate(c)),
    }
    return lambda: deque(map(forms[form], parts), maxlen=0)
