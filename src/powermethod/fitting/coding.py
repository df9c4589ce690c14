"""From a pandas column to numbers, or to the reason why it has none."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.fitting.variable_types import names_a_case
from powermethod.messages import Argument
from powermethod.tables.data.data_set import LEVELS, MISSING_CODES, missing_option, type_option
from powermethod.tables.data.label_order import are_signs, natural_order
from powermethod.tables.vocabulary import (
    MISSING,
    MISSING_NUMBER,
    is_date,
    is_non_answer,
    names_an_identifier,
    tidy_label,
)

_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_TIMES = {"datetime", "datetime64", "date", "time", "timedelta", "timedelta64", "period"}
_MISSING, _MISSING_NUMBER = re.compile(MISSING), re.compile(MISSING_NUMBER)
# Beyond this many different texts, the first few show well enough that they are no categories.
_MOST_TEXTS = 20_000
MOST_NOMINAL_LABELS = 50
KEEP_NOMINAL = Argument("keep", "nominal")


class UnusableColumnError(SpecificationError):
    """A column cannot be a variable. The message is the reason."""


@dataclass
class Coded:
    """A column as numbers, NaN where missing. With `labels`, the numbers are 1 to k."""

    values: FloatArray
    labels: list[str] | None = None
    origin: str = ""
    cautions: list[str] = field(default_factory=list)
    is_ordered: bool = True


@dataclass(frozen=True)
class Hints:
    """What the user or the file says of a column.

    `as_numbers` asks for numbers, not labels, and `as_nominal` for labels with no order.
    `may_be_nominal` takes labels of no evident order so, and does not leave them out.
    """

    name: str
    missing: Sequence[str] = ()
    levels: Sequence[str] | None = None
    value_labels: Mapping[float, str] = field(default_factory=dict)
    is_typed: bool = False
    as_numbers: bool = False
    as_nominal: bool = False
    may_be_nominal: bool = False

    def is_missing(self, text: str) -> bool:
        return any(text.casefold() == tidy_label(code).casefold() for code in self.missing)


def code_column(column: "pd.Series[Any]", hints: Hints) -> Coded:
    """The column's numbers, or the ranks of its labels.

    >>> coded = code_column(pd.Series(["Yes", "no", "NA", "yes", "yes"]), Hints("smokes"))
    >>> coded.values.tolist(), coded.labels
    ([2.0, 1.0, nan, 2.0, 2.0], ['no', 'yes'])
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _from_categories(column, hints)
    content = pd.api.types.infer_dtype(column, skipna=True)
    if content in _TIMES:
        raise UnusableColumnError("dates or times")
    if content in _NUMBERS:
        return _from_numbers(_floats(column), hints)
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise UnusableColumnError("neither numbers nor text") from None
    if content in ("bytes", "complex"):
        raise UnusableColumnError("neither real numbers nor text")
    return _from_texts(codes, distinct, hints)


def _floats(column: "pd.Series[Any]") -> FloatArray:
    if str(column.dtype).lower() in ("float32", "float[pyarrow]"):
        # The decimals that were typed: 0.1, and not 0.10000000149.
        codes, distinct = pd.factorize(column.to_numpy(np.float32, na_value=np.nan))
        return _recoded(codes, distinct.astype(str).astype(np.float64))
    values = np.full(len(column), np.nan)
    try:
        values[column.notna().to_numpy()] = column.dropna().to_numpy(dtype=np.float64)
    except OverflowError:
        raise UnusableColumnError("numbers too large to compute with") from None
    return values


def _number(value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        return np.nan


def _recoded(codes: Any, values: Any) -> FloatArray:
    """Each code's value. pandas codes a missing value as -1."""
    recoded: FloatArray = np.append(np.asarray(values, dtype=np.float64), np.nan)[codes]
    return recoded


def _from_numbers(values: FloatArray, hints: Hints) -> Coded:
    labels = {code: tidy_label(label) for code, label in hints.value_labels.items()}
    absent = [code for code, label in labels.items() if hints.is_missing(label)]
    absent += map(_number, hints.missing)
    values[np.isin(values, absent)] = np.nan
    if np.isinf(values).any():
        at = np.isinf(values).argmax()
        raise SpecificationError(
            f"row {at + 1} is infinite. Correct it, or count it as missing with "
            + missing_option(hints.name, str(values[at]))
        )
    if hints.levels is not None or hints.as_nominal:
        by_number = {_number(level): level for level in hints.levels or ()}
        codes, seen = pd.factorize(values, sort=True)
        texts = [by_number.get(value) or labels.get(value, f"{value:.15g}") for value in seen]
        return _from_texts(codes, texts, hints)
    if hints.as_numbers or not labels:
        return Coded(values)
    return _with_value_labels(values, {c: text for c, text in labels.items() if c not in absent})


def _from_categories(column: "pd.Series[Any]", hints: Hints) -> Coded:
    codes, categories = column.cat.codes.to_numpy(), column.cat.categories
    if pd.api.types.infer_dtype(categories) in _TIMES:
        raise UnusableColumnError("dates or times")
    in_order = column.cat.ordered or len(categories) == 2
    if pd.api.types.infer_dtype(categories) in _NUMBERS and (hints.as_numbers or in_order):
        # Numbers count by value, as they must in a Parquet or text file, which loses their order.
        coded = _from_numbers(_recoded(codes, categories), hints)
        if column.cat.ordered and not (categories.is_monotonic_increasing or coded.labels):
            order = Argument("levels", {hints.name: categories.tolist()})
            coded.cautions.append(
                "its categories are numbers, so they count by value. For their own order, give "
                + order
            )
        return coded
    if hints.levels is not None or hints.as_numbers or not column.cat.ordered:
        used = column.cat.remove_unused_categories().cat
        return _from_texts(used.codes.to_numpy(), list(map(str, used.categories)), hints)
    texts = ["" if hints.is_missing(text) else text for text in map(tidy_label, categories)]
    coded = _in_order(codes, texts, [text for text in dict.fromkeys(texts) if text])
    return Coded(coded.values, coded.labels, "ordered categories")


def _from_texts(codes: Any, distinct: Any, hints: Hints) -> Coded:
    levels = [tidy_label(level) for level in hints.levels or ()]
    is_long = len(distinct) > _MOST_TEXTS and distinct.dtype != object
    if is_long and not (levels or hints.as_numbers):
        first = [text for text in map(tidy_label, distinct[:100]) if not _MISSING.fullmatch(text)]
        raise _no_categories(hints, first, len(distinct), int((codes >= 0).sum()))
    texts = [tidy_label(each) for each in distinct]
    # A level such as "NA", for North America, is an answer, and so is "-" beside "+".
    present = {text for text in texts if "-" in text or not _MISSING.fullmatch(text)}
    answers = {*levels, *(present if are_signs(present) else ["-"] * ("+" in texts))}
    texts = [
        "" if hints.is_missing(text) or (text not in answers and _MISSING.fullmatch(text)) else text
        for text in texts
    ]
    if levels:
        coded = _in_order(codes, texts, levels)
        return Coded(coded.values, levels, "levels as given")
    numbers = np.array([_number(text) for text in texts])
    words = [
        at for at in np.flatnonzero(np.isnan(numbers)) if not _MISSING_NUMBER.fullmatch(texts[at])
    ]
    if hints.as_numbers and words:
        raise SpecificationError(
            f"its type needs numbers, but row {(codes == words[0]).argmax() + 1} is "
            f"{texts[words[0]][:50]!r}. Count it as missing with "
            + MISSING_CODES
            + ", or give the order of the labels with "
            + LEVELS
        )
    stored = np.flatnonzero(~np.isnan(numbers))
    if not words and (hints.as_numbers or any(not isinstance(distinct[at], str) for at in stored)):
        return _from_numbers(_recoded(codes, numbers), hints)
    # "Yes" and "yes" are one answer, which keeps its commonest spelling.
    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    rising = np.argsort(counts, kind="stable")
    spelling = {texts[at].casefold(): texts[at] for at in rising if texts[at]}
    rows = int(counts[[bool(text) for text in texts]].sum())
    are_grades = len(spelling) < rows and not names_a_case(hints.name)
    order = None if hints.as_nominal else natural_order(spelling, grades=are_grades)
    if order is not None and not (order and all(map(is_date, order))):
        coded = _in_order(codes, texts, [spelling[text] for text in order])
        origin = "two labels" if len(order) == 2 else "a known scale"
        return Coded(coded.values, coded.labels, origin)
    first = [text for text in texts if text][:_MOST_TEXTS]
    is_nominal = _are_nominal(hints.name, first, len(spelling), rows)
    if hints.as_nominal or (is_nominal and hints.may_be_nominal):
        if len(spelling) > MOST_NOMINAL_LABELS:
            raise UnusableColumnError(
                f"{len(spelling):,} labels, and a nominal column may have {MOST_NOMINAL_LABELS}"
            )
        coded = _in_order(codes, texts, sorted(spelling.values(), key=str.casefold))
        return Coded(coded.values, coded.labels, "labels of no order", is_ordered=False)
    scale = [label for label in spelling if not is_non_answer(label)]
    if len(spelling) > len(scale) > 1 and natural_order(scale):
        others = ", ".join(repr(text) for label, text in spelling.items() if label not in scale)
        raise UnusableColumnError(
            f"a scale but for {others}; " + MISSING_CODES + " counts that as missing"
        )
    raise _no_categories(hints, first, len(spelling), rows)


def _are_nominal(name: str, first: Sequence[str], kinds: int, rows: int) -> bool:
    """Whether labels are few and repeat, and are neither dates nor the names of cases."""
    are_few = kinds <= min(MOST_NOMINAL_LABELS, rows // 2)
    return are_few and not names_an_identifier(name) and not _are_dates(first)


def _are_dates(texts: Sequence[str]) -> bool:
    return 2 * sum(map(is_date, texts)) > len(texts)


def _no_categories(
    hints: Hints, first: Sequence[str], kinds: int, rows: int
) -> UnusableColumnError:
    """Why a text column is left out, from its first different values and how many there are."""
    if _are_dates(first):
        return UnusableColumnError("dates or times")
    name = hints.name
    examples = ", ".join(repr(text[:20]) for text in first[:3])
    words = [text for text in first if np.isnan(_number(text.replace(",", ".")))]
    reason: str
    if not words:
        are_counts = kinds < rows / 2 and all(map(str.isdigit, first))
        numbers = type_option(name, "count" if are_counts else "continuous")
        reason = f"digits stored as text, such as {examples}; " + numbers + " takes them as numbers"
    elif 3 * len(words) < 2 * len(first):
        reason = f"numbers mixed with text, such as {words[0][:20]!r}"
    elif kinds == rows:
        reason = f"an identifier or free text: all differ, such as {examples}"
    else:
        reason = f"unordered text with {kinds:,} values, such as {examples}; "
        reason += LEVELS + " gives them an order"
    if _are_nominal(name, first, kinds, rows):
        how = type_option(name, "nominal") if hints.is_typed else KEEP_NOMINAL
        reason += "; " + how + " keeps them as labels"
    return UnusableColumnError(reason)


def _in_order(codes: Any, texts: Sequence[str], order: list[str]) -> Coded:
    rank = {label.casefold(): float(at) for at, label in enumerate(order, 1)}
    rank |= {label: float(at) for at, label in enumerate(order, 1)}
    values = [rank.get(text, rank.get(text.casefold(), np.nan)) for text in texts]
    for at, text in enumerate(texts):
        if text and np.isnan(values[at]):
            raise SpecificationError(
                f"row {(codes == at).argmax() + 1} is {text!r}, which is not among the levels "
                f"{order}. Add it, or count it as missing with " + MISSING_CODES
            )
    return Coded(_recoded(codes, values), order)


def _with_value_labels(values: FloatArray, value_labels: Mapping[float, str]) -> Coded:
    """A labelled ordinal, if every value that occurs has a label."""
    seen = np.unique(values[~np.isnan(values)])
    used = [f"{value:g} = {value_labels[value]!r}" for value in seen if value in value_labels]
    if not used:
        return Coded(values)
    if len(used) < len(seen):
        caution = (
            f"only some values have labels ({', '.join(used[:5])}), so all count as numbers. "
            "If these are codes for missing values, give them with " + MISSING_CODES
        )
        return Coded(values, cautions=[caution])
    # A category in the middle that nobody chose still holds its neighbours apart.
    codes = sorted(code for code in value_labels if seen[0] <= code <= seen[-1])
    uses = Counter(value_labels[code] for code in codes)
    labels = [
        label if (label := value_labels[code]) and uses[label] == 1 else f"{label} ({code:g})"
        for code in codes
    ]
    cautions = []
    if np.unique(np.diff(codes)).size > 1:
        cautions.append(
            f"its unevenly spaced codes ({', '.join(f'{code:g}' for code in codes[:12])}) count "
            f"as 1 to {len(codes)} in correlations; the type count or continuous keeps them"
        )
    ranks = np.where(np.isnan(values), np.nan, np.searchsorted(codes, values) + 1.0)
    return Coded(ranks, [label.strip() for label in labels], "value labels", cautions)
