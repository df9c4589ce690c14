"""The one place where whatever stops a command becomes a plain message, or a quiet end."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from powermethod.cli.terminal import abandon, is_closed_pipe, say
from powermethod.errors import AdjustmentWarning, MissingExtraError, SpecificationError

_DEBUG_VARIABLE = "POWERMETHOD_DEBUG"
_REFUSED = 1
_OUR_FAULT = 70  # EX_SOFTWARE
_SIGNALLED = 128  # plus the signal's number, as shells report it


@contextmanager
def plain_failures() -> Iterator[None]:
    """Run a command without tracebacks. `app` puts every command inside this."""
    try:
        with _unwinding_on_signals(), _plain_warnings():
            yield
    except (typer.Exit, typer.Abort, typer.BadParameter):
        raise
    except KeyboardInterrupt:
        raise SystemExit(_SIGNALLED + signal.SIGINT) from None
    except Exception as error:
        if is_closed_pipe(error):
            # The reader, such as `head`, has all that it wants.
            abandon(sys.stdout)
            return
        if os.environ.get(_DEBUG_VARIABLE):
            raise
        _fail(error)


def _fail(error: Exception) -> NoReturn:
    status = _REFUSED
    message: str
    if isinstance(error, SpecificationError):
        message = error.message
    elif isinstance(error, MissingExtraError):
        message = str(error)
    elif isinstance(error, OSError):
        place = "" if error.filename is None else f"{error.filename}: "
        message = f"{place}{error.strerror or error}"
        _drop_unwritable_output()
    elif isinstance(error, MemoryError):
        detail = f" ({error})" if str(error) else ""
        message = f"there is not enough memory{detail}. Try fewer variables or a smaller file"
    else:
        status = _OUR_FAULT
        message = (
            f"{type(error).__name__}: {error}\nThis is a fault in powermethod. "
            f"To see where it arose, set {_DEBUG_VARIABLE}=1 and run the command again"
        )
    say("Error: " + message)
    raise SystemExit(status)


def _drop_unwritable_output() -> None:
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        abandon(sys.stdout)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", AdjustmentWarning)
        warnings.showwarning = lambda message, *_, **__: _say_warning(message)
        yield


def _say_warning(warning: Warning | str) -> None:
    say("Warning: " + (warning.args[0] if isinstance(warning, AdjustmentWarning) else str(warning)))


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Make `kill` and a closed terminal raise, as Ctrl-C does, so that temporary files go."""

    def stop(number: int, _frame: object) -> NoReturn:
        raise SystemExit(_SIGNALLED + number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # A signal that `nohup` has set to be ignored stays so.
    taken = [s for s in known if in_main_thread and signal.getsignal(s) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
