"""Cut the replications into tasks that are long beside their overhead, and short to lose."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from powermethod.arrays import BoolArray
from powermethod.studies.design import Condition
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.statistic import Statistic, Work

_TASK_SECONDS = 0.25
# A Dask scheduler handles some hundreds of tasks a second, however many workers it has.
_TASK_SECONDS_PER_SLOT = 0.005
_TIMES_THE_SETUP = 10
# A few quick replications do not prove that the rest are quick.
_GROWTH = 16


class Span(NamedTuple):
    """Replications from `start` up to `stop` of one condition."""

    condition: int
    start: int
    stop: int


def spans_of(marked: BoolArray) -> list[Span]:
    """The runs of True in an array of shape (conditions, reps)."""
    conditions, edges = np.nonzero(np.diff(marked, prepend=False, append=False))
    return list(map(Span, conditions[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist()))


def run_replications(
    conditions: Sequence[Condition], statistic: Statistic, dispatcher: Dispatcher, spans: list[Span]
) -> Generator[Work, None, None]:
    """Start the spans in order, and yield the work as it finishes.

    The tasks' sizes follow the clock, and have no effect on the results.
    """
    sizes = [1] * len(conditions)
    workers = None if dispatcher.is_serial else 1

    def tasks(spans: list[Span], may_defer: bool) -> Iterator[Callable[[], Work]]:
        left = sum(span.stop - span.start for span in spans)
        for index, start, stop in spans:
            stack = statistic.stack(conditions[index])
            while start < stop:
                # Towards the end, leave a share for every worker.
                size = min(sizes[index], math.ceil(left / dispatcher.slots()))
                end = min(start + stack * math.ceil(size / stack), stop)
                task = index, conditions[index], start, end, workers
                yield partial(statistic.replicate, *task, may_defer=may_defer)
                start, left = end, left - (end - start)

    deferred: list[Span] = []
    for queue in (tasks(spans, True), tasks(deferred, False)):
        with closing(dispatcher.completed(queue)) as finished:
            for work in finished:
                yield work
                if work.interrupt is not None:
                    raise work.interrupt
                index = work.condition
                if work.deferred:
                    deferred.append(Span(index, 0, work.deferred))
                else:
                    sizes[index] = _next_size(work, sizes[index], dispatcher.slots())


def _next_size(work: Work, size: int, slots: int) -> int:
    count = work.parts[-1].stop - work.parts[0].start
    aim = max(_TASK_SECONDS, _TASK_SECONDS_PER_SLOT * slots, _TIMES_THE_SETUP * work.setup_seconds)
    if work.seconds * _GROWTH <= aim:
        return max(size, count * _GROWTH)
    return max(1, int(count * aim / work.seconds))
