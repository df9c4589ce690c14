"""From a file's bytes to text."""

import codecs
import re
from pathlib import Path

from powermethod.errors import SpecificationError
from powermethod.tables.dialect import Dialect, FilePath

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f]")
_CONTROL_BYTES = bytes(code for code in range(128) if _CONTROL.match(chr(code)))
# Western words have an accent here and there. Other alphabets, read as Windows-1252, come out
# as runs of accents, or with symbols between the letters.
_NOT_WESTERN = re.compile(
    r"[^\W\d_a-zA-Z]{3}|[^\x00-\x7f\xa0\u2013\u2014\u2020\u2021]{4}"
    r"|[a-zA-Z][\xa1-\xa6\xb3\xb9\xbc-\xbf][a-zA-Z]|[\x80-\x9f\ufffd]"
)


def read_bytes(path: FilePath, limit: int, advice: str = "") -> bytes:
    """The file's content, which must be neither empty nor longer than `limit`."""
    try:
        file = Path(path)
        too_long = file.stat().st_size > limit
        data = b""
        if not too_long:
            with file.open("rb") as stream:
                # A pipe or a device reports no size.
                data = stream.read() if file.is_file() else stream.read(limit + 1)
    except OSError as error:
        raise SpecificationError(f"{path}: cannot be read ({error.strerror})") from None
    except (TypeError, ValueError):
        raise SpecificationError(f"expected the path of a file, not {path!r}") from None
    if too_long or len(data) > limit:
        raise SpecificationError(
            f"{path}: the file is over the limit of {limit // 10**6:,} MB{advice}"
        )
    if not data:
        raise SpecificationError(f"{path}: the file is empty")
    return data


def decode(data: bytes, source: str, dialect: Dialect) -> tuple[str, list[str]]:
    """The text, with every line ending made a newline, and notes on anything assumed.

    >>> decode("Größe\\r\\n".encode("utf-16"), "a.txt", Dialect())
    ('Größe\\n', [])
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or dialect.encoding or _unmarked_utf16(data)
    notes = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if encoding or not data.decode("utf-8", "ignore").isascii():
            before = data[:start].decode(encoding or "utf-8", "replace") if start else ""
            problem = f"this is not valid {encoding or 'UTF-8'} text"
            raise _encoding_error(source, before, problem, dialect) from None
        text = data.decode("cp1252", "replace")
        if foreign := _NOT_WESTERN.search(text):
            problem = "the text is neither UTF-8 nor, by its look, Windows-1252"
            raise _encoding_error(source, text[: foreign.start()], problem, dialect) from None
        notes.append(
            f"{source} is not UTF-8, and was read as Windows-1252. If names look wrong, "
            "give its code page, as in " + dialect.option("encoding", "cp1250")
        )
    # DOS ended a file with Ctrl-Z, and SAS listings start a page with a form feed.
    text = _with_newlines(text.lstrip("\ufeff").rstrip("\x1a\0").replace("\f", ""))
    _refuse_control_characters(text, source, dialect)
    return text, notes


def _refuse_control_characters(text: str, source: str, dialect: Dialect) -> None:
    # Deleting bytes is many times faster than a search, which is left for the error.
    data = text.encode("utf-8", "replace")
    if len(data.translate(None, _CONTROL_BYTES)) < len(data) and (found := _CONTROL.search(text)):
        problem = f"found the control character {found.group()!r}, so this is not plain text"
        raise _encoding_error(source, text[: found.start()], problem, dialect)


def _with_newlines(text: str) -> str:
    for ending in ("\r\n", "\r", "\x85", "\u2028"):
        text = text.replace(ending, "\n")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of a table's digits is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4 or min(even, odd) > len(head) / 16:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _encoding_error(source: str, before: str, problem: str, dialect: Dialect) -> SpecificationError:
    lines = _with_newlines(before).split("\n")
    return SpecificationError(
        f"{source}, line {len(lines)}, character {len(lines[-1]) + 1}: {problem}. Save the file "
        "as UTF-8, or name its encoding, as in " + dialect.option("encoding", "cp1251")
    )
