"""Count a test's rejections at any sample size, and add to the counts on demand."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.messages import Argument, listed, shown
from powermethod.sampling.stream import Stream
from powermethod.studies.design import Condition, own_entropy
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.factors import asked_for, parameters_of
from powermethod.studies.outcomes import LONE_NAME, by_name
from powermethod.studies.pacing import Span, run_replications
from powermethod.studies.statistic import Statistic
from powermethod.studies.summaries import check_p_values
from powermethod.studies.trouble import Trace, Watch

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = ("reps", "failed", "missing", "warned")


class Trials:
    """Each size has a stream of its own, so their counts are independent."""

    def __init__(
        self,
        stream: Stream,
        test: Statistic,
        dispatcher: Dispatcher,
        *,
        alpha: float,
        outcome: str | None,
    ) -> None:
        self._stream, self._test, self._dispatcher = stream, test, dispatcher
        self._takes_n = bool(asked_for(parameters_of(test.function)[1:], (), ["n"]))
        test.function = partial(_rejects, test.function, alpha, outcome)
        dispatcher.check_delivery((test, stream))
        self.counts: dict[int, Counter[str]] = {}
        self.trace: Trace | None = None  # of the latest size whose first replications all failed
        self.advance: Callable[[int], None] = lambda count: None

    def run(self, sizes: Iterable[int], reps: int) -> None:
        """`reps` more replications at each of these sizes."""
        conditions, watch = [self._condition(n) for n in sizes], Watch()
        counts = [self.counts.setdefault(each.n, Counter()) for each in conditions]
        spans = [Span(i, each["reps"], each["reps"] + reps) for i, each in enumerate(counts)]
        with closing(run_replications(conditions, self._test, self._dispatcher, spans)) as works:
            for work in works:
                self.trace = watch.news(work.condition, work.traces) or self.trace
                if self.trace and self.trace.is_slip and not self.has_any_result:
                    raise self.failure(conditions[work.condition].n)
                for part in work.parts:
                    if part.columns.keys() - {LONE_NAME}:
                        raise SpecificationError(
                            "the test must return one p-value for a sample, not a vector of "
                            f"{len(part.columns)}. Pick one, or combine them"
                        )
                    rejects = part.column(LONE_NAME)
                    counts[work.condition].update(
                        reps=rejects.size,
                        rejections=int(np.nansum(rejects)),
                        failed=len(part.failures),
                        missing=int(np.isnan(rejects).sum()) - len(part.failures),
                        warned=len(part.warned),
                    )
                    self.advance(rejects.size)

    @property
    def has_any_result(self) -> bool:
        return any(count["failed"] < count["reps"] for count in self.counts.values())

    def failure(self, n: int) -> SpecificationError:
        assert self.trace is not None
        return SpecificationError(
            f"the test raised in each of its first replications at n = {n:,}. If it needs larger "
            "samples, give " + Argument("min_n") + f".\n{self.trace.text}"
        )

    def power(self, n: int) -> float:
        return self.counts[n]["rejections"] / self.counts[n]["reps"]

    def arrays(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The sizes in order, with their replications and rejections."""
        rows = [(n, count["reps"], count["rejections"]) for n, count in sorted(self.counts.items())]
        sizes, reps, rejections = np.array(rows, dtype=np.float64).T
        return sizes, reps, rejections

    def curve(self) -> "pd.DataFrame":
        import pandas as pd

        curve = pd.DataFrame(
            {"n": n} | {name: count[name] for name in _COUNTS} | {"power": self.power(n)}
            for n, count in sorted(self.counts.items())
        )
        return curve.assign(
            power_mcse=(curve["power"] * (1 - curve["power"]) / curve["reps"]) ** 0.5
        )

    def _condition(self, n: int) -> Condition:
        source = self._stream.source
        stream = Stream(source, own_entropy(self._stream.entropy, str(None), n))
        arguments = (("n", n),) if self._takes_n else ()
        return Condition(None, source, n, stream, antithetic=False, arguments=arguments)


def _rejects(
    test: Callable[..., Any], alpha: float, outcome: str | None, sample: Any, /, **arguments: Any
) -> Any:
    """1 or 0, from a p-value or a decision, or NaN from neither."""
    named = by_name(test(sample, **arguments))
    name = outcome or (next(iter(named)) if len(named) == 1 else "pvalue")
    if name not in named:
        raise SpecificationError(
            f"the test returned {listed(list(named))}. Name the p-value among them with "
            + Argument("outcome")
        )
    values = np.asarray(named[name])
    if values.dtype.kind in "biu" and ((values == 0) | (values == 1)).all():
        return values.astype(np.float64)
    if values.dtype.kind not in "iuf":
        raise SpecificationError(
            f"the test must return a p-value, or True to reject, not {shown(named[name])}"
        )
    check_p_values("what the test returns", values)
    return np.where(np.isnan(values), np.nan, values <= alpha)
