"""Draw the cells that a frame lacks, each row given its other values."""

from typing import Any

import numpy as np
import pandas as pd

from powermethod import checks
from powermethod.arrays import BoolArray, FloatArray, Seed
from powermethod.errors import InfeasibleError, SpecificationError, concerning, warn
from powermethod.margins.base import Margin
from powermethod.messages import listed, shown, suggestion
from powermethod.model import Model, check_gaussian
from powermethod.numerics.blas import single_threaded_blas
from powermethod.numerics.conditioning import regression, symmetric_root
from powermethod.sampling.frames import to_frame
from powermethod.sampling.row_boxes import draw_in_boxes
from powermethod.sources.conditional import is_impossible, never_taken


def complete(model: Model, frame: Any, rng: Seed) -> pd.DataFrame:
    check_gaussian(model, "complete")
    generator, names = checks.generator(rng), model.names
    _check_columns(frame, names)
    values, start, end = np.full((3, len(names), len(frame)), np.nan)
    for j, (name, margin) in enumerate(model.margins.items()):
        if name in frame.columns:
            values[j], start[j], end[j] = _known(name, frame[name], margin)
    z, lacking = start.copy(), np.isnan(values)
    with single_threaded_blas():
        for rows in _alike(np.where(lacking, 0, np.where(start == end, 1, 2))):
            if lacking[:, rows[0]].any():
                with concerning(f"row {shown(frame.index[rows[0]])} and those like it"):
                    z[:, rows] = _draw(model, start[:, rows].T, end[:, rows].T, generator).T
    result: pd.DataFrame = frame.copy()
    for j, (name, margin) in enumerate(model.margins.items()):
        if lacking[j].any() or name not in frame.columns:
            with concerning(f"variable {name!r}"):
                values[j, lacking[j]] = margin.transform(z[j, lacking[j]])
            result[name] = to_frame([model.columns[j]], values[j, :, None])[name].array
    return result


def _check_columns(frame: Any, names: tuple[str, ...]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise SpecificationError(f"frame must be a pandas DataFrame, not a {type(frame).__name__}")
    if twice := [name for name in frame.columns[frame.columns.duplicated()] if name in names]:
        raise SpecificationError(f"frame has two columns named {twice[0]!r}")
    lacking = {name.casefold(): name for name in names if name not in frame.columns}
    for column in frame.columns:
        if column not in names and (meant := lacking.get(str(column).strip().casefold())):
            warn(f"the column {column!r} was not taken for {meant!r}, which was drawn. Rename it")
    if len(lacking) == len(names) and len(frame.columns):
        warn(f"the frame has none of the variables {listed(names)}, so all were drawn afresh")


def _known(name: str, series: "pd.Series[Any]", margin: Margin) -> FloatArray:
    """A column's values, and the start and end of their normals' intervals, with NaN for none."""
    present = series.notna().to_numpy()
    found = np.full((3, len(series)), np.nan)
    if not present.any():
        return found

    def subject(at: BoolArray) -> tuple[str, str]:
        row = int(at.argmax())
        label, value = (
            series.index[row : row + 1].tolist()[0],
            series.iloc[row : row + 1].tolist()[0],
        )
        return f"variable {name!r}, row {shown(label)}", shown(value)

    if margin.labels is None:
        is_numeric = series.dtype.kind in "biuf"
        numbers = series if is_numeric else pd.to_numeric(series.astype(object), errors="coerce")
        found[0] = numbers.to_numpy(np.float64, na_value=np.nan)
    else:
        places, distinct = pd.factorize(series)
        codes = {label: code for code, label in enumerate(margin.labels, start=1)}
        # A column of labels such as "1" is read from a file as numbers.
        texts = [f"{each:g}" if isinstance(each, float) else str(each) for each in distinct]
        found[0] = np.array([*(codes.get(text, np.nan) for text in texts), np.nan])[places]
    if (unread := present & np.isnan(found[0])).any():
        where, value = subject(unread)
        if margin.labels is None:
            raise SpecificationError(f"{where}: {value} is not a number")
        hint = suggestion(value.strip("'"), margin.labels, "labels")
        raise SpecificationError(f"{where}: it has no label {value}. {hint}")
    with concerning(subject(present)[0]):
        found[1:, present] = margin.normal_interval(found[0, present], found[0, present])
    if (outside := present & is_impossible(found[1], found[2])).any():
        where, value = subject(outside)
        raise InfeasibleError(f"{where}: {never_taken(margin, value)}")
    return found


def _alike(states: Any) -> list[Any]:
    """The rows of each pattern, given a row of small numbers for each variable."""
    if not states.size:
        return []
    order = np.lexsort(states.astype(np.int8))
    changes = (np.diff(states[:, order], axis=1) != 0).any(axis=0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _draw(model: Model, start: FloatArray, end: FloatArray, rng: np.random.Generator) -> FloatArray:
    """The normals of rows that have the same variables fixed, confined and free."""
    is_fixed, confined = start[0] == end[0], start[0] < end[0]
    given = regression(model.intermediate, is_fixed)
    if given.contradicted(start[:, is_fixed]).any():
        raise InfeasibleError("the values break a perfect correlation in the model")
    z, cov = start[:, is_fixed] @ given.weights.T, given.rest
    if confined.any():
        with concerning(f"given {listed(np.array(model.names)[is_fixed | confined].tolist())}"):
            box = start[:, confined], end[:, confined]
            inside = draw_in_boxes(z[:, confined], cov[confined][:, confined], *box, rng)
        within = regression(cov, confined)
        z, cov = z + (inside - z[:, confined]) @ within.weights.T, within.rest
    free = np.isnan(start[0])
    z[:, free] += rng.standard_normal((len(z), int(free.sum()))) @ symmetric_root(
        cov[free][:, free]
    )
    return z
