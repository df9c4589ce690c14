"""The factors of a study: their levels, and the functions that ask for them by name."""

import inspect
import math
import numbers
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.messages import listed, shown

_RESERVED = ("rep", "rng", "outcome", "failure", "warning")
_PLAIN: Any = (str, numbers.Real, type(None))
_MOST_ROWS = 10**6


@dataclass(frozen=True, eq=False)
class Level:
    """Tables show the label, and functions get the value."""

    label: Hashable
    value: Any


Row: TypeAlias = dict[str, Level]


def grid_rows(grid: Any) -> list[Row]:
    """A dict of levels crossed, with the last factor changing fastest, or a frame's own rows."""
    if grid is None:
        return [{}]
    if hasattr(grid, "columns") and hasattr(grid, "to_dict"):
        _check_names(list(grid.columns))
        records = grid.to_dict("records")
        rows = [{name: _level(name, value) for name, value in row.items()} for row in records]
    elif isinstance(grid, Mapping):
        _check_names(list(grid))
        levels = [_levels(name, given) for name, given in grid.items()]
        if (count := math.prod(map(len, levels))) > _MOST_ROWS:
            raise SpecificationError(f"grid has {count:,} rows, beyond the limit of {_MOST_ROWS:,}")
        rows = [dict(zip(grid, chosen, strict=True)) for chosen in product(*levels)]
    else:
        raise SpecificationError(
            'grid must be a dict of lists, such as {"skew": [0, 2]}, or a DataFrame with a row '
            f"for each condition, not {shown(grid)}"
        )
    if not rows:
        raise SpecificationError("grid has no rows")
    texts = Counter(described((name, row[name].label) for name in row) for row in rows)
    text, count = texts.most_common(1)[0]
    if count > 1:
        raise SpecificationError(f"grid has {text} more than once")
    return rows


def checked_sizes(n: Any) -> list[int]:
    several = np.iterable(n) and not isinstance(n, str | bytes)
    sizes = [checks.whole("n", size, minimum=1) for size in (n if several else [n])]
    if not sizes:
        raise SpecificationError("the list of sample sizes n is empty")
    size, count = Counter(sizes).most_common(1)[0]
    if count > 1:
        raise SpecificationError(f"n lists the sample size {size} more than once")
    return sizes


def label_text(label: Any) -> str:
    """The same text for a level however it was computed. Seeds and checkpoints depend on it.

    >>> label_text(0.1 + 0.2), label_text(np.float64(2)), label_text(("2", 2))
    ('0.3', '2', "('2', 2)")
    """
    label = label.item() if isinstance(label, np.generic) else label
    if isinstance(label, tuple | list):
        return f"({', '.join(map(label_text, label))})"
    if isinstance(label, float):
        # A frame shows None as NaN.
        return "None" if math.isnan(label) else f"{label + 0.0:.14g}"
    return repr(label)


def described(labels: Iterable[tuple[str, Any]]) -> str:
    return ", ".join(f"{name}={label_text(label)}" for name, label in labels)


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []


def asked_for(
    parameters: Iterable[inspect.Parameter], factors: Collection[str], others: Collection[str]
) -> list[str]:
    """The `factors` that the parameters name, and the `others` that they cannot do without.

    So a function's own `n=1000` is not replaced by the sample size.
    """
    return [
        each.name
        for each in parameters
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        and (each.name in factors or (each.name in others and each.default is each.empty))
    ]


def _check_names(names: list[Any]) -> None:
    for name in names:
        if not isinstance(name, str) or not name:
            raise SpecificationError(f"a factor's name must be text, not {shown(name)}")
        if name in _RESERVED:
            raise SpecificationError(
                f"a factor cannot be named {name!r}: the study itself uses {listed(_RESERVED)}"
            )
        if names.count(name) > 1:
            raise SpecificationError(f"grid has two columns named {name!r}")


def _levels(name: str, given: Any) -> list[Level]:
    if isinstance(given, Mapping):
        levels = [Level(_level(name, label).label, value) for label, value in given.items()]
    elif np.iterable(given) and not isinstance(given, str | bytes | set | frozenset):
        levels = [_level(name, value) for value in given]
    else:
        raise SpecificationError(
            f"the levels of {name!r} must be a list, or a dict by label, not {shown(given)}"
        )
    if not levels:
        raise SpecificationError(f"the factor {name!r} has no levels")
    return levels


def _level(name: str, value: Any) -> Level:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, _PLAIN):
        return Level(value if value == value else None, value)  # NaN would equal no label.
    if isinstance(value, tuple | list | np.ndarray) and np.iterable(value):
        return Level(tuple(_level(name, item).label for item in value), value)
    raise SpecificationError(
        f"a level of {name!r} is {shown(value)}, which needs a label for the tables. Give the "
        f'levels as a dict, as in {{"{name}": {{"first": ..., "second": ...}}}}'
    )
