"""The interface of a step."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeAlias

from powermethod.columns import Column
from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.scipy_margin import as_margin, is_distribution
from powermethod.messages import shown, suggestion
from powermethod.sources.calibration.goal import Solution
from powermethod.sources.calibration.population import Population
from powermethod.sources.rows import Rows, Values

Columns: TypeAlias = Mapping[str, Column]
Solved: TypeAlias = Mapping[str, Solution]


class Step(ABC):
    """A way to make columns from earlier ones. It is only a request, and can be used many times.

    Each method gets the `name` that the step was added under.
    """

    # Whether it calls `Rows.generate`, which needs whole blocks of rows.
    uses_generator = False

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild it."""

    @abstractmethod
    def describe(self) -> str:
        """What it makes, in one line."""

    @abstractmethod
    def columns_after(self, name: str, columns: Columns) -> Columns:
        """All the columns once it has run, with a new one for each that it makes, or a refusal."""

    @abstractmethod
    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        """The values of the columns that it adds or replaces."""

    def targets(self, name: str) -> dict[str, dict[str, float]]:
        """What was asked of each column, such as {"treated": {"mean": 0.25}}."""
        return {}

    def solve(self, name: str, population: Population) -> Solved:
        """The solution for each column of `targets`. It is called only if there are some."""
        return {}

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self.parameters.items() if value is not None)
        return f"{type(self).__name__}({', '.join(given)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Step):
            return NotImplemented
        # The order of terms and labels matters, and a dict's equality would ignore it.
        same = type(self) is type(other) and self.parameters == other.parameters
        return same and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(type(self))


def known_column(name: Any, columns: Columns) -> Column:
    if not isinstance(name, str):
        raise SpecificationError(f"a column's name must be text, not {shown(name)}")
    if name not in columns:
        raise SpecificationError(
            f"there is no column {shown(name)}. {suggestion(name, columns, 'columns so far')}"
        )
    return columns[name]


def numeric_margin(argument: str, given: Any, example: str) -> Margin:
    if not is_distribution(given) or (margin := as_margin(given)).labels is not None:
        raise SpecificationError(
            f"{argument} must be a margin or a SciPy distribution of numbers, such as {example}, "
            f"not {shown(given)}"
        )
    return margin
