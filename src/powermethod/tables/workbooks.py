"""The sheets of an Excel workbook, as grids of text."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from powermethod.errors import SpecificationError
from powermethod.tables.dialect import Dialect
from powermethod.tables.grid import ROWS, Grid

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2 * 10**9


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


@contextmanager
def reading(source: str, what: str) -> Iterator[None]:
    """Run another library's parser, which may raise anything at all on a damaged file."""
    try:
        with warnings.catch_warnings():
            # They warn of styles and extensions, which have no bearing on the values.
            warnings.simplefilter("ignore")
            yield
    except (SpecificationError, MemoryError):
        raise
    except Exception as error:
        raise SpecificationError(
            f"{source}: cannot be read as {what} ({error}). It may be damaged, protected by a "
            "password or of another kind; save it again, or as CSV"
        ) from None


def read_sheets(data: bytes, source: str, dialect: Dialect) -> list[Grid]:
    """The sheet that the dialect names, or else every visible sheet."""
    sheets = _xlsx_sheets if data.startswith(_XLSX) else _xls_sheets
    with reading(source, "an Excel workbook"):
        return [_grid(source, name, rows, dialect) for name, rows in sheets(data, source, dialect)]


def _xlsx_sheets(data: bytes, source: str, dialect: Dialect) -> Iterator[tuple[str, Any]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise SpecificationError(f"{source}: unpacks to over 2 GB. Save it as CSV or Parquet")
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        for name in _chosen(visible, source, dialect):
            # Some programs record a wrong extent, which would cut the table short.
            book[name].reset_dimensions()
            yield name, book[name].iter_rows(values_only=True)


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
