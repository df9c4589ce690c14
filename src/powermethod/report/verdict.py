"""What a reader wants to know first: whether the targets are met, and how that is known."""

from collections.abc import Iterator
from typing import NamedTuple

from powermethod.arrays import Seed
from powermethod.report.column_figures import Simulation
from powermethod.report.descriptions import describe
from powermethod.report.summary import Summary, layers
from powermethod.report.wording import counted

_MOST_NAMED = 3


class Verdict(NamedTuple):
    headline: str
    detail: str


class _Target(NamedTuple):
    name: str
    is_missed: bool
    error: float | None  # if it is calibrated


def verdict(summary: Summary) -> Verdict:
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
        joint = "and" if missed or not targets else "but"
        headline += f", {joint} see {counted(len(summary.warnings), 'warning')}"
    detail = []
    if missed:
        more = f"; and {len(missed) - _MOST_NAMED:,} more" * (len(missed) > _MOST_NAMED)
        detail.append(f"Missed: {'; '.join(missed[:_MOST_NAMED])}{more}.")
    if errors:
        detail.append(
            f"{counted(len(errors), 'target')} had to be calibrated, with an error of at most "
            f"{max(errors):.1g}. The other achieved figures are exact."
        )
    elif any(layer.variables or layer.figures for _, layer in layers(summary)):
        detail.append("The achieved figures are exact.")
    if not describe(summary.model).is_model:
        detail.append("The figures under Data are simulated.")
    return Verdict(f"{headline}.", " ".join(detail))


def is_met(summary: Summary) -> bool:
    return not any(target.is_missed for target in _targets(summary))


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
