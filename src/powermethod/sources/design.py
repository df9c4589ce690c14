"""A source with steps: outcomes, derived columns and missing values."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import SpecificationError, concerning, warn
from powermethod.margins.scipy_margin import is_distribution
from powermethod.messages import listed, shown
from powermethod.sampling.draws import Draws, Path
from powermethod.sampling.transform import Transform
from powermethod.source import Source
from powermethod.sources.calibration.population import Population
from powermethod.sources.calibration.rules import LOOSE_TOLERANCE
from powermethod.sources.rows import DrawnRows, Rows
from powermethod.sources.steps.base import Columns, Solved, Step
from powermethod.sources.steps.drop import Drop
from powermethod.sources.steps.function import Function
from powermethod.sources.steps.independent import Independent
from powermethod.sources.steps.missing import Dropout, Missing

_UNNAMED = {Drop: "drop", Missing: "with_missing", Dropout: "with_dropout"}


@dataclass(frozen=True)
class Calibration:
    """One target, such as the "mean" of a column, and how well it is met.

    `method` is one of those in `calibration.rules`, and `error` bounds the distance of the true
    value from `achieved`.
    """

    column: str
    quantity: str
    asked: float
    achieved: float
    method: str
    error: float


@dataclass(frozen=True, eq=False)
class Stage:
    """A step in its place. `name` is empty for one that adds no column."""

    name: str
    step: Step
    solved: Solved
    columns: Columns  # all of them, after it
    touched: tuple[str, ...]  # those that it adds or changes

    @property
    def description(self) -> str:
        return f"{self.name}: {self.step.describe()}" if self.name else self.step.describe()

    @property
    def calibrations(self) -> list[Calibration]:
        found = []
        for column, targets in self.step.targets(self.name).items():
            solution = self.solved[column]
            for asked, achieved in zip(targets.items(), solution.achieved, strict=True):
                found.append(Calibration(column, *asked, achieved, solution.method, solution.error))
        return found

    def run(self, rows: Rows) -> None:
        rows.values |= self.step.make(self.name, rows, self.solved)
        rows.columns = dict(self.columns)


class Design(Source):
    """A `base` source, and the `stages` that follow it in order. `Source.add` makes one."""

    def __init__(self, base: Source, stages: Sequence[Stage]) -> None:
        self.base, self.stages = base, tuple(stages)
        self.columns = tuple(self.stages[-1].columns.values())

    @property
    def block_rows(self) -> int:
        return self.base.block_rows

    @property
    def period(self) -> int:
        return self.base.period

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        solved, added = deepcopy(self.base.solved), set()
        for stage in self.stages:
            # What was solved for a column that is replaced would pass for the new one's.
            if stage.name in added or stage.name in self.base.names:
                solved.pop(stage.name, None)
            for column, solution in stage.solved.items():
                purpose = "" if stage.name else solution.key.removesuffix("intercept")
                found = {solution.key: deepcopy(solution.value), purpose + "error": solution.error}
                solved.setdefault(column, {}).update(found)
            added.add(stage.name)
        return solved

    @property
    def unchanged(self) -> tuple[str, ...]:
        """The columns that still hold the base's own values."""
        touched = {name for stage in self.stages for name in stage.touched}
        return tuple(name for name in self.names if name not in touched)

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        if not len(draws):
            return
        wanted = slice(None)
        if any(stage.step.uses_generator for stage in self.stages):
            draws, wanted = draws.whole_blocks()
        first = np.empty((len(self.base.columns), len(draws)))
        self.base.fill_rows(draws, first.T)
        rows = DrawnRows(self.base.columns, list(first), draws, self._transforms)
        for stage in self.stages:
            with concerning(subject(stage.name, stage.step)):
                stage.run(rows)
        for place, name in enumerate(rows.columns):
            out[:, place] = rows[name][wanted]

    @cached_property
    def _transforms(self) -> dict[Path, Transform]:
        return {}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        mine, theirs = ([(x.name, x.step) for x in each.stages] for each in (self, other))
        return self.base == other.base and mine == theirs

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        count = f"{len(self.stages)} step{'s' * (len(self.stages) > 1)}"
        return f"<Design of {listed(self.names)}; {count} after {self.base!r}>"


def subject(name: str, step: Step) -> str:
    return f"step {name!r}" if name else _UNNAMED[type(step)]


def extended(
    source: Source,
    name: str,
    step: Step,
    solved: Solved | None = None,
    *,
    tolerance: float = LOOSE_TOLERANCE,
) -> Design:
    """The source with one more step, which is calibrated unless it is `solved` already."""
    base, stages = (source.base, source.stages) if type(source) is Design else (source, ())
    with concerning(subject(name, step)):
        before = {column.name: column for column in source.columns}
        columns = step.columns_after(name, before)
        if solved is None:
            solved = _solved(source, name, step, tolerance)
    touched = tuple(each for each, column in columns.items() if column is not before.get(each))
    return Design(base, [*stages, Stage(name, step, solved, columns, touched)])


def _solved(source: Source, name: str, step: Step, tolerance: float) -> Solved:
    solved = step.solve(name, Population(source, tolerance)) if step.targets(name) else {}
    for column, solution in solved.items():
        if solution.relative_error > tolerance:
            warn(
                f"{subject(name, step)}: the target of {column!r} is met to {solution.error:.2g}, "
                f"and not to {tolerance:g}, by the most {solution.method} that are tried. Fewer "
                "or smaller terms, lighter tails, or a step in place of a function that draws "
                "from rng would help"
            )
    return solved


def add(source: Source, steps: Mapping[str, Any] | None, named: Mapping[str, Any]) -> Source:
    if steps is not None and not isinstance(steps, Mapping):
        raise SpecificationError(
            f"give each step a name, as in add(y=Linear(...)), or a dict, not {shown(steps)}"
        )
    for name, given in [*(steps or {}).items(), *named.items()]:
        with concerning(f"step {shown(name)}"):
            step = _as_step(Column(name).name, given, source)
        source = extended(source, str(name), step)
    return source


def drop(source: Source, names: Sequence[Any]) -> Source:
    if len(names) == 1 and isinstance(names[0], Iterable) and not isinstance(names[0], str):
        names = list(names[0])
    return extended(source, "", Drop(names)) if names else source


def with_missing(source: Source, rates: Mapping[str, float], *, on: Any) -> Source:
    with concerning("with_missing"):
        step = Missing(rates, on)
    return extended(source, "", step)


def with_dropout(
    source: Source, names: Sequence[str], *, rate: float, on_previous: float
) -> Source:
    with concerning("with_dropout"):
        step = Dropout(names, rate, on_previous)
    return extended(source, "", step)


def _as_step(name: str, given: Any, source: Source) -> Step:
    if isinstance(given, Step):
        return given
    if is_distribution(given):
        return Independent(given)
    if callable(given) and not isinstance(given, type):
        return Function(given, name, source)
    raise SpecificationError(
        "a step must be such as Linear(...) or Logistic(...), a margin, or a function of "
        f"(frame, rng), not {shown(given)}"
    )
