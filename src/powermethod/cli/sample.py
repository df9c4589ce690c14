"""`powermethod sample`: rows from a model file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from powermethod.cli.drawing import write_sample
from powermethod.cli.options import ModelFile, Output, Rows, SeedOption, chosen_seed
from powermethod.cli.terminal import say
from powermethod.errors import SpecificationError
from powermethod.output.writers import check_destination, is_standard_output
from powermethod.sampling.stream import checked_method
from powermethod.source import Source

if TYPE_CHECKING:
    from powermethod.modelfile import document


def sample(
    model_file: ModelFile,
    n: Rows,
    seed: SeedOption = None,
    output: Output = None,
    antithetic: Annotated[
        bool, typer.Option("--antithetic", help="Draw rows in adjacent pairs, from z and -z.")
    ] = False,
    method: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="random, latin, sobol, or exact for a sample that itself has the targets.",
        ),
    ] = "random",
    reps: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="R", help="Write R samples of N rows, numbered in a column 'rep'."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="K", help="The number of threads. It does not change the rows."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="A Dask scheduler, whose workers write OUT as a folder of Parquet files.",
        ),
    ] = None,
) -> None:
    """Draw rows from a model file.

    The extension of OUT chooses the format. Standard output is CSV.
    """
    from powermethod.modelfile.document import read_model_file

    chosen, file = checked_method(method), read_model_file(model_file)
    for note in file.notes:
        say("Note: " + note)
    if scheduler is None:
        rows = n * (reps or 1)
        check_destination(output, rows=rows, columns=len(file.names), inputs=file.inputs)
        write_sample(
            _built(file),
            n,
            output,
            seed=chosen_seed(seed),
            reps=reps,
            method=chosen,
            antithetic=antithetic,
            workers=workers,
        )
    else:
        from powermethod.cli.partitioned import write_partitioned

        if reps is not None or chosen != "random":
            flag = "--reps" if reps else f"--method {chosen}"
            raise SpecificationError(f"{flag} does not go with --scheduler. Leave out one of them")
        folder = _cluster_folder(output, workers)
        write_partitioned(
            _built(file),
            folder,
            n,
            rng=chosen_seed(seed),
            antithetic=antithetic,
            scheduler=scheduler,
        )


def _built(file: "document.ModelFile") -> Source:
    source = file.build()
    for name, margin in file.margins:
        for note in margin.notes:
            say(f"Note: {name!r}: " + note)
    return source


def _cluster_folder(output: Path | None, workers: int | None) -> Path:
    if workers is not None:
        raise SpecificationError("--workers does not go with --scheduler: the cluster has its own")
    if (
        output is None
        or is_standard_output(output)
        or output.suffix.lower() not in ("", ".parquet")
    ):
        raise SpecificationError(
            "--scheduler writes a folder of Parquet files. Name it, as in -o sample.parquet"
        )
    return output
