"""The [correlation] table of a model file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Kind
from powermethod.errors import SpecificationError, concerning
from powermethod.messages import suggestion
from powermethod.model import Model
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table, shown
from powermethod.numerics.symmetric import from_lower_triangle
from powermethod.tables.correlations.reader import read_correlation_table
from powermethod.tables.dialect import Dialect

_FORMS = ("pairs", "matrix", "all", "file")
_MODEL_OPTIONS = ("kind", "sample_size", "repair")
_FILE_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "skip")
_ADVICE = dict.fromkeys(["method", "type"], 'Use \'kind\', such as "pearson" or "spearman"')
# Up to this many, a list of pairs reads better than a matrix.
_FEW_PAIRS = 15
_SHORTEST_PAIR = len('    ["a", "b", 0.1],')


class CorrelationSection(Table):
    kind: Kind = "pearson"
    sample_size: float | None = None
    repair: bool = False

    pairs: list[Any] | None = None
    matrix: list[list[float]] | None = None
    names: list[str] | None = None  # of the matrix's rows
    all: float | None = None
    file: str | None = None

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: Any = None
    skip: int = 0

    def options(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: value for name, value in self.given().items() if name in names}


class _KeyedDialect(Dialect):
    def option(self, name: str, value: str | int) -> str:
        return f"{toml_text.assignment(name, value)} under [correlation]"


def read_correlation_section(
    table: dict[str, Any], names: Sequence[str], folder: Path
) -> tuple[dict[str, Any], Path | None, list[str]]:
    """The arguments for `Model`, the file that they were read from if any, and notes on it."""
    section = CorrelationSection.read(table, _ADVICE)
    forms = [name for name in _FORMS if name in table]
    if len(forms) > 1:
        raise SpecificationError(f"give one of {', '.join(_FORMS)}, not {' and '.join(forms)}")
    dialect = section.options(_FILE_OPTIONS)
    if dialect and section.file is None:
        raise SpecificationError(f"the key {min(dialect)!r} describes a 'file', but none is given")
    if section.names is not None and section.matrix is None:
        raise SpecificationError("the key 'names' labels a 'matrix', but none is given")
    if type(section.sheet) not in (str, int, type(None)):
        raise SpecificationError(f"sheet must be a name or a number, not {shown(section.sheet)}")

    arguments = section.options(_MODEL_OPTIONS)
    if section.file is not None:
        path = folder / section.file
        found = read_correlation_table(path, _KeyedDialect(**dialect))
        return arguments | {"correlation": found.aligned(names)}, path, found.notes
    if section.pairs is not None:
        arguments["correlation"] = _pairs(section.pairs, names)
    elif section.matrix is not None:
        arguments["correlation"] = _aligned(section.matrix, section.names, names)
    elif section.all is not None:
        arguments["correlation"] = section.all
    return arguments, None, []


def _pairs(entries: list[Any], names: Sequence[str]) -> dict[tuple[str, str], float]:
    known = dict.fromkeys(names)
    pairs: dict[tuple[str, str], float] = {}
    for position, entry in enumerate(entries, start=1):
        with concerning(f"item {position} of pairs"):
            types = [type(item) for item in entry] if isinstance(entry, list) else []
            if types not in ([str, str, float], [str, str, int]):
                raise SpecificationError(
                    f'expected two names and a number, as in pairs = [["a", "b", 0.3]], '
                    f"not {shown(entry)}"
                )
            first, second, value = entry
            for name in (first, second):
                if name not in known:
                    hint = suggestion(name, known, "variables")
                    raise SpecificationError(f"there is no variable {shown(name)}. {hint}")
            if (first, second) in pairs or (second, first) in pairs:
                raise SpecificationError(f"the pair {first!r} and {second!r} is given twice")
            pairs[first, second] = checks.finite("the correlation", value)
    return pairs


def _aligned(rows: list[list[float]], labels: list[str] | None, names: Sequence[str]) -> FloatArray:
    """The matrix of the variables: by name if its rows have `labels`, else in the file's order."""
    size, what = (len(names), "variable(s)") if labels is None else (len(labels), "name(s)")
    if len(rows) != size:
        raise SpecificationError(f"matrix has {len(rows)} row(s) for {size} {what}")
    if labels is None:
        return _whole(rows)
    positions: dict[str, int] = {}
    for position, label in enumerate(labels):
        if positions.setdefault(label, position) != position:
            raise SpecificationError(f"names has {shown(label)} twice")
    for name in names:
        if name not in positions:
            raise SpecificationError(
                f"names lacks the variable {shown(name)}. Give it a name there and a row of matrix"
            )
    order = [positions[name] for name in names]
    return _whole(rows)[np.ix_(order, order)]


def _whole(rows: list[list[float]]) -> FloatArray:
    """The whole matrix, from itself or from its lower triangle."""
    size = len(rows)
    is_triangle = len(rows[0]) == 1
    for position, row in enumerate(rows, start=1):
        if len(row) != (wanted := position if is_triangle else size):
            raise SpecificationError(
                f"row {position} of matrix has {len(row)} number(s), not {wanted}. "
                "Give whole rows, or the lower triangle with its diagonal"
            )
    return np.array(from_lower_triangle(rows))


def correlation_lines(model: Model, *, most_bytes: int) -> list[str]:
    """The keys of the table, with the target in the form that is easiest to read."""
    options = {"kind": model.kind, "sample_size": model.sample_size, "repair": model.repair}
    lines = [toml_text.assignment(name, value) for name, value in options.items() if value]
    names, target = model.names, model.target
    size = len(names)
    count = (np.count_nonzero(target) - size) // 2
    if count == 0:
        return lines
    if count > 1 and all((target[i, :i] == target[1, 0]).all() for i in range(size)):
        return [*lines, toml_text.assignment("all", float(target[1, 0]))]
    is_sparse = count <= max(_FEW_PAIRS, size * size // 20)
    # An estimate from a few rows, since the whole text could take minutes and gigabytes.
    some = target[:: -(-size // 20)]
    length = count * _SHORTEST_PAIR if is_sparse else len(str(some.tolist())) * size / len(some) / 2
    if length > most_bytes:
        raise SpecificationError(
            f"its {count:,} correlations would take about {length / 1e6:,.0f} MB, over the limit "
            f"of {most_bytes // 10**6} MB. Round them, or pickle the model"
        )
    if is_sparse:
        pairs = [
            [names[i], names[j], float(target[i, j])]
            for i in range(size)
            for j in np.flatnonzero(target[i])
            if j > i
        ]
        return [*lines, toml_text.block("pairs", [f"{toml_text.literal(p)}," for p in pairs])]
    rows = [f"{target[i, : i + 1].tolist()},  # {toml_text.key(names[i])}" for i in range(size)]
    # With its names, the matrix stays right when someone reorders or deletes a variable.
    return [*lines, toml_text.assignment("names", list(names)), toml_text.block("matrix", rows)]
