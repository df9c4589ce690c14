"""Data sets in delimited text and in workbooks."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.errors import SpecificationError, concerning
from powermethod.tables.data.cells import DEBIT, is_blank
from powermethod.tables.data.data_set import (
    LEVELS,
    DataSet,
    Selection,
    column_names,
    exclude_option,
    missing_option,
    type_option,
)
from powermethod.tables.data.label_order import MOST_BANDS, are_signs, order_by_numbers
from powermethod.tables.data.layout import DataLayout, find_layout
from powermethod.tables.dialect import Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, distinct_names, quoted
from powermethod.tables.readings import ambiguity, grids
from powermethod.tables.text.numerals import (
    MINUS,
    Numerals,
    decimal_mark,
    is_numeral,
    matches,
    to_numbers,
)
from powermethod.tables.vocabulary import (
    MISSING,
    MISSING_NUMBER,
    MISSING_OR_ZERO,
    is_non_answer,
    names_an_identifier,
    tidy_label,
)
from powermethod.tables.workbooks import UNCALCULATED, uncalculated_error

_Readings: TypeAlias = list[tuple[Grid, DataLayout]]
_Failures: TypeAlias = list[tuple[Grid, SpecificationError]]

_MAX_BYTES = 2 * 10**9
# A column with more kinds of text than this among its numbers holds codes, such as tickets.
_MOST_SLIPS = 10
_PADDED = "0[0-9]{3,}"


def read_text_or_workbook(path: FilePath, dialect: Dialect, selection: Selection) -> DataSet:
    """The wanted columns, as floats or as text."""
    grid, layout = _one_reading(path, dialect)
    notes = grid.notes + layout.notes

    def cells(column: int) -> pa.Array:
        return grid.column(column, layout.start, layout.stop)

    kept = [j for j, name in enumerate(layout.names) if name.text or not is_blank(cells(j))]
    header = [layout.names[j] for j in kept]
    given = column_names([tidy_label(cell.text) for cell in header])
    header = [cell._replace(text=name) for cell, name in zip(header, given, strict=True)]
    positions = dict(zip(distinct_names(grid, header), kept, strict=True))
    with concerning(grid.source):
        names = selection.select(list(positions))
    has_header = any(cell.text for cell in layout.names)
    is_unnamed = has_header and not layout.names[kept[0]].text and given[0] in names
    if is_unnamed and given[0] not in selection.insisted and _are_row_names(cells(kept[0])):
        names.remove(given[0])
        notes.append(
            f"{grid.source}: the first column has no name and never repeats, so it was taken for "
            "row names. To keep it, give it a name"
        )
    columns: dict[str, Any] = {}
    numeric: dict[str, Numerals] = {}
    for name in names:
        texts = _blanked(cells(positions[name]), selection.missing(name))
        locate = _locator(grid, texts, layout.start, positions[name])
        if grid.sheet is not None and (at := pc.index(texts, UNCALCULATED).as_py()) >= 0:
            otherwise = ", or leave the column out, with " + exclude_option(name)
            raise uncalculated_error(grid, locate(at), otherwise)
        numerals, debits = _with_debits(Numerals(texts, locate))
        if name not in selection.as_text and _are_numbers(grid, name, numerals, selection):
            numeric[name] = numerals
            notes += _assumptions(grid, numerals, debits)
        else:
            columns[name] = texts.to_pandas()
    mark = decimal_mark(grid, list(numeric.values()), notes)
    if mark == grid.delimiter and not dialect.decimal:
        notes.append(f'{grid.source}: commas in quotes, as in "1,2", were read as decimal marks')
    columns |= {name: numerals.read(grid, mark) for name, numerals in numeric.items()}
    if not has_header:
        notes.append(
            f"{grid.source} has no header, so its columns are named x1, x2 and so on. "
            "If the first row holds names, give " + dialect.option("header", True)
        )
    return DataSet(pd.DataFrame({name: columns[name] for name in names}), notes)


def _one_reading(path: FilePath, dialect: Dialect) -> tuple[Grid, DataLayout]:
    readings: _Readings = []
    failures: _Failures = []
    for grid in grids(path, dialect, _MAX_BYTES):
        try:
            readings.append((grid, find_layout(grid)))
        except SpecificationError as error:
            failures.append((grid, error))
        # In data, an empty cell between tabs is a missing value, and a header shows the commas.
        names = readings[0][1].names if readings else []
        has_header = any(cell.text for cell in names[: len(grid.row(0))])
        if grid.delimiter == "\t" or (grid.delimiter == "," and has_header):
            break
    if readings:
        is_workbook = readings[0][0].sheet is not None
        readings = (_likely_sheets if is_workbook else _likely_splits)(readings, failures)
    if not readings:
        raise failures[0][1]
    if len(readings) > 1:
        raise ambiguity(path, [grid for grid, _ in readings])
    return readings[0]


def _likely_sheets(readings: _Readings, failures: _Failures) -> _Readings:
    """The sheets with numbers. The others hold notes, but a damaged one is not passed over."""
    for grid, failure in failures:
        if _has_numbers(grid):
            raise failure
    likely = [each for each in readings if _has_numbers(each[0])] or readings
    grid, layout = likely[0]
    if others := [other.sheet for other, _ in [*readings, *failures] if other is not grid]:
        layout.notes.append(
            f"{grid.source} was taken for the data. For another sheet, give "
            + grid.dialect.option("sheet", str(others[0]))
        )
    return likely


def _likely_splits(readings: _Readings, failures: _Failures) -> _Readings:
    if failures and failures[0][0].delimiter == "," and _splits_header(failures[0][0]):
        return []
    # A reading in which every column has a name beats one that took the header for a title.
    named = [each for each in readings if all(cell.text for cell in each[1].names)] or readings
    return named[:1] if len({len(layout.names) for _, layout in named}) == 1 else named


def _splits_header(grid: Grid) -> bool:
    return sum(not is_numeral(cell.text) for cell in grid.row(0)) > 1


def _has_numbers(grid: Grid) -> bool:
    rows = range(max(0, len(grid) - 20), len(grid))
    return sum(any(is_numeral(cell.text) for cell in grid.row(at)) for at in rows) > 1


def _locator(grid: Grid, texts: pa.Array, start: int, column: int) -> Callable[[int], Cell]:
    return lambda at: Cell(texts[at].as_py(), int(grid.lines[start + at]), column + 1)


def _are_row_names(texts: pa.Array) -> bool:
    """Row names all differ. Fractions are measurements, unless they are years in equal steps."""
    values = np.fmin(to_numbers(texts, "."), to_numbers(texts, ","))
    if not np.isnan(values).any() and (values != np.rint(values)).any():
        return bool(values[0] > 1000 and len(values) > 2 and np.ptp(np.diff(values)) < 0.01)
    return len(pc.unique(texts)) == len(texts)


def _blanked(texts: pa.Array, missing: Sequence[str]) -> pa.Array:
    """Empty the cells that the user calls missing."""
    if not missing:
        return texts
    wanted = pa.array([text.strip().lower() for text in missing], texts.type)
    return pc.if_else(pc.is_in(pc.utf8_lower(texts), wanted), "", texts)


def _with_debits(numerals: Numerals) -> tuple[Numerals, list[Cell]]:
    """Read (1.50) and 1.50- as negative, and give the first such cell if there is one."""
    texts, debits = numerals.texts, ~numerals.is_number
    debits[debits] = matches(texts.filter(debits), DEBIT)
    # Beside a minus sign, or with no plain number, brackets mean something else.
    if (
        not debits.any()
        or not numerals.is_number.any()
        or matches(texts, f"[-{MINUS}].*[0-9].*").any()
    ):
        return numerals, []
    signed = pc.replace_substring_regex(texts, f"^(?:{DEBIT})$", r"-\1\2")
    return Numerals(signed, numerals.cell), [numerals.first(debits)]


def _assumptions(grid: Grid, numerals: Numerals, debits: Sequence[Cell]) -> list[str]:
    """Notes on the cells of a column that another reader might take differently."""
    readings = [(cell, "a negative number") for cell in debits]
    doubtful = ~numerals.is_number
    doubtful[doubtful] = matches(numerals.texts.filter(doubtful), MISSING_OR_ZERO)
    if doubtful.any():
        readings.append((numerals.first(doubtful), "missing rather than 0"))
    return [
        f"{grid.source}, {grid.place(cell)}: read {quoted(cell.text)} as {how}, and others like it"
        for cell, how in readings
    ]


def _are_numbers(grid: Grid, name: str, numerals: Numerals, selection: Selection) -> bool:
    """Whether the column holds numbers rather than text. A stray text among numbers is an error."""
    texts, slips = numerals.texts, ~numerals.is_number
    slips[slips] = ~matches(texts.filter(slips), MISSING_NUMBER)
    numbers, wrong = int(numerals.is_number.sum()), int(slips.sum())
    if name not in selection.as_numbers:
        if not numbers or wrong > numbers or (wrong and names_an_identifier(name)):
            return False
        if 10 * wrong > numbers and len(pc.unique(texts.filter(slips))) > _MOST_SLIPS:
            return False
        if wrong and _are_labels(texts, selection.takes_nominal):
            return False
        # Postal codes and the like: no measurement is written 00123.
        if name not in selection.typed and not grid.is_spaced and matches(texts, _PADDED).any():
            return False
    if wrong:
        cell = numerals.first(slips)
        raise grid.error(
            cell,
            f"{quoted(cell.text)} is not a number, though {numbers:,} other value(s) of {name!r} "
            "are. Correct it; count it as missing, with "
            + missing_option(name, cell.text[:50])
            + "; take the values as labels, with "
            + LEVELS
            + " or "
            + type_option(name, "nominal")
            + "; or leave the column out, with "
            + exclude_option(name),
        )
    return True


def _are_labels(texts: pa.Array, may_be_nominal: bool) -> bool:
    """Whether the numbers are among a few labels that repeat: 0, 1, 2, 3+, or 4, 6, 8, rotary."""
    distinct = pc.unique(texts)
    if len(distinct) > min(MOST_BANDS, len(texts) // 2):
        return False
    present = distinct.filter(~matches(distinct, MISSING)).to_pylist()
    labels = {tidy_label(text).casefold() for text in present}
    if are_signs(labels) or order_by_numbers(labels):
        return True
    # A slip of the finger has digits in it, and a non-answer is a missing value.
    are_names = all(
        text.isdigit() or (text.isalpha() and not is_non_answer(text)) for text in labels
    )
    return may_be_nominal and are_names and len(labels) <= _MOST_SLIPS
