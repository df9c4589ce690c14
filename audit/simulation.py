"""Published Monte Carlo results, rerun with a seed and judged by their standard errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import powermethod as pw
from audit.digits import last_places, listed, matching, values
from audit.items import Finding, Item, Verdict
from powermethod.arrays import FloatArray

SEED = 2004
# Chance alone puts one figure in 16,000 further out, and the audit judges about a hundred.
STANDARD_ERRORS = 4


class Estimate(NamedTuple):
    """A rerun's results, and the standard errors of their differences from the printed ones."""

    value: ArrayLike
    error: ArrayLike


def normals(*shape: int) -> FloatArray:
    """Seeded normal draws, from the one generator whose stream NumPy promises never to change."""
    return np.random.RandomState(SEED).standard_normal(shape)


def replicate(model: pw.Model, n: int, reps: int) -> FloatArray:
    """Like `Model.replicate`, but from `normals`, so that the page outlasts NumPy's versions."""
    z = normals(reps, n, len(model.names)) @ np.linalg.cholesky(model.intermediate).T
    margins = enumerate(model.margins.values())
    return np.stack([margin.transform(z[..., j]) for j, margin in margins], axis=-1)


def mean_of(results: FloatArray, *, published_runs: float) -> Estimate:
    """The mean over the first axis, to compare with a paper's mean of `published_runs` results."""
    spread = results.std(axis=0, ddof=1)
    return Estimate(results.mean(axis=0), spread * math.sqrt(1 / len(results) + 1 / published_runs))


def correlations(samples: FloatArray) -> FloatArray:
    """For each sample of shape (n, d), the correlations above the diagonal."""
    centered = samples - samples.mean(axis=1, keepdims=True)
    unit = centered / np.linalg.norm(centered, axis=1, keepdims=True)
    rows, columns = np.triu_indices(samples.shape[-1], 1)
    return np.asarray((unit.mT @ unit)[:, rows, columns])


def _with_error(value: float, error: float) -> str:
    """Two digits of the error and no finer digit of the value, unless the error swamps it."""
    if error > 10 * max(abs(value), 1):
        return f"{value:.3g} ± {round(error, -math.floor(math.log10(error))):.0f}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


@dataclass(frozen=True)
class Rerun(Item):
    """The numbers in `printed` must lie within four standard errors of what `rerun` returns.

    Set `too_noisy` where four standard errors exceed each number itself: that is checked too.
    Set `exact` where the numbers were not rounded. A `correction` lists numbers that do lie
    within the four.
    """

    rerun: Callable[[], Estimate]
    too_noisy: bool = False
    exact: bool = False

    @property
    def expected(self) -> Verdict:
        return Verdict.CANNOT_BE_CHECKED if self.too_noisy else super().expected

    @property
    def quoted(self) -> str:
        return listed(self.printed)

    def _examine(self) -> Finding:
        value, error = (matching(part, self.printed) for part in self.rerun())
        shown = ", ".join(map(_with_error, value, error))

        def distance(text: str) -> float:
            gaps = np.abs(values(text) - value) - last_places(text) / 2 * (not self.exact)
            return float(np.maximum(gaps / error, 0).max())

        away = distance(self.printed)
        if away <= STANDARD_ERRORS:
            if self.too_noisy and np.all(STANDARD_ERRORS * error > np.abs(values(self.printed))):
                reason = f"{STANDARD_ERRORS} standard errors exceed each figure itself."
                return Finding(Verdict.CANNOT_BE_CHECKED, shown, reason)
            bound = max(1, math.ceil(away))
            reason = f"Within {bound} standard error{'s' * (bound > 1)} of a rerun."
            return Finding(Verdict.AGREES, shown, reason)
        reason = f"Off by {away:.0f} standard errors."
        if not self.correction:
            return Finding(Verdict.DIFFERS, shown, reason)
        if not distance(self.correction) <= STANDARD_ERRORS:
            return Finding(Verdict.FAILED, shown, f"The correction {self.correction} is wrong too.")
        return Finding(Verdict.DIFFERS, shown, f"{reason} Read {listed(self.correction)}.")
