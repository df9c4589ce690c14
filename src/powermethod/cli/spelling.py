"""Spell the arguments that a message recommends as a user of the running command types them."""

import inspect
import json
import shlex
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from powermethod.messages import Argument, Message

_OPTIONS: ContextVar[Collection[str]] = ContextVar("options", default=())


@contextmanager
def spelling_for(command: Callable[..., object]) -> Iterator[None]:
    token = _OPTIONS.set(inspect.signature(command).parameters)
    try:
        yield
    finally:
        _OPTIONS.reset(token)


def spelled(text: str) -> str:
    return Message(text).spelled(_as_typed)


def _as_typed(argument: Argument) -> str:
    """A flag if the command has one of that name, and otherwise the model file's key."""
    name, value = argument.name, argument.value
    if argument.command is not None:
        return argument.command
    if name not in _OPTIONS.get():
        return name if value is None else f"{name} = {json.dumps(value, ensure_ascii=False)}"
    flag = ("--no-" if value is False else "--") + name.replace("_", "-")
    return flag if value is None or isinstance(value, bool) else f"{flag} {shlex.quote(str(value))}"
