"""Leave columns out. What was made from them stays as it is."""

from collections.abc import Sequence
from typing import Any

from powermethod.errors import SpecificationError
from powermethod.messages import shown
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step, known_column


class Drop(Step):
    def __init__(self, names: Sequence[str]) -> None:
        if not isinstance(names, list | tuple):
            raise SpecificationError(f"names must be a list, not {shown(names)}")
        self._names = list(names)

    @property
    def parameters(self) -> dict[str, Any]:
        return {"names": list(self._names)}

    def describe(self) -> str:
        return f"without {', '.join(self._names)}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        dropped = {known_column(each, columns).name for each in self._names}
        if len(dropped) == len(columns):
            raise SpecificationError("that would leave no column")
        return {each: column for each, column in columns.items() if each not in dropped}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        return {}
