"""What a cell of a data set holds: a number, a word or nothing."""

import re
from collections.abc import Sequence

import pyarrow as pa

from powermethod.tables.grid import Cell
from powermethod.tables.text.numerals import is_numeral, matches
from powermethod.tables.vocabulary import MISSING_NUMBER
from powermethod.tables.workbooks import UNCALCULATED

_MISSING_NUMBER = re.compile(MISSING_NUMBER)
# A negative number in a ledger: (1.50) or 1.50-
DEBIT = r"\(([^-+()]*[0-9][^-+()]*)\)|([0-9][^-+()]*)-"
_DEBIT = re.compile(DEBIT)


def is_blank(texts: pa.Array) -> bool:
    return bool(matches(texts, "").all())


def text_at(row: Sequence[Cell], column: int) -> str:
    return row[column].text if column < len(row) else ""


def is_number(text: str) -> bool:
    debit = _DEBIT.fullmatch(text)
    return text == UNCALCULATED or is_numeral(debit[1] or debit[2] if debit else text)


def is_word(text: str) -> bool:
    return not (is_number(text) or _MISSING_NUMBER.fullmatch(text))
