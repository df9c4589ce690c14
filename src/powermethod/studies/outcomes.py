"""What a statistic returns, turned into columns of numbers."""

import numbers
import reprlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from powermethod.arrays import BoolArray, FloatArray
from powermethod.errors import SpecificationError

LONE_NAME = "value"
_RESERVED_NAMES = ("model", "n", "rep", "failure")
_PLAIN_TYPES = frozenset({float, bool, np.float64, np.bool_, np.int64})
_REAL_KINDS = "biuf"


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Consecutive replications of one condition. A failure leaves NaN in every column."""

    condition: int
    start: int
    stop: int
    columns: dict[str, FloatArray]
    failures: dict[int, str]
    warnings: dict[str, list[int]] = field(default_factory=dict)  # the replications that gave each

    def column(self, name: str) -> FloatArray:
        """One outcome, or NaN throughout if no replication here returned it."""
        if name not in self.columns:
            return np.full(self.stop - self.start, np.nan)
        return self.columns[name]

    @property
    def warned(self) -> set[int]:
        return set().union(*self.warnings.values())

    def before(self, stop: int) -> "Outcomes":
        """What a run that ended at `stop` would have given."""
        if stop >= self.stop:
            return self
        cut = {name: values[: stop - self.start] for name, values in self.columns.items()}
        return Outcomes(
            self.condition,
            self.start,
            stop,
            {name: values for name, values in cut.items() if not np.isnan(values).all()},
            {rep: text for rep, text in self.failures.items() if rep < stop},
            {text: [rep for rep in reps if rep < stop] for text, reps in self.warnings.items()},
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"warnings": {}} | state)  # Version 0.1.0 recorded none.


class Recorder:
    """Collects replications one at a time, in order. An interrupt cannot leave half of one."""

    def __init__(self, condition: int, start: int) -> None:
        self._condition, self._start = condition, start
        self._rows: dict[tuple[Any, ...], list[tuple[float, ...]]] = {}
        self._failures: dict[int, str] = {}
        self._warnings: dict[str, list[int]] = {}

    def add(self, rep: int, returned: Any) -> None:
        values: Collection[float]
        if type(returned) in _PLAIN_TYPES:
            keys, values = (LONE_NAME,), (returned,)
        else:
            named = returned if type(returned) is dict else by_name(returned)
            keys, values = tuple(named), named.values()
            if not _PLAIN_TYPES.issuperset(map(type, values)):
                cells = [cell for key, value in named.items() for cell in _numbers(key, value)]
                keys, values = tuple(key for key, _ in cells), [value for _, value in cells]
        rows = self._rows.get(keys)
        if rows is None:
            _names(keys)
            rows = self._rows[keys] = []
        rows.append((rep, *values))

    def fail(self, rep: int, error: Exception) -> None:
        self._failures[rep] = error_text(error)

    def warn(self, rep: int, texts: Iterable[str]) -> None:
        for text in texts:
            self._warnings.setdefault(text, []).append(rep)

    def outcomes(self) -> Outcomes:
        count = len(self._failures) + sum(map(len, self._rows.values()))
        columns: dict[str, FloatArray] = {}
        for keys, rows in self._rows.items():
            reps, *values = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(keys)).T
            positions = reps.astype(np.intp) - self._start
            for name, column in zip(_names(keys), values, strict=True):
                columns.setdefault(name, np.full(count, np.nan))[positions] = column
        stop = self._start + count
        warned = {
            text: [rep for rep in reps if rep < stop] for text, reps in self._warnings.items()
        }
        return Outcomes(self._condition, self._start, stop, columns, self._failures, warned)


def stacked_columns(returned: Any, count: int) -> dict[str, FloatArray]:
    """The columns that a vectorized statistic returned for `count` replications."""
    cells: list[tuple[Any, FloatArray]] = []
    for key, values in by_name(returned).items():
        array = _array(values)
        if isinstance(values, tuple) and array is not None and array.shape[1:2] == (count,):
            array = array.swapaxes(0, 1)  # As in: return first, second
        if array is None or array.shape[:1] != (count,) or not array.size:
            found = reprlib.repr(values) if array is None else f"shape {array.shape}"
            raise SpecificationError(
                "with vectorized=True the statistic must return a number or a row for each of the "
                f"{count:,} samples along its argument's first axis, but {str(key)!r} has {found}"
            )
        cells += zip(_members(key, array.shape[1:]), array.reshape(count, -1).T, strict=True)
    names = _names(key for key, _ in cells)
    return {name: column for name, (_, column) in zip(names, cells, strict=True)}


def merged(parts: Sequence[Outcomes], conditions: int, reps: int) -> list[Outcomes]:
    """One whole table for each condition, whatever the parts' bounds. A later part prevails."""
    tables = [Outcomes(index, 0, reps, {}, {}) for index in range(conditions)]
    # In this order, columns come as a serial run would meet them.
    for part in sorted(parts, key=lambda part: part.start):
        columns = tables[part.condition].columns
        columns.update(
            {name: np.full(reps, np.nan) for name in part.columns if name not in columns}
        )
    is_taken = np.zeros((conditions, reps), dtype=np.bool_)
    for part in reversed(parts):
        table, taken = tables[part.condition], is_taken[part.condition]
        span = slice(part.start, part.stop)
        for name, values in part.columns.items():
            np.copyto(table.columns[name][span], values, where=~taken[span])
        table.failures.update({rep: text for rep, text in part.failures.items() if not taken[rep]})
        for text, warned in part.warnings.items():
            table.warnings.setdefault(text, []).extend(rep for rep in warned if not taken[rep])
        taken[span] = True
    return tables


def covered(parts: Iterable[Outcomes], conditions: int, reps: int) -> BoolArray:
    """Which replications of which conditions the parts hold."""
    done = np.zeros((conditions, reps), dtype=np.bool_)
    for part in parts:
        done[part.condition, part.start : part.stop] = True
    return done


def by_name(returned: Any) -> dict[Any, Any]:
    if hasattr(returned, "_asdict"):
        # SciPy's test results carry private fields too.
        return {key: value for key, value in returned._asdict().items() if key[0] != "_"}
    if hasattr(returned, "items"):
        items = list(returned.items())
        _names(key for key, _ in items)  # A Series may repeat a label.
        return dict(items)
    return {LONE_NAME: returned}


def _names(keys: Iterable[Any]) -> list[str]:
    names = [str(key) for key in keys]
    if not names:
        raise SpecificationError("the statistic returned an empty dict")
    for name in names:
        if name in _RESERVED_NAMES:
            raise SpecificationError(
                f"the statistic returned the key {name!r}, which names another column of the "
                f"results ({', '.join(_RESERVED_NAMES)}). Choose another key"
            )
    if len(set(names)) < len(names):
        raise SpecificationError(f"the statistic returned keys that read the same: {names}")
    return names


def _numbers(key: Any, value: Any) -> Iterable[tuple[Any, float]]:
    """One number under `key`, or each of a vector's under a name of its own."""
    if isinstance(value, float | int | numbers.Real):
        return [(key, float(value))]
    array = _array(value)
    if array is None or not array.size:
        place = "" if key == LONE_NAME else f" for {key!r}"
        raise SpecificationError(
            "the statistic must return a number, a vector or a dict of them, but returned "
            f"{reprlib.repr(value)}{place}"
        )
    names = _members(key, array.shape, getattr(value, "axes", None))
    return zip(names, array.ravel().tolist(), strict=True)


def _members(key: Any, shape: tuple[int, ...], labels: Any = None) -> Iterator[Any]:
    """The names of an array's entries, by their places or by pandas' labels.

    >>> list(_members("b", (2,))), list(_members("b", (1, 1))), list(_members("r", (2, 2)))[1]
    (['b[0]', 'b[1]'], ['b'], 'r[0,1]')
    """
    axes = [axis for axis in labels or map(range, shape) if len(axis) > 1]
    for place in product(*axes):
        yield f"{key}[{','.join(map(str, place))}]" if place else key


def _array(values: Any) -> FloatArray | None:
    """A float copy, or None for anything but real numbers."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in _REAL_KINDS:
        return None
    if np.ma.is_masked(values):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return array.astype(np.float64)


def error_text(error: BaseException) -> str:
    try:
        # A lone surrogate, as from a file name, cannot go into an Arrow string.
        message = str(error).encode(errors="backslashreplace").decode()
    except Exception:
        message = ""
    return f"{type(error).__name__}: {message}" if message else type(error).__name__
