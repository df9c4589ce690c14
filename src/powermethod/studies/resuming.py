"""Decide whether a checkpoint belongs to this study, and which of its replications serve."""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from powermethod.arrays import BoolArray
from powermethod.errors import warn
from powermethod.studies import fingerprints
from powermethod.studies.checkpoint import Checkpoint, Entry
from powermethod.studies.design import Design, own_entropy
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.outcomes import Outcomes, covered, merged
from powermethod.studies.pacing import Span, run_replications, spans_of
from powermethod.studies.statistic import Statistic, Work

_REPLAY_SECONDS = 1.0
_FEWEST_STACKS = 3
_SECOND_OPINIONS = 5
# Leaves room for another processor's rounding.
_TOLERANCE = 1e-9


def check_header(checkpoint: Checkpoint, header: dict[str, Any]) -> None:
    """The header's keys are the arguments' names, for the sake of the message."""
    if checkpoint.header is None:
        return
    for key, value in header.items():
        saved = checkpoint.header.get(key)
        if key == "rng" and "model labels" in checkpoint.header and not header["common_numbers"]:
            # Format 1 holds the first condition's own.
            first = checkpoint.entries[0]
            value = list(own_entropy(tuple(value), first.identity, first.n))
        # An integer and a SeedSequence can give the same numbers.
        if saved == value or key == "seed":
            continue
        if key == "rng":
            seed = checkpoint.header.get("seed")
            difference = "it has another rng" + ("" if seed is None else f", the seed {seed}")
        else:
            difference = f"it has {key} = {saved!r}, not {value!r}"
        raise checkpoint.refusal(f"belongs to another study: {difference}")


def entries_for(checkpoint: Checkpoint, design: Design) -> list[Entry]:
    """Each condition's entry in the file, or a new one."""
    saved: dict[tuple[str, int], list[Entry]] = {}
    for entry in checkpoint.entries.values():
        # Two labels, such as 1 and "1", may read the same.
        saved.setdefault((entry.identity, entry.n), []).append(entry)
    entries, prints = [], {}
    for index, condition in enumerate(design.conditions):
        source, key = condition.model, (condition.identity, condition.n)
        if id(source) not in prints:
            prints[id(source)] = fingerprints.fingerprint(source)
        entry = saved[key].pop(0) if saved.get(key) else Entry(*key, prints[id(source)])
        if not fingerprints.matches(entry.source, source, prints[id(source)]):
            raise checkpoint.refusal(
                f"belongs to another study: its model for {design.name(index)} has other "
                "variables, margins, correlations or settings"
            )
        entries.append(entry)
    return entries


def reusable(
    checkpoint: Checkpoint,
    entries: list[Entry],
    design: Design,
    statistic: Statistic,
    dispatcher: Dispatcher,
) -> tuple[list[Outcomes], BoolArray]:
    """The saved parts, and which replications they settle.

    A function has no identity that lasts between processes, so it is known by its results. Saved
    replications are run again for a fixed time, and the file is refused if they come out otherwise.
    """
    count, reps = len(entries), design.reps
    parts = [
        replace(part, condition=index)
        for index, entry in enumerate(entries)
        for part in entry.parts
        if part.start < reps
    ]

    def is_whole(part: Outcomes) -> bool:
        stack = statistic.stack(design.conditions[part.condition])
        return not statistic.vectorized or part.stop == min(part.start + stack, reps)

    if statistic.vectorized:
        # A stack of another length may round otherwise, so it serves only to know the statistic.
        parts = list({(p.condition, p.start): p for p in sorted(parts, key=is_whole)}.values())
    else:
        parts = [part.before(reps) for part in parts]
    saved = merged(parts, count, max([reps, *(part.stop for part in parts)]))
    spans, fewest = _stacks(parts) if statistic.vectorized else _rounds(parts, saved)
    run = partial(run_replications, design.conditions, statistic, dispatcher)
    replayed = _replayed(run(spans), spans[:fewest])
    if difference := _lasting_difference(saved, replayed, run, statistic.vectorized):
        raise checkpoint.refusal(
            f"belongs to another study: its statistic gave other results ({difference}). A "
            "statistic that draws random numbers must take them from a parameter named rng"
        )
    # Failures that an edit has cured, or that were the machine's, are all run again.
    is_cured = any(_has_other_failures(saved[part.condition], part) for part in replayed)
    is_stale = is_cured and statistic.vectorized
    parts = [part for part in parts if is_whole(part) and not (is_stale and part.failures)]
    done = covered(parts, count, reps)
    for table in saved if is_cured else ():
        done[table.condition, [rep for rep in table.failures if rep < reps]] = False
    return parts, done


def _stacks(parts: list[Outcomes]) -> tuple[list[Span], int]:
    """What to replay, in order, and how many of these whatever the time."""
    ordered = sorted(parts, key=lambda part: (part.start, not part.failures))
    return [Span(part.condition, part.start, part.stop) for part in ordered], _FEWEST_STACKS


def _rounds(parts: list[Outcomes], saved: list[Outcomes]) -> tuple[list[Span], int]:
    """A result and a failure of every condition, then ever longer runs of each in turn."""
    left = covered(parts, len(saved), saved[0].stop)
    spans = []
    for table, marks in zip(saved, left, strict=True):
        failed = np.zeros_like(marks)
        failed[list(table.failures)] = True
        for rep in [int(each.argmax()) for each in (marks & ~failed, failed) if each.any()]:
            spans.append(Span(table.condition, rep, rep + 1))
            marks[rep] = False
    fewest, start = len(spans), 0
    while start < left.shape[1]:
        runs = spans_of(left[:, start : 4 * start + 4])
        spans += [Span(index, start + first, start + last) for index, first, last in runs]
        start = 4 * start + 4
    return spans, fewest


def _replayed(works: Generator[Work, None, None], needed: list[Span]) -> list[Outcomes]:
    parts, waiting = [], {(span.condition, span.start) for span in needed}
    deadline = time.monotonic() + _REPLAY_SECONDS
    with closing(works):
        for work in works:
            parts += work.parts
            waiting -= {(part.condition, part.start) for part in work.parts}
            if not waiting and time.monotonic() >= deadline and work.interrupt is None:
                break
    return parts


def _lasting_difference(
    saved: list[Outcomes],
    replayed: list[Outcomes],
    run: Callable[[list[Span]], Generator[Work, None, None]],
    vectorized: bool,
) -> str | None:
    """What changes from call to call, such as a timing, says nothing either way."""
    differences: dict[str, tuple[Span, str]] = {}
    for part in replayed:
        differences = _differences(saved[part.condition], part) | differences
    if not differences:
        return None
    is_all = {name for table in saved for name in table.columns} <= differences.keys()
    first = merged(replayed, len(saved), saved[0].stop)
    spans = [Span(part.condition, part.start, part.stop) for part in replayed]
    if not vectorized:
        spans = [*{span for span, _ in differences.values()}] * _SECOND_OPINIONS + spans
    with closing(run(spans)) as works:
        for part in (part for work in works for part in work.parts):
            for name in _differences(first[part.condition], part):
                differences.pop(name, None)
            if not differences:
                break
    if differences:
        return next(iter(differences.values()))[1]
    if is_all:
        warn(
            "every outcome varies from call to call, so the checkpoint was taken on trust to be "
            "this statistic's. Draw its random numbers from a parameter named rng",
            RuntimeWarning,
        )
    return None


def _has_other_failures(table: Outcomes, part: Outcomes) -> bool:
    reps = range(part.start, part.stop) if table.failures else ()
    return any(
        table.failures[rep] != part.failures.get(rep) for rep in reps if rep in table.failures
    )


def _differences(table: Outcomes, part: Outcomes) -> dict[str, tuple[Span, str]]:
    """By column, the first place where `part` departs from a result in the whole `table`."""
    found = {}
    for rep in sorted(part.failures.keys() - table.failures.keys())[:1]:
        found["failure"] = (
            rep,
            f"replication {rep} had a result, and now gives {part.failures[rep]}",
        )
    failed = [*table.failures, *part.failures]
    is_compared = ~np.isin(np.arange(part.start, part.stop), failed)
    for name in table.columns | part.columns:
        before, now = table.column(name)[part.start : part.stop], part.column(name)
        with np.errstate(all="ignore"):
            equal = np.isclose(before, now, rtol=_TOLERANCE, atol=0, equal_nan=True)
        for at in np.flatnonzero(is_compared & ~equal)[:1].tolist():
            rep, change = part.start + at, f"was {before[at]:.10g}, and is now {now[at]:.10g}"
            found[name] = rep, f"{name!r} in replication {rep} {change}"
    return {name: (Span(part.condition, rep, rep + 1), text) for name, (rep, text) in found.items()}
