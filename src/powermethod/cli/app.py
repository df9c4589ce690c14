"""The list of commands.

A command imports what is slow to load (pandas, Pydantic, Matplotlib) inside its function, so that
`--help` starts quickly.
"""

from typing import Annotated

import typer

from powermethod import __version__
from powermethod.cli.check import check
from powermethod.cli.failures import plain_failures
from powermethod.cli.fit import fit
from powermethod.cli.sample import sample
from powermethod.cli.simppm import simppm
from powermethod.cli.solve import solve
from powermethod.cli.spelling import spelling_for
from powermethod.cli.terminal import show
from powermethod.sampling.engine import engine_description

app = typer.Typer(
    help="Simulate correlated, non-normal variables of mixed type.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@plain_failures()
def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"powermethod {__version__} ({engine_description()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


for command in (
    simppm,
    sample,
    fit,
    check,
    solve,
):
    app.command()(spelling_for(command)(plain_failures()(command)))
