"""Text for people. Commands print through here, so a name or label is never markup or a code."""

import errno
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from powermethod.cli.spelling import spelled

# Control codes other than tab and newline, and the marks that reorder what a terminal shows.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    r"""`text`, with its control codes spelled out.

    >>> print(printable("\x1b[31m[red]"))
    \x1b[31m[red]
    """
    return _CONTROL.sub(lambda code: ascii(code[0])[1:-1], text)


def show(text: str = "") -> None:
    """Print a result on standard output. If nobody reads it, the command still does its work."""
    try:
        _print(text, sys.stdout)
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        abandon(sys.stdout)


def say(text: str = "") -> None:
    """Print a remark on standard error, where it does not mix with data."""
    try:
        _print(text, sys.stderr)
    except OSError:
        abandon(sys.stderr)


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, with no file's name."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def abandon(stream: TextIO) -> None:
    """Send the rest of a broken stream nowhere, or Python would complain of it at exit."""
    with suppress(OSError, ValueError):
        descriptor = stream.fileno()
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


def aligned(rows: Sequence[Sequence[str]], *, left: int = 1) -> str:
    """Rows of equal length as columns: the first `left` flush left, and the others flush right.

    >>> print(aligned([["name", "mean"], ["age", "41"]]))
    name  mean
    age     41
    """
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", r"\n").expandtabs(1) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(position: int, cell: str) -> str:
        gap = " " * (widths[position] - cell_len(cell))
        return cell + gap if position < left else gap + cell

    return "\n".join("  ".join(map(padded, range(len(row)), row)).rstrip() for row in cells)


def _print(text: str, stream: TextIO | None) -> None:
    if stream is not None:
        encoding = getattr(stream, "encoding", None) or "utf-8"
        text = printable(spelled(text))
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
