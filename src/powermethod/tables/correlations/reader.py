"""Correlation matrices, as programs write them and as journals print them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.tables.correlations.layout import MatrixRow, entry_value, find_layout
from powermethod.tables.dialect import Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, distinct_names, joined, quoted
from powermethod.tables.name_matching import position_of
from powermethod.tables.readings import read_table
from powermethod.tables.vocabulary import tidy_label

_MAX_BYTES = 100 * 10**6
# A computed matrix may be asymmetric in its last digits.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class CorrelationTable:
    source: str
    matrix: FloatArray
    names: list[str] | None
    notes: list[str]
    decimal: str | None  # the decimal mark, if the file shows one
    says_spearman: bool  # whether a title or a note holds the word

    def same_numbers(self, other: object) -> bool:
        return isinstance(other, CorrelationTable) and np.array_equal(self.matrix, other.matrix)

    def require_size(self, variables: int) -> None:
        if len(self.matrix) != variables:
            raise SpecificationError(
                f"{self.source}: the matrix is {len(self.matrix)} by {len(self.matrix)}, but "
                f"must be {variables} by {variables}: a row and a column for each variable"
            )

    def aligned(self, names: Sequence[str]) -> FloatArray:
        """The matrix of these variables: by name if the file has names, else by position."""
        if self.names is None:
            self.require_size(len(names))
            return self.matrix
        order = [position_of(name, self.names) for name in names]
        for name, position in zip(names, order, strict=True):
            if position is None or order.count(position) > 1:
                raise SpecificationError(
                    f"{self.source}: the matrix has no variable {name!r}, only "
                    f"{', '.join(map(repr, self.names))}. Labelled matrices are matched by name: "
                    "make the names agree, or put the variables in one order and remove the labels"
                )
        chosen = np.array(order, dtype=np.intp)
        return self.matrix[np.ix_(chosen, chosen)]


def read_correlation_table(path: FilePath, dialect: Dialect) -> CorrelationTable:
    return read_table(path, dialect, _interpret, limit=_MAX_BYTES)


def _interpret(grid: Grid) -> CorrelationTable:
    header, rows, notes = find_layout(grid)
    _check_labels(grid, rows)
    shape, has_diagonal = _shape(grid, rows)
    if not has_diagonal and shape != "full" and all(row.entries for row in rows):
        rows = _with_empty_row(grid, header, rows, shape)
    size = len(rows)
    labels = [row.label for row in rows if row.label]
    if size == 1 and len(grid) > 1:
        raise grid.error(rows[0].start, "only this line could be read as a row of correlations")
    names = None
    if labels or len(header) == size:
        names = distinct_names(grid, labels or header)
    elif header:
        raise grid.error(header[0], f"found {len(header)} names for {size} variables")

    cells: dict[tuple[int, int], Cell] = {}
    order = _column_order(grid, header, names or [], shape, has_diagonal)
    for i, row in enumerate(rows):
        span = {"full": range(size), "lower": range(i + 1), "upper": range(i, size)}[shape]
        columns = [order[j] if order else j for j in span]
        columns = [j for j in columns if has_diagonal or j != i]
        cells |= {(i, j): cell for j, cell in zip(columns, row.entries, strict=True)}
    if grid.is_spaced:
        _check_dashes(grid, rows, shape, has_diagonal)
    else:
        _check_columns_line_up(grid, cells, shape)
    marks = {mark for cell in cells.values() for mark in ".," if mark in cell.text}
    decimal = marks.pop() if len(marks) == 1 and grid.sheet is None else None
    matrix = _matrix(grid, cells, size)
    body = {cell.line for cell in cells.values()}
    around = (joined(grid.row(at)) for at in range(len(grid)) if grid.lines[at] not in body)
    says_spearman = any("spearman" in text.casefold() for text in around)
    return CorrelationTable(grid.source, matrix, names, grid.notes + notes, decimal, says_spearman)


def _check_labels(grid: Grid, rows: Sequence[MatrixRow]) -> None:
    labels = [row.label for row in rows if row.label]
    if labels and 2 * len(labels) <= len(rows):
        raise grid.error(labels[0], f"expected a correlation, but found {quoted(labels[0].text)}")
    if labels and len(labels) < len(rows):
        bare = next(row for row in rows if not row.label)
        raise grid.error(bare.start, "this row has no label, though others have")


def _shape(grid: Grid, rows: Sequence[MatrixRow]) -> tuple[str, bool]:
    """Which part of the matrix is printed, and whether with numbers on its diagonal."""
    counts = np.array([len(row.entries) for row in rows])
    size, rising = len(rows), np.arange(len(rows))
    patterns = {
        ("full", True): np.full(size, size),
        ("lower", True): rising + 1,
        ("upper", True): size - rising,
    }
    if size == 1 and not rows[0].holds_a_one:
        del patterns["full", True]
    # Where most rows hold a 1, a short row has lost a correlation and not its diagonal.
    if 2 * sum(row.holds_a_one for row in rows) <= size or (counts == 0).any():
        patterns |= {(shape, False): wanted - 1 for (shape, _), wanted in patterns.items()}
    (shape, has_diagonal), wanted = min(patterns.items(), key=lambda p: (p[1] != counts).sum())
    if (wanted != counts).any():
        is_even = size > 1 and (counts == counts[0]).all()
        is_even = is_even and not any(row.placeholders for row in rows)
        at = int((wanted != counts).argmax())
        raise grid.error(
            rows[-1].start if is_even else rows[at].first_gap(wanted[at]),
            (
                f"the matrix is not square: it has {size} rows of {counts[0]} value(s)"
                if is_even
                else f"this row has {counts[at]} correlation(s), where a matrix of {size} row(s) "
                f"needs {wanted[at]}"
            )
            + ". Give the whole square matrix or one triangle, with no value missing",
        )
    if has_diagonal and shape != "full":
        # A triangle that leaves out its diagonal may leave out its empty row too.
        ends = [row.entries[-1 if shape == "lower" else 0] for row in rows]
        has_diagonal = any(abs(entry_value(cell.text) - 1) <= _ROUNDING for cell in ends)
    return shape, has_diagonal


def _with_empty_row(
    grid: Grid, header: Sequence[Cell], rows: list[MatrixRow], shape: str
) -> list[MatrixRow]:
    """Put back the row of a triangle that has no entries, named from the header."""
    label = None
    if rows[0].label:
        label = header[0 if shape == "lower" else -1] if header else None
        if label is None or any(row.label and row.label.text == label.text for row in rows):
            cell = rows[0].entries[0]
            raise grid.error(
                cell,
                f"the diagonal must hold 1, a dash or nothing, not {entry_value(cell.text):g}. "
                "If this triangle has no diagonal, add the row of the variable that it leaves out",
            )
    empty = MatrixRow(rows[0].start, label, [])
    return [empty, *rows] if shape == "lower" else [*rows, empty]


def _column_order(
    grid: Grid, header: Sequence[Cell], names: Sequence[str], shape: str, has_diagonal: bool
) -> list[int] | None:
    """Each column's variable, if the header has the rows' names in another order."""
    found = [position_of(tidy_label(cell.text), names) for cell in header]
    first = len(names) - len(header) if shape == "upper" and not has_diagonal else 0
    # Headers often abbreviate, so only a name that belongs elsewhere counts against them.
    moved = [at for at, row in enumerate(found) if row not in (None, at + first)]
    if not moved:
        return None
    order = [row for row in found if row is not None]
    if shape == "full" and sorted(order) == list(range(len(names))) == list(range(len(header))):
        return order
    raise grid.error(
        header[moved[0]],
        f"{quoted(header[moved[0]].text)} is not in the same place among the columns as among "
        "the rows. Put both in one order",
    )


def _check_dashes(grid: Grid, rows: Sequence[MatrixRow], shape: str, has_diagonal: bool) -> None:
    """Between spaces, a dash before a number may be its minus. Only a pattern shows otherwise."""
    leading = {
        i: [cell for cell in row.placeholders if cell.column < row.entries[-1].column]
        for i, row in enumerate(rows)
        if row.entries
    }
    patterns: list[Callable[[int], int]] = [lambda i: 0]
    if shape == "upper":
        patterns += [lambda i: i] if has_diagonal else [lambda i: 1, lambda i: i, lambda i: i + 1]
    elif shape == "full" and not has_diagonal:
        patterns += [lambda i: int(i < len(rows) - 1)]
    misfits = [[i for i in leading if len(leading[i]) != count(i)] for count in patterns]
    for i in min(misfits, key=len)[:1]:
        cell = leading[i][-1] if leading[i] else rows[i].entries[0]
        raise grid.error(
            cell,
            f"{quoted(cell.text)} is out of place. If a dash here is a minus, remove the space "
            "after it; if it marks the diagonal, mark it in every row",
        )


def _check_columns_line_up(grid: Grid, cells: dict[tuple[int, int], Cell], shape: str) -> None:
    starts = {i: cell.column for (i, _), cell in reversed(cells.items())}
    if shape == "upper" and len(set(starts.values())) == 1:
        return  # a triangle typed flush left
    seen: dict[int, Cell] = {}
    for (_, j), cell in cells.items():
        if seen.setdefault(j, cell).column != cell.column:
            raise grid.error(
                cell,
                f"this value should be in the same column as that at {grid.place(seen[j])}. "
                "Look for a missing or an extra cell in these rows",
            )


def _matrix(grid: Grid, cells: dict[tuple[int, int], Cell], size: int) -> FloatArray:
    matrix = np.eye(size)
    for (i, j), cell in cells.items():
        value = entry_value(cell.text)
        if i == j:
            if abs(value - 1) > _ROUNDING:
                raise grid.error(
                    cell, f"the diagonal must hold 1, a dash or nothing, not {value:g}"
                )
        elif abs(value) > 1 + _ROUNDING:
            raise grid.error(cell, f"a correlation lies between -1 and 1, but this is {value:g}")
        elif i < j or (j, i) not in cells:
            matrix[i, j] = matrix[j, i] = max(-1.0, min(1.0, value))
        elif abs(value - matrix[j, i]) > _ROUNDING:
            raise grid.error(
                cell,
                f"the matrix is not symmetric: this is {value:.10g}, but {grid.place(cells[j, i])} "
                f"is {matrix[j, i]:.10g}. Make them agree, or give one triangle only",
            )
    return matrix
