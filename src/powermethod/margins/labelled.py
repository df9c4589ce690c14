"""Arguments given as a dict or a pandas Series, whose labels may say more than their order."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from powermethod.errors import warn
from powermethod.messages import shown
from powermethod.numerics.symmetric import is_numbered, is_pandas

_FINAL_NUMBER = re.compile(r"[A-Za-z_ ]*(\d+)(?:\.0)?")


def labels_of(argument: Any) -> list[Any] | None:
    """A dict's keys or a Series' index. None for anything else, and for pandas' default index."""
    if isinstance(argument, Mapping):
        return list(argument)
    if not is_pandas(argument, "Series"):
        return None
    index = argument.index
    is_range = is_pandas(index, "RangeIndex") and is_numbered(index)
    # pandas may keep the counted values 0, 1, ... as a range too.
    is_tally = index.name is not None or argument.name in ("count", "proportion")
    return None if is_range and not is_tally else list(index)


def numbers_of(argument: Any) -> list[Any]:
    return [number for _, number in argument.items()]


def in_numbered_order(name: str, argument: Any) -> Any:
    """A list of items whose labels number them from 0 or 1, as c0, c1, ... do, in that order.

    Other labels cannot be matched to anything, so a warning says so if their order is in doubt.
    """
    if (labels := labels_of(argument)) is None:
        return argument
    items, found = numbers_of(argument), [_FINAL_NUMBER.fullmatch(str(label)) for label in labels]
    if all(found):
        places = [int(match[1]) for match in found if match]
        if sorted(places) in (places, list(range(len(places))), list(range(1, len(places) + 1))):
            return [items[at] for at in np.argsort(places, kind="stable")]
    warn(
        f"the {name} are labelled {shown(labels)}, and are taken in that order. "
        "Give them as a plain list to confirm it"
    )
    return items
