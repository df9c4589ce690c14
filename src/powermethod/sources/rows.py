"""The columns that a step works on, and the few operations that it may use.

A step is written once in these. Sampling runs it on arrays, and calibration on formulas.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.normal import Normal
from powermethod.sampling.draws import Draws, Path
from powermethod.sampling.transform import Transform

# An array or a formula. Either can be added, and multiplied by a number or by another.
Values: TypeAlias = Any
RowFunction: TypeAlias = Callable[..., FloatArray]

STANDARD_NORMAL = Normal()


class Rows(ABC):
    def __init__(self, columns: Sequence[Column], values: Sequence[Values]) -> None:
        self.columns = {column.name: column for column in columns}
        self.values = dict(zip(self.columns, values, strict=True))

    def __getitem__(self, name: str) -> Values:
        return self.values[name]

    @abstractmethod
    def constant(self, value: float) -> Values: ...

    @abstractmethod
    def noise(self, stream: str, margin: Margin) -> Values:
        """An independent variable. A stream's name may be used again, and gives new values."""

    @abstractmethod
    def apply(self, function: RowFunction, *inputs: Values, jumps: bool = False) -> Values:
        """A function of flat arrays that treats each row alone. It `jumps` if it is discrete."""

    @abstractmethod
    def generate(self, stream: str, function: RowFunction, *inputs: Values) -> Values:
        """`function(rng, *inputs)`, for whole blocks of rows."""

    def choose(
        self, chances: RowFunction, pick: RowFunction, predictors: Sequence[Values], noise: Values
    ) -> Values:
        """`pick(*predictors, noise)`, which is k with the probability `chances(*predictors)[k]`."""
        return self.apply(pick, *predictors, noise, jumps=True)

    def require(self, holds: Callable[..., Any], message: str, *inputs: Values) -> None:
        """Refuse a drawn row for which `holds(*inputs)` fails. `message` may format its inputs."""
        return


class DrawnRows(Rows):
    """`transforms` keeps those of the streams from one run of rows to the next."""

    def __init__(
        self,
        columns: Sequence[Column],
        values: Sequence[Values],
        draws: Draws,
        transforms: dict[Path, Transform],
    ) -> None:
        super().__init__(columns, values)
        self._draws, self._transforms = draws, transforms
        self._uses: Counter[str] = Counter()

    def constant(self, value: float) -> FloatArray:
        return np.full(len(self._draws), value)

    def noise(self, stream: str, margin: Margin) -> FloatArray:
        draws, out = self._child(stream), np.empty((len(self._draws), 1))
        if (key := draws.path[-1:]) not in self._transforms:
            self._transforms[key] = Transform(1, None, [margin.kernel])
        draws.fill(self._transforms[key], out)
        return out[:, 0]

    def apply(self, function: RowFunction, *inputs: Values, jumps: bool = False) -> FloatArray:
        # NumPy may round a function of a strided array differently.
        return function(*map(np.ascontiguousarray, inputs))

    def generate(self, stream: str, function: RowFunction, *inputs: Values) -> FloatArray:
        return np.concatenate(
            [
                function(rng, *(values[block] for values in inputs))
                for block, rng in self._child(stream).generators()
            ]
        )

    def require(self, holds: Callable[..., Any], message: str, *inputs: Values) -> None:
        if not (held := holds(*inputs)).all():
            raise SpecificationError(message.format(*(values[held.argmin()] for values in inputs)))

    def _child(self, stream: str) -> Draws:
        # These names are promised: changing them changes seeded samples.
        self._uses[stream] += 1
        return self._draws.child(f"step {self._uses[stream]}: {stream}")
