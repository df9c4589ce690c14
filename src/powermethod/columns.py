"""What a column of a source holds, whatever its distribution."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Self

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.messages import shown

if TYPE_CHECKING:
    from powermethod.margins.base import Margin

_ANY = (-math.inf, math.inf)


@explained
@dataclass(frozen=True)
class Column:
    """The description of one column. In an array every column is a float.

    integer
        Every value is a whole number, and a frame holds it as one.
    labels, ordered
        The names of the values 1, 2, ..., which a frame holds as categories, and whether they have
        an order.
    missing
        Values may be missing, which an array shows as NaN.
    identifier
        The values number clusters from 1, and measure nothing. `Groups` keeps them distinct.
    support
        No whole number lies outside these two, so a term that indicates one is refused.

    >>> Column("arm", labels=["control", "treated"]).integer
    True
    """

    name: str
    _: KW_ONLY
    integer: bool = False
    labels: tuple[str, ...] | None = None
    ordered: bool = False
    missing: bool = False
    identifier: bool = False
    support: tuple[float, float] = field(default=_ANY, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise SpecificationError(
                f"a column's name must be text and not empty, not {shown(self.name)}"
            )
        for name in ("integer", "ordered", "missing", "identifier"):
            object.__setattr__(self, name, checks.flag(name, getattr(self, name)))
        if self.support is not _ANY:
            object.__setattr__(self, "support", _checked_support(self.name, self.support))
        if self.labels is not None:
            object.__setattr__(self, "labels", _checked_labels(self.name, self.labels))
        if self.labels is not None or self.identifier:
            object.__setattr__(self, "integer", True)

    @classmethod
    def of_margin(cls, name: str, margin: "Margin") -> Self:
        """The column that holds a margin's values."""
        labels, whole = margin.labels, margin.is_integer
        support = margin.support() if whole else _ANY
        return cls(name, integer=whole, labels=labels, ordered=labels is not None, support=support)


def column_names(columns: Any) -> tuple[str, ...]:
    """The names of a source's columns, which must be distinct."""
    if not isinstance(columns, list | tuple) or not columns:
        raise SpecificationError(f"a source's columns must be a list, not {shown(columns)}")
    for column in columns:
        if not isinstance(column, Column):
            raise SpecificationError(
                f'each of a source\'s columns must be such as Column("x"), not {shown(column)}'
            )
    names = tuple(column.name for column in columns)
    if len(set(names)) < len(names):
        raise SpecificationError(f"two columns are named {Counter(names).most_common(1)[0][0]!r}")
    return names


def _checked_support(name: str, given: Any) -> tuple[float, float]:
    is_pair = isinstance(given, list | tuple) and len(given) == 2
    ends = [checks.real("support", end) for end in given] if is_pair else []
    if not ends or ends[0] > ends[1]:
        raise SpecificationError(
            f"the support of {name!r} must be its least and greatest value, not {shown(given)}"
        )
    return ends[0], ends[1]


def _checked_labels(name: str, given: Any) -> tuple[str, ...]:
    labels = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    is_text = all(isinstance(label, str) for label in labels)
    if not labels or not is_text or len(set(labels)) < len(labels):
        raise SpecificationError(
            f"the labels of {name!r} must be a list of distinct texts, not {shown(given)}"
        )
    return labels
