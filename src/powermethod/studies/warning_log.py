"""Record the warnings of one thread, while every thread's filters decide what they did before.

`catch_warnings` replaces the filters of the whole process, so it cannot serve. Instead, `_hear`
stands before the function that shows warnings. Python shows a warning once, and then drops it
before any hook, so `_hear` takes it out of Python's memory and shows it once by its own.

Between Python's remembering and that forgetting, another thread could lose the same warning. So
while a thread other than the main one records, the filters start with `_ALWAYS`. It matches only in
a recording thread, where it sends each warning to `_hear`, which applies the other filters.
"""

import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from powermethod.studies.outcomes import error_text

_WARNINGS: Any = warnings


class _ThisThread(threading.local):
    """What a thread has heard. To a filter it is a pattern, which matches if the thread records.

    `match` is a built-in, since Python code would let other threads in while the filters are read.
    """

    heard: dict[str, None] | None = None
    match: Callable[[str], object] = callable  # False of any text
    pattern = "(?!)"

    def __reduce__(self) -> tuple[Any, ...]:
        # scikit-learn sends the filters to its workers.
        return re.compile, (self.pattern,)


_THREAD = _ThisThread()
_ALWAYS = ("always", _THREAD, Warning, None, 0)


class _Hook:
    """It is one for the whole process, so the last caller to leave removes it."""

    def __init__(self) -> None:
        self.lock, self._holders = threading.Lock(), 0
        self._show: Any = None
        self._shown: tuple[object, set[object]] = None, set()
        self._altered: list[list[Any]] = []

    @contextmanager
    def held(self, *, among_threads: bool = False) -> Iterator[None]:
        with self.lock:
            if not self._holders:
                if _WARNINGS._showwarnmsg != self._hear:
                    self._show, _WARNINGS._showwarnmsg = _WARNINGS._showwarnmsg, self._hear
                # Python then forgets what it has shown, as in a trial of the statistic by hand.
                _WARNINGS._filters_mutated()
            if among_threads and _ALWAYS not in _WARNINGS.filters:
                self._altered.append(_WARNINGS.filters)
                self._altered[-1].insert(0, _ALWAYS)
            self._holders += 1
        try:
            yield
        finally:
            with self.lock:
                self._holders -= 1
                if not self._holders:
                    self._remove()

    def _remove(self) -> None:
        _WARNINGS._showwarnmsg = self._show
        # Someone's catch_warnings may have copied the list meanwhile.
        for filters in [*self._altered, _WARNINGS.filters]:
            with suppress(ValueError):
                filters.remove(_ALWAYS)
        self._altered.clear()

    def _hear(self, warning: warnings.WarningMessage) -> None:
        text, category, home = str(warning.message), warning.category, _home(warning)
        memory = home.get("__warningregistry__") or {}
        for key in [(text, category, warning.lineno), (text, category, 0), (text, category)]:
            memory.pop(key, None)
        action = _action(warning, home.get("__name__", warning.filename.removesuffix(".py")))
        if _THREAD.heard is not None:
            assert isinstance(warning.message, Warning)
            if action == "error":
                raise warning.message
            if action == "ignore":
                return
            _THREAD.heard[error_text(warning.message)] = None
        # A catch_warnings that records is a new audience, to which nothing has been shown.
        if self._shown[0] is not _WARNINGS._showwarnmsg_impl:
            self._shown = _WARNINGS._showwarnmsg_impl, set()
        place = (warning.filename, warning.lineno) if action == "default" else None
        if action in ("default", "module", "once"):
            if (text, category, place) in self._shown[1]:
                return
            self._shown[1].add((text, category, place))
        self._show(warning)


_HOOK = _Hook()
listening = _HOOK.held
if hasattr(os, "register_at_fork"):
    # A forked child may inherit the lock from a thread that it does not have.
    os.register_at_fork(after_in_child=lambda: setattr(_HOOK, "lock", threading.Lock()))


@contextmanager
def recording() -> Iterator[dict[str, None]]:
    """Yield a dict whose keys become this thread's warnings, apart from the ignored or raised."""
    outer = _THREAD.heard, _THREAD.match
    heard: dict[str, None] = {}
    with listening(among_threads=threading.current_thread() is not threading.main_thread()):
        _THREAD.heard, _THREAD.match = heard, id
        try:
            yield heard
        finally:
            _THREAD.heard, _THREAD.match = outer


def _home(warning: warnings.WarningMessage) -> dict[str, Any]:
    """The globals of the code to which the warning is attributed."""
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename != warning.filename:
        frame = frame.f_back
    # Python attributes to sys a warning whose stacklevel is beyond the stack.
    return frame.f_globals if frame else vars(sys) if warning.filename in ("sys", "<sys>") else {}


def _action(warning: warnings.WarningMessage, module: str) -> str:
    """What the user's filters say."""
    for action, message, category, where, line in list(_WARNINGS.filters):
        if (
            message is not _THREAD
            and _matches(message, str(warning.message))
            and issubclass(warning.category, category)
            and _matches(where, module)
            and line in (0, warning.lineno)
        ):
            return str(action)
    return str(_WARNINGS.defaultaction)


def _matches(pattern: re.Pattern[str] | str | None, text: str) -> bool:
    return pattern == text if isinstance(pattern, str) else not pattern or bool(pattern.match(text))
