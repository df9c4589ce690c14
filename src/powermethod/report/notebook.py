"""The tables that a notebook shows for a source and for a margin. They simulate nothing."""

from powermethod.columns import Column
from powermethod.margins.base import Margin
from powermethod.model import Model
from powermethod.report.comparisons import (
    CUMULANTS,
    category_titles,
    cumulant,
    percentile_title,
)
from powermethod.report.descriptions import describe
from powermethod.report.markup import Markup, tag
from powermethod.report.wording import Rows, capitalized, fixed, number, shortened
from powermethod.source import Source

_MOST_ROWS, _MOST_CORRELATED = 20, 10
_LONGEST_TEXT = 160
_PERCENTS = (5, 25, 50, 75, 95)
_LEFT = "text-align: left"


def source_html(source: Source) -> str:
    """Each column's type and distribution, and the correlations asked of a small model."""
    description, columns = describe(source), source.columns
    rows = [["", "values", "distribution", "mean", "sd"]]
    for column in columns[:_MOST_ROWS]:
        origin = description.origin(column.name)
        moments = ["", ""]
        if isinstance(origin, Margin) and column.labels is None:
            moments = _cumulants(origin, "mean", "sd")
        rows.append([column.name, _holds(column), str(origin), *moments])
    # Nothing is said of what no column has.
    kept = [place for place in range(len(rows[0])) if any(row[place] for row in rows[1:])]
    parts = [_table([[row[place] for place in kept] for row in rows], words=3)]
    parts += _more(len(columns))
    if isinstance(source, Model) and description.is_model and 1 < len(columns) <= _MOST_CORRELATED:
        matrix = zip(source.names, source.target.tolist(), strict=True)
        lines = [[name, *(fixed(value, 3) for value in row)] for name, row in matrix]
        parts.append(_table([["correlation asked", *source.names], *lines], words=1))
    return _framed(capitalized(description.heading()), parts)


def margin_html(margin: Margin) -> str:
    """Its moments, and its categories or else some percentiles."""
    rows: list[tuple[str, str]] = []
    if margin.labels is None:
        names = list(CUMULANTS)[:4]
        rows += zip(CUMULANTS.values(), _cumulants(margin, *names), strict=False)
    values = margin.categories
    if values is None:
        quantiles = margin.ppf([0, *(percent / 100 for percent in _PERCENTS), 1]).tolist()
        titles = "least", *map(percentile_title, _PERCENTS), "greatest"
        spread = quantiles[-2] - quantiles[1]
        rows += [
            (t, number(x, min(spread, abs(x)))) for t, x in zip(titles, quantiles, strict=True)
        ]
    else:
        shares = (number(share, 0) for share in margin.pmf(values[:_MOST_ROWS]).tolist())
        rows += zip(category_titles(margin), shares, strict=False)
    table = _table([["", "value"], *map(list, rows)], words=1)
    return _framed(repr(margin), [table, *_more(0 if values is None else values.size)])


def _cumulants(margin: Margin, *names: str) -> list[str]:
    scales = {"mean": cumulant(margin, "sd") or 0.0, "sd": 0.0}
    values = {name: cumulant(margin, name) for name in names}
    return ["none" if x is None else number(x, scales.get(name, 1.0)) for name, x in values.items()]


def _holds(column: Column) -> str:
    kind = "whole numbers" if column.integer else "numbers"
    if column.identifier:
        kind = "cluster numbers"
    elif column.labels is not None:
        kind = (" < " if column.ordered else ", ").join(column.labels)
    return shortened(kind, _LONGEST_TEXT // 2) + "; may be missing" * column.missing


def _more(count: int) -> list[Markup]:
    return [tag("p", f"{count - _MOST_ROWS:,} more are not shown.")] if count > _MOST_ROWS else []


def _table(rows: Rows, *, words: int) -> Markup:
    def line(row: list[str], is_header: bool = False) -> Markup:
        cells = (
            tag(
                "th" if is_header or not place else "td",
                shortened(text, _LONGEST_TEXT),
                **({"style": _LEFT} if place < words else {}),
            )
            for place, text in enumerate(row)
        )
        return tag("tr", *cells)

    return tag("table", tag("thead", line(rows[0], True)), tag("tbody", *map(line, rows[1:])))


def _framed(heading: str, parts: list[Markup]) -> str:
    """The classes keep MathJax from reading users' dollar signs."""
    title = tag("p", shortened(heading, _LONGEST_TEXT))
    return str(tag("div", title, *parts, class_="tex2jax_ignore mathjax_ignore"))
