"""The sheets of an Excel workbook, as grids of text."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from powermethod.errors import SpecificationError
from powermethod.silence import silenced
from powermethod.tables.dialect import Dialect
from powermethod.tables.grid import ROWS, Cell, Grid

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2 * 10**9
# The text of a cell whose formula no spreadsheet has calculated, as in a file that a script wrote.
UNCALCULATED = "#UNCALCULATED"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


@contextmanager
def reading(source: str, what: str) -> Iterator[None]:
    """Run another library's parser, which may raise anything at all on a damaged file."""
    try:
        # They warn of styles and extensions, which have no bearing on the values.
        with silenced():
            yield
    except (SpecificationError, MemoryError):
        raise
    except Exception as error:
        raise SpecificationError(
            f"{source}: cannot be read as {what} ({error}). It may be damaged, protected by a "
            "password or of another kind; save it again, or as CSV"
        ) from None


def read_sheets(
    data: bytes, source: str, dialect: Dialect, most_rows: int | None = None
) -> list[Grid]:
    """The sheet that the dialect names, or else every visible sheet, up to `most_rows`."""
    sheets = _xlsx_sheets if data.startswith(_XLSX) else _xls_sheets
    with reading(source, "an Excel workbook"):
        return [
            _grid(source, name, islice(rows, most_rows), dialect)
            for name, rows in sheets(data, source, dialect)
        ]


def refuse_uncalculated(grid: Grid) -> None:
    at = pc.index(grid.rows.flatten(), UNCALCULATED).as_py() if grid.sheet is not None else -1
    if at >= 0:
        row = grid.row(pc.list_parent_indices(grid.rows)[at].as_py())
        raise uncalculated_error(grid, next(cell for cell in row if cell.text == UNCALCULATED))


def uncalculated_error(grid: Grid, cell: Cell, otherwise: str = "") -> SpecificationError:
    return grid.error(
        cell,
        "this formula has no stored value, since no spreadsheet has calculated it. Open the "
        "workbook in one, recalculate it and save it again" + otherwise,
    )


def _xlsx_sheets(data: bytes, source: str, dialect: Dialect) -> Iterator[tuple[str, Any]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise SpecificationError(f"{source}: unpacks to over 2 GB. Save it as CSV or Parquet")

        def holds(pattern: re.Pattern[bytes], place: str) -> bool:
            return any(pattern.search(archive.read(n)) for n in archive.namelist() if place in n)

        has_formulas, is_stale = holds(_FORMULA, "sheets/"), holds(_TO_BE_CALCULATED, "workbook")
    load = partial(openpyxl.load_workbook, read_only=True)
    with closing(load(io.BytesIO(data), data_only=True)) as book:
        # One reading gives either the stored values or the formulas.
        formulas = load(io.BytesIO(data)) if has_formulas else book
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        for name in _chosen(visible, source, dialect):
            # Some programs record a wrong extent, which would cut the table short.
            book[name].reset_dimensions()
            formulas[name].reset_dimensions()
            if not has_formulas:
                yield name, book[name].iter_rows(values_only=True)
                continue
            rows = zip(book[name].iter_rows(), formulas[name].iter_rows(), strict=True)
            yield name, (map(partial(_stored, is_stale=is_stale), *pair) for pair in rows)


def _stored(cell: Any, formula: Any, *, is_stale: bool) -> Any:
    """A cell's value. Programs that cannot calculate store none, or 0 and a request to do so."""
    is_absent = cell.data_type != "str" if cell.value is None else is_stale and cell.value == 0
    if formula.data_type != "f" or not is_absent:
        return cell.value
    # A total or a mean of the cells above it is no part of the table.
    column = rf"\$?{formula.column_letter}\$?"
    above = re.fullmatch(rf"=[\w.]+\({column}\d+:{column}(\d+)\)", str(formula.value))
    return None if above and int(above[1]) < formula.row else UNCALCULATED


def _xls_sheets(data: bytes, source: str, dialect: Dialect) -> Iterator[tuple[str, Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    visible = {sheet.name: sheet.visibility == 0 for sheet in book.sheets()}
    for name in _chosen(visible, source, dialect):
        yield name, ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())


def _chosen(visible: dict[str, bool], source: str, dialect: Dialect) -> list[str]:
    if dialect.sheet is None:
        return [name for name in visible if visible[name]]
    by_key = {str(number): name for number, name in enumerate(visible, 1)}
    by_key |= {name.casefold(): name for name in visible}
    if str(dialect.sheet).casefold() not in by_key:
        raise SpecificationError(
            f"{source}: there is no sheet {dialect.sheet!r}. Give a number from 1, or one of "
            + ", ".join(map(repr, visible))
        )
    return [by_key[str(dialect.sheet).casefold()]]


def _grid(source: str, name: str, rows: Iterable[Sequence[Any]], dialect: Dialect) -> Grid:
    texts = pa.array(([_text(value) for value in row] for row in rows), ROWS)
    lines = np.arange(1, len(texts) + 1)
    return Grid.of(f"{source}, sheet {name!r}", texts, lines, None, dialect, sheet=name)


def _text(value: Any) -> str:
    """A cell's text. A stored 1.234 becomes 1234e-3, which no decimal mark can misread."""
    if not isinstance(value, float) or not math.isfinite(value):
        return "" if value is None else str(value)
    if value.is_integer():
        return str(int(value))
    sign, digits, exponent = Decimal(repr(value)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
