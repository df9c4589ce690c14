"""Leave caches out of pickles. They are large, may hold closures, and are rebuilt on demand."""

from functools import cached_property
from typing import Any


def state_without_caches(instance: object) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(instance).items()
        if not isinstance(getattr(type(instance), name, None), cached_property)
    }
