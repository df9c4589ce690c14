"""Tables of measures, with a row for each condition and outcome."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import SpecificationError
from powermethod.messages import Argument, listed, shown
from powermethod.studies import selection
from powermethod.studies.design import Design
from powermethod.studies.factors import label_text
from powermethod.studies.measures import MEASURES, Estimate
from powermethod.studies.outcomes import LONE_NAME, Outcomes

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = dict[str, Any]
# What a measure reads: one outcome, or the two limits of an interval.
Subject: TypeAlias = tuple[str, ...]


class Term(NamedTuple):
    """A subject in one condition, and the truth or the alpha that it is measured against."""

    condition: int
    subject: Subject
    against: float


class Summaries:
    """The arithmetic behind a `StudyResult`."""

    def __init__(self, design: Design, tables: list[Outcomes]) -> None:
        self.design, self.tables, self.indices = design, tables, range(len(tables))
        names = dict.fromkeys(name for table in tables for name in table.columns)
        self.outcomes = tuple(names) or (LONE_NAME,)

    def column(self, name: str) -> str:
        """A factor keeps its name, and any other column that has it gives way."""
        factors = self.design.keys(0)
        while name in factors:
            name += "_"
        return name

    def frame(self, rows: Iterable[tuple[Row, Row]]) -> "pd.DataFrame":
        """From each row's condition, and the rest of it."""
        import pandas as pd

        return pd.DataFrame(
            [keys | {self.column(name): row[name] for name in row} for keys, row in rows]
        )

    def row(self, term: Term, measures: Sequence[str]) -> Row:
        row, (values,), units = self._usable([term])
        with np.errstate(all="ignore"):
            for name in measures:
                if MEASURES[name].needs_truth:
                    row["truth"] = term.against
                row |= _columns(name, MEASURES[name].of(values, term.against, units), units)
        return row

    def difference(self, first: Term, second: Term, measure: str) -> Row:
        """Both are measured on the replications in which both have values."""
        row, (one, other), units = self._usable([first, second])
        of = MEASURES[measure].of
        with np.errstate(all="ignore"):
            estimate = of(one, first.against, units) - of(other, second.against, units)
            return row | _columns("difference", estimate, units)

    def subjects(self, measure: str, names: Any) -> list[Subject]:
        """The outcomes that `names` stands for, checked as fit for the measure."""
        reads = MEASURES[measure].reads
        if reads == "limits":
            return self._limits(measure, names)
        if names is None and reads == "p-value":
            names = selection.only_outcome(self.outcomes, "name the p-value, or a list of them")
        found = self.outcomes if names is None else selection.chosen(names, self.outcomes)
        for name in found if reads == "p-value" else ():
            self._check_p_values(name)
        return [(name,) for name in found]

    def terms(
        self, index: int, subjects: Sequence[Subject], measure: str, truth: Any, alpha: float
    ) -> list[Term]:
        names, values = [subject[0] for subject in subjects], [alpha] * len(subjects)
        if MEASURES[measure].needs_truth:
            if truth is None:
                raise SpecificationError(f"{measure} needs " + Argument("truth"))
            values = selection.truths(truth, names, self.outcomes, self.design, index)
            if lacking := [name for name, v in zip(names, values, strict=True) if math.isnan(v)]:
                raise SpecificationError(f"truth has no value for {listed(lacking)}")
        return [Term(index, *each) for each in zip(subjects, values, strict=True)]

    def having(self, name: str, level: Any, indices: Sequence[int]) -> list[int]:
        """Those of the conditions that have this level of a factor."""
        if name not in self.design.keys(0):
            known = listed(list(self.design.keys(0)))
            raise SpecificationError(f"the study has no factor {shown(name)}. It has {known}")
        labels = {index: self.design.keys(index)[name] for index in indices}
        wanted = label_text(level)
        alike = [index for index, label in labels.items() if label_text(label) == wanted]
        # Two objects that label a dict's sources may read the same.
        equal = [index for index, label in labels.items() if (label == level) is True]
        if equal or alike:
            return equal or alike
        choices = list(dict.fromkeys(labels.values()))
        raise SpecificationError(f"{name} must be one of {choices}, not {shown(level)}")

    def partners(self, factor: str, first: Any, second: Any) -> list[tuple[int, int]]:
        """The pairs of conditions that have these two levels, and differ in nothing else."""

        def by_the_rest(level: Any) -> dict[tuple[Any, ...], int]:
            return {
                tuple((self.design.keys(index) | {factor: None}).values()): index
                for index in self.having(factor, level, self.indices)
            }

        ones, others = by_the_rest(first), by_the_rest(second)
        pairs = [(index, others[rest]) for rest, index in ones.items() if rest in others]
        if not pairs:
            raise SpecificationError(f"no two conditions differ only in those levels of {factor!r}")
        for one, other in pairs:
            if not self.design.conditions[one].is_aligned_with(self.design.conditions[other]):
                raise SpecificationError(
                    f"the samples of {self.design.name(one)} and of {self.design.name(other)} "
                    "are neither paired nor independent, since they cut one stream of normals "
                    "differently. To compare them, run the study with "
                    + Argument("common_numbers", False)
                )
        return pairs

    def _usable(self, terms: list[Term]) -> tuple[Row, list[FloatArray], IndexArray]:
        """The counts of a row, each term's values where none is NaN, and the independent units."""
        tables = [self.tables[term.condition] for term in terms]
        values = [
            np.array([table.column(name) for name in term.subject])
            for table, term in zip(tables, terms, strict=True)
        ]
        reps = np.flatnonzero(~np.isnan(np.concatenate(values)).any(axis=0))
        failed = len(set().union(*(table.failures for table in tables)))
        counts = {
            "reps": reps.size,
            "failed": failed,
            "missing": self.design.reps - reps.size - failed,
            "warned": len(set().union(*(table.warned for table in tables))),
        }
        units = reps // 2 if self.design.conditions[0].antithetic else reps
        return counts, [each[:, reps] for each in values], units

    def _all(self, name: str) -> FloatArray:
        return np.concatenate([table.column(name) for table in self.tables])

    def _limits(self, measure: str, names: Any) -> list[Subject]:
        pairs = names if isinstance(names, list) and names else [names]
        if all(isinstance(name, str) for name in pairs):
            pairs = [pairs]
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise SpecificationError(
                f'{measure} needs a pair of outcomes, such as ("lower", "upper"), or a list of '
                f"pairs, not {shown(names)}"
            )
        found = [
            each
            for low, high in pairs
            for each in selection.chosen_limits(low, high, self.outcomes)
        ]
        for lower, upper in found:
            if count := np.count_nonzero(self._all(lower) > self._all(upper)):
                raise SpecificationError(
                    f"the lower limit {lower!r} is above the upper limit {upper!r} in "
                    f"{count:,} of {self.design.reps * len(self.tables):,} replications"
                )
        return found

    def _check_p_values(self, name: str) -> None:
        values = self._all(name)
        values = values[~np.isnan(values)]
        # Read as p-values, True and False would give one minus the power.
        if values.any() and np.isin(values, (0, 1)).all():
            raise SpecificationError(
                f"{name!r} is always 0 or 1, so it looks like a decision and not a p-value. "
                "Its rate is its mean in summary()"
            )
        check_p_values(repr(name), values)


def check_p_values(name: str, values: FloatArray) -> None:
    # Some exact tests add probabilities, and pass 1 by a rounding error.
    outside = values[(values < 0) | (values > 1 + 1e-9)]
    if outside.size:
        raise SpecificationError(f"{name} is not a p-value: one is {outside[0]:g}")


def checked_share(name: str, value: Any, example: float) -> float:
    share = checks.finite(name, value)
    if not 0 < share < 1:
        raise SpecificationError(
            f"{name} must lie between 0 and 1, as {example} does, not {share:g}"
        )
    return share


def subject_label(subject: Subject) -> str:
    return " to ".join(subject)


def _columns(name: str, estimate: Estimate, units: IndexArray) -> Row:
    return {name: estimate.value, f"{name}_mcse": estimate.error(units)}
