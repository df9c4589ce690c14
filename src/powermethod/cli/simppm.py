"""`powermethod simppm`: data from a table of percentiles (Koran and Headrick 2016)."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from powermethod.arrays import FloatArray
from powermethod.cli.drawing import write_sample
from powermethod.cli.options import Output, Rows, SeedOption, chosen_seed
from powermethod.cli.table_options import DecimalMark, Delimiter, Encoding, Header, Sheet, Skip
from powermethod.cli.terminal import say
from powermethod.correlation.matching import moran_obstacle
from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind
from powermethod.model import Model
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
    from powermethod.cli.percentile_margins import percentile_margins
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

    lows = parse_bounds("--lower", lower or [], names)
    highs = parse_bounds("--upper", upper or [], names)
    margins = percentile_margins(table, names, lows, highs, exact=exact)
    model = _model(margins, target, n, spearman=spearman, repair=repair)
    say(summary(table, margins, model.intermediate))
    for caution in cautions(table, margins):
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


def _model(
    margins: Mapping[str, Margin],
    target: FloatArray | None,
    n: int,
    *,
    spearman: bool,
    repair: bool,
) -> Model:
    kind: Kind = "spearman" if spearman else "pearson"
    has_pairs = target is not None and len(margins) > 1
    sample_size = _moran_size(margins, n) if spearman and has_pairs else None
    return Model(margins, target, kind=kind, sample_size=sample_size, repair=repair)


def _moran_size(margins: Mapping[str, Margin], n: int) -> int | None:
    """`n` if Moran's formula holds for these margins, and otherwise None, with a note."""
    instead = "so the population's Spearman correlation is matched, and not the mean at this -n"
    if n < 2:
        say(f"Note: fewer than 2 rows have no correlation, {instead}")
        return None
    for name, margin in margins.items():
        if fault := moran_obstacle(margin):
            say(f"Note: {name!r} has {fault}, for which Moran's formula does not hold, {instead}")
            return None
    return n
