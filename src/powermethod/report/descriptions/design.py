"""A source with steps."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from powermethod.margins.base import Margin
from powermethod.report.comparisons import Basis, Comparison
from powermethod.report.descriptions.base import Description, describe
from powermethod.report.wording import Table, counted
from powermethod.source import Source
from powermethod.sources.calibration.rules import METHODS
from powermethod.sources.design import Design, Stage

_EXACT_METHODS = METHODS[:2]


class _OfDesign(Description, of=Design):
    source: Design
    title = "Steps"

    def heading(self) -> str:
        columns, steps = len(self.source.names), len(self.source.stages)
        return f"{counted(columns, 'column')} after {counted(steps, 'step')}"

    def parts(self) -> Mapping[str, Source]:
        return {"base": self.source.base}

    def caveat(self) -> str:
        base = set(self.source.base.names)
        is_changed = any(len(places) + (name in base) > 1 for name, places in self._changes.items())
        return "A column's targets hold until a later step changes it." * is_changed

    def margins(self) -> Mapping[str, Margin]:
        return {
            step_margin_name(stage.name, argument): value
            for stage in self.source.stages
            for argument, value in stage.step.parameters.items()
            if isinstance(value, Margin)
        }

    def origin(self, name: str) -> Margin | str:
        stages = [self.source.stages[place] for place in self._changes.get(name, ())]
        origins: list[Margin | str] = []
        if name in self.source.base.names and not any(stage.name for stage in stages):
            origins.append(describe(self.source.base).origin(name))
        for stage in stages:
            origins.append(stage.step.parameters.get("margin") or stage.step.describe())
        return origins[0] if len(origins) == 1 else "; then ".join(filter(None, map(str, origins)))

    def listing(self) -> Table:
        stages = enumerate(self.source.stages, start=1)
        rows = [[str(place), stage.description] for place, stage in stages]
        return Table("In order", [["step", "what it makes"], *rows], 2)

    def figures(self) -> Iterator[tuple[str, Comparison]]:
        for place, stage in enumerate(self.source.stages):
            for column, row in _calibrated(stage):
                is_final = column in self.source.names and self._changes[column][-1] == place
                quantity = row.quantity + ("" if is_final else f", as of step {place + 1}")
                yield column, replace(row, quantity=quantity)

    @cached_property
    def _changes(self) -> dict[str, list[int]]:
        """The places of the stages that make or change each column."""
        changes: dict[str, list[int]] = {}
        for place, stage in enumerate(self.source.stages):
            for name in stage.touched:
                changes.setdefault(name, []).append(place)
        return changes


def step_margin_name(step: str, argument: str) -> str:
    """What a summary calls a margin that a step was given, such as "error of y"."""
    return step if argument == "margin" else f"{argument} of {step}"


def _calibrated(stage: Stage) -> Iterator[tuple[str, Comparison]]:
    for column, solution in stage.solved.items():
        basis: Basis = "exact" if solution.method in _EXACT_METHODS else "calibrated"
        for target in stage.calibrations:
            if target.column == column:
                figures = target.quantity, target.asked, target.achieved
                yield (
                    column,
                    Comparison(*figures, 0.0 if target.asked else 1.0, basis, target.error),
                )
        title, value = solution.key.replace("_", " "), solution.value
        values = value if isinstance(value, Mapping) else {"": value}
        for label, each in values.items():
            quantity = f"{title.removesuffix('s')} of {label}" if label else title
            yield column, Comparison(quantity, None, each, min(1.0, abs(each)), basis)
