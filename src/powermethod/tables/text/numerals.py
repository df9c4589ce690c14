"""Numbers as people write them, and which mark is a file's decimal mark."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.arrays import BoolArray, FloatArray
from powermethod.errors import SpecificationError
from powermethod.messages import Message
from powermethod.tables.grid import Cell, Grid, quoted

# These patterns serve both Python's engine and Arrow's.
MINUS = "\u2212\u2010\u2011\u2012\u2013"
_SIGN = f"[-+{MINUS}]"
_CURRENCY = "[$\u20ac\u00a3\u00a5\u20b9]"
_SPACE = "[ \u00a0\u2009\u202f]"
_EXPONENT = f"(?:[eE]{_SIGN}?[0-9]+)?"
_MARK_NAMES = {".": "point", ",": "comma"}
# Marks of significance, and of footnotes.
STARS = "*\u2217\u204e\u2020\u2021\u1d43\u1d47\u1d9c"


class AmbiguousNumberError(SpecificationError):
    """The cells make a table, but 1,234 or 1.234 in it could be read in two ways."""


def _pattern(mark: str) -> str:
    other = "[,]" if mark == "." else "[.]"
    groups = "|".join(
        f"[1-9][0-9]{{0,2}}(?:{between}[0-9]{{3}})+" for between in (other, _SPACE, "['\u2019]")
    )
    lakhs = "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else "[0-9]"
    fraction = r"(?:\.[0-9]*)?" if mark == "." else "(?:,[0-9]+)?"
    digits = f"(?:(?:[0-9]+|{groups}|{lakhs}){fraction}|[{mark}][0-9]+){_EXPONENT}"
    before = f"(?:{_SIGN}{_SPACE}?{_CURRENCY}?|{_CURRENCY}{_SPACE}?{_SIGN}?)?"
    return f"{before}{digits}(?:{_SPACE}?(?:%|{_CURRENCY}))?"


_PATTERNS = {mark: _pattern(mark) for mark in _MARK_NAMES}
_NUMERAL = re.compile("|".join(_PATTERNS.values()))


def is_numeral(text: str) -> bool:
    """Whether the text is a number, with either decimal mark.

    >>> [is_numeral(text) for text in ("1.234,5", "$1,200", "1,23,4", "P10")]
    [True, True, False, False]
    """
    return bool(_NUMERAL.fullmatch(text))


def matches(texts: pa.Array, pattern: str) -> BoolArray:
    """Which of the texts the pattern matches whole."""
    return np.array(pc.match_substring_regex(texts, f"^(?:{pattern})$"), dtype=bool)


def to_numbers(texts: pa.Array, mark: str) -> FloatArray:
    """The values with this decimal mark; NaN for text that is no number.

    >>> to_numbers(pa.array(["1.234,5", "12 %", "1.5"]), ",").tolist()
    [1234.5, 12.0, nan]
    """
    values = np.full(len(texts), np.nan)
    plain = matches(texts, f"-?[0-9]+(?:[{mark}][0-9]+)?(?:[eE][-+]?[0-9]+)?")
    values[plain] = _cast(texts.filter(plain), mark)
    # Only what is left pays for the removal of signs, units and thousands separators.
    rest = np.flatnonzero(~plain)
    rest = rest[matches(texts.take(rest), _PATTERNS[mark])]
    signed = pc.replace_substring_regex(texts.take(rest), f"[{MINUS}]", "-")
    values[rest] = _cast(pc.replace_substring_regex(signed, f"[^-0-9eE{mark}]", ""), mark)
    return values


def _cast(texts: pa.Array, mark: str) -> Any:
    pointed = texts if mark == "." else pc.replace_substring(texts, mark, ".")
    return pc.cast(pointed, pa.float64()).to_numpy()


class Numerals:
    """One variable's cells, read with each decimal mark. `cell(i)` locates the i-th."""

    def __init__(self, texts: pa.Array, cell: Callable[[int], Cell]) -> None:
        self.texts = texts
        self.cell = cell
        self.values = {mark: to_numbers(texts, mark) for mark in _MARK_NAMES}
        point, comma = (~np.isnan(values) for values in self.values.values())
        self.is_number = point | comma
        self.needs = {".": point & ~comma, ",": comma & ~point}
        self.in_doubt = point & comma & (self.values["."] != self.values[","])

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Numerals":
        return cls(pa.array([cell.text for cell in cells], pa.string()), cells.__getitem__)

    def first(self, where: BoolArray) -> Cell:
        return self.cell(int(where.argmax()))

    def groups_thousands(self, mark: str) -> bool:
        """$1,200, or 950 beside 1,200: whoever pads to three decimals would write 950,000."""
        doubtful = self.texts.filter(self.in_doubt)
        if mark == "," and matches(doubtful, "-?[$\u00a3].*").all():
            return True
        padded = matches(doubtful, f".*[{mark}][0-9][0-9]0[^0-9]*")
        return bool(padded.any() and matches(self.texts, "[^0-9.,]*[1-9][0-9]{2}[^0-9.,]*").any())

    def read(self, grid: Grid, mark: str) -> FloatArray:
        """The values, NaN where there is no number, once the decimal mark is known."""
        values = self.values[mark]
        for wrong, problem in (
            (self.is_number & np.isnan(values), f"has no decimal {_MARK_NAMES[mark]}"),
            (np.isinf(values), "is too large a number"),
        ):
            if wrong.any():
                cell = self.first(wrong)
                raise grid.error(cell, f"{quoted(cell.text)} {problem}")
        self._refuse_mixed_units(grid)
        return values

    def _refuse_mixed_units(self, grid: Grid) -> None:
        marked = matches(self.texts, f".*(?:%|{_CURRENCY}).*") & self.is_number
        if not marked.any():
            return
        first = self.first(marked)
        unit = re.findall(f"%|{_CURRENCY}", first.text)[0]
        # A currency is often printed in the first row only, but 5% beside 0.05 is a real doubt.
        compared = self.is_number & (self.values["."] != 0) if unit == "%" else marked
        other = compared & ~matches(self.texts, f".*[{unit}].*")
        if other.any():
            cell = self.first(other)
            raise grid.error(
                cell,
                f"{quoted(cell.text)} is not in the unit of {quoted(first.text)} at "
                f"{grid.place(first)}. Write all of a variable's values in one unit",
            )


def decimal_mark(
    grid: Grid,
    variables: Sequence[Numerals],
    notes: list[str],
    makes_sense: Callable[[str], bool] = lambda mark: True,
    hint: str | None = None,
) -> str:
    """The file's decimal mark, or an error if 1,234 or 1.234 could be read in two ways.

    `makes_sense(mark)` tells whether the numbers, so read, can be what the caller expects.
    `hint` is the decimal mark of a companion file.
    """
    if grid.dialect.decimal:
        return grid.dialect.decimal
    witnesses = {
        mark: variable.first(variable.needs[mark])
        for variable in reversed(variables)
        for mark in _MARK_NAMES
        if variable.needs[mark].any()
    }
    if len(witnesses) == 2:
        raise grid.error(
            witnesses[","],
            f"{quoted(witnesses[','].text)} has a decimal comma, but {quoted(witnesses['.'].text)} "
            f"at {grid.place(witnesses['.'])} has a decimal point. Use one mark throughout",
        )
    doubtful = [variable for variable in variables if variable.in_doubt.any()]
    if witnesses or not doubtful:
        return next(iter(witnesses), ".")
    cell = doubtful[0].first(doubtful[0].in_doubt)
    mark = _likely_mark(grid, doubtful, "," if "," in cell.text else ".", makes_sense, hint)
    reading = {each: f"{to_numbers(pa.array([cell.text]), each)[0]:g}" for each in _MARK_NAMES}
    advice = {
        each: f"for {reading[each]}, give " + grid.dialect.option("decimal", name)
        for each, name in _MARK_NAMES.items()
    }
    if mark is None:
        raise AmbiguousNumberError(
            f"{grid.source}, {grid.place(cell)}: {quoted(cell.text)} is ambiguous: nothing in the "
            "file shows whether its mark starts the decimals or separates thousands. "
            "To settle it: " + Message("; ").join(advice.values()),
        )
    if mark == "," or "," in cell.text or not (grid.is_spaced or grid.delimiter == ","):
        notes.append(
            f"{grid.source}, {grid.place(cell)}: read {quoted(cell.text)} as {reading[mark]}, "
            "and others like it; " + advice["." if mark == "," else ","]
        )
    return mark


def _likely_mark(
    grid: Grid,
    doubtful: Sequence[Numerals],
    seen: str,
    makes_sense: Callable[[str], bool],
    hint: str | None,
) -> str | None:
    """The decimal mark when every number that has the mark `seen` has three digits after it."""
    other = "," if seen == "." else "."
    if any(matches(each.texts.filter(each.in_doubt), f".*[{other}].*").any() for each in doubtful):
        return None
    if seen == "." and (grid.is_spaced or grid.delimiter == ","):
        return "."
    sensible = [mark for mark in _MARK_NAMES if makes_sense(mark)]
    if any(variable.groups_thousands(seen) for variable in doubtful):
        return other if other in sensible else None
    if len(sensible) == 1:
        return sensible[0]
    # Semicolons are used where the comma is the decimal mark.
    return seen if seen == hint or (seen == ",") == (grid.delimiter == ";") else None
