"""Data sets in Parquet, SPSS, Stata and SAS files, whose columns have types of their own."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from powermethod.errors import SpecificationError, concerning
from powermethod.fitting.choices import Choices
from powermethod.fitting.fit import DataSet, select_columns
from powermethod.tables.dialect import Dialect, FilePath
from powermethod.tables.workbooks import reading

_FORMATS = {
    "parquet": "a Parquet file",
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "dta": "a Stata file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
}
_SUFFIXES = {f".{name}": name for name in _FORMATS} | {
    ".pq": "parquet",
    ".zsav": "sav",
    ".xpt": "xport",
}
_SIGNATURES = {
    b"PAR1\x15": "parquet",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"HEADER RECORD*******LIB": "xport",
}
_UNREAD_SUFFIXES = {".gz", ".bz2", ".xz", ".zip", ".json", ".jsonl", ".ods", ".feather", ".arrow"}
_UNREAD_SUFFIXES |= {".rds", ".rda", ".rdata", ".pkl", ".pickle", ".npy", ".mat", ".h5"}
_TRANSPORT_RECORD = 80
_MAX_CELLS = 10**9
_STORED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
# The formats of dates and times, some of which the library leaves as numbers.
_DATE_FORMAT = re.compile(
    r"%-?(?:t[cdwmqhy]|d)|[aejs]?date|[dm]?time|ymdhms|qyr|moyr|wkyr|ddmmyy|mmddyy|yymm|monyy"
    r"|[beni][sd]?8601|weekdat|worddat|hhmm|tod\d",
    re.IGNORECASE,
)


def format_of(path: FilePath) -> str | None:
    """The file's format, by its first bytes or its extension; None for text and workbooks."""
    file = Path(path)
    try:
        if file.is_file():
            with file.open("rb") as stream:
                head = stream.read(32)
            for signature, name in _SIGNATURES.items():
                if head.startswith(signature):
                    return name
        file.stat()
    except (OSError, ValueError):
        return None  # the table reader says why it cannot be read
    if file.suffix.lower() == ".toml":
        raise SpecificationError(
            f"{path} is a model file, and not data. `powermethod sample` draws rows from it"
        )
    if file.suffix.lower() in _UNREAD_SUFFIXES:
        raise SpecificationError(
            f"{path}: a fit reads CSV, TSV, Excel, Parquet, SPSS, Stata and SAS files, but not "
            f"{file.suffix}. Unpack it, or save it as one of those"
        )
    return _SUFFIXES.get(file.suffix.lower())


def read_typed(path: FilePath, name: str, dialect: Dialect, choices: Choices) -> DataSet:
    """The wanted columns. The others are never loaded."""
    for option in ("delimiter", "decimal", "header", "sheet", "skip"):
        if getattr(dialect, option) != getattr(Dialect(), option):
            raise SpecificationError(f"{path}: {option} does not apply to {_FORMATS[name]}")
    with reading(str(path), _FORMATS[name]), concerning(str(path)):
        if name == "parquet":
            return _read_parquet(path, choices)
        return _read_labelled(path, name, dialect.encoding, choices)


def _refuse_huge(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise SpecificationError(
            f"{rows:,} rows of {columns:,} columns are over the limit of {_MAX_CELLS:,} values. "
            "Fit a random sample of the rows, or choose fewer columns with --columns (columns=)"
        )


def _read_parquet(path: FilePath, choices: Choices) -> DataSet:
    import pyarrow.parquet as pq

    # An absolute path cannot be taken for the address of a remote store.
    dataset = pq.ParquetDataset(Path(path).absolute())
    # pandas and Dask store a frame's unnamed index as a column.
    names = [name for name in dataset.schema.names if not _STORED_INDEX.fullmatch(name)]
    wanted = choices.select(names)
    _refuse_huge(sum(fragment.metadata.num_rows for fragment in dataset.fragments), len(wanted))
    return DataSet(select_columns(dataset.read(wanted).to_pandas(ignore_metadata=True), Choices()))


def _read_labelled(path: FilePath, name: str, encoding: str | None, choices: Choices) -> DataSet:
    import pyreadstat

    # This format does not state its number of rows, so nothing else would show the loss.
    if name == "xport" and Path(path).stat().st_size % _TRANSPORT_RECORD:
        raise SpecificationError(
            "it ends in the middle of a record, so rows are lost. Copy it again"
        )
    options = {"encoding": encoding} if encoding and name != "por" else {}
    read = partial(getattr(pyreadstat, f"read_{name}"), str(Path(path).absolute()), **options)
    try:
        _, about = read(metadataonly=True)
        wanted = choices.select(about.column_names)
        _refuse_huge(about.number_rows or 0, len(wanted))
        frame, about = read(usecols=wanted, disable_datetime_conversion=True)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeError) and "encoding" not in str(error):
            raise
        raise SpecificationError(
            "its text is not in the encoding expected. Name the right one, as in "
            + Dialect().option("encoding", "cp1252")
        ) from None
    value_labels = {}
    for column in wanted:
        labels = about.variable_value_labels.get(column, {})
        if _DATE_FORMAT.match(about.original_variable_types.get(column) or ""):
            if column not in choices.types:
                # Only the type matters: the fit leaves dates out.
                frame[column] = np.zeros(len(frame), "datetime64[s]")
        elif about.readstat_variable_types[column] == "string":
            frame[column] = frame[column].replace(labels)
        else:
            if about.readstat_variable_types[column] == "float":
                frame[column] = frame[column].astype(np.float32)
            # Stata's and SAS's lettered missing values have labels too.
            value_labels[column] = {
                float(code): str(text) for code, text in labels.items() if not isinstance(code, str)
            }
    nominal = {column for column, level in about.variable_measure.items() if level == "nominal"}
    return DataSet(frame[wanted], value_labels=value_labels, nominal=nominal)
