"""The errors and the warning that the library raises."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import FrameType, ModuleType

from powermethod.messages import Argument, Message

_PASSED_OVER = ("powermethod", "contextlib", "functools", "abc")
_SUBJECTS = ContextVar("subjects", default="")


class SpecificationError(ValueError):
    """The input is malformed."""

    @property
    def message(self) -> Message:
        is_text = len(self.args) == 1 and isinstance(self.args[0], str)
        return Message(self.args[0] if is_text else str(self))

    @property
    def remedies(self) -> dict[str, object]:
        """The arguments that the message recommends, with their values if it gives any."""
        return {part.name: part.value for part in self.message.parts if isinstance(part, Argument)}


class InfeasibleError(SpecificationError):
    """The input is well formed, but what it asks for is out of reach."""


class AdjustmentWarning(UserWarning):
    """A request was changed, with permission, to one that can be met."""


class MissingExtraError(ImportError):
    """A feature needs an optional dependency that is not installed."""


@contextmanager
def concerning(subject: str, *, also_warnings: bool = False) -> Iterator[None]:
    """Start any `SpecificationError` raised inside with `subject`, such as a variable's name."""
    token = _SUBJECTS.set(f"{_SUBJECTS.get()}{subject}: ") if also_warnings else None
    try:
        yield
    except SpecificationError as error:
        error.args = (f"{subject}: " + error.message,)
        raise
    finally:
        if token is not None:
            _SUBJECTS.reset(token)


def warn(message: str, category: type[Warning] = AdjustmentWarning) -> None:
    """Warn at the line of the user's code that called the library, however deep this is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(category(_SUBJECTS.get() + message), stacklevel=level)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the optional extra '{extra}'. "
            f'In your copy of the powermethod source, run: pip install ".[{extra}]"'
        ) from error
