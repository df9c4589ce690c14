"""The results of a study, and their summaries."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.studies.design import Condition, Design
from powermethod.studies.measures import MEASURES
from powermethod.studies.outcomes import Outcomes
from powermethod.studies.selection import Names, Truth, summary_truths
from powermethod.studies.summaries import Summaries, Term, checked_share, subject_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN = 60


@explained
class StudyResult:
    """What `study` returns. Each table starts with a column for each factor, and one for `n`.

    Every summary has the columns `reps` (the replications that it uses), `failed` (those that
    raised), `missing` (those that gave NaN) and `warned`, and a column `..._mcse` after each
    measure for its Monte Carlo standard error. A column whose name a factor has ends in `_`.
    """

    def __init__(self, design: Design, tables: list[Outcomes]) -> None:
        self._design, self._tables = design, tables

    @property
    def seed(self) -> int | None:
        """The integer `rng` that repeats this study, or None if `rng` was a NumPy object."""
        return self._design.seed

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The keys that the statistic returned: "value" for a lone number, "b[0]" in a vector."""
        return self._summaries.outcomes

    @cached_property
    def results(self) -> "pd.DataFrame":
        """One row for each replication: its condition, rep, the outcomes, failure."""
        import pandas as pd

        reps, count = self._design.reps, len(self._tables)
        frame = self._rows(np.arange(count).repeat(reps), np.tile(np.arange(reps), count))
        failures = {
            table.condition * reps + rep: text
            for table in self._tables
            for rep, text in table.failures.items()
        }
        columns: dict[str, Any] = {
            self._summaries.column(name): np.concatenate([t.column(name) for t in self._tables])
            for name in self.outcomes
        }
        columns["failure"] = pd.Series(failures, dtype="string").reindex(frame.index)
        return pd.concat([frame, pd.DataFrame(columns)], axis=1)

    @property
    def failures(self) -> "pd.DataFrame":
        """The replications in which the statistic raised: their conditions, rep and failure."""
        failed = self.results[self.results["failure"].notna()]
        return failed[[*self._design.keys(0), "rep", "failure"]]

    @property
    def warnings(self) -> "pd.DataFrame":
        """One row for each distinct warning of each replication: its condition, rep, warning."""
        import pandas as pd

        rows = sorted(
            (table.condition, rep, text)
            for table in self._tables
            for text, reps in table.warnings.items()
            for rep in reps
        )
        conditions, reps, texts = zip(*rows, strict=True) if rows else ((), (), ())
        return self._rows(conditions, reps).assign(warning=pd.array(list(texts), dtype="string"))

    def summary(self, truth: Truth | None = None) -> "pd.DataFrame":
        """The mean and sd of each outcome in each condition, and with `truth` its bias and RMSE.

        `truth` is a dict by outcome, which may leave some out. Each entry is a number, a list for
        a vector, a dict by the models' labels, or a function of the source and of any factors that
        it names. With one outcome or one vector, the entry alone will do.
        """
        measures = ["mean", "sd"] if truth is None else ["mean", "sd", "bias", "rmse"]
        tables, rows = self._summaries, []
        for index in tables.indices:
            truths = summary_truths(
                {} if truth is None else truth, self.outcomes, self._design, index
            )
            for name, true in zip(self.outcomes, truths, strict=True):
                row = {"outcome": name} | tables.row(Term(index, (name,), true), measures)
                rows.append((self._design.keys(index), row))
        return tables.frame(rows)

    def coverage(self, lower: Names, upper: Names, *, truth: Truth) -> "pd.DataFrame":
        """How often the outcomes `lower` and `upper` enclose `truth`, and their mean distance.

        Two lists or two vectors give a row for each interval, and `truth` may then be a list.
        """
        return self._measured(["coverage", "width"], (lower, upper), truth, [None], lower)

    def rejection_rate(
        self, p_value: Names | None = None, *, alpha: float | Iterable[float] = 0.05
    ) -> "pd.DataFrame":
        """How often the outcome `p_value` is at most `alpha`: the Type I error, or the power.

        With one outcome, `p_value` may be left out. Lists of outcomes or levels give a row each.
        """
        given = alpha if isinstance(alpha, Iterable) and np.iterable(alpha) else [alpha]
        levels = [checked_share("alpha", level, 0.05) for level in given]
        if not levels:
            raise SpecificationError("alpha must list at least one level between 0 and 1")
        return self._measured(["rejection_rate"], p_value, None, levels, p_value)

    def difference(
        self,
        first: Any,
        second: Any,
        *,
        measure: str = "mean",
        factor: str | None = None,
        outcome: Any = None,
        truth: Truth | None = None,
        alpha: float = 0.05,
    ) -> "pd.DataFrame":
        """A measure of `first` minus that of `second`, with the error of a paired difference.

        They are two outcomes, or else two levels of `factor`, compared in each `outcome`.
        `measure` is "mean", "sd", "bias", "rmse", "rejection_rate", "coverage" or "width". For the
        last two, an outcome is a pair such as `("lower", "upper")`.
        """
        tables, measure = self._summaries, checks.choice("measure", measure, list(MEASURES))
        against = measure, truth, checked_share("alpha", alpha, 0.05)
        if factor is not None:
            ones = others = tables.subjects(measure, outcome)
            pairs = tables.partners(factor, first, second)
        elif outcome is None:
            ones, others = tables.subjects(measure, first), tables.subjects(measure, second)
            pairs = [(index, index) for index in tables.indices]
            others = others * len(ones) if len(others) == 1 else others
        else:
            raise SpecificationError("outcome goes with factor. Without it, compare two outcomes")
        if len(ones) != len(others):
            raise SpecificationError(
                f"first has {len(ones)} outcomes, so second needs as many or one, not {len(others)}"
            )
        rows = []
        for index, partner in pairs:
            keys = self._design.keys(index)
            if factor is not None:
                keys[factor] = f"{keys[factor]} - {self._design.keys(partner)[factor]}"
            terms = tables.terms(index, ones, *against), tables.terms(partner, others, *against)
            for one, other in zip(*terms, strict=True):
                name = " - ".join(map(subject_label, dict.fromkeys([one.subject, other.subject])))
                rows.append((keys, {"outcome": name} | tables.difference(one, other, measure)))
        return tables.frame(rows)

    def plot(
        self,
        measure: str = "mean",
        outcome: Any = None,
        *,
        x: str | None = None,
        lines: str = "outcome",
        truth: Truth | None = None,
        alpha: float = 0.05,
        nominal: float | None = None,
    ) -> "Figure":
        """A measure against `x`, which is n or a factor, with bars of 1.96 Monte Carlo errors.

        There is a line for each outcome, or for each level of the factor `lines`, and a panel for
        each level of the rest. A dashed line marks `nominal`: by default `alpha` for a rejection
        rate, 0.95 for coverage and 0 for bias. `measure` and `outcome` are as in `difference`.
        """
        from powermethod.report.study_plot import plot_measure

        measure = checks.choice("measure", measure, list(MEASURES))
        level = checked_share("alpha", alpha, 0.05)
        table = self._measured([measure], outcome, truth, [level], [])
        usual = {"rejection_rate": level, "coverage": 0.95, "bias": 0}.get(measure)
        nominal = usual if nominal is None else checks.finite("nominal", nominal)
        keys = [self._design.keys(index) for index in self._summaries.indices]
        points = table[["outcome", *map(self._summaries.column, [measure, f"{measure}_mcse"])]]
        return plot_measure(keys, points, measure, x=x, lines=lines, nominal=nominal)

    def redraw(
        self, rep: int, *, model: Hashable = None, n: int | None = None, **factors: Any
    ) -> Any:
        """The sample of one replication, as the statistic saw it, without drawing the others.

        In a grid, the labels of `model`, `n` and the factors choose the condition. A vectorized
        statistic saw this sample in a stack.
        """
        condition, rep = self._replication(rep, model, n, factors)
        sample = condition.draw(rep, rep + 1)[0]
        return condition.model.to_frame(sample) if self._design.frame else sample

    def rng_for(
        self, rep: int, *, model: Hashable = None, n: int | None = None, **factors: Any
    ) -> np.random.Generator:
        """The generator that a statistic with a parameter `rng` was given in one replication."""
        condition, rep = self._replication(rep, model, n, factors)
        return condition.rng_for(rep)

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.summary()}"

    def _repr_html_(self) -> str:
        return html_table(self._headline(), self.summary())

    @cached_property
    def _summaries(self) -> Summaries:
        return Summaries(self._design, self._tables)

    def _headline(self) -> str:
        count, tables = len(self._tables), self._tables
        failures = [t.failures[rep] for t in tables for rep in sorted(t.failures)]
        warnings = [(t.condition, min(r), w) for t in tables for w, r in t.warnings.items() if r]
        first, warned = self._design.conditions[0], sum(len(table.warned) for table in tables)
        return (
            f"StudyResult: {count:,} condition{'s' * (count != 1)} of {self._design.reps:,} "
            + ("" if first.method == "random" else f"{first.method} ")
            + f"replications{' in antithetic pairs' * first.antithetic}, {len(failures):,} failed"
            + (f" (the first with {failures[0]})" if failures else "")
            + (f", {warned:,} warned (the first with {min(warnings)[2]})" if warned else "")
        )

    def _rows(self, conditions: Any, reps: Any) -> "pd.DataFrame":
        """The columns that name these replications."""
        tables = self._summaries
        keys = tables.frame((self._design.keys(index), {}) for index in tables.indices)
        frame = keys.take(np.asarray(conditions, dtype=np.intp)).reset_index(drop=True)
        return frame.assign(rep=np.asarray(reps, dtype=np.int64))

    def _measured(
        self, measures: list[str], names: Any, truth: Any, levels: list[Any], given: Any
    ) -> "pd.DataFrame":
        """It has a column of outcomes, unless the user has `given` one outcome by itself."""
        tables, rows = self._summaries, []
        subjects = tables.subjects(measures[0], names)
        is_lone = len(subjects) == 1 and (given is None or isinstance(given, str))
        for index in tables.indices:
            for term in tables.terms(index, subjects, measures[0], truth, 0):
                for level in levels:
                    row: dict[str, Any] = (
                        {} if is_lone else {"outcome": subject_label(term.subject)}
                    )
                    if measures == ["rejection_rate"]:
                        row["alpha"], term = level, term._replace(against=level)
                    rows.append((self._design.keys(index), row | tables.row(term, measures)))
        return tables.frame(rows)

    def _replication(
        self, rep: int, model: Hashable, n: int | None, factors: dict[str, Any]
    ) -> tuple[Condition, int]:
        rep, tables = checks.whole("rep", rep), self._summaries
        if rep >= self._design.reps:
            raise SpecificationError(f"rep runs from 0 to {self._design.reps - 1}, not to {rep}")
        given = {name: v for name, v in [("model", model), ("n", n)] if v is not None} | factors
        indices = list(tables.indices)
        for name in [*given, *self._design.keys(0)]:
            if name in given or len({self._design.keys(index)[name] for index in indices}) > 1:
                indices = tables.having(name, given.get(name), indices)
        return self._design.conditions[indices[0]], rep


def html_table(headline: str, table: "pd.DataFrame") -> str:
    """For a notebook. The class keeps MathJax from reading users' dollar signs."""
    html = table.to_html(
        index=False, max_rows=_MOST_ROWS_SHOWN, escape=True, float_format="{:.4g}".format
    )
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(headline)}</p>\n{html}</div>'
