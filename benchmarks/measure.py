"""Time one piece of work in a process of its own, so that its peak memory is its own too."""

import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from powermethod.sampling import engine as engines

# Called before each run, untimed, and returns the work to time.
Prepare = Callable[[], Callable[[], Any]]

_MOST_RUNS = 15
_ENOUGH_SECONDS = 5.0


@dataclass(frozen=True)
class Case:
    """One row of a topic's table. Any module here with a list `CASES` of these is a topic.

    `target` is the most that the work should take: in floors, in seconds if `unit` is "s", or as a
    multiple of the work `against`. Work that does the same thing `repeats` times counts as one.
    `engine` is "compiled" or "numpy", if not the usual choice.
    """

    name: str
    prepare: Prepare
    target: float | None = None
    unit: Literal["floor", "s"] = "floor"
    against: Prepare | None = None
    repeats: int = 1
    engine: str | None = None


@dataclass(frozen=True)
class Measurement:
    """The best of several runs, and the best of as many runs of the floor between them.

    `rival` is the best of the work that it is compared with, if there is one.
    """

    seconds: float
    floor: float
    peak_megabytes: float
    added_megabytes: float
    rival: float

    @property
    def floors(self) -> float:
        return self.seconds / self.floor

    def divided(self, repeats: int) -> "Measurement":
        """The time of one repeat, for work that does the same thing several times."""
        return replace(self, seconds=self.seconds / repeats, rival=self.rival / repeats)


def floor() -> Any:
    return np.random.default_rng().standard_normal((1_000_000, 10))


def seconds_of(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - start
    del result  # Freeing the result is not part of the work.
    return elapsed


def measure(
    prepare: Prepare, against: Prepare | None = None, engine: str | None = None
) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_here, prepare, against, engine).result()


def _peak_megabytes() -> float:
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would count the peak of the parent process as well.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def _measure_here(prepare: Prepare, against: Prepare | None, engine: str | None) -> Measurement:
    if engine is not None:
        os.environ[engines.VARIABLE] = engine
        assert engines.engine_description().startswith(engine), "an import has drawn a sample"
    work = prepare()
    before = _peak_megabytes()
    times = [seconds_of(work)]
    peak = _peak_megabytes()
    best_floor = min(seconds_of(floor) for _ in range(3))
    rival = seconds_of(against()) if against else math.nan
    for _ in range(min(math.floor(_ENOUGH_SECONDS / times[0]), _MOST_RUNS - 1)):
        times.append(seconds_of(prepare()))
        best_floor = min(best_floor, seconds_of(floor))
        rival = min(rival, seconds_of(against())) if against else rival
    return Measurement(min(times), best_floor, peak, peak - before, rival)
