"""Data sets in Parquet, SPSS, Stata and SAS files, whose columns have types of their own."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_numeric_dtype

from powermethod.errors import SpecificationError, concerning
from powermethod.messages import Argument
from powermethod.tables.data.data_set import COLUMNS, DataSet, Selection, column_names, type_option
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
# pandas and Dask store a frame's unnamed index as a column.
_STORED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")
# Each package's formats of dates and times, by their whole names: a user's own may start alike.
_SPSS_DATES = r"(?:[aejs]?date|datetime|[dm]?time|ymdhms|qyr|moyr|wkyr)[0-9.]*"
_SAS_DATES = (
    r"(?:date(?:ampm|time)?|day|downame|dt(?:date|monyy|wkdatx|year|yyqc|weekv)|h(?:eb)?date|hhmm"
    r"|hour|jul(?:day|ian)|pdjul[gi]|mdyampm|mmss|minguo|nengo|mon(?:name|th|yy)|qtrr?|tod|year"
    r"|time(?:ampm)?|week(?:dat[ex]|day|[uvw])|worddat[ex]|yymon|yyqz|yyweek[uvw]"
    r"|(?:ddmmyy|mmddyy|yymmdd|mmyy|yymm|yyqr?)[bcdnps]?|(?:[be]|is|nd)8601[a-z]{2}"
    r"|nl(?:date|datm|time|timap)[a-z]*|[a-z]{3}df(?:d[dent]|dwn|m[ny]|w[dk]x))[0-9.]*"
)
_DATE_FORMATS = {"sav": _SPSS_DATES, "por": _SPSS_DATES, "dta": r"%-?(?:t[bcdhmqwy]|d).*"}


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
            f"{path}: a data set may be in CSV, TSV, Excel, Parquet, SPSS, Stata or SAS, but not "
            f"{file.suffix}. Unpack it, or save it as one of those"
        )
    return _SUFFIXES.get(file.suffix.lower())


def read_typed(path: FilePath, name: str, dialect: Dialect, selection: Selection) -> DataSet:
    """The wanted columns. The others are never loaded."""
    for option in ("delimiter", "decimal", "header", "sheet", "skip"):
        if getattr(dialect, option) != getattr(Dialect(), option):
            raise SpecificationError(
                f"{path}: " + Argument(option) + f" does not apply to {_FORMATS[name]}"
            )
    with reading(str(path), _FORMATS[name]), concerning(str(path)):
        if name == "parquet":
            return _read_parquet(path, selection)
        return _read_labelled(path, name, dialect, selection)


def from_arrow(table: pa.Table) -> pd.DataFrame:
    """The table's columns, without a stored index."""
    table = table.select(
        [at for at, name in enumerate(table.column_names) if not _STORED_INDEX.fullmatch(name)]
    )
    schema = pa.schema([field.with_type(_convertible(field.type)) for field in table.schema])
    frame: pd.DataFrame = table.cast(schema).to_pandas(ignore_metadata=True)
    return frame


def _convertible(kind: pa.DataType) -> pa.DataType:
    """Older versions of Arrow cannot give pandas the unsigned codes that Polars uses."""
    if not pa.types.is_dictionary(kind):
        return kind
    return pa.dictionary(pa.int32(), kind.value_type, kind.ordered)


def _refuse_huge(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise SpecificationError(
            f"{rows:,} rows of {columns:,} columns are over the limit of {_MAX_CELLS:,} values. "
            "Take a random sample of the rows, or choose fewer columns with " + COLUMNS
        )


def _read_parquet(path: FilePath, selection: Selection) -> DataSet:
    import pyarrow.parquet as pq

    # An absolute path cannot be taken for the address of a remote store.
    dataset = pq.ParquetDataset(Path(path).absolute())
    stored = [name for name in dataset.schema.names if not _STORED_INDEX.fullmatch(name)]
    names = dict(zip(column_names(stored), stored, strict=True))
    wanted = selection.select(list(names))
    _refuse_huge(sum(fragment.metadata.num_rows for fragment in dataset.fragments), len(wanted))
    frame = from_arrow(dataset.read([names[name] for name in wanted]))
    # Parquet keeps a categorical of numbers as plain numbers. Only pandas' own note tells of it.
    notes: list[str] = []
    for column in (dataset.schema.pandas_metadata or {}).get("columns", []):
        name, about = column.get("field_name"), column.get("metadata") or {}
        is_nominal = about.get("num_categories", 0) > 2 and not about.get("ordered")
        if (
            is_nominal
            and name in frame
            and is_numeric_dtype(frame[name])
            and name not in selection.typed
        ):
            if selection.takes_nominal:
                frame[name] = frame[name].convert_dtypes().astype("category")
            else:
                notes.append(
                    f"{path}: {name!r} was saved as unordered categories, and is read as numbers. "
                    "For labels of no order, give " + type_option(name, "nominal")
                )
    return DataSet(frame.set_axis(wanted, axis="columns"), notes)


def _read_labelled(path: FilePath, name: str, dialect: Dialect, selection: Selection) -> DataSet:
    import pyreadstat

    # This format does not state its number of rows, so nothing else would show the loss.
    if name == "xport" and Path(path).stat().st_size % _TRANSPORT_RECORD:
        raise SpecificationError(
            "it ends in the middle of a record, so rows are lost. Copy it again"
        )
    options = {"encoding": dialect.encoding} if dialect.encoding and name != "por" else {}
    read = partial(getattr(pyreadstat, f"read_{name}"), str(Path(path).absolute()), **options)
    try:
        _, about = read(metadataonly=True)
        wanted = selection.select(about.column_names)
        _refuse_huge(about.number_rows or 0, len(wanted))
        frame, about = read(usecols=wanted, disable_datetime_conversion=True)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeError) and "encoding" not in str(error):
            raise
        raise SpecificationError(
            "its text is not in the encoding expected. Name the right one, as in "
            + dialect.option("encoding", "cp1252")
        ) from None
    value_labels, dates = {}, re.compile(_DATE_FORMATS.get(name, _SAS_DATES), re.IGNORECASE)
    for column in wanted:
        labels = about.variable_value_labels.get(column, {})
        if about.readstat_variable_types[column] == "string":
            frame[column] = frame[column].replace(labels)
        elif dates.fullmatch(about.original_variable_types.get(column) or ""):
            if column not in selection.typed:
                # Only the type matters: dates are never used.
                frame[column] = np.zeros(len(frame), "datetime64[s]")
        else:
            if about.readstat_variable_types[column] == "float":
                frame[column] = frame[column].astype(np.float32)
            # Stata's and SAS's lettered missing values have labels too.
            value_labels[column] = {
                float(code): str(text) for code, text in labels.items() if not isinstance(code, str)
            }
    measures = about.variable_measure.items()
    is_nominal = {column: level == "nominal" for column, level in measures if level != "unknown"}
    return DataSet(frame[wanted], value_labels=value_labels, is_nominal=is_nominal)
