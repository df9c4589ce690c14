"""The conditions of a study, and the random numbers of each."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.sampling.draws import Draws, Path, Points
from powermethod.sampling.stream import Method, Stream, entropy_from
from powermethod.source import Source
from powermethod.studies.factors import described

# Enough to hide the cost of a call, and of skipping to a row inside a block.
_VALUES_PER_DRAW = 2**20


# Results are pickled, so a field keeps its name, and a new one needs a default.
@dataclass(frozen=True, eq=False)
class Condition:
    """One source at one sample size. It is all that a worker is sent, beside the statistic."""

    label: Hashable  # in a dict of sources
    model: Source
    n: int
    stream: Stream
    antithetic: bool
    method: Method = "random"
    factors: tuple[tuple[str, Hashable], ...] = ()  # the labels of its row of the grid
    arguments: tuple[tuple[str, Any], ...] = ()  # the values that the statistic asks for

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In a result of version 0.1.0, the stream does not know its source.
        vars(self).update(state, stream=Stream(state["model"], state["stream"].entropy))

    @property
    def identity(self) -> str:
        return identity(self.label, self.factors)

    @property
    def reps_per_draw(self) -> int:
        return max(1, _VALUES_PER_DRAW // (self.n * len(self.model.names)))

    def draw(self, start: int, stop: int, workers: int | None = None) -> FloatArray:
        """Replications from `start` up to `stop`, with shape (reps, n, d)."""
        samples = self.stream.replications(
            self.n, start, stop, antithetic=self.antithetic, workers=workers, method=self.method
        )
        # A sum's rounding depends on the strides, which must not depend on the batch.
        return np.ascontiguousarray(samples)

    def rng_for(self, rep: int) -> np.random.Generator:
        """Random numbers for the statistic itself. The stream's own keys are shorter."""
        seed = np.random.SeedSequence(self.stream.entropy, spawn_key=(0, self.n, rep))
        return np.random.default_rng(seed)

    def is_aligned_with(self, other: "Condition") -> bool:
        """Whether no replication shares numbers with another of `other` than its own partner."""
        if self.stream.entropy != other.stream.entropy:
            return True
        mine, theirs = _Usage(self).spans, _Usage(other).spans
        return self.n == other.n and all(
            mine[path] == theirs[path] for path in mine.keys() & theirs
        )


@dataclass(frozen=True, eq=False)
class Design:
    """Everything that decides which samples the statistic sees."""

    conditions: tuple[Condition, ...]
    reps: int
    is_labelled: bool
    frame: bool
    seed: int | None
    values: tuple[dict[str, Any], ...] = ()  # of each condition's factors

    def keys(self, index: int) -> dict[str, Any]:
        """The columns that name a condition in a table."""
        condition = self.conditions[index]
        model = {"model": condition.label} if self.is_labelled else {}
        return model | dict(condition.factors) | {"n": condition.n}

    def name(self, index: int) -> str:
        return described(self.keys(index).items())


def identity(label: Hashable, factors: tuple[tuple[str, Hashable], ...]) -> str:
    """Names a condition, apart from its size, whatever the rest of the grid and its order."""
    return f"{label}; {described(sorted(factors))}" if factors else str(label)


def own_entropy(entropy: tuple[int, ...], identity: str, n: int) -> tuple[int, ...]:
    """For a condition that shares no numbers with the others."""
    name = int.from_bytes(hashlib.sha256(ascii((identity, n)).encode()).digest())
    return entropy_from(np.random.SeedSequence([*entropy, name]))


class _Usage(Points):
    """Notes which normals of each stream a condition's second replication takes."""

    def __init__(self, condition: Condition) -> None:
        super().__init__(condition.stream.entropy)
        self.spans: dict[Path, tuple[int, int, int]] = {}
        condition.model.make_rows(Draws(self, condition.n, 2 * condition.n, condition.n))

    def fill(self, draws: Draws, transform: Any, out: FloatArray) -> None:
        self.spans[draws.path] = transform.width, draws.start, draws.stop
        super().fill(draws, transform, out)
