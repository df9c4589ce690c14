"""Conditions, clusters and groups."""

from collections.abc import Iterator, Mapping
from typing import Any

from powermethod.correlation.matching import Matcher
from powermethod.margins.base import Margin
from powermethod.report.comparisons import Comparison
from powermethod.report.descriptions.base import Description, describe
from powermethod.report.wording import Table, counted, number
from powermethod.source import Source
from powermethod.sources.clusters import Clusters
from powermethod.sources.conditional import Conditional
from powermethod.sources.groups import Groups

_MOST_SIZES = 8


class _OfConditional(Description, of=Conditional):
    source: Conditional
    title = "Conditions"

    def heading(self) -> str:
        count = counted(len(self.source.conditions), "condition")
        return f"a model of {counted(len(self.source.names), 'variable')}, given {count}"

    def parts(self) -> Mapping[str, Source]:
        return {"model": self.source.model}

    def place(self, key: str) -> str:
        return "before conditioning"

    def caveat(self) -> str:
        return "A model's targets hold before conditioning, and not after."

    def origin(self, name: str) -> str:
        if name in self.source.conditions:
            return f"given as {self._condition(name)}"
        return f"{self.source.model.margins[name]!r} before conditioning"

    def listing(self) -> Table:
        rows = [[name, self._condition(name)] for name in self.source.conditions]
        return Table("What is given", [["variable", "condition"], *rows], 2)

    def _condition(self, name: str) -> str:
        def written(value: Any) -> str:
            return repr(value) if isinstance(value, str) else number(value, 0)

        condition = self.source.conditions[name]
        if not isinstance(condition, tuple):
            return written(condition)
        ends = zip(("at least", "at most"), condition, strict=True)
        return " and ".join(f"{w} {written(end)}" for w, end in ends if end is not None) or "any"


class _OfClusters(Description, of=Clusters):
    source: Clusters
    title = "Clusters"

    def heading(self) -> str:
        sizes = self.source.size
        several = f"{min(sizes):,} to {max(sizes):,}"
        size = ", ".join(map(str, sizes)) if len(sizes) <= _MOST_SIZES else several
        return f"{counted(len(self.source.model.names), 'variable')} in clusters of size {size}"

    def parts(self) -> Mapping[str, Source]:
        return {"model": self.source.model}

    def origin(self, name: str) -> Margin | str:
        return self.source.model.margins.get(name, "the cluster's number")

    def figures(self) -> Iterator[tuple[str, Comparison]]:
        asked = self.source.icc
        for name, solved in self.source.solved.items():
            achieved = latent = solved["latent_icc"]
            if 0 < latent < 1:
                twins = Matcher({name: self.source.model.margins[name]}, "pearson").pair(0, 0)
                achieved = twins.correlation(latent)
            yield name, Comparison("ICC", asked[name], achieved)
            yield name, Comparison("ICC of its normal", None, latent)


class _OfGroups(Description, of=Groups):
    source: Groups
    title, has_groups = "Groups", True

    def heading(self) -> str:
        groups, columns = len(self.source.sources), len(self.source.names) - 1
        return f"{counted(groups, 'group')} of {counted(columns, 'column')}, in a fixed ratio"

    def parts(self) -> Mapping[str, Source]:
        return self.source.sources

    def place(self, key: str) -> str:
        return f"group {key!r}"

    def origin(self, name: str) -> Margin | str:
        if name == self.source.name:
            return "the group, in the ratio " + ":".join(map(str, self.source.ratio))
        origins = {key: describe(part).origin(name) for key, part in self.parts().items()}
        first, *others = origins.values()
        if all(origin == first for origin in others):
            return first
        return "; ".join(f"{key}: {origin or 'its own'}" for key, origin in origins.items())

    def listing(self) -> Table:
        shares = zip(self.source.shares.items(), self.source.ratio, strict=True)
        rows = [[label, str(count), number(share)] for (label, share), count in shares]
        return Table("Allocation", [[self.source.name, "ratio", "share"], *rows], 1)
