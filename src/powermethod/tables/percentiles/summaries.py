"""Tables whose cells hold more than a number: R's summary, and a paper's 62 (54-71)."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, dropwhile

from powermethod.tables.dialect import SPACES
from powermethod.tables.grid import Cell, Grid, is_remark, joined, quoted
from powermethod.tables.percentiles.labels import named_level
from powermethod.tables.readings import is_statistic, is_year
from powermethod.tables.text.numerals import MINUS, is_numeral

# A variable's name, and the cell for each of its percentiles.
Variable = tuple[Cell, dict[float, Cell]]

_R_LABEL = r"1st Qu\.|Median|3rd Qu\."
_R_CELL = re.compile(r"(\S[^:]*?) *: *(\S+)(?: [0-9]+:[0-9:.]+)?")

_FIGURE = (
    rf"[-+{MINUS}]?[$\u20ac\u00a3]?"
    r"(?:[0-9]+(?:[.,\u00b7][0-9]+|[\u00a0\u2009\u202f][0-9]{3}\b)*|\.[0-9]+)%?"
)
_DASH = rf"(?:[-{MINUS}\u2014~] ?| [-{MINUS}\u2014~] | to )"
_FIGURES = re.compile(
    rf"(?<![^\s])({_FIGURE})"
    rf"(?:\s*[(\[{{](?:IQR[:,]?)? ?({_FIGURE})(?:{_DASH}| ?[,;/]\s*|\s+)({_FIGURE}) ?[)\]}}]"
    rf"|[,;]?\s+({_FIGURE})(?:{_DASH}|[,;] )({_FIGURE})(?![^\s]))"
)
_LEVEL = r"[pq]?([0-9]{1,2}(?:\.[0-9])?)(?:st|nd|rd|th|%)?(?: ?(?:per)?centile)?"
_INTERVAL = r"\bc\.?i\b|confidence"
# What the two figures after the first may be.
_MEANING = re.compile(
    r"(?P<quartiles>\biq[ri]\b|inter-? ?quartile(?: range)?|quartiles|\bq1\W+(?:to )?q3\b)"
    rf"|\b{_LEVEL}(?:\W+| to | and ){_LEVEL}(?![0-9])"
    rf"|\brange\b(?!\W*[0-9])|\bmin(?:imum)?\W+max|{_INTERVAL}",
    re.IGNORECASE,
)
_MEDIAN = re.compile(r"\b(?:medians?|mdn|med|p50)\b", re.IGNORECASE)
_DESCRIPTION = re.compile(
    r"[-\s,;:\u2013\u2014]*(?:\(median ?[(\[].*?[)\]]\)|[(\[]median\b[^()\[\]]*[)\]]"
    r"|\b(?:median|mdn)\b(?: ?[(\[].*?[)\]])?|[(\[](?:IQR|interquartile range)[)\]]|\bIQR\b)",
    re.IGNORECASE,
)


def summarized_variables(grid: Grid, notes: list[str]) -> list[Variable] | None:
    """The variables of such a table, or None if this is not one."""
    rows = [grid.row(at) for at in range(len(grid))]
    if any("Qu.:" in cell.text for row in rows for cell in row):
        return list(_of_r(grid, rows, notes))
    labels = {named_level(cell.text) for row in rows for cell in row if not is_numeral(cell.text)}
    return _of_paper(grid, rows, notes) if len(labels - {None}) < 3 else None


def _of_r(grid: Grid, rows: Sequence[list[Cell]], notes: list[str]) -> Iterator[Variable]:
    """Each part has names, and then lines of cells such as "Median :19.57"."""
    pairs = [[] if is_remark(row) else _R_CELL.findall(joined(row)) for row in rows]
    for at in (at for at in range(len(rows) - 1) if pairs[at + 1] and not pairs[at]):
        names, kinds = [cell for cell in rows[at] if cell.text], pairs[at + 1]
        if len(kinds) == 1:
            names = [names[0]._replace(text=joined(names))]
        if len(names) != len(kinds):
            raise grid.error(
                rows[at][0],
                f"found {len(names)} names above {len(kinds)} columns. Part them by two spaces",
            )
        found: list[Variable] = []
        for name, (label, value) in zip(names, kinds, strict=True):
            if label.endswith("Min.") and is_numeral(value):
                found.append((name, {}))
            else:
                notes.append(f"{grid.source}: left out {quoted(name.text)}, which is not numeric")
        for row, level in zip(rows[at + 2 : at + 6], (25, 50, None, 75), strict=False):
            values = re.findall(rf"(?:{_R_LABEL}) *: *(\S+)", joined(row))
            values = [value for value in values if is_numeral(value)]
            if level and len(values) != len(found):
                raise grid.error(row[0], f"expected percentile {level} of {len(found)} variables")
            for (name, cells), value in zip(found, values, strict=False):
                cells[level or 0] = Cell(value, row[0].line, name.column)
        yield from found
    notes.append(f"{grid.source}: only percentiles are used, and not 'Min.', 'Mean', 'Max.'")


def _of_paper(grid: Grid, rows: Sequence[list[Cell]], notes: list[str]) -> list[Variable] | None:
    """A median and two figures are a variable, if the words around them say which two."""
    figures = [[] if is_remark(row) else list(_figures(grid, row)) for row in rows]
    if not any(figures):
        return None
    around = " ".join(joined(row) for row, found in zip(rows, figures, strict=True) if not found)
    # "Median (IQR)" in a note outweighs a "CI" in its list of abbreviations.
    bracketed = " ".join(re.findall(r"\w+ ?[(\[][^()\[\]]*[)\]]", around))
    first = next(at for at, found in enumerate(figures) if found)
    # The header is the rows above the first that holds a number or a lone heading.
    above = [row for row in rows[:first] if joined(row[1:]) and not is_remark(row)]
    header = [row for row in above if not re.match(r"[-0-9.]", joined(row[1:]))]
    has_counts = any(is_statistic(cell.text) for row in header for cell in row)
    is_numbered = _are_numbered(rows)
    found: list[tuple[Cell, str, dict[float, Cell]]] = []
    section, refusals, unused = "", [], []
    for row, triples in zip(rows, figures, strict=True):
        count = len(found)
        for _, (middle, low, high) in triples:
            label = _label(grid, triples[0][0], has_counts=has_counts, is_numbered=is_numbered)
            label = label or _label_after(row, triples)
            titles = _titles(grid, header, row, range(middle.column, high.column + 1))
            levels = _levels([label, " ".join(titles), section, bracketed, around])
            if levels is None or _is_interval(" ".join(titles)):
                refusals.append(middle._replace(text=f"{middle.text} ({low.text}-{high.text})"))
                continue
            name = row[0]._replace(text=_name(label) or _name(section))
            group = _name(titles[0]) if titles else ""
            found.append((name, group, {levels[0]: low, 50.0: middle, levels[1]: high}))
        if len(found) == count and row not in header and not is_remark(row):
            unused.append(row)
        if not triples and not any(is_numeral(word) for word in joined(row[1:]).split()[:1]):
            section = "" if row in header and grid.delimiter != SPACES else joined(row)
    if not found:
        raise grid.error(
            refusals[0],
            f"nothing says that {quoted(refusals[0].text)} is a median and two percentiles, and a "
            "range or a confidence interval will not do. If it is, label its row or column as in "
            "Median (IQR) or Median (P10, P90)",
        )
    notes += [grid.skipped(row) for row in unused]
    if len({cells[50].column for _, _, cells in found}) > 1 and grid.delimiter != SPACES:
        notes.append(f"{grid.source}: took each column's figures for variables of their own")
        return [
            (name._replace(text=": ".join(filter(None, [name.text, group]))), cells)
            for name, group, cells in found
        ]
    return [(name._replace(text=name.text or group), cells) for name, group, cells in found]


def _figures(grid: Grid, row: Sequence[Cell]) -> Iterator[tuple[str, list[Cell]]]:
    """Each three figures in a row, however cells cut them, with the text before them."""
    text = (" " if grid.delimiter == SPACES else "\t").join(cell.text for cell in row)
    if grid.delimiter != SPACES:
        text = re.sub(r"(?<=[0-9]) (?=[0-9]{3}\b)", "\u00a0", text)
    ends = list(accumulate(len(cell.text) + 1 for cell in row))
    for found in _FIGURES.finditer(text) if not all(is_numeral(cell.text) for cell in row) else ():
        cells = [
            row[sum(end <= found.start(k) for end in ends)]._replace(
                text=part.replace("\u00b7", ".")
            )
            for k, part in enumerate(found.groups(), 1)
            if part
        ]
        if is_year(cells[0].text) or not is_year(cells[1].text) or not is_year(cells[2].text):
            yield text[: found.start()], cells


def _are_numbered(rows: Sequence[list[Cell]]) -> bool:
    """Whether the first column counts rows that the second names, each differently."""
    counted = [row for row in rows if len(row) > 2 and row[0].text.isdecimal()]
    counts = [row[0].text for row in counted] == [str(k + 1) for k in range(len(counted))]
    names = {row[1].text for row in counted if row[1].text[:1].isalpha()}
    return counts and len(names) == len(counted) > 1


def _label(grid: Grid, before: str, *, has_counts: bool, is_numbered: bool) -> str:
    """A row's words, without any N or mean that stands before the median."""
    if grid.delimiter == SPACES:
        return re.sub(r"(?: [-(\u00b1]?[0-9.,]*\)?)+$", "", before) if has_counts else before
    first, *others = before.strip("\t").split("\t")
    first = "" if is_numbered and others else first
    return " ".join([first, *(text for text in others if re.match(r"[^\W\d]", text))])


def _label_after(row: Sequence[Cell], triples: Sequence[tuple[str, list[Cell]]]) -> str:
    """The words that follow a row's last figures."""
    last = triples[-1][1][-1].column
    return joined(list(dropwhile(lambda c: c.column <= last or not c.text[:1].isalpha(), row)))


def _is_interval(title: str) -> bool:
    """Whether a column is one such as "OR (95% CI)", whatever its rows' labels say."""
    return bool(re.search(_INTERVAL, title, re.IGNORECASE)) and _levels([title]) is None


def _titles(
    grid: Grid, header: Sequence[list[Cell]], row: Sequence[Cell], columns: range
) -> list[str]:
    """The header's cells above these columns."""
    if grid.delimiter == SPACES:
        return []
    # Between gaps, an empty corner leaves no trace.
    shifts = [int(grid.is_spaced and len(each) == len(row) - 1) for each in header]
    return [
        cell.text
        for each, shift in zip(header, shifts, strict=True)
        for cell in each
        if cell.text and cell.column + shift in columns
    ]


def _levels(descriptions: Sequence[str]) -> tuple[float, float] | None:
    """The percentiles beside the median, by the nearest text that says what the figures are."""
    for text in descriptions:
        if re.search(
            r"\bmeans?\b ?[(\[]|, mean\b|^mean$", text, re.IGNORECASE
        ) and not _MEDIAN.search(text):
            return None
        meanings: set[tuple[float, float] | None] = set()
        for found in _MEANING.finditer(text):
            if not found[2]:
                meanings.add((25.0, 75.0) if found["quartiles"] else None)
            elif float(found[2]) + float(found[3]) == 100 and _MEDIAN.search(text[: found.start()]):
                meanings.add((float(found[2]), float(found[3])))
        if meanings:
            has_median = any(map(_MEDIAN.search, descriptions))
            return meanings.pop() if len(meanings) == 1 and has_median else None
    return None


def _name(label: str) -> str:
    """A label without its "median (IQR)" or "(N = 200)"."""
    return _DESCRIPTION.sub("", re.sub(r"[\s,(]*\b[nN] ?= ?[0-9,]+\)?", "", label)).strip(" ,;:*")
