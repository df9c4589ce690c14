"""From a step's table in a model file to the step, and back. The keys are Python's arguments."""

import inspect
from collections.abc import Callable
from typing import Any

from powermethod.errors import SpecificationError, concerning
from powermethod.keywords import hints
from powermethod.margins.base import Margin
from powermethod.messages import suggestion
from powermethod.modelfile.schema import Table, check_keys, shown
from powermethod.modelfile.sections import Reading
from powermethod.modelfile.variables import margin_table, read_margin
from powermethod.sources.calibration.goal import Solution
from powermethod.sources.steps.base import Solved, Step
from powermethod.sources.steps.cut import Cut
from powermethod.sources.steps.drop import Drop
from powermethod.sources.steps.independent import Independent
from powermethod.sources.steps.linear import Linear, LinearFromCorrelations
from powermethod.sources.steps.log_linear import LogLinear
from powermethod.sources.steps.logistic import Logistic
from powermethod.sources.steps.missing import Dropout, Missing
from powermethod.sources.steps.multinomial import Multinomial
from powermethod.sources.steps.survival import Survival
from powermethod.sources.steps.terms import Term, factors, term_name
from powermethod.sources.steps.truncated_linear import TruncatedLinear

_NAMED: dict[str, type[Step]] = {
    "linear": Linear,
    "logistic": Logistic,
    "log_linear": LogLinear,
    "multinomial": Multinomial,
    "survival": Survival,
    "truncated_linear": TruncatedLinear,
    "cut": Cut,
    "margin": Independent,
}
_TYPES = _NAMED | {"missing": Missing, "dropout": Dropout, "drop": Drop}
_TERMS = ("terms", "correlations", "on")
_MARGINS = ("error", "baseline", "margin")


def read_step(table: dict[str, Any], reading: Reading) -> tuple[str, Callable[[], Step]]:
    """Check a step's keys, and return its name and the function that builds it."""
    keys = dict(table)
    kind = keys.pop("type", None)
    if not isinstance(kind, str) or kind not in _TYPES:
        problem = "the key 'type' is missing" if kind is None else f"unknown type {shown(kind)}"
        raise SpecificationError(f"{problem}. {suggestion(str(kind or ''), _TYPES, 'types')}")
    make = LinearFromCorrelations if kind == "linear" and "correlations" in keys else _TYPES[kind]
    arguments = inspect.signature(make).parameters
    needed = ["name"] * (kind in _NAMED)
    check_keys(keys, [*needed, *arguments], hints(arguments))
    needed += [key for key, argument in arguments.items() if argument.default is argument.empty]
    for key in (key for key in needed if key not in keys):
        raise SpecificationError(f"the key {key!r} is missing")
    name = keys.pop("name", "")
    if kind in _NAMED and not (isinstance(name, str) and name):
        raise SpecificationError(f"name must be text in quotes, not {shown(name)}")
    recipes = {}
    for key, value in keys.items():
        with concerning(key):
            _refuse_booleans(value if key not in _MARGINS else None)
            if key in _MARGINS:
                recipes[key] = read_margin(_margin_keys(value))
            elif key in _TERMS and kind == "multinomial" and isinstance(value, dict):
                keys[key] = {label: _read_terms(own) for label, own in value.items()}
            elif key in _TERMS:
                keys[key] = _read_terms(value)

    def build() -> Step:
        margins = {}
        for key, recipe in recipes.items():
            with concerning(key):
                margins[key] = recipe()
            reading.margins.append((name, margins[key]))
        step: Step = make(**keys | margins)
        return step

    return name, build


def step_table(name: str, step: Step) -> dict[str, Any]:
    """The table from which `read_step` rebuilds it."""
    kinds = {make: kind for kind, make in _TYPES.items()} | {LinearFromCorrelations: "linear"}
    if type(step) not in kinds:
        raise SpecificationError(
            f"a model file is only data, so it cannot hold {step.describe()}, which is code. Use "
            "a step such as Linear or Cut, pickle the source, or save its rows"
        )
    table: dict[str, Any] = {"name": name or None, "type": kinds[type(step)]}
    for key, value in step.parameters.items():
        if isinstance(value, Margin):
            with concerning(key):
                read_margin(value := margin_table(value))  # Refuses what could not be read back.
        elif key in _TERMS and isinstance(step, Multinomial):
            value = {label: _written_terms(own) for label, own in value.items()}
        elif key in _TERMS and value is not None:
            value = _written_terms(value)
        table[key] = value
    return table


class _Solution(Table):
    column: str
    key: str
    value: float | dict[str, float]
    achieved: list[float]
    method: str
    error: float


def read_solutions(tables: Any) -> Solved:
    with concerning("solved, which may be deleted"):
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise SpecificationError(f"expected a list of tables, not {shown(tables)}")
        return {
            each.column: Solution(each.key, each.value, (*each.achieved,), each.method, each.error)
            for each in map(_Solution.read, tables)
        }


def solution_tables(solved: Solved) -> list[dict[str, Any]]:
    return [{"column": column, **vars(solution)} for column, solution in solved.items()]


def _read_terms(given: Any) -> dict[Term, Any]:
    """A table in which ":" joins a product's factors, or a list of [factor, ..., value]."""
    if isinstance(given, dict):
        if any(isinstance(value, dict) for value in given.values()):
            raise SpecificationError('quote a name with a point, as in { "Sepal.Length" = 0.5 }')
        rows = [[*key.split(":"), value] for key, value in given.items()]
    else:
        rows = given if isinstance(given, list) else [[]]
    for row in rows:
        if not isinstance(row, list) or not all(isinstance(x, str) for x in row[:-1] or [None]):
            raise SpecificationError(
                f'expected such as {{ age = 0.04, "age:treated" = 0.1 }}, not {shown(given)}'
            )
    terms: dict[Term, Any] = {tuple(row[:-1]): row[-1] for row in rows}
    if len(terms) < len(rows):
        raise SpecificationError("a term is listed twice")
    return terms


def _written_terms(terms: dict[Term, float]) -> dict[str, float] | list[list[Any]]:
    if any(":" in factor for term in terms for factor in factors(term)):
        return [[*factors(term), value] for term, value in terms.items()]
    return {term_name(term): value for term, value in terms.items()}


def _margin_keys(value: Any) -> Any:
    if not isinstance(value, dict):
        raise SpecificationError(
            f'expected a variable\'s keys, such as {{ family = "normal", sd = 2 }}, '
            f"not {shown(value)}"
        )
    return value


def _refuse_booleans(value: Any) -> None:
    """Python would take true for 1."""
    if isinstance(value, bool):
        raise SpecificationError(f"expected a number or text, not {shown(value)}")
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _refuse_booleans(item)
