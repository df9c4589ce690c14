"""Any source, as asked and as achieved."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from powermethod import checks
from powermethod.arrays import Seed
from powermethod.errors import SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.report.cautions import about_draws, about_request
from powermethod.report.column_figures import Simulation, simulate
from powermethod.report.comparisons import Comparison, Request, compare, components
from powermethod.report.descriptions import Description, describe
from powermethod.report.pairs import PairSummary, about_pairs, summarize_pairs
from powermethod.source import Source

ROWS, LEAST_ROWS = 10_000, 10
# Of a wide source, fewer rows are simulated.
_MOST_VALUES = 20_000_000


@dataclass(frozen=True)
class VariableSummary:
    """One variable's margin, each of its figures as asked and as achieved, and its warnings."""

    name: str
    margin: Margin
    request: Request | None
    comparisons: tuple[Comparison, ...]
    warnings: tuple[str, ...]  # without the variable's name


@dataclass(frozen=True)
class Summary:
    """What `summarize` returns. Only `simulated` depends on a seed.

    variables, pairs
        The source's own exact margins and correlations, if it has any.
    warnings
        Its own and its parts'.
    figures
        By column, its other targets and the values that were solved to meet them.
    parts
        The summaries of the sources inside it: a group's label, "model" or "base".
    simulated
        The figures of one sample, unless the source is a plain model or a part.
    """

    model: Source
    variables: Mapping[str, VariableSummary]
    pairs: tuple[PairSummary, ...]
    warnings: tuple[str, ...]
    figures: Mapping[str, tuple[Comparison, ...]] = field(default_factory=dict)
    parts: Mapping[str, "Summary"] = field(default_factory=dict)
    simulated: Simulation | None = None


@explained
def summarize(
    model: Source, asked: Mapping[str, Any] | None = None, *, n: int = ROWS, rng: Seed = None
) -> Summary:
    """Compare each target of any source with what it has, and gather warnings.

    Unless the source is a plain model, its columns are also described from `n` simulated rows.

    A margin does not always remember its request: a polynomial keeps only its coefficients. So
    `asked` may give, by variable, the keyword arguments that its margin was made from. For
    groups, it gives such a dict by label.

    >>> from powermethod import Model, Polynomial
    >>> scores = {"percentiles": [188.5, 197.0, 205.8, 216.3, 228.1]}
    >>> model = Model({"score": Polynomial.from_percentiles(**scores)})
    >>> summarize(model, {"score": scores}).variables["score"].comparisons[5]
    Comparison(quantity='percentile 25', asked=197.0, achieved=196.84..., scale=...)
    """
    n = checks.whole("n", n, minimum=LEAST_ROWS)
    summary = exact_summary(model, {} if asked is None else asked)
    if describe(model).is_model:
        return summary
    n = max(min(n, _MOST_VALUES // len(model.names)), LEAST_ROWS)
    return replace(summary, simulated=simulate(model, model.sample(n, rng=rng)))


def exact_summary(source: Source, asked: Mapping[str, Any]) -> Summary:
    description = describe(source)
    margins = description.margins()
    passed_on = _passed_on(description, asked)
    parts, warnings = {}, []
    for key, part in description.parts().items():
        place = description.place(key)
        with concerning(place) if place else nullcontext():
            parts[key] = exact_summary(part, passed_on.get(key, {}))
        warnings += [f"{place}: {text}" if place else text for text in parts[key].warnings]
    variables = {name: _variable(name, margin, asked.get(name)) for name, margin in margins.items()}
    pairs: tuple[PairSummary, ...] = ()
    if (matrices := description.correlations()) is not None:
        pairs = summarize_pairs(matrices)
        warnings += about_pairs(matrices, pairs)
    warnings += [f"{name!r}: {text}" for name, each in variables.items() for text in each.warnings]
    figures: dict[str, tuple[Comparison, ...]] = {}
    for name, row in description.figures():
        figures[name] = (*figures.get(name, ()), row)
    return Summary(source, variables, pairs, tuple(warnings), figures, parts)


def layers(summary: Summary, place: str = "") -> Iterator[tuple[str, Summary]]:
    """A summary's parts and then itself, in the order of building, each with where it holds."""
    description = describe(summary.model)
    for key, part in summary.parts.items():
        yield from layers(part, ", ".join(filter(None, [place, description.place(key)])))
    yield place, summary


def _passed_on(description: Description, asked: Mapping[str, Any]) -> Mapping[str, Any]:
    """What was asked of each part: a group's by its label, and otherwise all that is left."""
    if not isinstance(asked, Mapping) or not all(isinstance(a, Mapping) for a in asked.values()):
        raise SpecificationError(
            'asked must give each variable\'s arguments, as in {"income": {"skew": 1}}'
        )
    margins, parts = description.margins(), description.parts()
    rest = {name: request for name, request in asked.items() if name not in margins}
    if parts and not description.has_groups:
        return dict.fromkeys(parts, rest)
    for name in rest:
        if name not in parts:
            lacked = "such group" if parts else "such variable with a known margin"
            raise SpecificationError(f"asked names {name!r}, but the source has no {lacked}")
    return rest


def _variable(name: str, margin: Margin, request: Request | None) -> VariableSummary:
    with concerning(f"variable {name!r}"):
        rows, warnings = _against_request(margin, request)
        warnings = [*margin.notes, *warnings, *about_draws(margin)]
    return VariableSummary(name, margin, request, tuple(rows), tuple(warnings))


def _against_request(margin: Margin, request: Request | None) -> tuple[list[Comparison], list[str]]:
    """A margin's rows and warnings, followed by those for what was asked of its components."""
    rows = compare(margin, request)
    warnings = list(about_request(margin, request, rows))
    for title, component, own_request in components(margin, request):
        own_rows, own_warnings = _against_request(component, own_request)
        asked_for = [row for row in own_rows if row.asked is not None]
        rows += [replace(row, quantity=f"{title}, {row.quantity}") for row in asked_for]
        warnings += [f"in {title}, {text}" for text in own_warnings]
    return rows, warnings
