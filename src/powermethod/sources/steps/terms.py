"""The terms of a linear predictor: columns, their products, and indicators of labels."""

from collections.abc import Iterator
from functools import partial, reduce
from operator import mul
from typing import Any, TypeAlias

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.errors import SpecificationError, concerning
from powermethod.messages import shown, suggestion
from powermethod.sources.rows import Rows, Values
from powermethod.sources.steps.base import Columns, known_column

Term: TypeAlias = str | tuple[str, ...]


class Terms:
    """Coefficients by term, such as {"age": 0.04, ("age", "treated"): 0.1, "region=west": 0.3}."""

    def __init__(self, given: Any, argument: str = "terms") -> None:
        if not hasattr(given, "items"):
            raise SpecificationError(
                f'{argument} must be a dict such as {{"age": 0.04}}, not {shown(given)}'
            )
        self.slopes: dict[Term, float] = {}
        for key, value in given.items():
            term = _checked_term(key)
            if term in self.slopes:
                raise SpecificationError(f"{argument} has {term!r} twice")
            self.slopes[term] = checks.finite(f"the value for {term!r}", value)

    def check(self, columns: Columns) -> None:
        for term in self.slopes:
            with concerning(f"the term {term!r}"):
                for factor in factors(term):
                    _check_use(*_resolved(factor, columns))

    def predictor(self, rows: Rows, intercept: float = 0.0) -> Values:
        total = rows.constant(intercept)
        for values in self.contributions(rows):
            total += values
        return total

    def contributions(self, rows: Rows) -> Iterator[Values]:
        return (slope * term_values(term, rows) for term, slope in self.slopes.items())

    def __str__(self) -> str:
        products = (f"{slope:.6g} {term_name(term)}" for term, slope in self.slopes.items())
        return " + ".join(products).replace("+ -", "- ") or "no terms"


def factors(term: Term) -> tuple[str, ...]:
    return (term,) if isinstance(term, str) else term


def term_name(term: Term) -> str:
    return ":".join(factors(term))


def term_values(term: Term, rows: Rows) -> Values:
    return reduce(mul, (_factor_values(factor, rows) for factor in factors(term)))


def check_measure(column: Column) -> None:
    """Refuse a column whose numbers are only names."""
    if column.identifier:
        raise SpecificationError(
            f"{column.name!r} only numbers the clusters. For an effect of the cluster, give the "
            "model a variable with an ICC of 1, and use that"
        )
    if column.labels is not None and not column.ordered:
        raise SpecificationError(
            f"{column.name!r} has labels without an order, which are no numbers. A term can name "
            f"one, as in '{column.name}={column.labels[-1]}'"
        )


def _checked_term(key: Any) -> Term:
    parts = key if isinstance(key, tuple) else (key,)
    if not parts or not all(isinstance(part, str) for part in parts):
        raise SpecificationError(
            'a term must be such as "age", "region=west" or the product ("age", "treated"), '
            f"not {shown(key)}"
        )
    return tuple(map(str, parts)) if len(parts) > 1 else str(parts[0])


def _check_use(column: Column, code: float | None) -> None:
    if column.missing:
        raise SpecificationError(
            f"{column.name!r} already has missing values. Put this before the with_missing or "
            "with_dropout that made them"
        )
    if code is None or column.identifier:
        check_measure(column)


def _factor_values(factor: str, rows: Rows) -> Values:
    column, code = _resolved(factor, rows.columns)
    values = rows[column.name]
    return values if code is None else rows.apply(partial(_indicator, code), values, jumps=True)


def _indicator(code: float, values: FloatArray) -> FloatArray:
    return np.equal(values, code).astype(np.float64)


def _resolved(factor: str, columns: Columns) -> tuple[Column, float | None]:
    """The column, and the value that is indicated, if any. A name or a label may hold "="."""
    if factor in columns:
        return columns[factor], None
    signs = [at for at, character in enumerate(factor) if character == "="]
    for at in reversed(signs):
        for name in (factor[:at], factor[:at].strip()):
            if name in columns:
                return columns[name], _code(columns[name], factor[at + 1 :])
    for sign in "*:":
        parts = tuple(part.strip() for part in factor.split(sign))
        if all(part.partition("=")[0] in columns for part in parts):
            raise SpecificationError(
                f"there is no column {shown(factor)}. Write a product as {parts!r}, or in a model "
                f'file as "{term_name(parts)}"'
            )
    return known_column(factor.partition("=")[0], columns), None


def _code(column: Column, label: str) -> float:
    if column.labels is not None:
        for text in (label, label.strip()):
            if text in column.labels:
                return column.labels.index(text) + 1.0
        raise SpecificationError(
            f"{column.name!r} has no label {shown(label)}. "
            + suggestion(label, column.labels, "labels")
        )
    if not column.integer or not label.strip().removeprefix("-").isdecimal():
        holds = "whole numbers" if column.integer else "numbers"
        raise SpecificationError(
            f"{column.name!r} has no label {shown(label)}: it holds {holds}. Cut makes labels"
        )
    least, greatest = column.support
    if not least <= float(label) <= greatest:
        raise SpecificationError(
            f"{column.name!r} never takes {int(label)}: its values run from {least:g} to "
            f"{greatest:g}"
        )
    return float(label)
