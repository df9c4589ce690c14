"""`powermethod check`: what a model file asked for, against what its source has."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from powermethod.cli.options import ModelFile, parse_rows
from powermethod.cli.terminal import aligned, say, show
from powermethod.errors import AdjustmentWarning, SpecificationError
from powermethod.output.atomic import check_output, is_stream, replacing
from powermethod.report import Summary, html_page, summarize, tables
from powermethod.report.descriptions import describe
from powermethod.report.descriptions.design import step_margin_name
from powermethod.report.page import check_page, plot_count
from powermethod.report.summary import LEAST_ROWS, ROWS, layers
from powermethod.report.verdicts import simulation_note, verdict
from powermethod.report.wording import Table, readable
from powermethod.silence import silenced
from powermethod.studies.progress import progress_bar

# The warnings of building that the summary repeats.
_RETOLD = "the correlations cannot all hold|the cubic for"
_WIDTH = 100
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
            help="The rows to simulate, for the page and for what is not exact.",
        ),
    ] = ROWS,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The seed of those rows.")] = 0,
) -> None:
    """Compare a model or a design with what its file asks for.

    Prints a verdict, each target as asked and as achieved, and any warnings.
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
    with silenced(AdjustmentWarning, _RETOLD):
        model = source.build()
    if report is not None:
        check_page(plot_count(model), n)
    summary = summarize(model, _asked(source.document), n=max(n, LEAST_ROWS), rng=seed)
    show(f"{readable(str(model_file))}: {readable(describe(model).heading())}")
    show(_wrapped(str(verdict(summary))))
    for section in _sections(summary, seed):
        show(f"\n{section}")
    if report is not None:
        with progress_bar(plot_count(model), "variables") as advance:
            page = html_page(summary, n=n, rng=seed, title=model_file.name, progress=advance)
        with replacing(report, inputs=source.inputs) as temporary:
            temporary.write_bytes(page.encode())
        say(f"Wrote {report}")


def _asked(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of each margin in a file, as `summarize` takes them."""
    asked = {label: _asked(group) for label, group in keys.get("groups", {}).items()}
    asked |= keys.get("variables", {})
    for step in keys.get("steps", ()):
        for argument, value in step.items():
            if isinstance(value, dict) and isinstance(value.get("family"), str):
                asked[step_margin_name(step["name"], argument)] = value
    return asked


def _sections(summary: Summary, seed: int) -> Iterator[str]:
    for place, layer in layers(summary):
        description = describe(layer.model)
        if summary.parts:
            title = ", ".join(filter(None, [description.title, place]))
            yield readable(f"== {title}: {description.heading()}")
        own = list(map(_text, tables.own_tables(layer)))
        yield from () if description.is_model else own
        for name, variable in layer.variables.items():
            heading = f"{readable(name)}: {tables.margin_heading(variable)}"
            yield _text(Table(heading, tables.margin_rows(variable), 1))
        if layer.pairs:
            yield _text(Table(tables.pairs_heading(layer), tables.pair_rows(layer), 2))
        yield from own if description.is_model else ()
    if summary.simulated is not None:
        yield _wrapped(f"== Data: {simulation_note(summary.simulated, seed)}")
        yield from map(_text, tables.simulated_tables(summary.simulated))
    yield "\n".join(f"Warning: {readable(text)}" for text in summary.warnings) or "No warnings."


def _text(table: Table) -> str:
    return f"{table.heading}\n{textwrap.indent(aligned(table.rows, left=table.names), '  ')}"


def _wrapped(text: str) -> str:
    return textwrap.fill(readable(text), _WIDTH)
