"""From text to cells: which delimiter a file has, and the split itself."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.arrays import IndexArray
from powermethod.errors import SpecificationError
from powermethod.tables.dialect import GAPS, SPACES, Dialect
from powermethod.tables.grid import ROWS, Grid
from powermethod.tables.text.numerals import STARS, is_numeral

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 300_000
_CHUNK_ROWS = 2_000
_EXCEL_HINT = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
# A line drawn across a table, as in Markdown. Lone dashes are cells.
_RULE = re.compile(
    r"^(?=.*(?:-{4}|={3}|_{3}|\|:?--+:?\|:?--|\|[ :]*-{3}))[-=_+|: ]+$", re.MULTILINE
)
# A comma in R's [1,] and [,1], or in an interval such as (54, 71), separates no cells.
_BRACKETED = re.compile(r"\[(?:,[0-9]+|[0-9]+,)\]|[(\[][-\u2212\w.%]+, [-\u2212\w.%]+[)\]]")
# Stata draws one bar down the table, between the labels and the aligned numbers.
_ONE_BAR = re.compile(r"^[^|\n]*\|(?: +[-.0-9*]+){2,} *$", re.MULTILINE)
# A no-break space separates cells unless it stands inside a number.
_LOOSE_SPACE = re.compile(
    "(?<![0-9\u2212])[\u00a0\u202f]|(?<=[0-9])[\u00a0\u202f](?![0-9]{3}(?![0-9])|%)"
)
# R's write.table puts a backslash before a quotation mark, and others double it.
_ESCAPED_QUOTE = re.compile(r'["\\]"')
_SPACED_CELL = {
    SPACES: re.compile(r'"((?:\\"|[^"]|"")*)"(?![^ \t])|([^ \t]+)'),
    GAPS: re.compile(r'"((?:\\"|[^"]|"")*)"(?![^ \t])|([^ \t]+(?: [^ \t]+)*)'),
}


def split_text(text: str, source: str, dialect: Dialect, notes: Sequence[str]) -> Iterator[Grid]:
    """The ways to split the text, the likeliest first. There is usually one.

    "188,5" may be one cell or two, and only the caller knows what the table should look like.
    """
    hint = _EXCEL_HINT.match(text)
    if hint:
        text = text[hint.end() :]
    has_crossing = "--+--" in text
    if any(stroke in text for stroke in ("---", "===", "___", "--|")):
        text = _RULE.sub("", text)
    if has_crossing and not dialect.delimiter and _ONE_BAR.search(text):
        text = text.replace("|", " ")
    given = dialect.delimiter or (hint and hint.group(1))
    for delimiter in [given] if given else _delimiters(text, dialect):
        rows, lines = _split(text, delimiter, source)
        yield Grid.of(source, rows, lines, delimiter, dialect, notes=notes)


def _delimiters(text: str, dialect: Dialect) -> list[str]:
    # A quoted cell may hold anything, so it stands here as one digit or one letter.
    sample = _QUOTED.sub(
        lambda cell: "0" if _is_value(cell.group()[1:-1]) else "q",
        _BRACKETED.sub("q", text.lstrip()[:_SAMPLE_CHARACTERS]),
    )
    lines = [line.strip(" ") for line in sample.split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith(("# ", "```"))][:_SAMPLE_LINES]
    split_lines = {mark: [line for line in lines if mark in line] for mark in "\t;|"}
    split_lines[","] = [line for line in lines if _has_comma_outside_numbers(line)]
    digits = {
        mark: sum(_digits(line.split(mark)) for line in found)
        for mark, found in split_lines.items()
    }
    regular = [
        mark
        for mark, found in split_lines.items()
        if found and max(Counter(line.count(mark) for line in found).values()) > 0.7 * len(lines)
    ]
    best = max(regular or digits, key=digits.__getitem__)
    # The rows of a triangle differ in length.
    is_everywhere = best != "," and len(split_lines[best]) > 0.7 * len(lines)
    if regular or is_everywhere or 2 * digits[best] > sum(_digits(line.split()) for line in lines):
        # People line up columns with runs of tabs and spaces.
        return [best, SPACES] if best == "\t" else [best]
    if any(_heads_commas(line, lines) for line in split_lines[","][:5]):
        return [","]
    marks = [SPACES]
    if any(GAPS in line for line in lines):
        marks.append(GAPS)
    if dialect.decimal != "," and any("," in line and " " not in line for line in lines):
        marks.insert(0, ",")
    return marks


def _is_value(text: str) -> bool:
    return is_numeral(text.strip().rstrip(STARS))


def _has_comma_outside_numbers(line: str) -> bool:
    return any("," in word and not _is_value(word) for word in line.split())


def _heads_commas(header: str, lines: Sequence[str]) -> bool:
    """Whether a line such as "a,b" shows that "1,5" below it is two cells."""
    below = lines[lines.index(header) + 1 :]
    alike = sum(line.count(",") == header.count(",") and " " not in line for line in below)
    return ", " not in header and all(header.split(",")) and alike > max(1, 0.7 * len(below))


def _digits(cells: Sequence[str]) -> int:
    """How many digits a split leaves in well-formed numbers."""
    return sum(sum(map(str.isdigit, cell)) for cell in cells if _is_value(cell))


def _split(text: str, delimiter: str, source: str) -> tuple[pa.LargeListArray, IndexArray]:
    """The rows, and the line on which each starts."""
    spaced = delimiter in _SPACED_CELL
    if spaced and not text.isascii():
        text = _LOOSE_SPACE.sub(" ", text)
    if '"' in text:
        return _split_quoted(text, delimiter, source)
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").values
    if not spaced:
        rows = pc.split_pattern(lines, delimiter)
    elif delimiter == SPACES:
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern_regex(pc.ascii_trim_whitespace(lines), r"[ \t]{2,}|\t")
    return rows.cast(ROWS), np.arange(1, len(lines) + 1)


def _split_quoted(text: str, delimiter: str, source: str) -> tuple[pa.LargeListArray, IndexArray]:
    chunks, chunk, starts = [], [], []
    for start, cells in _quoted_rows(text, delimiter, source):
        starts.append(start)
        chunk.append(cells)
        if len(chunk) == _CHUNK_ROWS:
            chunks.append(pa.array(chunk, ROWS))
            chunk = []
    return pa.concat_arrays([*chunks, pa.array(chunk, ROWS)]), np.array(starts, dtype=np.intp)


def _quoted_rows(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in _SPACED_CELL:
        for number, line in enumerate(text.split("\n"), 1):
            cells = _SPACED_CELL[delimiter].findall(line)
            yield number, [bare or _ESCAPED_QUOTE.sub('"', inside) for inside, bare in cells]
        return
    if '" ' in text:
        text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(
        (line + "\n" for line in text.split("\n")),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        before = text.split("\n", start)[start - 1].partition('"')[0]
        raise SpecificationError(
            f"{source}, line {start}, column {before.count(delimiter) + 1}: a quotation mark opens "
            'a cell that is not closed before a delimiter. Inside quotes, write " as ""'
        ) from None
