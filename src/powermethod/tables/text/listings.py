"""Undo what a console does to a table: prompts, prefixes, and wrapping at its width."""

import re
from itertools import pairwise
from typing import NamedTuple

from powermethod.errors import SpecificationError
from powermethod.tables.text.numerals import is_numeral

# Before each line of output in R Markdown and reprex, and after a wrapped header in pandas.
_DECORATION = re.compile(r"^(?:##|#>)(?: |$)| \\$", re.MULTILINE)
_PROMPT = re.compile(
    r"^(?=>+ *$|>+ [A-Za-z_][\w.:]*(?:[(\[$]| <-| =|$)|Call:|(?:In |Out)\[[0-9]+\]:"
    r"|(?:Name: .*, )?dtype: |\[[0-9]+ rows x )",
    re.MULTILINE,
)
# Below the header, a tibble has its columns' types, and pandas the padded name of its index.
_COLUMN_TYPES = re.compile(r"^(?: *+<[a-z]{3,6}>){2,} *$", re.MULTILINE)
_INDEX_NAME = re.compile(r"^( .* [0-9]+% .*\n)(?:[^\W\d]\S* )++ {2,}$", re.MULTILINE)
# An item of a list in R: its name, a line of labels, and a line of numbers.
_ITEM = re.compile(r"^\$`?(.+?)`?\n(.*(?:%|Median).*)\n(.*)$", re.MULTILINE)
_ELLIPSIS = re.compile(
    r"[0-9] +\.\.\. +-?[0-9]|^\.\.\.? +\.\.\. |reached getOption"
    r"|^# (?:[i\u2139]|(?:\u2026|\.\.\.) with) [0-9]+ more ",
    re.MULTILINE,
)
_NUMBERS = re.compile(r"(?: *(?:-?[0-9.]++(?:e[-+]?[0-9]+)?|NaN|NA)(?![^ ]))++ *")
_WORD = re.compile(r"\S+")


class _Part(NamedTuple):
    """A header and the lines below it, each cut into its label and the rest."""

    lines: list[int]
    header: str
    labels: list[str]
    rests: list[str]


def tidy_listing(text: str, source: str) -> str:
    """The text with each wrapped table in one piece, on the lines of its first part.

    >>> print(tidy_listing("    A\\nP10 1\\nP90 2\\n    B\\nP10 3\\nP90 4", "a.txt").strip())
    "A"  "B"
    P10 1  3
    P90 2  4
    """
    text = _PROMPT.sub("# ", _DECORATION.sub("", text))
    text, tibbles = _COLUMN_TYPES.subn("", _INDEX_NAME.sub(r"\1", text))
    if tibbles:  # whose rows are always numbered
        text = re.sub(r"^ *[0-9]+ ", lambda found: " " * len(found[0]), text, flags=re.MULTILINE)
    if cut := _ELLIPSIS.search(text):
        line = text.count("\n", 0, cut.start()) + 1
        raise SpecificationError(
            f"{source}, line {line}: the console left out part of this table. Save the whole of "
            "it, as with to_csv in pandas or write.csv in R"
        )
    if "dtype: " in text:  # pandas' quantiles of one variable, whose index is no second one
        text = re.sub(r"^(?=0\.[0-9]+ +\S+$)", "q", text, flags=re.MULTILINE)
    if "\t" in text or "Qu.:" in text:
        return text
    if len({item[2].replace(" ", "") for item in _ITEM.finditer(text)}) == 1:
        first = next(_ITEM.finditer(text)).start()
        text = _ITEM.sub(lambda m: f'\n{m[2] * (m.start() == first)}\n"{m[1]}" {m[3]}', text)
    lines = text.split("\n")
    whole = None
    for part in _parts(lines):
        start = None if whole is None else _continues(whole, part, lines)
        if whole is None or start is None:
            whole = part
            lines[part.lines[0]] = part.header
            continue
        for at, more, rest in zip(
            [whole.lines[0], *whole.lines[1 + start :]],
            part.lines,
            [part.header, *part.rests],
            strict=False,
        ):
            lines[at], lines[more] = f"{lines[at].rstrip()}  {rest.strip(' |')}", ""
    return "\n".join(lines)


def _parts(lines: list[str]) -> list[_Part]:
    filled = [at for at, line in enumerate(lines) if line.strip().strip(" -+")]
    heads = [k for k, (a, b) in enumerate(pairwise(filled)) if _is_header(lines[a], lines[b])]
    return [_part(lines, filled[start:stop]) for start, stop in pairwise([*heads, len(filled)])]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _leaves_room(line: str, below: str) -> bool:
    return _indent(below) + len(below.split()[0]) <= _indent(line)


def _is_header(line: str, below: str) -> bool:
    """A header leaves room for the label below it, or has a word for each bare number."""
    words = line.split()
    if _NUMBERS.fullmatch(line) and not _NUMBERS.fullmatch(below.split()[-1]):
        return False
    is_worded = len(words) >= len(below.split()) and not is_numeral(words[-1].replace("%", "th"))
    return _leaves_room(line, below) or (is_worded and bool(_NUMBERS.fullmatch(below)))


def _part(lines: list[str], places: list[int]) -> _Part:
    header, *body = (lines[at] for at in places)
    room = _indent(header) if body and _leaves_room(header, body[0]) else 0
    cuts = [line.ljust(room + 1).rfind(" ", 0, room + 1) + 1 if room else 0 for line in body]
    labels = [line[:cut].strip() for line, cut in zip(body, cuts, strict=True)]
    rests = [line[cut:] for line, cut in zip(body, cuts, strict=True)]
    # Consoles align to the right, so a name of several words ends where its numbers do.
    edges = {
        cut + word.end()
        for cut, rest in zip(cuts, rests, strict=True)
        if _NUMBERS.fullmatch(rest)
        for word in _WORD.finditer(rest)
    }
    ends = [word.end() for word in _WORD.finditer(header)]
    names = [header[a:b].strip() for a, b in pairwise([0, *sorted(edges)])]
    is_aligned = ends[-1] in edges and edges <= set(ends) and (room or len(edges) > 1)
    if is_aligned and not re.search('  |"', "|".join(names)):
        header = " ".join(f'"{name}"' for name in names)
    return _Part(places, header, labels, rests)


def _continues(whole: _Part, part: _Part, lines: list[str]) -> int | None:
    """The row from which a part adds columns. A triangle's later parts leave out its first rows."""
    if not part.labels or part.labels[0] not in whole.labels:
        return None
    start = whole.labels.index(part.labels[0])
    # A header that comes again starts another table.
    header, more = (
        " ".join(text.replace('"', "").split()) for text in (lines[whole.lines[0]], part.header)
    )
    is_new = not f"{header} ".startswith(f"{more} ")
    return (
        start
        if is_new and part.labels[: len(whole.labels) - start] == whole.labels[start:]
        else None
    )
