"""Messages that carry their remedies as data, so that each interface can spell them its own way."""

import json
import reprlib
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any, Self

_MOST_NAMES_SHOWN = 8
_MOST_CHOICES_SHOWN = 25


class Message(str):
    """Text that remembers the `Argument`s in it. Build one with + or `join`, not an f-string.

    >>> advice = "Set " + Argument("repair", True) + "."
    >>> print(advice, advice.spelled(lambda argument: f"--{argument.name}"))
    Set repair=True. Set --repair.
    """

    parts: tuple[str, ...]

    def __new__(cls, *parts: str) -> Self:
        message = super().__new__(cls, "".join(parts))
        message.parts = tuple(
            piece for part in parts for piece in (part.parts if type(part) is Message else [part])
        )
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def join(self, items: Iterable[str], /) -> "Message":
        return Message(*[part for item in items for part in (self, item)][1:])

    def spelled(self, spell: Callable[["Argument"], str]) -> str:
        return "".join(spell(part) if isinstance(part, Argument) else part for part in self.parts)


class Argument(Message):
    """An argument that a message recommends, and its value unless that is None.

    It reads as in Python. `command` is for one that a command cannot spell from its name.
    """

    name: str
    value: Any
    command: str | None

    def __new__(cls, name: str, value: Any = None, command: str | None = None) -> Self:
        written = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
        argument = str.__new__(cls, name if value is None else f"{name}={written}")
        argument.name, argument.value, argument.command = name, value, command
        return argument

    @property
    def parts(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self,)


def listed(names: Sequence[Any]) -> str:
    """Names in quotes, and a count of the rest if there are many."""
    shown = ", ".join(map(repr, names[:_MOST_NAMES_SHOWN]))
    hidden = len(names) - _MOST_NAMES_SHOWN
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def suggestion(word: str, known: Collection[str], what: str) -> str:
    """The nearest of `known`, or else a list of them.

    >>> suggestion("Skewness", ["mean", "skew"], "keys")
    "Did you mean 'skew'?"
    """
    folded = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold()[:100], folded, n=1):
        return f"Did you mean {shown(folded[close[0]])}?"
    choices = list(known)
    more = ", ..." if len(choices) > _MOST_CHOICES_SHOWN else ""
    return f"The {what} are: {', '.join(choices[:_MOST_CHOICES_SHOWN]) or 'none'}{more}"


def shown(value: object) -> str:
    """A user's value, cut short for a message."""
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    return " ".join(short.repr(value).splitlines())
