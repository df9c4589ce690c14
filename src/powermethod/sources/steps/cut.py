"""Categories from a column, by thresholds on its values."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.messages import listed, shown
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step, known_column
from powermethod.sources.steps.terms import check_measure


@explained
class Cut(Step):
    """The interval that `column` lies in. A value on a threshold belongs to the lower one.

    `values` are numbers or labels, one more than the thresholds; the default is 1 to k. A missing
    value stays missing.

    >>> from powermethod import Model, Normal
    >>> design = Model({"x": Normal()}).add(level=Cut("x", [-1, 1], ["low", "middle", "high"]))
    >>> design.columns[1].labels
    ('low', 'middle', 'high')
    """

    def __init__(
        self,
        column: str,
        thresholds: ArrayLike,
        values: Iterable[float] | Iterable[str] | None = None,
    ) -> None:
        self._column = column
        self._thresholds = checks.vector(
            "thresholds", np.atleast_1d(checks.floats("thresholds", thresholds))
        ).copy()
        if not self._thresholds.size or (np.diff(self._thresholds) <= 0).any():
            raise SpecificationError(
                f"thresholds must be one number or more, in rising order, not {shown(thresholds)}"
            )
        count = self._thresholds.size + 1
        self._numbers = np.arange(1.0, count + 1)
        self._labels: tuple[str, ...] | None = None
        self._values: list[Any] | None = None
        if values is None:
            return
        is_list = isinstance(values, Iterable) and not isinstance(values, str | set | dict)
        given: list[Any] = list(values) if is_list else []
        if len(given) != count:
            raise SpecificationError(
                f"values must list {count} numbers or labels, one more than the thresholds, "
                f"not {shown(values)}"
            )
        if any(isinstance(value, str) for value in given):
            labels = Column(str(column) or "Cut", labels=tuple(given)).labels or ()
            self._labels = tuple(map(str, labels))
        else:
            self._numbers = checks.vector("values", given)
        self._values = list(self._labels or self._numbers.tolist())

    @property
    def parameters(self) -> dict[str, Any]:
        thresholds, values = self._thresholds.tolist(), self._values and list(self._values)
        return {"column": self._column, "thresholds": thresholds, "values": values}

    def describe(self) -> str:
        return f"{self._column} cut at {listed(self._thresholds.tolist())}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        check_measure(cut := known_column(self._column, columns))
        column = Column(
            name,
            integer=bool(((self._numbers % 1 == 0) & (abs(self._numbers) < 2.0**63)).all()),
            labels=self._labels,
            ordered=self._labels is not None,
            missing=cut.missing,
            support=(self._numbers.min(), self._numbers.max()),
        )
        return {**columns, name: column}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        # The interval's number comes first, since two intervals may share a value.
        interval = rows.apply(self._interval, rows[self._column], jumps=True)
        return {name: rows.apply(self._value, interval)}

    def _interval(self, values: FloatArray) -> FloatArray:
        return np.where(np.isnan(values), -1.0, np.searchsorted(self._thresholds, values))

    def _value(self, interval: FloatArray) -> FloatArray:
        return np.append(self._numbers, np.nan)[interval.astype(np.intp)]
