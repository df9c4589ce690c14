"""The evident order of a column's labels: a familiar scale, grades, bands or numbered labels."""

import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from powermethod.tables.text.numerals import is_numeral

# From lowest to highest.
_SCALES = [
    scale.split(", ")
    for scale in (
        "none, very low, low, medium, moderate, high, very high",
        "very small, small, medium, large, very large",
        "none, mild, moderate, severe, very severe",
        "never, rarely, seldom, sometimes, often, very often, always",
        "very poor, poor, fair, good, very good, excellent",
        "strongly disagree, disagree, neutral, neither agree nor disagree, agree, strongly agree",
        "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
        "none, primary, secondary, tertiary",
        "lo, low, lower, med, mid, middle, intermediate, hi, high, upper",
        "l, h",
    )
]
# Any two of these letters could stand for other words.
_LETTER_SCALES = [scale.split() for scale in ("vl l m h vh", "xxs xs s m l xl xxl xxxl")]
# Labels that come first in a pair, although the alphabet may put them second.
_LOWER_OF_TWO = {"no", "n", "nein", "nee", "non", "nej", "false", "none", "pre", "before"}
_LOWER_OF_TWO |= {"incorrect", "wrong", "negative", "control", "placebo"}
# As in "1 - Strongly disagree".
_NUMBERED = re.compile(r"([0-9]{1,2}) ?(?:[-=:)\u2013] ?|\. )[^\W\d].")
_MOST_NUMBERED = 11
# More labels than these, such as S1 to S40, name things and do not grade them.
_MOST_GRADES, MOST_BANDS = 12, 30

_SIGNS = re.compile(r"[-+/\u2212\u00b1]+|0")
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_ROMAN_GRADE = re.compile(rf"\b({'|'.join(_ROMAN)})(?=[abc]?$)")
_SUBGRADE = re.compile(r"(?<=[0-9])[abc]$")
# As pandas and R write them: (0, 10]
_INTERVAL = re.compile(r"[(\[](-?(?:[0-9][-+0-9.e]*|inf)), ?(-?(?:[0-9][-+0-9.e]*|inf))[)\]]")
_THOUSANDS = re.compile(r"\b[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+(?![0-9])")
# A dash is a minus sign only at the start, or after a dash, a comparison, "to" or "below".
_NUMBER = re.compile(r"((?:(?:^|(?<=[-<>=])|(?<=[-<>=ow] ))-)?[0-9]+(?:[.,][0-9]+)?)(k\b)?")
_BELOW = re.compile(r"<|\u2264|\b(?:under|below|less|fewer|up to|younger|at most)\b")
_ABOVE = re.compile(r">|\u2265|\+|\b(?:over|above|more|greater|older|plus|at least|and up)\b")
_RANGE = re.compile(r"#[^#]*(?:-|\bto\b|\band\b)[^#]*#")
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}
_DURATION = re.compile(rf"[0-9]+(?:\.[0-9]+)?(?=.*?({'|'.join(_DAYS)}))")
_LINKS = {"to", "than", "or", "and", "between", "from"}


class _Band(NamedTuple):
    low: float
    high: float
    subgrade: str = ""
    words: str = ""  # a unit or a prefix


def natural_order(labels: Collection[str], *, grades: bool = True) -> list[str] | None:
    """Lower-case labels from lowest to highest, if their order is evident or they are two.

    Without `grades`, a prefix with a number, such as "p1", is a name and has no order.

    >>> natural_order({"high", "low", "medium"}), natural_order({"ja", "nein"})
    (['low', 'medium', 'high'], ['nein', 'ja'])
    >>> natural_order({"20-50k", ">50k", "<20k"}), natural_order({"ix", "v", "iv"})
    (['<20k', '20-50k', '>50k'], ['iv', 'v', 'ix'])
    """
    for scale in _SCALES + _LETTER_SCALES * (len(labels) > 2):
        if all(label in scale for label in labels):
            return sorted(labels, key=scale.index)
    if are_signs(labels):
        return sorted(labels, key=lambda signs: (_net_sign(signs), signs))
    numbers = {int(found[1]): label for label in labels if (found := _NUMBERED.match(label))}
    if len(numbers) == len(labels) <= _MOST_NUMBERED:
        return [numbers[number] for number in sorted(numbers)]
    if order := order_by_numbers(labels, grades=grades):
        return order
    if len(labels) <= 2:
        return sorted(labels, key=lambda label: (label not in _LOWER_OF_TWO, label))
    return None


def are_signs(labels: Collection[str]) -> bool:
    """Whether these are grades such as -, + and ++, among which a dash is no missing value."""
    signs = set(labels) - {"0"}
    return len(signs) > 1 and all(map(_SIGNS.fullmatch, signs))


def _net_sign(signs: str) -> int:
    return signs.count("+") - signs.count("-") - signs.count("\u2212")


def order_by_numbers(labels: Collection[str], *, grades: bool = True) -> list[str] | None:
    """The order of bands that do not overlap, or of grades, if all have one unit or prefix."""
    if len(labels) > MOST_BANDS or all(map(is_numeral, labels)):
        return None
    # A lone I, V or X is as likely a letter.
    has_roman = any(len(found[1]) > 1 for found in map(_ROMAN_GRADE.search, labels) if found)
    texts = zip(labels, _in_one_unit(labels), strict=True)
    bands = {label: band for label, text in texts if (band := _band(text, has_roman))}
    if len(bands) < len(labels):
        return None
    words = {band.words for band in bands.values()}
    if any(band.low < band.high for band in bands.values()):
        words.discard("")  # a unit is often written once
    elif not grades or len(labels) > _MOST_GRADES:
        return None
    order = sorted(bands, key=bands.__getitem__)
    are_apart = all(a != b and a.high <= b.low for a, b in pairwise(map(bands.__getitem__, order)))
    return order if are_apart and len(words) <= 1 else None


def _in_one_unit(labels: Collection[str]) -> Collection[str]:
    """Durations such as "6-12 months" and "1-2 years" in days, if each has its unit."""
    units = [_DURATION.findall(label) for label in labels]
    if not all(units) or len({unit for each in units for unit in each}) < 2:
        return labels
    days = [_DURATION.sub(lambda m: f"{float(m[0]) * _DAYS[m[1]]:.4f}", text) for text in labels]
    return [re.sub("|".join(_DAYS), "day", text) for text in days]


def _band(label: str, has_roman: bool) -> _Band | None:
    if label in ("none", "never"):
        return _Band(0, 0)
    text = re.sub("[\u2010-\u2014\u2212]|(?<=[0-9])_(?=[0-9])", "-", label).replace("_", " ")
    text = re.sub(r"(?<=[0-9])(?:st|nd|rd|th)\b", "th", text)
    if interval := _INTERVAL.fullmatch(text):
        try:
            return _Band(float(interval[1]), float(interval[2]))
        except ValueError:
            return None
    if has_roman:
        text = _ROMAN_GRADE.sub(lambda found: str(_ROMAN.index(found[1]) + 1), text)
    subgrade = text[-1] if (has_roman or text[:1].isalpha()) and _SUBGRADE.search(text) else ""
    text = _THOUSANDS.sub(lambda found: re.sub(r"\D", "", found[0]), text.removesuffix(subgrade))
    found, rest = _NUMBER.findall(text), _NUMBER.sub(" # ", text)
    if len(found) != 1 + bool(_RANGE.search(rest)):
        return None
    ends = [float(digits.replace(",", ".")) * (1000 if k else 1) for digits, k in found]
    low, high = ends[0], ends[-1]
    if len(found) == 2:
        # In 20-50k both are thousands, but not in 500-1k.
        low *= 1000 if found[1][1] and not found[0][1] and 1000 * low < high else 1
    elif _BELOW.search(rest):
        low = -math.inf
    elif _ABOVE.search(rest):
        high = math.inf
    words = re.findall(r"[^\W\d_]+", _ABOVE.sub("", _BELOW.sub("", rest)))
    units = [word[:1] + word[1:].removesuffix("s") for word in words if word not in _LINKS]
    return _Band(low, high, subgrade, " ".join(dict.fromkeys(units))) if low <= high else None
