"""`powermethod simppm`: data from a table of percentiles (Koran and Headrick 2016)."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from powermethod.arrays import FloatArray
from powermethod.cli.drawing import write_sample
from powermethod.cli.options import Output, Rows, SeedOption, chosen_seed
from powermethod.cli.table_options import DecimalMark, Delimiter, Encoding, Header, Sheet, Skip
from powermethod.cli.terminal import say
from powermethod.errors import SpecificationError
from powermethod.output.writers import check_destination
from powermethod.tables.dialect import Dialect

if TYPE_CHECKING:
    from powermethod.tables.correlations.reader import CorrelationTable
    from powermethod.tables.percentiles.reader import PercentileTable

_Bounds = Annotated[
    list[str] | None,
    typer.Option(
        metavar="BOUND",
        help="One bound for all variables (0), one for each (18,none), or by name (age=18).",
    ),
]


def simppm(
    percentiles: Annotated[
        Path,
        typer.Argument(
            metavar="PERCENTILES",
            help="A column for each variable: its 10th, 25th, 50th, 75th and 90th percentiles.",
        ),
    ],
    correlations: Annotated[
        Path | None,
        typer.Argument(
            metavar="CORRELATIONS",
            help="Their correlation matrix. Without it, the variables are independent.",
        ),
    ] = None,
    *,
    n: Rows,
    spearman: Annotated[
        bool,
        typer.Option("--spearman", help="The matrix holds Spearman correlations, expected at N."),
    ] = False,
    seed: SeedOption = None,
    output: Output = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Meet every percentile, with splines for the cubics.")
    ] = False,
    lower: _Bounds = None,
    upper: _Bounds = None,
    clip: Annotated[
        bool,
        typer.Option("--clip", help="Move a correlation that a pair cannot have to its bound."),
    ] = False,
    repair: Annotated[
        bool,
        typer.Option("--repair", help="If the matrix cannot be met, use the nearest that can."),
    ] = False,
    save_model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="Also write a model file, for `check` and `sample`."),
    ] = None,
    across: Annotated[
        bool | None, typer.Option(show_default=False, help="Whether each variable is a row.")
    ] = None,
    labels: Annotated[
        bool | None,
        typer.Option(show_default=False, help="Whether the table labels its percentiles."),
    ] = None,
    header: Header = None,
    delimiter: Delimiter = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    skip: Skip = 0,
    correlations_header: Header = None,
    correlations_delimiter: Delimiter = None,
    correlations_encoding: Encoding = None,
    correlations_sheet: Sheet = None,
    correlations_skip: Skip = 0,
) -> None:
    """Draw rows from a table of percentiles, as the SAS macro %simPPM does.

    Standard output and a .txt file get the macro's form: separated by spaces, with no header.
    Standard error shows the coefficients, the intermediate correlations, the seed, and each
    percentile as asked and as achieved.

    The files' layout is detected. The options from --across on settle any doubt about it, and
    those that start with --correlations do so for the second file.
    """
    from powermethod.cli.bounds_option import parse_bounds
    from powermethod.cli.percentile_model import Request, percentile_model
    from powermethod.cli.percentile_summary import cautions, summary
    from powermethod.tables.correlations.reader import read_correlation_table
    from powermethod.tables.percentiles.reader import read_percentile_table

    dialect = Dialect(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip=skip,
        across=across,
        labels=labels,
    )
    matrix = None
    if correlations is not None:
        matrix_dialect = Dialect(
            encoding=correlations_encoding,
            delimiter=correlations_delimiter,
            header=correlations_header,
            sheet=correlations_sheet,
            skip=correlations_skip,
            prefix="correlations_",
        )
        matrix = read_correlation_table(correlations, matrix_dialect)
    variables, hint = (len(matrix.matrix), matrix.decimal) if matrix else (None, None)
    table = read_percentile_table(percentiles, dialect, variables=variables, decimal_hint=hint)
    names, target = _names_and_target(table, matrix)
    if matrix and matrix.says_spearman and not spearman:
        say(
            f"Warning: {matrix.source} mentions Spearman, but is matched as Pearson correlations. "
            "For rank correlations, give --spearman"
        )

    inputs = [path for path in (percentiles, correlations) if path is not None]
    check_destination(output, rows=n, columns=len(names), inputs=inputs, default=".txt")
    if save_model is not None:
        from powermethod.modelfile.document import check_model_path

        check_model_path(save_model, inputs=inputs)
        if output is not None and output.resolve() == save_model.resolve():
            raise SpecificationError(f"-o and --save-model both name {output}. Give each its own")

    request = Request(
        table=table,
        names=names,
        lower=parse_bounds("--lower", lower or [], names),
        upper=parse_bounds("--upper", upper or [], names),
        target=target,
        kind="spearman" if spearman else "pearson",
        n=n,
        exact=exact,
        clip=clip,
        repair=repair,
    )
    model = percentile_model(request)
    say(summary(table, model.margins, model.intermediate))
    for caution in cautions(table, model.margins):
        say(caution)
    if seed is not None:
        say(f"Seed: {seed}")
    write_sample(model, n, output, seed=chosen_seed(seed), inputs=inputs, default=".txt")
    if save_model is not None:
        model.save(save_model)
        if model.sample_size:
            say(
                f"Note: {save_model} matches the mean Spearman correlation of samples of {n:,} "
                "rows. To match the population's, delete its line sample_size"
            )


def _names_and_target(
    table: "PercentileTable", matrix: "CorrelationTable | None"
) -> tuple[list[str], FloatArray | None]:
    """The variables, named by whichever file has names, and their correlations in that order."""
    for note in table.notes + (matrix.notes if matrix else []):
        say("Note: " + note)
    names = table.variables
    count = len(names)
    if matrix is None:
        if count > 1:
            say("Note: with no correlation file, the variables are independent")
        return names, None
    if matrix.names is not None and table.names is None:
        matrix.require_size(count)
        names = matrix.names
    target = matrix.aligned(names)
    if len(matrix.matrix) > count:
        say(f"Note: {matrix.source} has {len(matrix.matrix)} variables, of which {count} are used")
    return names, target
