"""Ignore another library's warnings in this thread, and in no other.

`warnings.catch_warnings` swaps the filters of the whole process. While it is open, other threads
lose their warnings, and if two threads overlap, one's "ignore" stays for good.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


class _ThreadPattern(threading.local):
    """A filter's pattern for messages, which in other threads matches none.

    `match` is never Python code, so no thread is paused half way through the list of filters.
    """

    pattern = "(?!)"
    match = re.compile(pattern).match

    def __reduce__(self) -> tuple[Any, ...]:
        # Some libraries send the filters to their workers.
        return re.compile, (self.pattern,)


@contextmanager
def silenced(category: type[Warning] = Warning, message: str = "") -> Iterator[None]:
    """Ignore this thread's warnings of a category, whose text starts with the pattern `message`."""
    pattern: Any = _ThreadPattern()
    pattern.match = re.compile(message).match
    entry = ("ignore", pattern, category, None, 0)
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        # Someone may have copied the list meanwhile, or emptied it.
        del pattern.match
        with suppress(ValueError):
            filters.remove(entry)
