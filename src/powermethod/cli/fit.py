"""`powermethod fit`: a model file from a data set."""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from powermethod import checks
from powermethod.cli.table_options import DecimalMark, Delimiter, Encoding, Header, Sheet, Skip
from powermethod.cli.terminal import say, show
from powermethod.errors import SpecificationError
from powermethod.fitting.options import TYPES
from powermethod.output.atomic import is_stream
from powermethod.output.writers import is_standard_output
from powermethod.tables.data.data_set import EVERY_COLUMN

_DEPENDENCES = ("gaussian", "maximum_entropy")


def _repeatable(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{text} May be repeated.")


def fit(
    data: Annotated[
        Path,
        typer.Argument(
            metavar="DATA",
            show_default=False,
            help="A CSV, TSV, Excel, Parquet, SPSS, Stata or SAS file, with one row for each case.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="MODEL",
            readable=False,
            help="The model file (TOML) to write. Without it, standard output.",
        ),
    ] = None,
    kind: Annotated[
        str, typer.Option(metavar="pearson|spearman", help="The correlations to reproduce.")
    ] = "pearson",
    columns: Annotated[
        list[str] | None, _repeatable("--columns", "A,B", "Fit only these columns.")
    ] = None,
    exclude: Annotated[
        list[str] | None, _repeatable("--exclude", "A,B", "Leave these columns out.")
    ] = None,
    types: Annotated[
        list[str] | None,
        _repeatable("--type", "NAME=TYPE", f"A column's type: {', '.join(TYPES)}."),
    ] = None,
    levels: Annotated[
        list[str] | None,
        _repeatable("--levels", "NAME=A,B,C", "A column's labels, from lowest to highest."),
    ] = None,
    missing: Annotated[
        list[str] | None,
        _repeatable("--missing", "[NAME=]A,B", "Codes for a missing value, in one column or all."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        _repeatable(
            "--keep",
            "nominal,missing,whole|all",
            "Also keep unordered labels, missing values, or whole numbers as whole.",
        ),
    ] = None,
    dependence: Annotated[
        str,
        typer.Option(
            metavar="gaussian|maximum_entropy",
            help="With maximum entropy, a few discrete columns keep their correlations exactly.",
        ),
    ] = "gaussian",
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    header: Header = None,
    sheet: Sheet = None,
    skip: Skip = 0,
) -> None:
    """Fit a model to a data set, and show every choice made.

    Each column keeps its range and its point masses, and the model has the data's correlations.
    The model file holds values of the data: it is no privacy guarantee.
    """
    from powermethod.cli.fit_summary import summary
    from powermethod.fitting.fit_data import fit_data
    from powermethod.modelfile.dependence import read_dependence
    from powermethod.modelfile.document import check_model_path, model_text, save_model

    joined_by = checks.choice("--dependence", dependence.replace("-", "_"), _DEPENDENCES)
    path = None if output is None or is_standard_output(output) else output
    if path is not None:
        check_model_path(path, inputs=[data, *(data.rglob("*") if data.is_dir() else ())])
    found = fit_data(
        data,
        kind=kind,
        columns=_names(columns) if columns else None,
        exclude=_names(exclude or []),
        types=_assignments("--type", types or [], "visits=count"),
        levels={
            name: _items(labels)
            for name, labels in _assignments("--levels", levels or [], "size=S,M,L").items()
        },
        missing=_missing_codes(missing or []),
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip=skip,
        keep=keep or (),
        dependence=read_dependence({"type": joined_by}),
    )
    if path is None:
        sys.stdout.buffer.write(model_text(found.model).encode())
        sys.stdout.buffer.flush()
    else:
        save_model(found.model, path, inputs=[data])
    # The summary must not mix with a model that goes down a pipe.
    tell = say if path is None or is_stream(path) else show
    tell(summary(found))
    written = "The model" if path is None else f"Wrote {path}. It"
    tell(f"\n{written} holds values of the data, and is no privacy guarantee.")
    for note in found.notes:
        say("Note: " + note)
    for warning in found.warnings:
        say("Warning: " + warning)


def _items(text: str) -> list[str]:
    """A list with commas between its items, and quotes around any item that holds a comma.

    >>> _items('no, "yes, once",often')
    ['no', 'yes, once', 'often']
    """
    return [
        item.strip()
        for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    ]


def _names(lists: Sequence[str]) -> list[str]:
    return [name for text in lists for name in _items(text) if name]


def _assignments(flag: str, texts: Sequence[str], example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts:
        # A name may hold "=" before a type, and a label may, as in ">=65".
        name, _, value = text.rpartition("=") if flag == "--type" else text.partition("=")
        if not (name.strip() and value.strip()):
            raise SpecificationError(f"write {flag} as in {flag} {example}, not {text!r}")
        if name.strip() in found:
            raise SpecificationError(f"{flag} is given twice for {name.strip()!r}")
        found[name.strip()] = value.strip()
    return found


def _missing_codes(texts: Sequence[str]) -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for text in texts:
        name, code = text.split("=", 1) if "=" in text else (EVERY_COLUMN, text)
        codes.setdefault(name.strip(), []).extend(_items(code) or [""])
    return codes
