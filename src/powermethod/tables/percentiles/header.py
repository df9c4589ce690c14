"""Cut a table of percentiles out of its file: a rectangle of cells, without titles and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from powermethod.tables.dialect import DELIMITER_NAMES, SPACES
from powermethod.tables.grid import Cell, Grid, joined, quoted
from powermethod.tables.percentiles.labels import (
    bare_level,
    holds_levels,
    is_heading,
    level_of,
    levels_of,
    look_usual,
    named_level,
    says_percentile,
    with_plain_labels,
)
from powermethod.tables.readings import (
    is_statistic,
    is_year,
    join_words,
    reads_as_title,
    table_rows,
)
from powermethod.tables.text.numerals import is_numeral

Rows = list[list[Cell]]

ABOVE_NAMES = re.compile(
    r"(?:variable|var|measure|name|item|scale|group|characteristic|parameter|year)s?", re.IGNORECASE
)
_ABOVE_ROW_NUMBERS = re.compile(r"|obs|row|index|#", re.IGNORECASE)


class Block(NamedTuple):
    table: Rows
    has_header: bool
    is_numbered: bool  # whether the rows had numbers, which were dropped
    notes: list[str]
    neighbours: Rows  # the rows just above and below the values, if they are as wide


def find_block(grid: Grid, *, keep_counts: bool) -> Block:
    """`keep_counts` says that a first column of 1, 2, 3 and so on is more than row numbers."""
    rows = table_rows(grid)
    if grid.delimiter == SPACES:
        rows = [_rejoined(row) for row in rows]
    if rows and grid.dialect.labels is not False:
        rows = with_plain_labels(rows, is_told=bool(grid.dialect.across or grid.dialect.labels))
    first, last = _body(grid, rows)
    width = _usual_width(rows[first:last])
    top = first - (first > 1 and _holds_units(rows[first - 1], rows[first - 2], width))
    header = _header(grid, rows[:top], rows[first:last], width)
    if header and any(len(row) == len(header) for row in rows[first:last]):
        width = max(width, len(header))
    if header and len(header) > width:
        raise grid.error(
            header[width],
            f"there are no values under {quoted(header[width].text)}. Add them or remove it",
            *[("this line is a title", "skip", header[0].line)] * (not holds_levels(header[1:])),
        )
    skipped = rows[: top - (header is not None)] + rows[top:first] + rows[last:]
    table = [_padded(grid, row, width) for row in ([header] if header else []) + rows[first:last]]
    table = transposed([column for column in transposed(table) if joined(column)])
    has_header = header is not None or bool(grid.dialect.header)
    notes = [grid.skipped(row) for row in skipped]
    table = _with_one_stub(table)
    is_numbered = not keep_counts and _counts_rows(table, has_header=has_header)
    if is_numbered:
        table = [row[1:] for row in table]
    neighbours = rows[max(first - 1, 0) : first] + rows[last : last + 1]
    return Block(
        table, has_header, is_numbered, notes, [row for row in neighbours if len(row) == width]
    )


def _with_one_stub(table: Rows) -> Rows:
    """SPSS puts "Percentiles" in a column of its own, to the left of 10, 25 and so on."""
    if len(table[0]) < 3 or table[0][1].text or not any(says_percentile(r[0].text) for r in table):
        return table
    return [[row[1] if row[1].text else row[0], *row[2:]] for row in table]


def _counts_rows(table: Rows, *, has_header: bool = True) -> bool:
    """Whether the first column is the row numbers that R, pandas and SAS add."""
    texts = [row[0].text for row in table[has_header:]]
    forms = [("[{},]", 1), ("[{}]", 1)]
    if has_header and _ABOVE_ROW_NUMBERS.fullmatch(table[0][0].text):
        forms += [("{}", 0), ("{}", 1)]
    counts = ([form.format(start + at) for at in range(len(texts))] for form, start in forms)
    return len(table[0]) > 1 and texts in counts


def _rejoined(row: list[Cell]) -> list[Cell]:
    """Put together labels such as "10th percentile", "10 %" and "Total gifts"."""
    cells: list[Cell] = []
    for at, cell in enumerate(row):
        both = f"{cells[-1].text} {cell.text}" if cells else ""
        # In "Percentile 10 25 50" the word belongs to no one number.
        starts_label = at == 1 and not look_usual([bare_level(each.text) for each in row[1:]])
        is_label = named_level(both) is not None and (starts_label or not is_numeral(cell.text))
        completes = named_level(cell.text) is None or (at == 1 and row[0].text.endswith("%"))
        if cells and (cell.text == "%" or (is_label and completes)):
            cells[-1] = cells[-1]._replace(text=both)
        else:
            cells.append(cell)
    words = sum(named_level(cell.text) is not None for cell in cells)
    percents = [cell for cell in cells if is_numeral(cell.text)]
    is_header = _are_statistics(cells) or (
        len(percents) > 2 and all("%" in c.text for c in percents) and holds_levels(percents)
    )
    if words > 1 or is_header or not any(is_numeral(cell.text) for cell in cells):
        return cells
    return cells if words and not is_numeral(cells[1].text) else join_words(cells, 0, is_numeral)


def _are_statistics(row: Sequence[Cell]) -> bool:
    """Whether this is a header such as pandas' "count mean std min 25% 75% max"."""
    percents = ["%" in cell.text for cell in row if is_numeral(cell.text)]
    return len(percents) > 1 and all(percents) and sum(is_statistic(c.text) for c in row) > 2


def count_numbers(row: Sequence[Cell]) -> int:
    return sum(is_numeral(cell.text) for cell in row)


def starts_with_word(row: Sequence[Cell]) -> bool:
    return not is_numeral(next(cell.text for cell in row if cell.text))


def _usual_width(rows: Rows) -> int:
    widths = Counter(len(row) for row in rows if count_numbers(row))
    return max(widths, key=lambda width: (widths[width], width))


def require_more_than_medians(grid: Grid) -> None:
    """Name the cause if a table that cannot be read has medians beside means or widths."""
    text = " ".join(joined(grid.row(at)) for at in range(len(grid))).casefold()
    if "median" in text and re.search(r"\b(?:iqr|sd|mean)\b", text):
        raise grid.error(
            None,
            "found a median, but no other percentile. An SD or the width of an IQR does not place "
            "the quartiles: label them Q1 and Q3, or write them as in 62 (54-71)",
        )


def _body(grid: Grid, rows: Rows) -> tuple[int, int]:
    """The range of rows between the titles above and the notes below."""
    numeric = [row for row in rows if count_numbers(row)]
    if not numeric:
        require_more_than_medians(grid)
        raise grid.error(None, "found no numbers")
    width = _usual_width(numeric)
    worded = 2 * sum(map(starts_with_word, numeric)) > len(numeric)
    levelled = sum(named_level(row[0].text) is not None for row in numeric) > 2

    def belongs(row: list[Cell]) -> bool:
        numbers, filled = count_numbers(row), sum(bool(cell.text) for cell in row)
        if any(named_level(cell.text) is not None for cell in (row[0], row[-1])):
            is_header = is_heading(row[0].text) or named_level(row[-1].text) is not None
            return numbers > 0 or (
                levelled and len(row) <= width and (filled == 1 or not is_header)
            )
        if not starts_with_word(row):
            return 2 * numbers >= filled or len(row) == width
        if len(row) == width and numbers and (worded or is_statistic(row[0].text)):
            return not (grid.is_spaced and levelled and " " in row[0].text and width == 2)
        return numbers >= max(2, filled - 1) or numbers >= max(4, filled - 2)

    inside = [at for at, row in enumerate(rows) if belongs(row)]
    if not any(count_numbers(rows[at]) for at in inside):
        raise grid.error(numeric[0][0], f"expected numbers, but found {quoted(joined(numeric[0]))}")
    first, last = inside[0], inside[-1] + 1
    if (
        _heads_with_levels(rows[first], rows[first + 1 : last])
        or _are_statistics(rows[first])
        or (
            _is_header_with_numbers(
                rows[first], levelled or not rows[first][0].text or is_heading(rows[first][0].text)
            )
            and last - first > 1
        )
    ) or (grid.dialect.header and not (first and len(rows[first - 1]) in (width - 1, width))):
        first += 1
    if not any(map(count_numbers, rows[first:last])):
        raise grid.error(rows[first - 1][0], "found a header, but no numbers below it")
    return first, last


def _heads_with_levels(row: Sequence[Cell], below: Rows) -> bool:
    """Whether numbers are labels: percents above none, or usual levels with no name before them."""
    if count_numbers(row) < max(len(row), 3) or not below:
        return False
    if all("%" in cell.text for cell in row) and not any("%" in joined(each) for each in below):
        return True
    return holds_levels(row) and all(starts_with_word(each) for each in below)


def _is_header_with_numbers(row: Sequence[Cell], over_labels: bool) -> bool:
    """Whether a row that holds numbers is a header all the same."""
    years = [cell.text for cell in row[1:] if cell.text]
    if years and all(map(is_year, years)) and not any(map(str.isdigit, row[0].text)):
        return over_labels and named_level(row[0].text) is None and not is_statistic(row[0].text)
    if over_labels and all(is_year(cell.text) for cell in row):
        return True
    levels = [level for level in levels_of([cell.text for cell in row]) if level is not None]
    named = sum(named_level(cell.text) is not None for cell in row[1:])
    marked = named or is_heading(row[0].text) or not row[0].text or "%" in joined(row)
    marked = marked or bool(ABOVE_NAMES.fullmatch(row[0].text))
    # P may also be a variable, such as phosphorus.
    is_headed = is_heading(row[0].text) and (
        len(row[0].text) > 1 or all(p % 0.5 == 0 for p in levels)
    )
    return len(levels) >= 3 and bool(marked) and (look_usual(levels) or is_headed)


def _holds_units(row: Sequence[Cell], above: Sequence[Cell], width: int) -> bool:
    """Whether a row such as "(years) (dollars)" lies between the header and the values."""
    if len(above) != width or not all(cell.text for cell in above[1:]):
        return False
    in_brackets = all(re.fullmatch(r"|[-%]|[(\[].*[)\]]", cell.text) for cell in row)
    return in_brackets or (is_heading(above[0].text) and not row[0].text and width > 2)


def _header(grid: Grid, above: Rows, body: Rows, width: int) -> list[Cell] | None:
    if not above or grid.dialect.header is False:
        return None
    row, first = above[-1], body[0]
    filled = [cell.text for cell in row if cell.text]
    if len(filled) == 1 and not grid.dialect.header:
        is_sentence = len(filled[0].split()) > 3 and reads_as_title(row)
        could_name = grid.is_spaced or (len(row) == width and count_numbers(first) <= 2)
        if is_sentence or not could_name:
            return None
    has_labels = sum(level_of(cell.text) is not None for cell in row) >= 3
    if grid.is_spaced and not has_labels:
        spacing = body[1][0].line - first[0].line if len(body) > 1 else 1
        is_title = first[0].line - row[0].line > spacing or reads_as_title(row)
        is_title = is_title and grid.delimiter == SPACES and not says_percentile(row[0].text)
        is_title = is_title or (count_numbers(row) == 1 < width and not is_year(row[-1].text))
        if len(row) not in (width - 1, width) or (is_title and not grid.dialect.header):
            return None
    has_stub = starts_with_word(first) or "%" in first[0].text
    if grid.is_spaced and len(row) > width:
        row = join_words(row, 0, lambda text: level_of(text) is not None or is_statistic(text))
    # R, among others, writes no cell above the labels.
    if len(row) == width - 1 and row[0].text and not is_heading(row[0].text):
        shifted = [Cell("", row[0].line, 1), *row]
        is_stub = holds_levels([each[0] for each in body]) or _counts_rows([shifted, *body])
        if has_stub or has_labels or (is_stub and grid.is_spaced):
            return shifted
        return None if grid.is_spaced else row
    return row


def _padded(grid: Grid, row: list[Cell], width: int) -> list[Cell]:
    if len(row) > width:
        raise grid.error(
            row[width],
            f"{quoted(row[width].text)} lies beyond the {width} column(s) of the other rows",
            *(
                (f"{name}s separate the cells", "delimiter", name)
                for name in DELIMITER_NAMES.values()
            ),
        )
    last = row[-1]
    return row + [Cell("", last.line, last.column + n + 1) for n in range(width - len(row))]


def transposed(table: Rows) -> Rows:
    return [list(column) for column in zip(*table, strict=True)]
