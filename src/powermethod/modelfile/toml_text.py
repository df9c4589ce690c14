"""TOML as text: read as editors save it, and laid out for people to read."""

import json
import re
import tomllib
from typing import Any

from powermethod.errors import SpecificationError

_WIDTH = 100
_INDENT = "    "
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
# Slips that people make in writing TOML by hand, as they look on the line that fails.
_SLIPS = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'Use straight quotes, as in "text"'),
    (r"[\u2212\u2013]", "Write a minus sign as a hyphen, as in -0.3"),
    (r"[\xa0\u200b\u202f\u3000]", "Retype the spaces here: one is a special character"),
    (r'=\s*"[^"]*\\', "Write a path with forward slashes, or between 'single quotes'"),
    (r"[=\[,\s][+-]?\.\d", "Write a 0 before the decimal point, as in 0.3"),
    (r"^[^\[{]*=\s*[+-]?\d+,\d", "Write a decimal point, and no thousands separator"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in lower case"),
    (r"^\s*\[+variables\.[^\"'\]]*[^A-Za-z0-9_.\]-]", 'Quote such a name: [variables."my name"]'),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", 'Put text in quotes, as in family = "normal"'),
)


def parse(data: bytes) -> dict[str, Any]:
    """The document in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    encoding = json.detect_encoding(data)  # JSON allows the same encodings
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise SpecificationError(
            f"line {line}: this is not Unicode text. A model file is TOML, saved as UTF-8"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    try:
        document = tomllib.loads(text)
        # A hexadecimal number or a dotted key can be parsed, and yet be too long to show.
        repr(document)
    except tomllib.TOMLDecodeError as error:
        raise SpecificationError(_explained(str(error), text)) from None
    except RecursionError:
        raise SpecificationError("its brackets are nested too deeply") from None
    except ValueError:
        raise SpecificationError("it holds a number with too many digits") from None
    return document


def _explained(message: str, text: str) -> str:
    place = _PLACE.fullmatch(message)
    problem = (place[1] if place else message)[:200]
    if not place or not place[2]:
        return f"this is not valid TOML at its end ({problem}). Is the file cut short?"
    line = text.split("\n", int(place[2]))[int(place[2]) - 1]
    start = max(int(place[3]) - _WIDTH // 2, 0) if len(line) > _WIDTH else 0
    excerpt = line[start : start + _WIDTH].strip()
    advice = next((f". {hint}" for slip, hint in _SLIPS if re.search(slip, excerpt)), "")
    if problem.startswith(("Cannot overwrite", "Duplicate")) or problem.endswith("twice"):
        advice = ". Give each variable and each key once"
        if re.search(r"\d\.\d+\s*=", excerpt):
            advice += ', and quote a key with a point, as in "2.5"'
    where = f"line {place[2]}, column {place[3]}"
    return f"{where}: {excerpt!r} is not valid TOML ({problem}){advice}"


def key(name: str) -> str:
    """A key, quoted if it must be.

    >>> print(key("age"), key("age.2"))
    age "age.2"
    """
    return name if _BARE_KEY.fullmatch(name) else literal(name)


def literal(value: object) -> str:
    """A value on one line. A float has the shortest digits that read back as itself."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key(k)} = {literal(item)}" for k, item in value.items()) + " }"
    assert isinstance(value, list | tuple)
    return "[" + ", ".join(map(literal, value)) + "]"


def assignment(name: str, value: object) -> str:
    """`name = value`, with a long list filling several lines."""
    line = f"{key(name)} = {literal(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    lines = [""]
    for item in map(literal, value):
        if lines[-1] and len(_INDENT + lines[-1] + item) >= _WIDTH:
            lines.append("")
        lines[-1] += f"{item}, "
    return block(name, [line.rstrip() for line in lines])


def table(heading: str, keys: dict[str, Any], *, repeated: bool = False) -> list[str]:
    """A blank line, a heading, and each key that is not None."""
    lines = [assignment(name, value) for name, value in keys.items() if value is not None]
    return ["", f"[[{heading}]]" if repeated else f"[{heading}]", *lines]


def block(name: str, lines: list[str]) -> str:
    """`name = [...]`, from the lines between the brackets."""
    return "\n".join([f"{key(name)} = [", *(_INDENT + line for line in lines), "]"])


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if character.isprintable():
        return character
    code = ord(character)
    if 0xD800 <= code <= 0xDFFF:
        raise SpecificationError(f"a name or label holds {character!r}, which is not Unicode text")
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"
