"""Several sources with the same columns, as the groups of one sample."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.correlation.covariance import is_labelled
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.messages import listed, shown
from powermethod.sampling.draws import Draws
from powermethod.source import Source

_LONGEST_CYCLE = 100_000
_MOST_BLOCKS_AT_ONCE = 8


@explained
class Groups(Source):
    """Each group's rows from its own source, after a first column `name` with the group's label.

    The allocation is fixed. The groups take turns in the `ratio` given, which is equal by default,
    so every sample of one size has the same number in each.

    >>> from powermethod import Model, Normal
    >>> arms = {"control": Model({"y": Normal(0)}), "treated": Model({"y": Normal(0.5)})}
    >>> frame = Groups(arms, ratio=[1, 3]).sample_frame(20, rng=1)
    >>> frame["group"].value_counts(sort=False).tolist()
    [5, 15]
    """

    def __init__(
        self,
        sources: Mapping[str, Source],
        ratio: Sequence[float] | Mapping[str, float] | None = None,
        name: str = "group",
    ) -> None:
        self._sources = _checked_sources(sources)
        self._ratio = _whole_ratio(ratio, list(self._sources))
        shared = _shared_columns(self._sources)
        if name in [column.name for column in shared]:
            raise SpecificationError(
                f"the groups have a column {name!r} already. Give the groups' own column another, "
                'as in name="arm"'
            )
        self.columns = (Column(name, labels=tuple(self._sources)), *shared)
        # A group's turns are spread evenly, so that a sample of any size is nearly in the ratio.
        due = np.concatenate([(np.arange(count) + 0.5) / count for count in self._ratio])
        groups = np.repeat(np.arange(len(self._ratio)), self._ratio)
        self._cycle = groups[np.argsort(due, kind="stable")]
        self._turns = [np.flatnonzero(self._cycle == group) for group in range(len(self._ratio))]

    @property
    def sources(self) -> Mapping[str, Source]:
        return MappingProxyType(self._sources)

    @property
    def name(self) -> str:
        return self.columns[0].name

    @property
    def ratio(self) -> tuple[int, ...]:
        """In the least whole numbers."""
        return self._ratio

    @property
    def shares(self) -> dict[str, float]:
        pairs = zip(self._sources, self._ratio, strict=True)
        return {label: count / len(self._cycle) for label, count in pairs}

    @property
    def period(self) -> int:
        pairs = zip(self._sources.values(), self._ratio, strict=True)
        cycles = (source.period // math.gcd(source.period, count) for source, count in pairs)
        return len(self._cycle) * math.lcm(*cycles)

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        """Each group's own, by label."""
        return {label: source.solved for label, source in self._sources.items() if source.solved}

    @property
    def block_rows(self) -> int:
        # Each group starts within a block of its own stream, and draws what it skips.
        blocks = min(2 * len(self._sources), _MOST_BLOCKS_AT_ONCE)
        return blocks * min(source.block_rows for source in self._sources.values())

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        groups = self._cycle[draws.place % len(self._cycle)]
        out[:, 0] = groups + 1
        names = self.names[1:]
        for group, (label, source) in enumerate(self._sources.items()):
            own = draws.units(label, partial(self._count, group))
            if not len(own):
                continue
            rows = np.empty((len(own), len(names)))
            source.fill_rows(own, rows)
            for place, column in enumerate(source.columns):
                if column.identifier:
                    rows[:, place] = (rows[:, place] - 1) * len(self._sources) + group + 1
            if source.names != names:
                rows = rows[:, [source.names.index(name) for name in names]]
            out[np.flatnonzero(groups == group), 1:] = rows

    def _count(self, group: int, rows: int) -> int:
        """How many of a sample's first `rows` are in the group."""
        cycles, rest = divmod(rows, len(self._cycle))
        return cycles * self._ratio[group] + int(np.searchsorted(self._turns[group], rest))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Groups):
            return NotImplemented
        # The columns hold the groups' order, which a dict's equality ignores.
        mine, theirs = ((x.columns, x._sources, x._ratio) for x in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        ratio = ":".join(map(str, self._ratio))
        return f"<Groups {listed(list(self._sources))} ({ratio}) of {listed(self.names[1:])}>"


def _checked_sources(sources: Any) -> dict[str, Source]:
    if not isinstance(sources, Mapping) or not sources:
        raise SpecificationError(
            'sources must be a dict by label, as in {"control": a, "treated": b}, '
            f"not {shown(sources)}"
        )
    for label, source in sources.items():
        if not isinstance(source, Source):
            raise SpecificationError(
                f"group {label!r} must be a source, not a {type(source).__name__}. "
                'Put margins in one, as in Model({"y": margin})'
            )
    labelled = {str(label): source for label, source in sources.items()}
    if len(labelled) < len(sources) or "" in labelled:
        raise SpecificationError(f"groups need distinct labels, not {listed(list(sources))}")
    return labelled


def _whole_ratio(ratio: Any, labels: list[str]) -> tuple[int, ...]:
    if ratio is None:
        return (1,) * len(labels)
    if is_labelled(ratio):
        by_label = {str(label): value for label, value in ratio.items()}
        if set(by_label) != set(labels):
            raise SpecificationError(
                f"ratio names {listed(list(by_label))}, but the groups are {listed(labels)}"
            )
        ratio = [by_label[label] for label in labels]
    sizes = checks.vector("ratio", ratio)
    if sizes.size != len(labels) or sizes.min() <= 0:
        raise SpecificationError(
            f"ratio must have a positive number for each of the {len(labels)} groups, "
            f"not {shown(sizes.tolist())}"
        )
    sizes = sizes / sizes.max()
    shares = sizes / sizes.sum()
    fractions = [Fraction(share).limit_denominator(_LONGEST_CYCLE) for share in shares.tolist()]
    cycle = math.lcm(*(fraction.denominator for fraction in fractions))
    is_exact = np.allclose(np.array(fractions, dtype=np.float64), shares, rtol=1e-13, atol=0)
    if cycle > _LONGEST_CYCLE or not is_exact:
        raise SpecificationError(
            f"ratio must reduce to whole numbers that sum to at most {_LONGEST_CYCLE:,}, such as "
            f"[1, 3], but is {shown(ratio)}. Round it"
        )
    return tuple(int(fraction * cycle) for fraction in fractions)


def _shared_columns(sources: dict[str, Source]) -> list[Column]:
    """The first group's columns, widened to hold every group's values."""
    first, *others = sources
    shared = dict(zip(sources[first].names, sources[first].columns, strict=True))
    for label in others:
        source = sources[label]
        if set(source.names) != set(shared):
            raise SpecificationError(
                f"groups need the same columns, but {first!r} has {listed(list(shared))} and "
                f"{label!r} has {listed(source.names)}"
            )
        for column in source.columns:
            known = shared[column.name]
            if (column.labels, column.identifier) != (known.labels, known.identifier):
                raise SpecificationError(
                    f"{column.name!r} holds {_holds(known)} in group {first!r}, but "
                    f"{_holds(column)} in group {label!r}. Give it the same labels in each, with "
                    "a probability of 0 for one that a group lacks"
                )
            shared[column.name] = replace(
                known,
                integer=known.integer and column.integer,
                ordered=known.ordered and column.ordered,
                missing=known.missing or column.missing,
                support=(min(known.support + column.support), max(known.support + column.support)),
            )
    return list(shared.values())


def _holds(column: Column) -> str:
    if column.labels is not None:
        return f"the labels {listed(column.labels)}"
    return "cluster numbers" if column.identifier else "numbers"
