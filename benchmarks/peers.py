"""What a user would pick instead. Each goes from the parameters to 1e6 rows of 10 variables."""

import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import powermethod as pw
from benchmarks import models
from benchmarks.measure import measure

N, D, CORRELATION, SKEW, EXCESS_KURTOSIS = 1_000_000, 10, 0.5, 2, 7
TARGET = CORRELATION + (1 - CORRELATION) * np.eye(D)


class Result(NamedTuple):
    job: str
    tool: str
    seconds: float
    floors: float
    correlation_error: float


def _ours(margins: Callable[[], list[Any]], workers: int) -> Any:
    return pw.Model(margins(), TARGET).sample(N, rng=1, workers=workers)


def _cubics() -> list[Any]:
    return [
        pw.Polynomial.from_moments(skew=SKEW, excess_kurtosis=EXCESS_KURTOSIS) for _ in range(D)
    ]


def _scipy_copula() -> Any:
    z = np.random.default_rng(1).standard_normal((N, D)) @ np.linalg.cholesky(TARGET).T
    pairs = zip(models.gammas_and_betas(), special.ndtr(z).T, strict=True)
    return np.column_stack([dist.ppf(q) for dist, q in pairs])


def _statsmodels_copula() -> Any:
    from statsmodels.distributions.copula.api import CopulaDistribution, GaussianCopula

    joint = CopulaDistribution(GaussianCopula(TARGET, k_dim=D), models.gammas_and_betas())
    return joint.rvs(N, None, None, np.random.default_rng(1))


def _prepared(draw: Callable[[], Any]) -> Callable[[], Any]:
    return draw


def _in_python(job: str, tool: str, draw: Callable[[], Any]) -> Result:
    error = float(np.abs(np.corrcoef(draw().T) - TARGET).max())
    timing = measure(partial(_prepared, draw))
    return Result(job, tool, timing.seconds, timing.floors, error)


def _in_r(job: str, package: str, function: str, floor: float) -> list[Result]:
    rscript, script = shutil.which("Rscript"), Path(__file__).with_name("peers.R")
    arguments = map(str, (package, N, D, CORRELATION, SKEW, EXCESS_KURTOSIS))
    output = subprocess.check_output([rscript, script, *arguments], text=True) if rscript else ""
    if not output:
        print(f"Skipped {package}: it needs R and the package (Debian's r-cran-{package.lower()}).")
        return []
    seconds, error = map(float, output.split())
    return [Result(job, f"R {package} `{function}`", seconds, seconds / floor, error)]


def _ours_both_ways(job: str, margins: Callable[[], list[Any]]) -> list[Result]:
    return [
        _in_python(job, f"powermethod, {threads}", partial(_ours, margins, workers))
        for workers, threads in [(2, "2 threads"), (1, "1 thread")]
    ]


def compare() -> list[Result]:
    job = "10 gammas and betas"
    results = _ours_both_ways(job, models.gammas_and_betas)
    results.append(_in_python(job, "Gaussian copula, SciPy `ppf`", _scipy_copula))
    if find_spec("statsmodels"):
        results.append(_in_python(job, "statsmodels `CopulaDistribution`", _statsmodels_copula))
    else:
        print("Skipped statsmodels: it is not installed.")
    job = "10 cubics"
    results += _ours_both_ways(job, _cubics)
    floor = results[-1].seconds / results[-1].floors
    results += _in_r(job, "lavaan", "simulateData", floor)
    return results + _in_r(job, "semTools", "mvrnonnorm", floor)
