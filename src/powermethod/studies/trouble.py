"""Notice a statistic that fails from the start, while there is time to stop the study."""

import traceback
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from powermethod.errors import SpecificationError, warn

FIRST_REPS = 10
# These come from the code, and hardly ever from the data.
_SLIPS = (NameError, ImportError, AttributeError, TypeError, SpecificationError)


@dataclass(frozen=True)
class Trace:
    """A failure, in a form that can leave a worker. Those of one type and line are alike."""

    kind: tuple[str, str, int | None]
    is_slip: bool
    text: str

    @classmethod
    def of(cls, error: Exception) -> Self:
        told = traceback.TracebackException.from_exception(error)
        kind = type(error).__name__, told.stack[-1].filename, told.stack[-1].lineno
        del told.stack[0]  # The study's own call.
        return cls(kind, isinstance(error, _SLIPS), "".join(told.format()).rstrip())


class Watch:
    """Gathers the failures in the first replications of each condition."""

    def __init__(self) -> None:
        self.traces: defaultdict[int, dict[int, Trace]] = defaultdict(dict)
        self._told: set[object] = set()

    @property
    def has_told(self) -> bool:
        return bool(self._told)

    def news(self, condition: int, traces: Mapping[int, Trace]) -> Trace | None:
        """The failure that all those replications share, the first time that it is seen so."""
        first = self.traces[condition]
        first |= traces
        kinds = {trace.kind for trace in first.values()}
        if len(first) < FIRST_REPS or len(kinds) > 1 or kinds <= self._told:
            return None
        self._told |= kinds
        return first[0]


def raise_alarm(trace: Trace, condition: str, *, has_any_result: bool) -> None:
    """Warn. Where warnings are errors, this stops only a study that cannot give anything."""
    try:
        warn(
            f"the statistic raised alike in each of the first {FIRST_REPS} replications of "
            f"{condition}. The study goes on: interrupt it if this is a slip.\n{trace.text}",
            RuntimeWarning,
        )
    except RuntimeWarning as warning:
        if trace.is_slip and not has_any_result:
            raise RuntimeWarning(f"the statistic raised from the start.\n{trace.text}") from None
        warnings.showwarning(warning, RuntimeWarning, trace.kind[1], trace.kind[2] or 0)
