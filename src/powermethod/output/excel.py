"""An Excel workbook of one sheet, in which text is never a formula."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.writer.excel import ExcelWriter

from powermethod.errors import SpecificationError

_LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads _x0041_ as the code of a character, unless its first underscore is itself so coded.
_CODE_START = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def write_excel(frames: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """Write the frames' names, and then their rows."""
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("sample")
    sheet.freeze_panes = "A2"
    try:
        for position, frame in enumerate(frames):
            if position == 0:
                _check_labels(frame)
                sheet.append([_cell(sheet, str(name)) for name in frame.columns])
            for row in frame.astype(object).itertuples(index=False, name=None):
                sheet.append([_cell(sheet, value) for value in row])
        # `Workbook.save` would leave the archive open after a failure, to complain at exit.
        with ZipFile(file, "w", ZIP_DEFLATED) as archive:
            ExcelWriter(workbook, archive).write_data()
    except BaseException:
        _discard(workbook)
        raise


def _discard(workbook: Workbook) -> None:
    """Save to nowhere, since only saving removes the scratch file in which the rows gather."""
    nowhere: Any = SimpleNamespace(write=len, flush=lambda: None)
    with suppress(Exception), ZipFile(nowhere, "w") as archive:
        ExcelWriter(workbook, archive).write_data()


def _check_labels(frame: pd.DataFrame) -> None:
    """Refuse at once a label that may first be drawn much later."""
    for dtype in frame.dtypes:
        if isinstance(dtype, pd.CategoricalDtype):
            for label in dtype.categories:
                _check_text(str(label))


def _check_text(text: str) -> None:
    if len(text) > _LONGEST_TEXT:
        problem = f"is longer than {_LONGEST_TEXT:,} characters"
    elif _NOT_IN_XML.search(text):
        problem = "has a control character"
    else:
        return
    raise SpecificationError(
        f"Excel cannot hold the text {text[:40]!r}, which {problem}. "
        "Change it, or write .csv or .parquet instead"
    )


def _cell(sheet: Any, value: Any) -> Any:
    if value is pd.NA or value != value:
        return None
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise SpecificationError(
                f"Excel cannot hold the value {value}. Write .csv or .parquet instead"
            )
        # Given the number itself, openpyxl would keep only 16 of its 17 digits.
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "n"
        return cell
    if isinstance(value, str):
        _check_text(value)
        cell = WriteOnlyCell(sheet, _CODE_START.sub("_x005F_", value))
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # it stays text even if someone edits the cell
        return cell
    return value
