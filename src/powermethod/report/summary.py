"""A whole model, as asked and as achieved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from powermethod.errors import SpecificationError, concerning
from powermethod.margins.base import Margin
from powermethod.model import Model
from powermethod.report.cautions import about_draws, about_request
from powermethod.report.comparisons import Comparison, Request, compare, components
from powermethod.report.pairs import PairSummary, about_pairs, check_model, summarize_pairs


@dataclass(frozen=True)
class VariableSummary:
    name: str
    margin: Margin
    request: Request | None
    comparisons: tuple[Comparison, ...]
    warnings: tuple[str, ...]  # without the variable's name


@dataclass(frozen=True)
class Summary:
    """What `summarize` returns."""

    model: Model
    variables: Mapping[str, VariableSummary]
    pairs: tuple[PairSummary, ...]
    warnings: tuple[str, ...]


def summarize(model: Model, asked: Mapping[str, Request] | None = None) -> Summary:
    """Compare each margin and pair with what was asked, and gather warnings.

    A margin does not always remember its request: a polynomial keeps only its coefficients. So
    `asked` may give, by variable, the keyword arguments that its margin was made from.

    >>> from powermethod import Polynomial
    >>> scores = {"percentiles": [188.5, 197.0, 205.8, 216.3, 228.1]}
    >>> model = Model({"score": Polynomial.from_percentiles(**scores)})
    >>> summarize(model, {"score": scores}).variables["score"].comparisons[5]
    Comparison(quantity='percentile 25', asked=197.0, achieved=196.84..., scale=...)
    """
    requests = _checked(model, {} if asked is None else asked)
    variables = {}
    for name, margin in model.margins.items():
        with concerning(f"variable {name!r}"):
            request = requests.get(name)
            rows, warnings = _against_request(margin, request)
            warnings = [*margin.notes, *warnings, *about_draws(margin)]
        variables[name] = VariableSummary(name, margin, request, tuple(rows), tuple(warnings))
    pairs = summarize_pairs(model)
    named = [f"{name!r}: {text}" for name, each in variables.items() for text in each.warnings]
    return Summary(model, variables, pairs, (*about_pairs(model, pairs), *named))


def _checked(model: Model, asked: Mapping[str, Request]) -> Mapping[str, Request]:
    check_model(model)
    if not isinstance(asked, Mapping) or not all(isinstance(a, Mapping) for a in asked.values()):
        raise SpecificationError(
            'asked must give each variable\'s arguments, as in {"income": {"skew": 1}}'
        )
    for name in asked:
        if name not in model.margins:
            raise SpecificationError(f"asked names {name!r}, but the model has no such variable")
    return asked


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
