"""`Clusters`: the table [clusters], beside a model's."""

from collections.abc import Mapping
from typing import Any

from powermethod.errors import concerning
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table
from powermethod.modelfile.sections import Build, Reading, Section, source_lines
from powermethod.sources.clusters import Clusters


class _Keys(Table):
    size: Any
    icc: Any
    name: str | None = None


def _read(table: Mapping[str, Any], _: Reading, inner: Any) -> Build:
    with concerning("[clusters]"):
        options = _Keys.read(table["clusters"]).given()

    def build() -> Clusters:
        model = inner()
        with concerning("[clusters]"):
            return Clusters(model, **options)

    return build


def _write(clusters: Clusters, prefix: str) -> list[str]:
    sizes, icc = list(clusters.size), clusters.icc
    keys = {
        "name": clusters.name,
        "size": sizes if len(sizes) > 1 else sizes[0],
        "icc": icc if len(set(icc.values())) > 1 else next(iter(icc.values())),
    }
    return [*source_lines(clusters.model, prefix), *toml_text.table(f"{prefix}clusters", keys)]


SECTION = Section(("clusters",), Clusters, 1, _read, _write)
