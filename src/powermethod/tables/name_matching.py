"""Find a variable whose name another file, or an option, spells a little differently."""

import re
from collections.abc import Sequence

from powermethod.tables.vocabulary import tidy_label

_UNITS = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]$")


def position_of(name: str, names: Sequence[str]) -> int | None:
    """Where a name is; failing that, the only one that differs in case, spacing or added units.

    >>> position_of("age", ["Pay", "Age (years)"]), position_of("Pay (2019)", ["Pay (2020)"])
    (1, None)
    """
    if name in names:
        return names.index(name)
    wanted, others = _loose(name), [_loose(other) for other in names]
    found = [at for at, other in enumerate(others) if other == wanted] or [
        at
        for at, other in enumerate(others)
        if _UNITS.sub("", other) == wanted or other == _UNITS.sub("", wanted)
    ]
    return found[0] if len(found) == 1 else None


def _loose(name: str) -> str:
    return re.sub(r"[\s_]+", "", tidy_label(name).casefold())
