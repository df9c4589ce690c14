"""What the words in a data set mean: missing values, dates, non-answers and ordered scales."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

# These patterns serve both Python's engine and Arrow's.
# In any column. R, SAS, Stata, Excel, SQL and people each have their own.
MISSING = (
    r"(?i:|na|n/a|n\.a\.?|nan|null|<na>|\\n|missing|\.[a-z_]?|\.\.+|\?"
    "|[-\u2212\u2010-\u2014\u2026]+"
    r"|#(?:n/?a|nv|null!|div/0!|value!|ref!|num!|name\?))"
)
# Among labels, these may be answers.
MISSING_NUMBER = rf"{MISSING}|(?i:none|nil|unknown|n[./]?d\.?|k\.a\.|-nan|\*|:)"
# These may mean zero, or too little to detect.
MISSING_OR_ZERO = r"none|NONE|(?i:nil|n[./]?d\.?)"

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}|\d{4}(?:[-/]\d\d|[- ]?[qmw]\d\d?)$|\d\d?/\d{4}$"
    rf"|\d\d?:\d\d|(?:\d\d?(?:st|nd|rd|th)?[-./ ]*)?{_MONTH}[-.,/ ]*\d|\d\d?[- ]{_MONTH}$)",
    re.IGNORECASE,
)
_NON_ANSWER = re.compile(
    r"don.?t know|do not know|refus(?:ed|al)|no answer|not applicable|prefer not|missing"
    r"|^(?:dk|na|n/a|iap|unknown)$",
    re.IGNORECASE,
)
# Labels that come first in a pair, although the alphabet may put them second.
_LOWER_OF_TWO = {"no", "n", "nein", "nee", "non", "nej", "false", "none", "pre", "before"}
_LOWER_OF_TWO |= {"incorrect", "wrong", "negative", "control", "placebo"}
# As in "1 - Strongly disagree".
_NUMBERED = re.compile(r"([0-9]{1,2}) ?(?:[-=:)\u2013] ?|\. )[^\W\d].")
_MOST_NUMBERED = 11
# From lowest to highest.
_SCALES = [
    scale.split(", ")
    for scale in (
        "none, very low, low, medium, moderate, high, very high",
        "-, +, ++, +++",
        "very small, small, medium, large, very large",
        "none, mild, moderate, severe, very severe",
        "never, rarely, seldom, sometimes, often, very often, always",
        "very poor, poor, fair, good, very good, excellent",
        "strongly disagree, disagree, neutral, neither agree nor disagree, agree, strongly agree",
        "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
    )
]


def tidy_label(value: Any) -> str:
    """One spelling for labels that look the same: composed accents and single spaces."""
    return " ".join(unicodedata.normalize("NFC", str(value)).split())


def is_date(text: str) -> bool:
    """Whether the text starts as a date or a time of day does.

    >>> [is_date(text) for text in ("31.12.2020", "3 May 2021", "2020Q1", "Decile 1", "18-24")]
    [True, True, True, False, False]
    """
    return bool(_DATE.match(text))


def is_non_answer(label: str) -> bool:
    return bool(_NON_ANSWER.search(label))


def natural_order(labels: Collection[str]) -> list[str] | None:
    """Lower-case labels from lowest to highest, if they are a familiar scale, numbered, or two.

    >>> natural_order({"high", "low", "medium"}), natural_order({"ja", "nein"})
    (['low', 'medium', 'high'], ['nein', 'ja'])
    """
    for scale in _SCALES:
        if all(label in scale for label in labels):
            return sorted(labels, key=scale.index)
    numbers = {int(found[1]): label for label in labels if (found := _NUMBERED.match(label))}
    if len(numbers) == len(labels) <= _MOST_NUMBERED:
        return [numbers[number] for number in sorted(numbers)]
    if len(labels) <= 2:
        return sorted(labels, key=lambda label: (label not in _LOWER_OF_TWO, label))
    return None
