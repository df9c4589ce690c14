"""Decide what kind of variable a column of numbers is."""

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.tables.vocabulary import names_an_identifier, words_of

_MOST_ORDINAL_VALUES = 11  # a scale from 0 to 10
_WIDEST_SPARSE_COUNT = 200
_MOST_COUNT_VALUES = 1000
_SHORTEST_ROW_COUNTER = 8
_LONGEST_MEASURED_RUN, _HIGHEST_MEASURED_RUN = 200, 2200
# These name a measurement too, unless no two rows share a value.
_KEY_WORDS = {"subject", "participant", "respondent", "patient", "case", "record", "serial"}
_KEY_WORDS |= {"index", "key", "row", "obs", "pid", "no", "nr", "number", "code", "account"}
_KEY_WORDS |= {"customer", "client", "student", "employee", "user", "person", "order", "invoice"}
_MEASUREMENT_WORDS = {"age", "year", "height", "weight", "length", "dose", "temperature", "score"}
_DATE_WORDS = {"date", "dob", "timestamp", "datetime", "epoch"}
_COUNT_WORDS = {"n", "num", "number", "count", "counts", "times"}


def names_a_case(name: str) -> bool:
    """Whether a name such as "patient" or "plot id" says that the values tell cases apart."""
    words = words_of(name)
    return names_an_identifier(name) or (bool(words) and _KEY_WORDS.issuperset(words))


def names_a_measurement(name: str) -> bool:
    return not _MEASUREMENT_WORDS.isdisjoint(words_of(name))


def are_whole(values: FloatArray) -> bool:
    return bool((values == np.rint(values)).all())


def _are_calendar_days(distinct: FloatArray) -> bool:
    if distinct[0] < 1900_00_00 or distinct[-1] > 2100_00_00:
        return False
    month, day = distinct // 100 % 100, distinct % 100
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def reason_to_leave_out(name: str, values: FloatArray, distinct: FloatArray) -> str | None:
    """Why whole numbers are an identifier or dates, if they seem to be.

    >>> ids = np.array([17.0, 4.0, 17.0, 9.0])
    >>> reason_to_leave_out("householdId", ids, np.unique(ids))
    'an identifier, by its name'
    """
    if distinct[0] < 0 or distinct[-1] < 2 or not are_whole(distinct):
        return None
    words, all_differ = words_of(name), distinct.size == values.size
    if distinct.size > 2 and names_an_identifier(name):
        return "an identifier, by its name"
    if _DATE_WORDS.intersection(words) and distinct[0] > 10_000 and "to" not in words:
        return "dates or times, by its name"
    if _are_calendar_days(distinct):
        return "dates or times, written as 20241231"
    if all_differ and names_a_case(name):
        return "an identifier: all values differ"
    if is_run(values, distinct) and not names_a_measurement(name):
        # Numbering starts near 1, or at such as 101 or 5000. Heights and years start anywhere.
        starts_as_count = distinct[0] <= max(2, distinct.size / 10) or distinct[0] % 100 <= 1
        is_large = distinct.size > _LONGEST_MEASURED_RUN or distinct[-1] > _HIGHEST_MEASURED_RUN
        if starts_as_count or is_large or not _KEY_WORDS.isdisjoint(words):
            return "an identifier: it numbers the rows"
    return None


def is_run(values: FloatArray, distinct: FloatArray) -> bool:
    """Whether whole numbers from 0 up never repeat, and have few gaps or none."""
    if distinct.size < max(values.size, _SHORTEST_ROW_COUNTER) or distinct[0] < 0:
        return False
    # Rows may have been dropped since they were numbered.
    widest = 2 * values.size if values.size >= 30 else values.size
    return bool(np.ptp(distinct) < widest) and are_whole(distinct)


def detect_type(name: str, distinct: FloatArray, counts: IndexArray) -> tuple[str, str]:
    """The type, and why, from the sorted values that occur and how often each does.

    >>> detect_type("visits", np.array([0.0, 1, 2, 5]), np.array([40, 25, 9, 1]))
    ('count', 'whole numbers from 0')
    """
    size, repeats = distinct.size, counts.sum() >= 2 * distinct.size
    if size == 2:
        return "binary", "two values"
    if are_whole(distinct):
        is_narrow = distinct[-1] <= distinct[0] + _WIDEST_SPARSE_COUNT
        is_scale = distinct[-1] < distinct[0] + _MOST_ORDINAL_VALUES
        # Counts thin out towards their largest value, and rating scales seldom do.
        starts_low = distinct[0] == 0 or (distinct[0] == 1 and not is_scale)
        thins = starts_low and counts[-1] <= max(1, 0.02 * counts.sum())
        is_count = thins or (distinct[0] >= 0 and not _COUNT_WORDS.isdisjoint(words_of(name)))
        if size <= _MOST_ORDINAL_VALUES and (repeats or is_scale) and not is_count:
            return "ordinal", f"{size} whole values"
        if is_narrow or (repeats and size <= _MOST_COUNT_VALUES):
            if distinct[0] < 0:
                return "ordinal", f"{size} whole values"
            return "count", f"whole numbers from {distinct[0]:.0f}"
    elif size <= _MOST_ORDINAL_VALUES and repeats:
        return "ordinal", f"{size} values"
    return "continuous", f"{size:,} distinct values"
