"""What the words in a data set mean: missing values, dates, non-answers and identifiers."""

import re
import unicodedata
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
_IDENTIFIER_WORDS = {"id", "uid", "uuid", "guid", "identifier", "zip", "zipcode", "postcode"}
_IDENTIFIER_WORDS |= {"phone", "ssn", "seqn", "mrn", "caseid", "userid", "subjid", "usubjid"}
_IDENTIFIER_WORDS |= {"rownames"}
# What pandas and readr call a first column with no name.
_ROW_NAMES = re.compile(r"Unnamed: 0(?:\.[0-9]+)?|\.\.\.1")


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


def words_of(name: str) -> list[str]:
    """The words of a name in snake_case or camelCase."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_an_identifier(name: str) -> bool:
    words = words_of(name)
    return bool(_ROW_NAMES.fullmatch(name)) or not _IDENTIFIER_WORDS.isdisjoint(
        [*words[:1], *words[-1:]]
    )
