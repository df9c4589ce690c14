"""The sections of a model file. Each module here has a `SECTION`, for one kind of source."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.modelfile.schema import check_keys, shown
from powermethod.source import Source

MOST_BYTES = 200 * 10**6
_DEEPEST = 8

# Checking keys is quick and building a source may not be, so the two are kept apart.
Build: TypeAlias = Callable[[], Source]


@dataclass
class Reading:
    """What the sections of one file share."""

    folder: Path
    inputs: list[Path] = field(default_factory=list)  # the other files that it refers to
    notes: list[str] = field(default_factory=list)  # what was assumed in reading them
    margins: list[tuple[str, Margin]] = field(default_factory=list)  # those built so far
    depth: int = 0


@dataclass(frozen=True)
class Section:
    """The top-level keys of one kind of source. The first must be there if any other is.

    A section of `stage` 0 makes a source. The others, by rising stage, each wrap the one before.
    `read(table, reading, inner)` checks the keys. `write(source, prefix)` gives the lines, with
    those of what it wraps, and starts each heading with `prefix`.
    """

    keys: tuple[str, ...]
    source: type[Source]
    stage: int
    read: Callable[[Mapping[str, Any], Reading, Any], Build]
    write: Callable[[Any, str], list[str]]


@cache
def sections() -> list[Section]:
    modules = [import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    return sorted((module.SECTION for module in modules), key=lambda section: section.stage)


def read_source(table: object, reading: Reading) -> Build:
    """Check the keys of one source: a whole file's, or a group's."""
    if not isinstance(table, dict):
        raise SpecificationError(f"expected a table of keys, not {shown(table)}")
    if reading.depth >= _DEEPEST:
        raise SpecificationError(f"sources are nested beyond the limit of {_DEEPEST}")
    check_keys(table, [key for section in sections() for key in section.keys], {})
    present = [section for section in sections() if section.keys[0] in table]
    makers = [section.keys[0] for section in present if not section.stage]
    if not makers:
        raise SpecificationError("it has no variables. Give each a table, such as [variables.age]")
    if len(makers) > 1:
        raise SpecificationError(f"[{makers[0]}] does not go with [{makers[1]}]. Give one of them")
    for key in table.keys() - {key for section in present for key in section.keys}:
        raise SpecificationError(f"[{key}] does not go with [{makers[0]}]")
    reading.depth += 1
    build = present[0].read(table, reading, None)
    for section in present[1:]:
        build = section.read(table, reading, build)
    reading.depth -= 1
    return build


def source_lines(source: Source, prefix: str = "") -> list[str]:
    """The lines from which `read_source` rebuilds it."""
    for section in sections():
        # A subclass that makes other rows would come back as its parent.
        if (
            isinstance(source, section.source)
            and type(source).make_rows is section.source.make_rows
        ):
            return section.write(source, prefix)
    raise SpecificationError(
        f"a model file is only data, so it cannot hold the code of {type(source).__name__}. "
        "Pickle the source, or save its rows"
    )
