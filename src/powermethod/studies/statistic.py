"""Apply the user's function to a range of replications. This is what a worker runs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.studies.design import Condition
from powermethod.studies.factors import parameters_of
from powermethod.studies.outcomes import Outcomes, Recorder, stacked_columns
from powermethod.studies.trouble import FIRST_REPS, Trace
from powermethod.studies.warning_log import recording


@dataclass
class Work:
    """What one task did. An interrupt is carried, so that the work before it can be saved."""

    condition: int
    parts: list[Outcomes] = field(default_factory=list)
    traces: dict[int, Trace] = field(default_factory=dict)  # of failures in the first replications
    deferred: int = 0  # The replications up to this one were left for another task.
    setup_seconds: float = 0.0
    seconds: float = 0.0
    interrupt: BaseException | None = None


class Statistic:
    """A function, and the way in which it is to be called."""

    def __init__(self, function: Callable[..., Any], *, frame: bool, vectorized: bool) -> None:
        if not callable(function):
            raise SpecificationError(
                f"statistic must be a function of one sample, not a {type(function).__name__}"
            )
        self.function, self.takes_rng = function, _takes_rng(function)
        self.frame = checks.flag("frame", frame)
        self.vectorized = checks.flag("vectorized", vectorized)
        if vectorized and (frame or self.takes_rng):
            other = "frame=True" if frame else "a statistic that takes rng"
            raise SpecificationError(f"vectorized=True does not go with {other}")

    def stack(self, condition: Condition) -> int:
        """Replications in each call. It is fixed, since it can change how a result is rounded."""
        return condition.reps_per_draw if self.vectorized else 1

    def replicate(
        self,
        index: int,
        condition: Condition,
        start: int,
        stop: int,
        workers: int | None,
        *,
        may_defer: bool,
    ) -> Work:
        work = Work(index)
        began = time.perf_counter()
        # A worker builds the margins' tables on first use, which is no cost of a replication.
        condition.stream.rows(0, 1, workers=1)
        ready = time.perf_counter()
        try:
            for first in range(start, stop, condition.reps_per_draw):
                batch = condition, first, min(first + condition.reps_per_draw, stop), workers
                if self.vectorized and self._to_stack(work, *batch):
                    continue
                # Find the ones to blame, in a new draw: the statistic may have written to its own.
                if self._to_each(work, *batch, may_defer=may_defer and self.vectorized):
                    work.deferred = stop
                    break
        except Exception:
            raise
        except BaseException as interrupt:
            work.interrupt = interrupt
        work.setup_seconds, work.seconds = ready - began, time.perf_counter() - ready
        return work

    def _bound(self, condition: Condition) -> Callable[..., Any]:
        arguments = dict(condition.arguments)
        return partial(self.function, **arguments) if arguments else self.function

    def _to_each(
        self,
        work: Work,
        condition: Condition,
        start: int,
        stop: int,
        workers: int | None,
        *,
        may_defer: bool,
    ) -> bool:
        """Return True if it left off, so that trouble can be told before a long stack is done."""
        samples: Any = condition.draw(start, stop, workers)
        if self.frame:
            samples = map(condition.model.to_frame, samples)
        elif self.vectorized:
            samples = samples[:, None]
        function, takes_rng = self._bound(condition), self.takes_rng
        recorder = Recorder(work.condition, start)
        try:
            with recording() as heard:
                for rep, sample in enumerate(samples, start):
                    has_returned = False
                    try:
                        if takes_rng:
                            returned = function(sample, rng=condition.rng_for(rep))
                        else:
                            returned = function(sample)
                        has_returned = True
                        if heard:
                            recorder.warn(rep, heard)
                            heard.clear()
                        recorder.add(rep, returned)
                    except Exception as error:
                        # A bad return at the start is a slip. Later, it must not cost the run.
                        if has_returned and rep == 0:
                            raise
                        recorder.warn(rep, heard)
                        heard.clear()
                        recorder.fail(rep, error)
                        if rep < FIRST_REPS:
                            work.traces[rep] = Trace.of(error)
                        if may_defer and len(work.traces) == rep + 1 == FIRST_REPS < stop:
                            return True
        finally:
            outcomes = recorder.outcomes()
            if outcomes.stop == stop or (outcomes.stop > start and not self.vectorized):
                work.parts.append(outcomes)
        return False

    def _to_stack(
        self, work: Work, condition: Condition, start: int, stop: int, workers: int | None
    ) -> bool:
        """Return False if the statistic failed."""
        samples = condition.draw(start, stop, workers)
        has_returned = False
        try:
            with recording() as heard:
                returned = self._bound(condition)(samples)
            has_returned = True
            columns = stacked_columns(returned, stop - start)
        except Exception:
            if has_returned and start == 0:
                raise
            return False
        warned = {f"{text} (somewhere in its stack)": list(range(start, stop)) for text in heard}
        work.parts.append(Outcomes(work.condition, start, stop, columns, {}, warned))
        return True


def _takes_rng(function: Callable[..., Any]) -> bool:
    """Whether the function has a parameter `rng`, to which it has given no generator of its own."""
    # The first parameter is the sample, whatever its name.
    return any(
        each.name == "rng" and (each.default is None or each.default is each.empty)
        for each in parameters_of(function)[1:]
    )
