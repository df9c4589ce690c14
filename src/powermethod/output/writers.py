"""Write a stream of data frames in the format that the file's extension names."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from powermethod.errors import SpecificationError
from powermethod.output.atomic import Inputs, PathLike, check_output, is_stream, writing

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
FORMATS = (*_DELIMITERS, ".parquet", ".xlsx")
EXCEL_ROWS = 1_048_576 - 1  # the first row holds the names
EXCEL_COLUMNS = 16_384


def check_destination(
    path: PathLike | None,
    *,
    rows: int,
    columns: int = 1,
    inputs: Inputs = (),
    default: str = ".csv",
) -> str:
    """The format that `write_frames` would use, or the error that it would raise, before any work.

    >>> check_destination("sample.TSV", rows=10)
    '.tsv'
    """
    if path is None or is_standard_output(path):
        _check_standard_output(inputs)
        return default
    path = Path(path)
    check_output(path, inputs=inputs)
    extension = path.suffix.lower()
    if extension not in FORMATS:
        if is_stream(path):
            return default
        raise SpecificationError(
            f"cannot tell which format to write from the name {path}. "
            f"End it with {', '.join(FORMATS[:-1])} or {FORMATS[-1]}"
        )
    if extension == ".xlsx":
        _check_fits_excel(rows, EXCEL_ROWS, "rows below the names")
        _check_fits_excel(columns, EXCEL_COLUMNS, "columns")
    elif extension in _DELIMITERS and not is_stream(path):
        # A digit and a delimiter for each value is the least that text can take.
        _check_fits_disk(path, 2 * rows * columns)
    return extension


def write_frames(
    frames: Iterable["pd.DataFrame"],
    path: PathLike | None,
    *,
    rows: int,
    inputs: Inputs = (),
    default: str = ".csv",
) -> None:
    """Write frames with the same columns, one after another, holding few at a time.

    `rows` is their total length. The first frame gives the names, so pass an empty frame for a
    table of no rows. A `path` of `None` or "-" is standard output, which gets the format `default`.
    ".txt" is the form of the SAS macro %simPPM: separated by spaces, with no header.
    A missing value is an empty cell or a null, and NA where a reader would pass over an empty cell.
    """
    inputs = tuple(inputs)
    check_destination(path, rows=rows, inputs=inputs, default=default)
    frames = iter(frames)
    first = next(frames, None)
    columns = 0 if first is None else first.shape[1]
    extension = check_destination(path, rows=rows, columns=columns, default=default)
    frames = chain([] if first is None else [first], frames)
    with _opened(path) as file:
        if extension == ".parquet":
            from powermethod.output.parquet import write_parquet

            write_parquet(frames, file)
        elif extension == ".xlsx":
            from powermethod.output.excel import write_excel

            write_excel(frames, file)
        else:
            from powermethod.output.text import write_text

            write_text(frames, file, delimiter=_DELIMITERS[extension], header=extension != ".txt")


def is_standard_output(path: PathLike | None) -> bool:
    return path is None or str(path) == "-"


@contextmanager
def _opened(path: PathLike | None) -> Iterator[BinaryIO]:
    if path is None or is_standard_output(path):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with writing(path) as file:
            yield file


def _check_standard_output(inputs: Inputs) -> None:
    if sys.stdout is None:
        raise SpecificationError("standard output is closed. Name a file to write")
    for source in inputs:
        # A stand-in for standard output, as in a notebook, has no descriptor.
        with suppress(OSError):
            found = os.fstat(sys.stdout.fileno())
            if source and Path(source).is_file() and os.path.samestat(found, Path(source).stat()):
                raise SpecificationError(
                    f"standard output is redirected to the input {source}. Choose another name"
                )


def _check_fits_excel(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SpecificationError(
            f"an Excel sheet holds at most {limit:,} {what}, not {count:,}. "
            "Write .csv or .parquet instead"
        )


def _check_fits_disk(path: Path, least_bytes: int) -> None:
    disk = shutil.disk_usage(path.resolve().parent)
    # Some network file systems report a size of 0.
    if disk.total and least_bytes > max(disk.free, 2**20):
        raise SpecificationError(
            f"{path} would take at least {least_bytes / 1e9:,.3f} GB, and its disk has "
            f"{disk.free / 1e9:,.3f} GB free. Draw fewer rows, or write to another disk"
        )
