"""A `Design`: a [[steps]] for each step, in order, after the source that they start from.

A calibrated step is saved with its solution, and a checksum of that and all that it rests on. If
the checksum no longer holds, the step is solved again.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from powermethod.errors import SpecificationError, concerning, warn
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import shown
from powermethod.modelfile.sections import Build, Reading, Section, source_lines
from powermethod.modelfile.steps import read_solutions, read_step, solution_tables, step_table
from powermethod.source import Source
from powermethod.sources.design import Design, extended, subject
from powermethod.sources.steps.base import Solved, Step

_REMARK = "# Solved again on loading, if anything above has changed."


@dataclass(frozen=True)
class _Entry:
    name: str
    step: Step
    stored: Solved | None
    is_current: bool


def _read(table: Mapping[str, Any], reading: Reading, inner: Any) -> Build:
    tables = table["steps"]
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise SpecificationError("give each step a heading in double brackets: [[steps]]")
    checksum = _Checksum({key: value for key, value in table.items() if key != "steps"})
    entries: list[Callable[[], _Entry]] = []
    for number, keys in enumerate(tables, start=1):
        entries.append(_entry(dict(keys), number, checksum, reading))

    def build() -> Source:
        source: Source = inner()
        for entry in (make() for make in entries):
            source = _extended(source, entry)
        return source

    return build


def _entry(
    keys: dict[str, Any], number: int, checksum: "_Checksum", reading: Reading
) -> Callable[[], _Entry]:
    name = keys.get("name")
    about = f"step {shown(name) if isinstance(name, str) else number}"
    is_current = keys.pop("checksum", None) == checksum.after(keys)
    with concerning(about):
        stored = read_solutions(keys.pop("solved")) if "solved" in keys else None
        name, recipe = read_step(keys, reading)

    def make() -> _Entry:
        with concerning(about):
            return _Entry(name, recipe(), stored, is_current)

    return make


def _extended(source: Source, entry: _Entry) -> Design:
    design = extended(source, entry.name, entry.step, entry.stored if entry.is_current else None)
    for column, new in design.stages[-1].solved.items():
        old = (entry.stored or {}).get(column)
        if old is not None and not _agree(old.value, new.value):
            warn(
                f"{subject(entry.name, entry.step)}: the file has changed since it was saved, so "
                f"the {new.key} of {column!r} was solved again, as {shown(new.value)} and not "
                f"{shown(old.value)}. Save it again, or delete the keys solved and checksum"
            )
    return design


def _agree(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_agree(old[key], new[key]) for key in old)
    return type(old) is type(new) and math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)


def _write(design: Design, prefix: str) -> list[str]:
    checksum = _Checksum(_parsed(source_lines(design.base)))
    lines = source_lines(design.base, prefix)
    for stage in design.stages:
        with concerning(subject(stage.name, stage.step)):
            keys = step_table(stage.name, stage.step)
        own = toml_text.table(f"{prefix}steps", keys, repeated=True)
        if stage.solved:
            own += [_REMARK, toml_text.assignment("solved", solution_tables(stage.solved))]
        digest = checksum.after(_parsed(own[2:]))
        lines += [*own, toml_text.assignment("checksum", digest)] if stage.solved else own
    return lines


def _parsed(lines: list[str]) -> dict[str, Any]:
    return toml_text.parse("\n".join(lines).encode())


class _Checksum:
    """Of keys and values, so that comments and layout do not count."""

    def __init__(self, base: dict[str, Any]) -> None:
        self._digest = hashlib.sha256()
        self.after(dict(sorted(base.items())))

    def after(self, keys: dict[str, Any]) -> str:
        self._digest.update(json.dumps(keys, default=str).encode())
        return self._digest.hexdigest()[:16]


SECTION = Section(("steps",), Design, 10, _read, _write)
