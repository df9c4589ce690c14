"""The checkpoint file: a signature, then lines of a checksum and JSON, which are only ever added.

The first line holds what all of the study shares. Each later one declares a condition, or holds
some replications of one. A line that fails its checksum, as after a kill in mid-write, is passed
over, and its replications are run again.

In format 1 the first line also lists the conditions, which are known by their places in it.
"""

import base64
import json
import os
import secrets
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from powermethod.errors import SpecificationError
from powermethod.studies.outcomes import Outcomes

_FORMAT_1 = b"powermethod study checkpoint, format 1\n"
_SIGNATURE = b"powermethod study checkpoint, format 2\n"
_STORED_FLOAT = np.dtype("<f8")
_SYNC_SECONDS = 5.0


@dataclass
class Entry:
    """A condition in the file, with its replications."""

    identity: str
    n: int
    source: Any  # its fingerprint
    # Random, so that replications whose declaration is lost can pass for no later one's.
    tag: int = field(default_factory=lambda: secrets.randbits(48))
    parts: list[Outcomes] = field(default_factory=list)


class Checkpoint:
    """What a checkpoint file holds. Making one reads the file, and changes nothing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = _checked_path(path)
        self.header: dict[str, Any] | None = None
        self.entries: dict[int, Entry] = {}
        # Later checksums start from the header's, so that no other study's line can pass.
        self._salt = 0
        if self.path.exists():
            with self.path.open("rb") as file:
                self._read(file)

    def refusal(self, reason: str) -> SpecificationError:
        return SpecificationError(
            f"the checkpoint {self.path} {reason}. It has not been changed. "
            "Give another path, or delete it to start again"
        )

    @contextmanager
    def appending(self, header: dict[str, Any], entries: Sequence[Entry]) -> Iterator["Log"]:
        """Open the file for more replications of `entries`. A new file starts with `header`."""
        with self.path.open("a+b") as file:
            if self.header is None:
                line = _line(header, 0)
                self._salt = zlib.crc32(line)
                file.truncate(0)
                file.write(_SIGNATURE + line)
            else:
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":
                    file.write(b"\n")
            for entry in entries:
                if entry.tag not in self.entries:
                    declared = [entry.identity, entry.n, entry.source, entry.tag]
                    file.write(_line({"declares": declared}, self._salt))
            log = Log(file, self._salt, [entry.tag for entry in entries])
            yield log
            log.sync()

    def _read(self, file: BinaryIO) -> None:
        signature = file.read(len(_SIGNATURE))
        if signature not in (b"", _FORMAT_1, _SIGNATURE):
            raise SpecificationError(
                f"{self.path} exists, and is not a checkpoint that this version can read. "
                "It has not been changed. Give another path"
            )
        first = file.readline()
        if not first.endswith(b"\n"):
            return
        self.header, self._salt = _record(first, 0), zlib.crc32(first)
        if self.header is None:
            raise self.refusal("has a damaged description of its study")
        if signature == _FORMAT_1:
            self._read_format_1(self.header)
        for line in file:
            record = _record(line, self._salt) or {}
            if "declares" in record:
                entry = Entry(*record["declares"])
                self.entries[entry.tag] = entry
            elif record.get("condition") in self.entries:
                self.entries[record["condition"]].parts.append(_decoded(record))

    def _read_format_1(self, header: dict[str, Any]) -> None:
        labels = header["model labels"]
        header |= {"factors": ["model"] if labels else [], "method": "random"}
        models = zip(labels or [str(None)], header["model"], strict=True)
        for tag, ((label, digest), n) in enumerate(product(models, header["n"])):
            self.entries[tag] = Entry(label, n, digest, tag)


class Log:
    """An open checkpoint. A kill loses nothing that was saved, and a power cut a few seconds."""

    def __init__(self, file: BinaryIO, salt: int, tags: list[int]) -> None:
        self._file, self._salt, self._tags = file, salt, tags
        self.sync()

    def save(self, parts: Iterable[Outcomes]) -> None:
        records = (_encoded(part) | {"condition": self._tags[part.condition]} for part in parts)
        self._file.write(b"".join(_line(record, self._salt) for record in records))
        self._file.flush()
        if time.monotonic() - self._synced_at >= _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())
        self._synced_at = time.monotonic()


def _checked_path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise SpecificationError(f"checkpoint must be the path of a file, not {given!r}")
    path = Path(given)
    if path.exists() and not path.is_file():
        what = "a folder" if path.is_dir() else "not an ordinary file"
        raise SpecificationError(f"the checkpoint {path} is {what}. Give a file name")
    if not path.parent.is_dir():
        raise SpecificationError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def _line(record: dict[str, Any], salt: int) -> bytes:
    text = json.dumps(record).encode()
    return b"%08x %s\n" % (zlib.crc32(text, salt), text)


def _record(line: bytes, salt: int) -> dict[str, Any] | None:
    checksum, _, text = line.removesuffix(b"\n").partition(b" ")
    if not text or checksum != b"%08x" % zlib.crc32(text, salt):
        return None
    record: dict[str, Any] = json.loads(text)
    return record


def _encoded(part: Outcomes) -> dict[str, Any]:
    columns = {
        name: base64.b64encode(values.astype(_STORED_FLOAT).tobytes()).decode()
        for name, values in part.columns.items()
    }
    return vars(part) | {"columns": columns}


def _decoded(record: dict[str, Any]) -> Outcomes:
    columns = {
        name: np.frombuffer(base64.b64decode(text), dtype=_STORED_FLOAT)
        for name, text in record["columns"].items()
    }
    failures = {int(rep): text for rep, text in record["failures"].items()}
    place = record["condition"], record["start"], record["stop"]
    return Outcomes(*place, columns, failures, record.get("warnings", {}))
