"""From a matrix's entries to correlations: its symmetry, its diagonal, and covariances."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.tables.correlations.entries import entry_value
from powermethod.tables.grid import Cell, Grid, quoted

# A computed matrix may be asymmetric in its last digits.
ROUNDING = 1e-9
IF_COVARIANCES = "If these are covariances, say so in a title"
_DIGITS = re.compile(r"[0-9.,]+(?:[eE][-+]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"\W?[1-9][0-9]{0,2},[0-9]{3}")


def correlations(
    grid: Grid, cells: dict[tuple[int, int], Cell], size: int, around: str, notes: list[str]
) -> FloatArray:
    """The whole matrix. `around` is the file's other text, in lower case."""
    diagonal = [cells[i, i] for i in range(size) if (i, i) in cells]
    scale = np.ones(size)
    if odd := [cell for cell in diagonal if abs(entry_value(cell.text) - 1) > ROUNDING]:
        _require_covariances(grid, list(cells.values()), diagonal, odd, around)
        scale = np.sqrt([entry_value(cell.text) for cell in diagonal])
        notes.append(
            f"{grid.source}: the diagonal is not 1, so this was read as a covariance matrix. "
            "Its correlations are used, and not its variances"
        )
    matrix = np.eye(size)
    for (i, j), cell in cells.items():
        if i == j or (i > j and (j, i) in cells):
            continue
        value = entry_value(_finer(grid, cell, cells.get((j, i), cell)).text) / scale[i] / scale[j]
        if not abs(value) <= 1 + ROUNDING:
            what = "this covariance gives" if odd else "this is"
            raise grid.error(cell, f"a correlation lies between -1 and 1, but {what} {value:g}")
        matrix[i, j] = matrix[j, i] = max(-1.0, min(1.0, value))
    return matrix


def _require_covariances(
    grid: Grid, cells: Sequence[Cell], diagonal: Sequence[Cell], odd: Sequence[Cell], around: str
) -> None:
    """Journals also put reliabilities or SDs on the diagonal of correlations."""
    variances = np.array([entry_value(cell.text) for cell in diagonal])
    is_reliable = variances.min() >= 0.5 and variances.max() <= 1
    is_doubtful = (
        2 * len(odd) <= len(diagonal)
        or (is_reliable and all(_printed(cell)[1] >= -3 for cell in diagonal))
        or re.search("correlat|diagonal|reliab", around)
        or (any("*" in cell.text for cell in cells))
    )
    if not 0 < variances.min() <= variances.max() < np.inf or (
        is_doubtful and "covarian" not in around
    ):
        raise grid.error(
            odd[0],
            f"the diagonal must hold 1, a dash or nothing, not {entry_value(odd[0].text):g}. "
            f"Put a reliability in brackets. {IF_COVARIANCES}",
        )
    commas = [cell for cell in cells if "," in cell.text]
    if commas and (
        all(_THOUSANDS.fullmatch(cell.text) for cell in commas)
        or any("." in cell.text for cell in cells)
    ):
        raise grid.error(
            commas[0],
            f"{quoted(commas[0].text)} is ambiguous. Write covariances with a decimal point "
            "and no thousands separator",
        )


def _printed(cell: Cell) -> tuple[int, int]:
    """An entry's significant digits, and the power of ten of its last."""
    _, digits, exponent = Decimal(_DIGITS.findall(cell.text)[0].replace(",", ".")).as_tuple()
    return len(digits), int(exponent)


def _finer(grid: Grid, upper: Cell, lower: Cell) -> Cell:
    """One of two entries that agree. R and pandas round each column to its own number of digits."""
    first, second = entry_value(upper.text), entry_value(lower.text)
    if first == second or abs(first - second) <= ROUNDING * max(1, abs(first)):
        return upper
    fine, coarse = sorted([upper, lower], key=lambda cell: _printed(cell)[1])
    digits, power = _printed(coarse)
    is_rounded = _printed(fine)[1] < power < 300 and max(digits, -power) >= 3
    if is_rounded and abs(first - second) <= 0.55 * 10.0**power:
        return fine
    raise grid.error(
        lower,
        f"the matrix is not symmetric: this is {second:.10g}, but {grid.place(upper)} "
        f"is {first:.10g}. Make them agree, or give one triangle only",
    )
