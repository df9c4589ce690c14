"""A user's function of (frame, rng) as a step."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import SpecificationError
from powermethod.messages import listed, shown
from powermethod.sampling.draws import GENERATOR_ROWS
from powermethod.sampling.frames import to_frame
from powermethod.source import Source
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, Solved, Step

_TRIAL_SEED, _TRIALS = 1, 4
_KINDS = "numbers, booleans, or a pandas.Categorical with all its categories listed"


class Function(Step):
    """`function(frame, rng)` gives a value for each row. A trial finds the kind of column."""

    uses_generator = True

    def __init__(self, function: Callable[..., Any], name: str, source: Source) -> None:
        _check_signature(function)
        self._function, self._inputs = function, tuple(source.columns)
        rows, *others = source.replicate(GENERATOR_ROWS, 1 + _TRIALS, rng=_TRIAL_SEED, workers=1)
        # However rare missing values are, the trial must show what becomes of them.
        rows[0, [column.missing for column in self._inputs]] = np.nan
        self._column = _column_of(name, self._call(np.random.default_rng(_TRIAL_SEED), rows))
        self._check_rows_alone(rows, others)
        self._check_own_draws(rows[1])

    @property
    def parameters(self) -> dict[str, Any]:
        return {"function": self._function}

    def describe(self) -> str:
        return f"the function {getattr(self._function, '__name__', type(self._function).__name__)}"

    def columns_after(self, name: str, columns: Columns) -> Columns:
        return {**columns, name: self._column}

    def make(self, name: str, rows: Rows, solved: Solved) -> dict[str, Values]:
        inputs = [rows[column.name] for column in self._inputs]
        return {name: rows.generate(f"value of {name}", self._values, *inputs)}

    def _check_rows_alone(self, rows: FloatArray, others: list[FloatArray]) -> None:
        """Every fourth row stays, and the rest come from another sample of the same design."""
        values, state = self._trial(rows)
        changes = 0
        for first, other in enumerate(others):
            other[first::_TRIALS] = rows[first::_TRIALS]
            found, other_state = self._trial(other)
            # A sampler that used more or fewer random numbers may rightly give other values.
            if other_state != state:
                return
            changes += not np.allclose(found[first::_TRIALS], values[first::_TRIALS], 1e-9, 0, True)
        if changes > 1:
            raise SpecificationError(
                "the function's value in a row depends on other rows, or on random numbers that "
                f"are not from its rng. It gets {GENERATOR_ROWS:,} rows at a time, and not a "
                "sample or a cluster. Use the population's mean or quantiles in place of the "
                "frame's, and draw only from rng"
            )

    def _check_own_draws(self, row: FloatArray) -> None:
        """Copies of one row that share a draw agree with each other, but change with the seed."""
        copies = np.tile(row, (GENERATOR_ROWS, 1))
        trials = np.nan_to_num([self._trial(copies, seed)[0] for seed in range(2 * _TRIALS)])
        if np.allclose(trials, trials[:, :1], 1e-9, 0) and (trials != trials[0]).any():
            raise SpecificationError(
                "the function gives several rows the same random number. Draw one for each row, "
                "as in rng.normal(size=len(frame)). For a cluster's effect, give the model a "
                "variable with an ICC of 1"
            )

    def _trial(self, rows: FloatArray, seed: int = _TRIAL_SEED) -> tuple[FloatArray, Any]:
        rng = np.random.default_rng(seed)
        return self._numbers(self._call(rng, rows)), rng.bit_generator.state

    def _values(self, rng: np.random.Generator, *inputs: FloatArray) -> FloatArray:
        return self._numbers(self._call(rng, np.array(inputs).T))

    def _call(self, rng: np.random.Generator, rows: FloatArray) -> Any:
        import pandas as pd

        frame = to_frame(self._inputs, rows)
        result = self._function(frame, rng)
        if result is None or np.shape(result) not in [(), (len(rows),)]:
            found = "None" if result is None else f"shape {np.shape(result)}"
            raise SpecificationError(
                f"the function must return one value for each of the frame's {len(rows):,} rows, "
                f"not {found}"
            )
        # A Series in another order is put back in that of the rows, as a frame would.
        return pd.Series(result, index=pd.RangeIndex(len(rows)))

    def _numbers(self, result: Any) -> FloatArray:
        column, found = self._column, _column_of(self._column.name, result)
        if found.labels != column.labels:
            raise SpecificationError(
                f"the function returned the categories {listed(column.labels or [None])} at first, "
                f"and now {listed(found.labels or [None])}. List them all, as in "
                "pandas.Categorical(values, categories=[...])"
            )
        if column.labels is None:
            values: FloatArray = result.to_numpy(np.float64, na_value=np.nan, copy=True)
        else:
            values = np.where(result.isna(), np.nan, result.cat.codes + 1.0)
        if found.missing and not column.missing:
            raise SpecificationError(
                "the function returned a missing value, but none in its trial, so its column "
                "cannot hold one. Check its arithmetic, or use with_missing"
            )
        if column.integer and not found.integer and (np.nan_to_num(values) % 1).any():
            raise SpecificationError(
                "the function returned integers at first, and now fractions. Always return floats"
            )
        return values


def _check_signature(function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind("frame", "rng")
    except TypeError:
        raise SpecificationError(
            "the function must take (frame, rng), as in lambda frame, rng: frame['x'] ** 2"
        ) from None
    except ValueError:  # Compiled code may have no signature.
        return


def _column_of(name: str, result: Any) -> Column:
    column = partial(Column, name, missing=bool(result.isna().any()))
    if result.dtype.name == "category":
        return column(labels=tuple(map(str, result.cat.categories)), ordered=result.cat.ordered)
    if result.dtype.kind not in "biuf":
        raise SpecificationError(
            f"the function must return {_KINDS}, not values such as {shown(result.iloc[0])}"
        )
    return column(integer=result.dtype.kind != "f")
