"""Names and numbers as a reader should see them."""

import math
import re
from typing import NamedTuple, TypeAlias

import numpy as np

# A table of text, whose first row is the header.
Rows: TypeAlias = list[list[str]]

# Control codes, marks that reorder text, and what neither XML nor UTF-8 can hold.
_UNSHOWABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_DIGITS = 6
_MOST_DIGITS = 15
_NOISE = 1e-10


class Table(NamedTuple):
    """The first `names` columns hold words, and the others numbers."""

    heading: str
    rows: Rows
    names: int


def readable(text: str) -> str:
    r"""`text` on one line, with its invisible characters spelled out.

    >>> print(readable("two\nlines"))
    two\nlines
    """
    return _UNSHOWABLE.sub(lambda code: ascii(code[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """At most `most` characters. The end is kept, since names often differ only there.

    >>> shortened("satisfaction_with_item_12", 13)
    'satis...em_12'
    """
    if len(text) <= most:
        return text
    tail = (most - 3) // 2
    return f"{text[: most - 3 - tail]}...{text[-tail:]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def number(value: float, scale: float = 1.0, *, digits: int = _DIGITS) -> str:
    """`digits` significant digits, and more if the value is large beside `scale`.

    What is negligible beside `scale` is rounding, and shows as 0. A scale of 0 hides nothing.

    >>> number(2 / 3), number(3e-17), number(1e12 + 0.25), number(3e-17, scale=0)
    ('0.666667', '0', '1000000000000.25', '3e-17')
    """
    size = abs(value)
    if size <= _NOISE * scale:
        return "0"
    if 0 < scale < size < math.inf:
        digits = min(digits + int(math.log10(size) - math.log10(scale)), _MOST_DIGITS)
    if 1e-4 <= size < 10.0**_MOST_DIGITS:
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    return f"{value:.{digits}g}"


def fixed(value: float, decimals: int = 4) -> str:
    """A correlation, with no minus sign on a zero."""
    return f"{value:z.{decimals}f}"


def percent(probability: float) -> str:
    """A probability to about two digits, which does not round to none or all.

    >>> percent(0.5), percent(0.0123), percent(0.9996), percent(1e-30)
    ('50%', '1.2%', '99.96%', 'under 0.0001%')
    """
    if probability < 1e-6:
        return "under 0.0001%"
    if probability > 1 - 1e-6:
        return "over 99.9999%"
    return f"{100 * probability:.{max(2, math.ceil(-math.log10(1 - probability) + 0.01))}g}%"
