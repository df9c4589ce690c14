"""Published numbers, compared with computed ones to the printed precision."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from audit.digits import NOISE, last_places, listed, matching, show, values
from audit.items import Finding, Item, Verdict
from powermethod.arrays import FloatArray

_REASONS = {
    "nearest": "To every printed digit.",
    "cut": "To every printed digit, with the rest cut off.",
    "none": "Exactly.",
}


@dataclass(frozen=True)
class Figures(Item):
    """The numbers in `printed` must be those that `compute` returns, after `rounding`.

    Choose a `tolerance` where the paper's numbers come from an iteration that stopped early.
    A `correction` lists the right numbers, and is checked to its own last digits.
    """

    compute: Callable[[], ArrayLike]
    rounding: Literal["nearest", "cut", "none"] = "nearest"
    tolerance: float = 0.0

    @property
    def expected(self) -> Verdict:
        if self.tolerance and not self.correction:
            return Verdict.AGREES_TO_TOLERANCE
        return super().expected

    @property
    def quoted(self) -> str:
        return listed(self.printed)

    def _rounds_to(self, text: str, computed: FloatArray, slack: float = 0.0) -> bool:
        printed = values(text)
        half = last_places(text) / 2 * (self.rounding != "none")
        middle = printed + np.sign(printed) * half * (self.rounding == "cut")
        return bool(np.all(np.abs(matching(computed, text) - middle) <= half + slack + NOISE))

    def _examine(self) -> Finding:
        computed = matching(self.compute(), self.printed)
        shown = show(computed)
        if self._rounds_to(self.printed, computed):
            return Finding(Verdict.AGREES, shown, _REASONS[self.rounding])
        gap = show(np.abs(computed - values(self.printed)).max(), 2)
        if self._rounds_to(self.printed, computed, self.tolerance):
            reason = f"Off by {gap}, where {show(self.tolerance)} is allowed."
            return Finding(Verdict.AGREES_TO_TOLERANCE, shown, reason)
        if not self.correction:
            return Finding(Verdict.DIFFERS, shown, f"Off by {gap}.")
        if not self._rounds_to(self.correction, computed):
            return Finding(Verdict.FAILED, shown, f"The correction {self.correction} is wrong too.")
        return Finding(Verdict.DIFFERS, shown, f"Read {listed(self.correction)}.")
