"""`Groups`: a whole source under each [groups.LABEL], and [allocation]."""

from collections.abc import Mapping
from typing import Any

from powermethod.errors import concerning
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table
from powermethod.modelfile.sections import Build, Reading, Section, read_source, source_lines
from powermethod.sources.groups import Groups


class _Keys(Table):
    groups: dict[str, Any]
    allocation: dict[str, Any] | None = None


class _Allocation(Table):
    ratio: Any = None
    name: str | None = None


def _read(table: Mapping[str, Any], reading: Reading, _: None) -> Build:
    keys = _Keys.read({key: table[key] for key in SECTION.keys if key in table})
    with concerning("[allocation]"):
        options = _Allocation.read(keys.allocation or {}).given()
    builds = {}
    for label, group in keys.groups.items():
        with concerning(f"group {label!r}"):
            builds[label] = read_source(group, reading)

    def build() -> Groups:
        sources = {}
        for label, build_group in builds.items():
            with concerning(f"group {label!r}"):
                sources[label] = build_group()
        return Groups(sources, **options)

    return build


def _write(groups: Groups, prefix: str) -> list[str]:
    ratio = dict(zip(groups.sources, groups.ratio, strict=True))
    lines = toml_text.table(f"{prefix}allocation", {"name": groups.name, "ratio": ratio})
    for label, source in groups.sources.items():
        with concerning(f"group {label!r}"):
            lines += source_lines(source, f"{prefix}groups.{toml_text.key(label)}.")
    return lines


SECTION = Section(("groups", "allocation"), Groups, 0, _read, _write)
