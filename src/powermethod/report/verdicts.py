"""What a reader wants to know first: whether the targets are met, and how that is known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from powermethod.arrays import Seed
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.report.column_figures import Simulation
from powermethod.report.descriptions import describe
from powermethod.report.summary import Summary, layers
from powermethod.report.wording import counted

_MOST_NAMED = 3


@dataclass(frozen=True)
class Verdict:
    """What `verdict` returns. It prints as its `headline` and its `detail`."""

    is_met: bool
    headline: str
    detail: str

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".rstrip()


class _Target(NamedTuple):
    name: str
    is_missed: bool
    error: float | None  # if it is calibrated


@explained
def verdict(summary: Summary) -> Verdict:
    """Whether every target in a summary is met, and which figures are exact.

    >>> from powermethod import Model, Poisson, report
    >>> print(verdict(report.summarize(Model([Poisson(2), Poisson(3)], 0.3))))
    Every target is met (3 checked). The achieved figures are exact.
    """
    if not isinstance(summary, Summary):
        raise SpecificationError(
            f"verdict takes what summarize returns, not a {type(summary).__name__}"
        )
    targets = list(_targets(summary))
    missed = [target.name for target in targets if target.is_missed]
    errors = [target.error for target in targets if target.error is not None]
    checked = f"{counted(len(targets), 'target')} checked"
    if missed:
        headline = f"{len(missed):,} of {checked} {'is' if len(missed) == 1 else 'are'} missed"
    else:
        headline = f"Every target is met ({len(targets):,} checked)"
    headline = headline if targets else "There is no target to check"
    if summary.warnings:
        headline += f". See {counted(len(summary.warnings), 'warning')}"
    detail = []
    if missed:
        more = f"; and {len(missed) - _MOST_NAMED:,} more" * (len(missed) > _MOST_NAMED)
        detail.append(f"Missed: {'; '.join(missed[:_MOST_NAMED])}{more}.")
    if errors:
        detail.append(
            f"{counted(len(errors), 'target')} had to be calibrated, with an error of up to "
            f"{max(errors):.2g}. The other achieved figures are exact."
        )
    elif any(layer.variables or layer.figures for _, layer in layers(summary)):
        detail.append("The achieved figures are exact.")
    caveats = (describe(layer.model).caveat() for _, layer in layers(summary))
    detail += filter(None, dict.fromkeys(caveats))
    if not describe(summary.model).is_model:
        detail.append("The figures under Data are simulated.")
    return Verdict(not missed, f"{headline}.", " ".join(detail))


def simulation_note(simulation: Simulation, rng: Seed) -> str:
    seed = f" from seed {rng}" if isinstance(rng, int) else ""
    note = f"{simulation.n:,} rows were simulated{seed}."
    if not simulation.has_errors:
        note += " They hold too few independent rows or clusters for a standard error."
    return note


def _targets(summary: Summary) -> Iterator[_Target]:
    for place, layer in layers(summary):
        where = f" ({place})" if place else ""
        margins = [(name, variable.comparisons) for name, variable in layer.variables.items()]
        for name, rows in [*margins, *layer.figures.items()]:
            for row in rows:
                if row.asked is not None:
                    subject = f"{name!r}, {row.quantity}" if name else row.quantity
                    error = row.error if row.basis == "calibrated" else None
                    yield _Target(subject + where, row.is_missed, error)
        for pair in layer.pairs:
            if pair.achieved is not None:
                subject = "the correlation of {!r} and {!r}".format(*pair.names)
                yield _Target(subject + where, pair.is_missed, None)
