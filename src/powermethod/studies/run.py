"""`study`: check the request, resume what is saved, and run the rest."""

import numbers
import os
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import Seed
from powermethod.errors import SpecificationError, warn
from powermethod.keywords import explained
from powermethod.sampling.stream import Method, checked_method, entropy_from
from powermethod.source import Source
from powermethod.studies import resuming
from powermethod.studies.checkpoint import Checkpoint
from powermethod.studies.conditions import Plan
from powermethod.studies.design import Design
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.outcomes import Outcomes, merged
from powermethod.studies.pacing import run_replications, spans_of
from powermethod.studies.progress import progress_bar
from powermethod.studies.result import StudyResult
from powermethod.studies.statistic import Statistic
from powermethod.studies.trouble import Watch, raise_alarm
from powermethod.studies.warning_log import listening

_MOST_REPLICATIONS = 10**9


@explained
def study(
    model: Source | Mapping[Any, Source] | Callable[..., Source],
    statistic: Callable[..., Any],
    *,
    n: int | Iterable[int] | None = None,
    reps: int,
    grid: Any = None,
    rng: Seed = None,
    antithetic: bool = False,
    method: Method = "random",
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    frame: bool = False,
    vectorized: bool = False,
    common_numbers: bool = True,
    progress: bool = True,
) -> StudyResult:
    """Apply `statistic` to each sample of `model.replicate(n, reps, rng=rng)`, in bounded memory.

    model
        Any source, a dict of them by label, or a function that makes one from `grid`'s factors.
    statistic
        Takes an (n, d) array, and returns a number, a vector or a dict of them. Its failures and
        warnings are recorded. It gets any factor that it names as a parameter, and in a parameter
        `rng` a generator for that replication alone.
    n
        A sample size, or a list of them, unless `grid` has a factor "n".
    grid
        A dict of each factor's levels, which are crossed, or a DataFrame of chosen rows. Levels
        are a list, or a dict whose keys label objects such as margins.
    antithetic
        Replication 2k + 1 mirrors replication 2k, and standard errors allow for it.
    method
        "random", "latin", "sobol" or "exact", as in `sample`. Replications stay independent.
    executor
        A `concurrent.futures` executor or a Dask `Client`. It does not change the results.
    checkpoint
        A file in which results are saved as they come. The same call resumes from it, and one with
        more replications, sizes or levels adds to it.
    frame
        Give the statistic a DataFrame.
    vectorized
        Give the statistic a stack of shape (k, n, d), for which it returns arrays of length k.
    common_numbers
        Draw every condition from one stream, which pairs the replications of like sources at the
        same n. If False, the conditions are independent.
    progress
        Show a bar, if standard error is a terminal.

    >>> from powermethod import Model, Normal
    >>> def make(spread):
    ...     return Model([Normal(5, spread)])
    >>> result = study(make, np.mean, grid={"spread": [2, 4]}, n=100, reps=4000, rng=1)
    >>> result.summary(truth=5)[["spread", "n", "reps", "failed", "mean", "rmse"]].round(1)
       spread    n  reps  failed  mean  rmse
    0       2  100  4000       0   5.0   0.2
    1       4  100  4000       0   5.0   0.4
    """
    caller = Statistic(statistic, frame=frame, vectorized=vectorized)
    plan, reps = Plan(model, statistic, grid, n), checks.whole("reps", reps, minimum=1)
    progress = checks.flag("progress", progress)
    options: dict[str, Any] = {
        "antithetic": checks.flag("antithetic", antithetic),
        "common_numbers": checks.flag("common_numbers", common_numbers),
        "method": checked_method(method),
    }
    shape = len(plan.rows), reps
    if shape[0] * reps > _MOST_REPLICATIONS:
        raise SpecificationError(
            f"{shape[0] * reps:,} replications in all are beyond the limit of "
            f"{_MOST_REPLICATIONS:,}, since a study keeps every result. Split it, by seed"
        )
    dispatcher = Dispatcher(executor)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    if rng is None and saved is not None and saved.header is not None:
        rng = saved.header.get("seed")
    seed, entropy = seed_and_entropy(rng)
    values = tuple({name: level.value for name, level in row.items()} for row in plan.rows)
    conditions = plan.conditions(entropy, **options)
    design = Design(conditions, reps, plan.is_labelled, caller.frame, seed, values)
    dispatcher.check_delivery((caller, conditions))

    parts: list[Outcomes] = []
    log, done, watch = None, np.zeros(shape, dtype=np.bool_), Watch()
    with listening(), ExitStack() as stack:
        if saved is not None:
            header = options | {
                "factors": sorted(plan.rows[0].keys() - {"n"}),
                "frame": caller.frame,
                "vectorized": caller.vectorized,
                "rng": list(entropy),
                "seed": seed,
            }
            resuming.check_header(saved, header)
            entries = resuming.entries_for(saved, design)
            parts, done = resuming.reusable(saved, entries, design, caller, dispatcher)
            log = stack.enter_context(saved.appending(header, entries))
        advance = stack.enter_context(
            progress_bar(done.size, "replications", done=int(done.sum()), wanted=progress)
        )
        works = run_replications(conditions, caller, dispatcher, spans_of(~done))
        for work in stack.enter_context(closing(works)):
            if log is not None:
                log.save(work.parts)
            parts += work.parts
            advance(sum(part.stop - part.start for part in work.parts))
            if trace := watch.news(work.condition, work.traces):
                has_any_result = any(part.columns for part in parts)
                raise_alarm(trace, design.name(work.condition), has_any_result=has_any_result)

    tables = merged(parts, *shape)
    if all(len(table.failures) == reps for table in tables):
        message = f"the statistic raised in every replication, first {tables[0].failures[0]}"
        first = watch.traces[0].get(0)
        warn(message + (f"\n{first.text}" if first and not watch.has_told else ""), RuntimeWarning)
    return StudyResult(design, tables)


def seed_and_entropy(rng: Seed) -> tuple[int | None, tuple[int, ...]]:
    """The integer that repeats a study, if there is one, and the name of its stream."""
    rng = secrets.randbits(63) if rng is None else rng
    return int(rng) if isinstance(rng, numbers.Integral) else None, entropy_from(rng)
