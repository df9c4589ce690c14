"""Read the margins of a model, given by name or in a list."""

from collections.abc import Iterable, Mapping
from typing import Any

from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.scipy_margin import as_margin, is_distribution
from powermethod.messages import shown

# A model keeps three matrices, which take 10 GB at this size.
MOST_VARIABLES = 20_000


def named_margins(margins: Mapping[str, Any] | Iterable[Any]) -> dict[str, Margin]:
    """Margins by name. Those in a list are called x1, x2, ..."""
    if (
        is_distribution(margins)
        or isinstance(margins, str | set)
        or not isinstance(margins, Iterable)
    ):
        raise SpecificationError(f"margins must be a dict by name, or a list, not {shown(margins)}")
    if not isinstance(margins, Mapping):
        margins = {f"x{number}": margin for number, margin in enumerate(margins, start=1)}
    if not margins:
        raise SpecificationError("a model needs at least one margin")
    if len(margins) > MOST_VARIABLES:
        raise InfeasibleError(
            f"a model takes at most {MOST_VARIABLES:,} variables, not {len(margins):,}"
        )
    # A repeated distribution becomes one margin, whose tables are then built once.
    converted: dict[int, tuple[Any, Margin]] = {}
    named = {}
    for name, given in margins.items():
        if not isinstance(name, str) or not name:
            raise SpecificationError(
                f"a variable's name must be text and not empty, not {shown(name)}"
            )
        if id(given) not in converted:
            with concerning(f"variable {name!r}"):
                converted[id(given)] = given, as_margin(given)
        named[str(name)] = converted[id(given)][1]
    return named
