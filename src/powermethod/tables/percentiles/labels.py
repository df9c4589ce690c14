"""The many ways to write which percentile a row or a column holds."""

import re
from collections.abc import Sequence

from powermethod.tables.grid import Cell
from powermethod.tables.text.numerals import is_numeral

_LEVEL = r"([0-9]{1,3}(?:[.,_][0-9]+)?)"
_WORD = r"(?:percentile|centile|pctile|pctl|pct|perc|%ile|percent|quantile)\.?"
_PERCENT = re.compile(
    rf"(?:p|q|{_WORD})[ _.-]?\(?{_LEVEL} ?%?\)?"
    rf"|{_LEVEL} ?(?:st|nd|rd|th)(?:[ _-]?{_WORD})?"
    rf"|{_LEVEL}\.?[ _-]?{_WORD}"
    rf"|{_LEVEL} ?% ?(?:{_WORD}|q[13]|med(?:ian)?)"
    rf"|x{_LEVEL}\."  # what R's data.frame makes of 25%
)
_NAMED = {
    25.0: r"q ?1|lq|(?:lower|first|x?1st)[ ._]qu(?:artile|\.)?|quartile 1",
    50.0: r"q ?2|median|med\.?|mdn|(?:second|2nd) quartile|quartile 2",
    75.0: r"q ?3|uq|(?:upper|third|x?3rd)[ ._]qu(?:artile|\.)?|quartile 3",
}
_EXTREMES = {"0% min": 0.0, "100% max": 100.0}
_DECILE = re.compile(r"d(?:ecile)? ?([1-9])|([1-9])(?:st|nd|rd|th) decile")
_HEADING = re.compile(
    rf"(?:{_WORD}s?|p|q|%|per[cz]entile?s?|prob(?:ability|s)?|level|stat(?:istic)?s?)(?: ?\(%\))?"
    r"|percentile rank"
)
_NO_LEVEL = re.compile(
    r"(?<![a-z])(?:c\.?i|[lu]cl|conf(?:idence)?|trimmed|abs(?:olute)?|se|top|bottom)(?![a-z])",
    re.IGNORECASE,
)
# As in the WHO's P999, for 99.9.
_WITHOUT_POINT = {975: "025", 995: "005", 999: "01"}
_USUAL = {1, 2.5, 3, 5, 10, 25, 50, 75, 90, 95, 97, 97.5, 99}


def _plain(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(":")


def named_level(text: str) -> float | None:
    """The percentile that a label names in words. A bare 10 or 10% could also be a value.

    >>> [named_level(text) for text in ("P10", "10th", "Median", "Q3", "q0.975", "10")]
    [10.0, 10.0, 50.0, 75.0, 97.5, None]
    """
    text = _plain(text)
    if text in _EXTREMES:
        return _EXTREMES[text]
    for level, pattern in _NAMED.items():
        if re.fullmatch(pattern, text):
            return level
    if found := _DECILE.fullmatch(text):
        return 10.0 * int(found.group(1) or found.group(2))
    if found := _PERCENT.fullmatch(text):
        level = float(re.sub("[,_]", ".", "".join(found.groups(""))))
        level /= 10 if level in _WITHOUT_POINT else 1
        is_fraction = text.startswith("q") and level < 1 and "%" not in text
        return round(100 * level, 10) if is_fraction else level
    # "Median (P50)" and "P25 (Q1)" say it twice.
    if twice := re.fullmatch(r"([^()]+?) ?\(([^()]+)\)", text):
        levels = {named_level(part) for part in twice.groups()} - {None}
        return levels.pop() if len(levels) == 1 else None
    return None


def level_within(text: str) -> float | None:
    """The one percentile that a longer label names.

    >>> [level_within(text) for text in ("wage_p10", "5th Percentile (kg)", "Age.25%", "P5 to P95")]
    [10.0, 5.0, 25.0, None]
    """
    if _NO_LEVEL.search(text):
        return None
    # R's data.frame turns 25% into "25.".
    text = re.sub(r"(?<=[0-9])\.$", "%", re.sub("(?<=[a-z])(?=[A-Z])", " ", text))
    words = re.findall(r"(?:[^\W_]|%|(?<=[0-9])\.(?=[0-9]))+", text)[:20]
    levels, at = set(), 0
    while at < len(words):
        # The longest phrase counts: "1st quartile" is not the 1st percentile.
        phrase = " ".join(words[at : at + 2])
        phrase = phrase if named_level(phrase) is not None else words[at]
        levels.add(level_of(phrase) if "%" in phrase else named_level(phrase))
        at += len(phrase.split())
    levels.discard(None)
    return levels.pop() if len(levels) == 1 else None


def with_plain_labels(rows: list[list[Cell]], *, is_told: bool) -> list[list[Cell]]:
    """Shorten labels such as wage_p10 in a header or the first column, if no others are plainer.

    `is_told` that the table has labels or runs across, item_q1 to item_q3 are not questions.
    """
    lines = [*rows[:10], [row[0] for row in rows]]
    worded = [[c for c in line if not is_numeral(c.text) or "%" in c.text] for line in lines]
    plain = [{level_of(cell.text) for cell in line} - {None} for line in worded]
    for line, known in zip(worded, plain, strict=True):
        found = {cell: level for cell in line if (level := level_within(cell.text)) is not None}
        found = found or _numbered_alike(line, is_told=is_told)
        levels = set(found.values())
        counts = [re.sub("[^0-9]", "", cell.text) for cell in found][:3] == ["1", "2", "3"]
        if len(levels) > max(2, *map(len, plain)) and (is_told or not counts) and max(levels) > 50:
            short = {cell: f"P{level:g}" for cell, level in found.items() if level not in known}
            return [[c._replace(text=short.get(c, c.text)) for c in row] for row in rows]
    return rows


def _numbered_alike(line: Sequence[Cell], *, is_told: bool) -> dict[Cell, float]:
    """Labels that differ only in levels around the median, as wagep10, wagep50 and wagep90 do."""
    stems: dict[str, dict[Cell, float]] = {}
    for cell in line:
        if found := re.fullmatch(r"([^0-9]+)([0-9]{1,2}(?:\.[0-9])?)", _plain(cell.text)):
            stems.setdefault(found[1], {})[cell] = float(found[2])
    # Without a letter for "percentile" or "centile", dose10 to dose90 may be variables. So may
    # temp10 to temp90, if no other column names the rows.
    sets = [
        cells
        for stem, cells in stems.items()
        if is_told or (re.search("(?:[pq]|pct|^c)$", stem) and len(cells) < len(line))
        if are_centred(list(cells.values()))
    ]
    return sets[0] if len(sets) == 1 else {}


def are_centred(levels: Sequence[float | None]) -> bool:
    """Whether these are usual levels that pair off around the median, as 10, 50 and 90 do."""
    pairs = zip(levels, reversed(levels), strict=True)
    is_paired = all(abs((low or 0) + (high or 0) - 100) < 1e-6 for low, high in pairs)
    return len(set(levels)) == len(levels) > 2 and is_paired and look_usual(levels)


def bare_level(text: str) -> float | None:
    """The number in a label such as 10, 0.1 or 10%."""
    found = re.fullmatch(r"((?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)\s?%?", text)
    return float(found.group(1).replace(",", ".")) if found else None


def levels_of(labels: Sequence[str]) -> list[float | None]:
    """Each label's percentile. Bare numbers are probabilities if none is over 1.

    >>> levels_of(["0.1", "Median", "0.9"]), levels_of(["0.1%", "1%", "x"])
    ([10.0, 50.0, 90.0], [0.1, 1.0, None])
    """
    # Beside q25 or q99, q1 is a percentile and not a quartile.
    plain = [_plain(text) for text in labels]
    low = {f"q{k}": f"p{k}" for k in (1, 2, 3) if {f"q{25 * k}", f"q{100 - k}"} & set(plain)}
    # Beside P999, P01 is its mirror image.
    for high, digits in _WITHOUT_POINT.items():
        low |= {p + digits: f"p{(1000 - high) / 10}" for p in "pq" if f"{p}{high}" in plain}
    labels = [low.get(each, text) for text, each in zip(labels, plain, strict=True)]
    bare = [bare_level(text) for text in labels]
    fractions = all(level is None or level <= 1 for level in bare)
    return [
        named_level(text)
        if level is None
        else round(level * (100 if fractions and "%" not in text else 1), 10)
        for text, level in zip(labels, bare, strict=True)
    ]


def level_of(label: str) -> float | None:
    return levels_of([label])[0]


def holds_levels(cells: Sequence[Cell]) -> bool:
    return look_usual(levels_of([cell.text for cell in cells]))


def is_heading(text: str) -> bool:
    """Whether a header cell says that percentiles' labels stand beneath or beside it."""
    return bool(_HEADING.fullmatch(_plain(text)))


def says_percentile(text: str) -> bool:
    """Whether a heading leaves no doubt. "Level" or "p" could also be a variable's name."""
    return is_heading(text) and bool(re.search("[cz]entil|quantile|pctl|pctile", _plain(text)))


def look_usual(levels: Sequence[float | None]) -> bool:
    """Whether these are levels that tables print, and so unlikely to be a variable's values."""
    known = {level for level in levels if level is not None}
    if len(known) < len(levels) or 50 not in known:
        return False
    if len(known) == 5:
        return known <= _USUAL and max(known) >= 90
    return all(0 <= level <= 100 and (level in _USUAL or level % 5 == 0) for level in known)
