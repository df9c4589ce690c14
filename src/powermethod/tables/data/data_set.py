"""What is asked of a reader of data sets, and what it gives."""

import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from powermethod.errors import SpecificationError
from powermethod.messages import Argument, suggestion

if TYPE_CHECKING:
    import pandas as pd

EVERY_COLUMN = "*"
COLUMNS, LEVELS, MISSING_CODES = (
    "the option " + Argument(name) for name in ("columns", "levels", "missing")
)


@dataclass(frozen=True)
class DataSet:
    """The wanted columns, with what their file says of them and notes on how it was read.

    `is_nominal` holds the columns for which the file says whether their values have an order.
    """

    frame: "pd.DataFrame"
    notes: list[str] = field(default_factory=list)
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    is_nominal: Mapping[str, bool] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which columns to read, and what the user says of them.

    `as_text` and `as_numbers` name columns that must be read so. Those in `typed` have a type from
    the user, so their numbers are never taken for codes or dates. With `takes_nominal`, a few whole
    numbers beside a word are labels, and no error.
    """

    columns: Sequence[str] | None = None
    exclude: Collection[str] = ()
    missing_codes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    as_text: Collection[str] = ()
    as_numbers: Collection[str] = ()
    typed: Collection[str] = ()
    takes_nominal: bool = False
    most: int

    @property
    def insisted(self) -> dict[str, None]:
        """The columns that may not be left out."""
        return dict.fromkeys([*(self.columns or []), *self.typed, *self.as_text])

    def select(self, names: Sequence[str]) -> list[str]:
        """The columns to read, in order. Every column that an option names must exist."""
        known = set(names)
        with_codes = [name for name in self.missing_codes if name != EVERY_COLUMN]
        for name in [*self.insisted, *self.exclude, *with_codes]:
            if name not in known:
                raise SpecificationError(f"there is no column {name!r}. {_nearest(name, names)}")
        excluded = set(self.exclude)
        wanted = [name for name in dict.fromkeys(self.columns or names) if name not in excluded]
        if len(wanted) > self.most:
            raise SpecificationError(
                f"at most {self.most:,} columns can be taken, not {len(wanted):,}. "
                "Choose some with " + COLUMNS
            )
        return wanted

    def missing(self, name: str) -> list[str]:
        """The codes that stand for a missing value in this column."""
        return [*self.missing_codes.get(EVERY_COLUMN, []), *self.missing_codes.get(name, [])]


def column_names(given: Sequence[str]) -> list[str]:
    """A column with no name is named by its position, but never as another column is.

    >>> column_names(["", "x1", ""])
    ['x1_', 'x1', 'x3']
    """
    names, taken = list(given), set(given)
    for at in (at for at, name in enumerate(given) if not name.strip()):
        names[at] = f"x{at + 1}"
        while names[at] in taken:
            names[at] += "_"
    return names


def missing_option(name: str, code: str | float) -> Argument:
    """How to declare a code missing in one column."""
    return Argument("missing", {name: [code]}, f"--missing {shlex.quote(f'{name}={code}')}")


def type_option(name: str, kind: str) -> Argument:
    return Argument("types", {name: kind}, f"--type {shlex.quote(f'{name}={kind}')}")


def exclude_option(name: str) -> Argument:
    return Argument(
        "exclude", name, "--exclude " + shlex.quote(f'"{name}"' if "," in name else name)
    )


def _nearest(name: str, names: Sequence[str]) -> str:
    if whole := next((other for other in names if other.startswith(f"{name},")), None):
        return f"""At the command line, a name with a comma needs two sets of quotes: '"{whole}"'"""
    return suggestion(name, names, "columns")
