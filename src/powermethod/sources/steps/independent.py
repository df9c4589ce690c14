"""A margin as a step: a column that is independent of all before it."""

from typing import Any

from powermethod.columns import Column
from powermethod.margins.scipy_margin import as_margin
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step


class Independent(Step):
    def __init__(self, margin: Any) -> None:
        self._margin = as_margin(margin)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"margin": self._margin}

    def describe(self) -> str:
        return f"an independent {self._margin!r}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        return {**columns, name: Column.of_margin(name, self._margin)}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        return {name: rows.noise(f"value of {name}", self._margin)}
