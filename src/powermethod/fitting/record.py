"""What a fit chose, left out and changed."""

from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.margins.base import Margin
from powermethod.model import Model
from powermethod.source import Source

_MOST_LISTED = 10


@dataclass(frozen=True)
class FittedColumn:
    name: str
    type: str
    reason: str
    margin: Margin
    missing: int


@dataclass(frozen=True)
class PairAdjustment:
    """A correlation that could not be taken from the data as it stood."""

    pair: tuple[str, str]
    used: float
    reason: str

    def __str__(self) -> str:
        return f"{self.pair[0]} and {self.pair[1]}: {self.reason}; used {self.used:.4g}"


@dataclass(frozen=True)
class Fit:
    """A fitted model and how it came about.

    `base` is the model of the ordered columns, and `model` adds any nominal columns and missing
    values to it. `observed` is the data's pairwise correlation matrix for the names of `base`, NaN
    where it is undefined, and `overlap` the number of rows behind each entry. `left_out` maps a
    column to the reason, and `could_keep` a value of `keep` to the columns that it would change.
    `cautions` are things that may be wrong in the data, and `notes` say how it was read.
    """

    model: Source
    base: Model
    rows: int
    columns: tuple[FittedColumn, ...]
    left_out: dict[str, str]
    observed: FloatArray
    overlap: IndexArray
    adjustments: tuple[PairAdjustment, ...]
    repair: str | None
    cautions: tuple[str, ...]
    notes: tuple[str, ...]
    could_keep: dict[str, list[str]]

    @property
    def largest_difference(self) -> float:
        """The most by which one of the model's correlations differs from the data's."""
        return float(np.nanmax(np.abs(self.base.correlation() - self.observed)))

    @property
    def warnings(self) -> list[str]:
        """The cautions, and every way in which the model's correlations are not the data's."""
        pairs = [str(adjustment) for adjustment in self.adjustments[:_MOST_LISTED]]
        if extra := self.adjustments[_MOST_LISTED:]:
            pairs.append(f"{len(extra):,} more pair(s) were adjusted likewise")
        return [*self.cautions, *pairs, *([self.repair] if self.repair else [])]
