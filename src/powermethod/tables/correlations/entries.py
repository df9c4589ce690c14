"""What a cell of a printed matrix is: an entry, a placeholder, a row's number or a word."""

import re
from collections.abc import Sequence

from powermethod.tables.dialect import SPACES
from powermethod.tables.grid import Cell, Grid
from powermethod.tables.readings import is_year, join_words
from powermethod.tables.text.numerals import MINUS, STARS, is_numeral

# No correlation reaches 1,000, so a point and a comma can only be decimal marks.
ENTRY = re.compile(
    rf"([-+{MINUS}]?)\s?((?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"(?: ?[{STARS}]+| ?\([*]+\)|[a-d]|ns)?"
)
MISSING = "<NA>"
# A dash, or a reliability in brackets, stands in for the diagonal's 1.
PLACEHOLDER = re.compile(rf"[-{MINUS}\u2014\u2015]*|[.]|[(\[]0?[.,][0-9]+[)\]]|{MISSING}")
NUMBER = re.compile(r"(?:\(|\[,?)?([0-9]{1,5})(?:[.)]|,?\])?")
# A mistyped number, such as 0..3 or 1.O0, is an error and not a name.
_SLIP = re.compile(rf"[-{MINUS}]?[01O]?[^\w\s(\[#@]{{1,2}}[0-9Ol.,]*[0-9][0-9Ol.,]*[{STARS}]*")


def entry_value(text: str) -> float:
    """The number in an entry.

    >>> entry_value("-,25**")
    -0.25
    """
    sign, digits = ENTRY.findall(text)[0]
    return float(digits.replace(",", ".")) * (1 if sign in "+" else -1)


def is_value(text: str) -> bool:
    return any(form.fullmatch(text) for form in (ENTRY, PLACEHOLDER, _SLIP)) or is_numeral(text)


def is_word(text: str) -> bool:
    return is_year(text) or not (is_value(text) or NUMBER.fullmatch(text))


def with_whole_label(grid: Grid, row: list[Cell]) -> list[Cell]:
    if grid.delimiter != SPACES:
        return row
    return join_words(row, 1 if NUMBER.fullmatch(row[0].text) else 0, is_value)


def after_label(row: Sequence[Cell]) -> list[Cell]:
    cells = [cell for cell in row if cell.text]
    words = [at for at, cell in enumerate(cells[:2]) if is_word(cell.text)]
    numbered = bool(NUMBER.fullmatch(cells[0].text))
    return cells[words[0] + 1 :] if words and (words[0] == 0 or numbered) else cells


def has_entries(row: Sequence[Cell]) -> bool:
    cells = after_label(row)
    if all(is_year(cell.text) for cell in cells):
        return False
    if len(cells) == 1 and re.fullmatch("[0-9]{2,}", cells[0].text):
        return False  # a title that ends in a year
    return 2 * sum(is_value(cell.text) for cell in cells) >= len(cells) > 0
