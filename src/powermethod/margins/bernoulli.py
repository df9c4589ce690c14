"""A binary variable: Y = 1 where Z lies above the quantile at 1 - p, and 0 elsewhere."""

from typing import Any

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.margins.ordinal import Ordinal


@explained
class Bernoulli(Ordinal):
    """0 or 1, with P(Y = 1) = p.

    >>> Bernoulli(0.3).sf(0).item()
    0.3
    """

    _family_key = "bernoulli"

    def __init__(self, p: float) -> None:
        self._p = checks.finite("p", p)
        if not 0 < self._p < 1:
            constant = ": the variable would be constant" if self._p in (0, 1) else ""
            raise SpecificationError(
                f"p must lie strictly between 0 and 1, not {self._p:g}{constant}"
            )
        super().__init__([1 - self._p, self._p], [0, 1])

    @property
    def parameters(self) -> dict[str, Any]:
        return {"p": self._p}
