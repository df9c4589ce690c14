"""Exact draws from a multivariate normal restricted to a box, and the box's probability."""

import math
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError
from powermethod.sampling.draws import Draws, Points
from powermethod.sampling.tilting import TiltedProposal

_FIRST_BATCH, _LARGEST_BATCH, _BATCH_VALUES = 256, 16_384, 2**21
# A request is refused when proposals are accepted rarely and it would also take minutes.
_LOW_ACCEPTANCE = 0.01
_MOST_PROPOSED_VALUES = 5e8
_PILOT_ROWS = 2_000


class BoxProbability(NamedTuple):
    """A Monte Carlo estimate. `log_estimate` stays finite where `estimate` underflows to 0."""

    estimate: float
    standard_error: float
    log_estimate: float


class WeightedPoints(Points):
    """For the rows of an integral, which need not count alike. None stands for equal weights."""

    weights: FloatArray | None = None

    def weigh(self, weights: FloatArray) -> None:
        self.weights = weights if self.weights is None else self.weights * weights


class Box:
    """A normal with a positive definite `cov`, given that lower <= X <= upper."""

    def __init__(
        self, mean: FloatArray, cov: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> None:
        self._mean, self._lower, self._upper = mean, lower, upper
        self._sd = np.sqrt(np.diag(cov))
        # Measuring from a point of the box keeps the digits of a narrow or remote one.
        self._origin = np.clip(mean, lower, upper)
        with np.errstate(all="ignore"):
            center, low, high = ((each - self._origin) / self._sd for each in (mean, lower, upper))
            self._proposal = TiltedProposal(center, cov / self._sd / self._sd[:, None], low, high)

    def sample(self, n: int, generator: np.random.Generator) -> FloatArray:
        try:
            rows = np.empty((n, len(self._mean)))
        except (MemoryError, ValueError):
            raise InfeasibleError(
                f"{n:,} rows do not fit in memory: draw fewer at a time"
            ) from None
        filled, proposed, expected = 0, 0, 0.0
        batches = self._batches(generator)
        while filled < n:
            if proposed >= _PILOT_ROWS:
                self._check_acceptance(expected / proposed, n)
            values, log_acceptance = next(batches)
            accepted = generator.standard_exponential(len(values)) > -log_acceptance
            kept = self._in_own_units(values[accepted][: n - filled])
            rows[filled : filled + len(kept)] = kept
            filled += len(kept)
            proposed += len(values)
            expected += float(np.exp(log_acceptance).sum())
        return rows

    def rows(self, draws: Draws) -> FloatArray:
        """For a source. An integral keeps every proposal with a weight, and so stays smooth."""
        if not isinstance(draws.points, WeightedPoints):
            return draws.from_generator(lambda rng, count: self.sample(count, rng))
        with np.errstate(all="ignore"):
            values, log_weights = self._proposal.draw(len(draws), draws.normals(self._sd.size).T)
            draws.points.weigh(np.exp(log_weights))
        return self._in_own_units(values)

    def probability(self, n: int, generator: np.random.Generator) -> BoxProbability:
        batches = self._batches(generator)
        parts, count = [], 0
        while count < n:
            parts.append(next(batches)[1][: n - count])
            count += len(parts[-1])
        log_ratios = np.concatenate(parts)
        log_mean = float(logsumexp(log_ratios)) - math.log(n)
        relative_error = float(np.exp(log_ratios - log_mean).std(ddof=1)) / math.sqrt(n)
        log_estimate = min(self._proposal.log_bound + log_mean, 0.0)
        estimate = math.exp(log_estimate)
        return BoxProbability(estimate, estimate * relative_error, log_estimate)

    def _in_own_units(self, values: FloatArray) -> FloatArray:
        # Only the rounding in the change of units can leave the box.
        return np.asarray(np.clip(values * self._sd + self._origin, self._lower, self._upper))

    def _batches(self, generator: np.random.Generator) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Batches of proposals, whose sizes do not depend on how many rows are wanted."""
        size = _FIRST_BATCH
        while True:
            with np.errstate(over="ignore", under="ignore"):
                batch = self._proposal.draw(size, generator)
            yield batch
            if size < _LARGEST_BATCH and 2 * size * len(self._mean) <= _BATCH_VALUES:
                size *= 2

    def _check_acceptance(self, acceptance: float, n: int) -> None:
        affordable = int(acceptance * _MOST_PROPOSED_VALUES / len(self._mean))
        if acceptance < _LOW_ACCEPTANCE and n > affordable:
            fewer = f"Ask for about {affordable:,} rows or fewer at a time" if affordable else ""
            raise InfeasibleError(
                f"{n:,} exact draws from this box would take too long: only about "
                f"{acceptance:.1e} of the proposals are accepted, as happens with many bounded "
                "variables or a nearly singular cov. "
                + (f"{fewer}, or bound" if fewer else "Bound")
                + " fewer variables, or use a Model of TruncatedNormal margins"
            )


def __getattr__(name: str) -> Any:
    # Pickles of version 0.1.0 look for the source here.
    if name == "TruncatedMultivariateNormal":
        return getattr(import_module("powermethod"), name)
    raise AttributeError(name)
