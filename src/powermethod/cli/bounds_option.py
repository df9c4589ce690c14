"""`--lower` and `--upper`, which give a bound to all variables, to each in turn, or by name."""

import math
import re
from collections.abc import Sequence

from powermethod.errors import SpecificationError
from powermethod.tables.name_matching import position_of

_NO_BOUND = ("", "none", ".")


def parse_bounds(option: str, given: Sequence[str], names: Sequence[str]) -> dict[str, float]:
    """The bound of each variable that has one, from every use of the option.

    >>> parse_bounds("--lower", ["0"], ["age", "gifts"])
    {'age': 0.0, 'gifts': 0.0}
    >>> parse_bounds("--lower", ["18,none"], ["age", "gifts"])
    {'age': 18.0}
    >>> parse_bounds("--lower", ["0", "age=18"], ["age", "gifts"])
    {'age': 18.0, 'gifts': 0.0}
    """
    items = [item for text in given for item in _items(text, names)]
    bare = [_number(option, item) for item in items if "=" not in item]
    if len(bare) not in (0, 1, len(names)):
        raise SpecificationError(
            f"{option} has {len(bare)} values for {len(names)} variable(s). Give one for all, one "
            f"for each (none for no bound), or a name, as in {option} {names[-1]}=0.5"
        )
    bounds = dict(zip(names, bare * len(names), strict=False))
    named: dict[str, float | None] = {}
    for name, _, value in (item.rpartition("=") for item in items if "=" in item):
        variable = _variable(option, name.strip(), names)
        if variable in named:
            raise SpecificationError(f"{option} is given twice for {variable!r}")
        named[variable] = _number(option, value)
    return {name: bound for name, bound in (bounds | named).items() if bound is not None}


def _items(text: str, names: Sequence[str]) -> list[str]:
    if text.rpartition("=")[0] in names:
        return [text]  # the name itself may hold a comma
    items = text.split(",")
    # In "a=0,5" the 5 is more likely a decimal than the other variables' bound.
    return items if len({"=" in item for item in items}) == 1 else [text]


def _number(option: str, text: str) -> float | None:
    if text.strip().lower() in _NO_BOUND:
        return None
    try:
        number = float(text.replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    # 000 is what is left of 1,000 once it is split at the comma.
    if math.isnan(number) or re.match("0[0-9]", text):
        raise SpecificationError(
            f"{option}: {text!r} is not a bound. Write a number with a decimal point and no "
            "thousands separator, such as 1500.5; commas separate the variables"
        )
    return number


def _variable(option: str, name: str, names: Sequence[str]) -> str:
    if (position := position_of(name, names)) is None:
        raise SpecificationError(
            f"{option}: there is no variable {name!r}, only {', '.join(map(repr, names))}"
        )
    return names[position]
