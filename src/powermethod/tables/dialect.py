"""What a user can say about a table file, where the file itself leaves a doubt."""

import codecs
import os
from dataclasses import dataclass
from typing import TypeAlias

from powermethod.checks import whole
from powermethod.errors import SpecificationError
from powermethod.messages import Argument

FilePath: TypeAlias = str | os.PathLike[str]

SPACES = " "
# Two or more spaces: the columns of an aligned table, whose cells may hold single spaces.
GAPS = "  "
DELIMITER_NAMES = {
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    SPACES: "space",
    GAPS: "gap",
}
_DELIMITERS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t"}
_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How a table is written. Whatever is `None` is detected.

    >>> Dialect(delimiter="semicolon", decimal="comma").delimiter
    ';'
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | int | None = None
    skip: int = 0
    # For a table of percentiles: whether each variable is a row, and whether levels are labelled.
    across: bool | None = None
    labels: bool | None = None
    # What the names of this file's options start with, for a command that reads two files.
    prefix: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "skip", whole("skip", self.skip))
        for name in ("header", "across", "labels"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise SpecificationError(f"{name} must be True, False or None, not {value!r}")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise SpecificationError(
                    f"encoding must be a name such as utf-8 or cp1252, not {self.encoding!r}"
                ) from None
        if self.decimal is not None:
            if str(self.decimal) not in _DECIMALS:
                raise SpecificationError(f"decimal must be point or comma, not {self.decimal!r}")
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal])
        if self.delimiter is not None:
            mark = _DELIMITERS.get(str(self.delimiter), str(self.delimiter))
            if mark != GAPS and (len(mark) != 1 or mark.isalnum() or mark in '".-\r\n\0'):
                raise SpecificationError(
                    f"delimiter must be one of {', '.join(DELIMITER_NAMES.values())}, "
                    f"or a punctuation mark, not {self.delimiter!r}"
                )
            object.__setattr__(self, "delimiter", mark)

    def option(self, name: str, value: str | int) -> str:
        """An option for a message, which each interface spells its own way. Join it with +.

        >>> print("Give " + Dialect().option("header", False))
        Give header=False
        """
        return Argument(self.prefix + name, value)
