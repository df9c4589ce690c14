"""Correlation matrices, as programs write them and as journals print them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.tables.correlations.entries import MISSING, entry_value
from powermethod.tables.correlations.layout import MatrixRow, find_layout
from powermethod.tables.correlations.values import IF_COVARIANCES, ROUNDING, correlations
from powermethod.tables.dialect import Dialect, FilePath
from powermethod.tables.grid import Cell, Grid, distinct_names, joined, quoted
from powermethod.tables.name_matching import position_of
from powermethod.tables.readings import read_table, table_rows, too_many_rows
from powermethod.tables.vocabulary import tidy_label

_MAX_BYTES = 100 * 10**6
_NOT_AVAILABLE = re.compile("na|nan|n/a|#n/a", re.IGNORECASE)


@dataclass(frozen=True)
class CorrelationTable:
    source: str
    matrix: FloatArray
    names: list[str] | None
    notes: list[str]
    decimal: str | None  # the decimal mark, if the file shows one
    says_spearman: bool  # whether a title or a note holds the word
    doubt: str = ""  # an assumption about the size, which a known number of variables settles

    def same_numbers(self, other: object) -> bool:
        return isinstance(other, CorrelationTable) and np.array_equal(self.matrix, other.matrix)

    def require_size(self, variables: int) -> None:
        if len(self.matrix) != variables:
            raise SpecificationError(
                f"{self.source}: the matrix is {len(self.matrix)} by {len(self.matrix)}, but "
                f"must be {variables} by {variables}: a row and a column for each variable"
                + (
                    f". Its {self.doubt}"
                    if self.doubt and len(self.matrix) == variables + 1
                    else ""
                )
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
    return read_table(path, dialect, _interpret, limit=_MAX_BYTES, summary_of="correlations")


def _interpret(grid: Grid) -> CorrelationTable:
    # Some listings give a variable three rows, or add a row for each pair.
    if len(grid) > max(2_000, 5 * (width := int(grid.lengths.max()))):
        raise too_many_rows(grid.source, f"{len(grid):,} rows of {width} cells", "correlations")
    rows = table_rows(grid)
    marked = [
        [
            cell._replace(text=MISSING) if _NOT_AVAILABLE.fullmatch(cell.text) else cell
            for cell in row
        ]
        for row in rows
    ]
    try:
        return _table(grid, marked)
    except SpecificationError:
        # NA may also be a variable, such as negative affect.
        if 0 < sum(cell.text == MISSING for row in marked for cell in row) <= 2:
            with suppress(SpecificationError):
                return _table(grid, rows)
        raise


def _table(grid: Grid, lines: list[list[Cell]]) -> CorrelationTable:
    header, rows, notes = find_layout(grid, lines)
    body = {row.start.line for row in rows}
    around = " ".join(joined(grid.row(at)) for at in range(len(grid)) if grid.lines[at] not in body)
    around = around.casefold()
    _check_labels(grid, rows)
    shape, has_diagonal = _shape(grid, rows)
    if has_diagonal and shape != "full":
        has_diagonal = _ends_are_diagonal(header, rows, shape, around)
    doubt = ""
    if not has_diagonal and shape != "full" and all(row.entries for row in rows):
        if not (header or any(row.placeholders for row in rows)) and _could_covary(rows, shape):
            doubt = f"triangle was read as correlations without a diagonal. {IF_COVARIANCES}"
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

    if MISSING in (names or []):
        raise grid.error(rows[0].start, "a variable's name is missing")

    cells: dict[tuple[int, int], Cell] = {}
    order = _column_order(grid, header, names or [], shape, has_diagonal)
    for i, row in enumerate(rows):
        span = {"full": range(size), "lower": range(i + 1), "upper": range(i, size)}[shape]
        columns = [order[j] if order else j for j in span]
        columns = [j for j in columns if has_diagonal or j != i]
        cells |= {(i, j): cell for j, cell in zip(columns, row.entries, strict=True)}
    _check_missing(grid, rows, cells)
    if grid.is_spaced:
        _check_dashes(grid, rows, shape, has_diagonal)
    else:
        _check_columns_line_up(grid, cells, shape)
    marks = {mark for cell in cells.values() for mark in ".," if mark in cell.text}
    decimal = marks.pop() if len(marks) == 1 and grid.sheet is None else None
    matrix = correlations(grid, cells, size, around, notes)
    notes, says_spearman = grid.notes + notes, "spearman" in around
    doubt = "" if "correlat" in around else doubt
    return CorrelationTable(grid.source, matrix, names, notes, decimal, says_spearman, doubt)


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
        _blame_brackets(grid, rows)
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
    return shape, has_diagonal


def _blame_brackets(grid: Grid, rows: Sequence[MatrixRow]) -> None:
    found = [[cell for cell in row.placeholders if cell.text[0] in "(["] for row in rows]
    # Reliabilities would be one to a row, in place of the 1.
    if any(found) and (any(len(each) != 1 for each in found) or rows[0].holds_a_one):
        brackets = max(found, key=len)
        raise grid.error(
            brackets[0],
            f"{quoted(brackets[0].text)} is in brackets, which only a reliability on the diagonal "
            "may be. Write a negative correlation with a minus",
        )


def _ends_are_diagonal(
    header: Sequence[Cell], rows: Sequence[MatrixRow], shape: str, around: str
) -> bool:
    """A triangle that leaves out its diagonal may leave out its empty row too."""
    ends = np.array([entry_value(row.entries[-1 if shape == "lower" else 0].text) for row in rows])
    is_named_alike = [cell.text for cell in header] == [
        row.label and row.label.text for row in rows
    ]
    are_variances = ends.min() > 0 and (ends.max() > 1 or "covarian" in around)
    return bool(is_named_alike or are_variances or (np.abs(ends - 1) <= ROUNDING).any())


def _could_covary(rows: Sequence[MatrixRow], shape: str) -> bool:
    """Whether a triangle is positive definite with its ends for a diagonal."""
    matrix = np.zeros((len(rows), len(rows)))
    triangle = np.tril_indices if shape == "lower" else np.triu_indices
    matrix[triangle(len(rows))] = [entry_value(cell.text) for row in rows for cell in row.entries]
    if len(rows) < 2 or not np.isfinite(matrix).all():
        return False
    return bool(np.linalg.eigvalsh(matrix, "L" if shape == "lower" else "U")[0] > 0)


def _check_missing(
    grid: Grid, rows: Sequence[MatrixRow], cells: dict[tuple[int, int], Cell]
) -> None:
    """NA fills a row to its whole length, so each entry there shows its own column."""
    for i, row in enumerate(rows):
        if missing := [cell for cell in row.placeholders if cell.text == MISSING]:
            filled = sorted([*row.entries, *row.placeholders], key=lambda cell: cell.column)
            if len(filled) > len(rows) or any(
                cells.get((i, j)) != cell for j, cell in enumerate(filled) if cell in row.entries
            ):
                raise grid.error(missing[0], "this correlation is missing. Give every pair one")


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
                "If this triangle has no diagonal, add the row of the variable that it leaves out. "
                + IF_COVARIANCES,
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
        i: [
            cell
            for cell in row.placeholders
            if cell.column < row.entries[-1].column and cell.text != MISSING
        ]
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
