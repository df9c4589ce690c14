"""`powermethod check`: what a model file asked for, against what the model has."""

import textwrap
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from powermethod.cli.options import ModelFile, parse_rows
from powermethod.cli.terminal import aligned, say, show
from powermethod.errors import AdjustmentWarning, SpecificationError
from powermethod.model import Model
from powermethod.output.atomic import check_output, is_stream, replacing
from powermethod.report import Summary, html_page, summarize, tables
from powermethod.report.page import ROWS, check_page
from powermethod.report.wording import readable
from powermethod.studies.progress import progress_bar

_PAGE_EXTENSIONS = (".html", ".htm")


def check(
    model_file: ModelFile,
    report: Annotated[
        Path | None,
        typer.Option(metavar="OUT.html", readable=False, help="Also write a page of plots."),
    ] = None,
    n: Annotated[
        int,
        typer.Option(
            "-n",
            "--rows",
            parser=parse_rows,
            metavar="N",
            help="The rows to simulate for the page.",
        ),
    ] = ROWS,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The seed of those rows.")] = 0,
) -> None:
    """Compare a model with what its file asks for.

    Prints each margin and pair as asked and as achieved, their bounds, and any warnings.
    """
    from powermethod.modelfile.document import read_model_file

    source = read_model_file(model_file)
    for note in source.notes:
        say(f"Note: {note}")
    if report is not None:
        check_output(report, inputs=source.inputs)
        # A slip must not put HTML in place of a data file.
        if report.suffix.lower() not in _PAGE_EXTENSIONS and not is_stream(report):
            raise SpecificationError(f"cannot write {report}: a report's name must end in .html")
        check_page(len(source.names), n)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AdjustmentWarning)  # The summary tells of a repair.
        model = source.build()
    if not isinstance(model, Model):
        raise SpecificationError(f"check takes a plain model, not {model!r}")
    summary = summarize(model, source.tables)
    show(f"{readable(str(model_file))}: {tables.model_heading(model)}")
    for section in _sections(summary):
        show(f"\n{section}")
    if report is not None:
        with progress_bar(len(model.names), "variables") as advance:
            page = html_page(summary, n=n, rng=seed, title=model_file.name, progress=advance)
        with replacing(report, inputs=source.inputs) as temporary:
            temporary.write_bytes(page.encode())
        say(f"Wrote {report}")


def _sections(summary: Summary) -> Iterator[str]:
    for name, variable in summary.variables.items():
        heading = f"{readable(name)}: {tables.margin_heading(variable)}"
        yield _table(heading, tables.margin_rows(variable), names=1)
    if summary.pairs:
        yield _table(tables.pairs_heading(summary), tables.pair_rows(summary), names=2)
    yield "\n".join(f"Warning: {readable(text)}" for text in summary.warnings) or "No warnings."


def _table(heading: str, rows: tables.Rows, *, names: int) -> str:
    return f"{heading}\n{textwrap.indent(aligned(rows, left=names), '  ')}"
