"""Write a file so that a failure leaves the old one whole, and no debris."""

import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from powermethod.errors import SpecificationError

PathLike: TypeAlias = str | os.PathLike[str]
# `None` stands for an optional input that was not given.
Inputs: TypeAlias = Iterable[PathLike | None]

_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def is_stream(path: PathLike) -> bool:
    """Whether `path` is a device, a pipe or an open descriptor, which a rename must not replace."""
    path = Path(path)
    if path.as_posix().startswith(_DESCRIPTOR_NAMES):
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def check_output(path: PathLike, *, inputs: Inputs = ()) -> None:
    """Refuse a path that cannot be written, or that is one of `inputs` under any name."""
    path = Path(path)
    if "\0" in str(path):
        raise SpecificationError(f"cannot write {str(path)!r}: it is not a file name")
    if path.is_dir():
        raise SpecificationError(f"cannot write {path}: it is a folder. Give a file name")
    for source in inputs:
        if source is not None and path.is_file() and _is_same_file(path, source):
            raise SpecificationError(
                f"cannot write {path}: that would overwrite the input {source}. Choose another name"
            )
    if is_stream(path):
        return
    target = _behind_links(path)
    if target.is_symlink():
        raise SpecificationError(f"cannot write {path}: it is a link that leads back to itself")
    if not target.parent.is_dir():
        folder = target.parent if path.is_symlink() else path.parent
        raise SpecificationError(f"cannot write {path}: there is no folder {folder}")
    # A rename would succeed, but a file is made read-only to keep it.
    if target.exists() and not os.access(target, os.W_OK):
        raise SpecificationError(f"cannot write {path}: it is read-only")


@contextmanager
def replacing(path: PathLike, *, inputs: Inputs = ()) -> Iterator[Path]:
    """Yield an empty temporary file, which takes the place of `path` if no exception is raised.

    It has the extension of `path`. An existing file keeps its permissions, and a link stays a link.
    A device or a pipe is sent the finished contents.

    >>> with tempfile.TemporaryDirectory() as folder:
    ...     with replacing(Path(folder, "note.txt")) as temporary:
    ...         _ = temporary.write_text("whole")
    ...     [file.name for file in Path(folder).iterdir()]
    ['note.txt']
    """
    path = Path(path)
    check_output(path, inputs=inputs)
    if is_stream(path):
        with tempfile.TemporaryDirectory() as folder:
            temporary = Path(folder, f"output{path.suffix}")
            temporary.touch()
            yield temporary
            with temporary.open("rb") as finished, writing(path) as stream:
                shutil.copyfileobj(finished, stream)
        return

    target = _behind_links(path)
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{path.suffix[:20]}")
    try:
        with _blaming(path, temporary):
            _create_like(temporary, target)
            yield temporary
            # Otherwise a power cut could leave the new name on contents that were never stored.
            with temporary.open("rb+") as finished:
                os.fsync(finished.fileno())
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def writing(path: PathLike, *, inputs: Inputs = ()) -> Iterator[BinaryIO]:
    """Like `replacing`, but yield an open file. A device or a pipe gets the bytes as they come."""
    if is_stream(path):
        check_output(path, inputs=inputs)
        # Appending keeps what is already there when /dev/stdout is redirected with >>.
        with _blaming(Path(path), Path(path)), Path(path).open("ab") as stream:
            yield stream
    else:
        with replacing(path, inputs=inputs) as temporary, temporary.open("wb") as file:
            yield file


def _behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_same_file(path: Path, other: PathLike) -> bool:
    return Path(other).exists() and path.samefile(other)


def _create_like(temporary: Path, target: Path) -> None:
    if not target.exists():
        temporary.touch(exist_ok=False)
        return
    old = target.stat()
    # Private from the start, since the old file may be.
    temporary.touch(mode=0o600, exist_ok=False)
    # Some file systems have no owners or modes, and few users may give a file away.
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(temporary, -1, old.st_gid)
            os.chown(temporary, old.st_uid, -1)
    with suppress(OSError):
        temporary.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def _blaming(path: Path, temporary: Path) -> Iterator[None]:
    """Make a failure to write name the user's file, and not the temporary one or none."""
    try:
        yield
    except OSError as error:
        if error.errno is not None and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
