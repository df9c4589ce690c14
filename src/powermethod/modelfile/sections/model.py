"""A `Model`: [variables.NAME], [correlation] and [dependence]."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from powermethod.errors import SpecificationError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.naming import MOST_VARIABLES
from powermethod.model import Model
from powermethod.modelfile import toml_text
from powermethod.modelfile.correlation import correlation_lines, read_correlation_section
from powermethod.modelfile.dependence import dependence_table, read_dependence
from powermethod.modelfile.schema import Table
from powermethod.modelfile.sections import MOST_BYTES, Build, Reading, Section
from powermethod.modelfile.variables import Recipe, built, margin_table, read_margin


class _Keys(Table):
    variables: dict[str, Any]
    correlation: dict[str, Any] | None = None
    dependence: dict[str, Any] | None = None


def _read(table: Mapping[str, Any], reading: Reading, _: None) -> Build:
    keys = _Keys.read({key: table[key] for key in SECTION.keys if key in table})
    if not keys.variables:
        raise SpecificationError("it has no variables. Give each a table, such as [variables.age]")
    if (count := len(keys.variables)) > MOST_VARIABLES:
        raise SpecificationError(f"{count:,} variables are beyond the limit of {MOST_VARIABLES:,}")
    names, recipes = tuple(keys.variables), _recipes(keys.variables)
    with concerning("[correlation]"):
        arguments, path, notes = read_correlation_section(
            keys.correlation or {}, names, reading.folder
        )
    reading.inputs += [] if path is None else [path]
    reading.notes += notes
    if keys.dependence is not None:
        with concerning("[dependence]"):
            arguments["dependence"] = read_dependence(keys.dependence)

    def build() -> Model:
        margins = dict(zip(names, built(recipes), strict=True))
        reading.margins += margins.items()
        return Model(margins, **arguments)

    return build


def _write(model: Model, prefix: str) -> list[str]:
    lines = []
    for name, margin in model.margins.items():
        with concerning(_subject(name)):
            table = margin_table(margin)
            read_margin(table)  # Refuses now what could not be read back.
            heading = f"{prefix}variables.{toml_text.key(name)}"
            lines += ["", f"[{heading}]", *_summary(margin), *_table_lines(table, heading)]
    lines += ["", f"[{prefix}correlation]", *correlation_lines(model, most_bytes=MOST_BYTES)]
    dependence = dependence_table(model.dependence)
    return lines + (toml_text.table(f"{prefix}dependence", dependence) if dependence else [])


def _subject(name: str) -> str:
    return f"variable {name!r}"


def _recipes(variables: dict[str, Any]) -> dict[str, Recipe]:
    recipes = {}
    # Variables with the same keys share one margin, which is then solved and tabulated once.
    shared: dict[str, Recipe] = {}
    for name, table in variables.items():
        with concerning(_subject(name)):
            recipe = read_margin(table)
        recipes[_subject(name)] = shared.setdefault(repr(table), cache(recipe))
    return recipes


def _summary(margin: Margin) -> list[str]:
    """A comment for coefficients, which tell a reader little."""
    if "coefficients" not in margin.parameters:
        return []
    mean, sd, skew, kurtosis, *_ = margin.cumulants()
    mean, skew, kurtosis = (0 if abs(mean) < 1e-9 * sd else mean), _tidy(skew), _tidy(kurtosis)
    return [f"# mean {mean:.7g}, sd {sd:.7g}, skew {skew:.7g}, excess kurtosis {kurtosis:.7g}"]


def _tidy(value: float) -> float:
    return round(value, 7) + 0.0


def _table_lines(table: dict[str, Any], heading: str) -> Iterator[str]:
    for name, value in table.items():
        if name != "components":
            yield toml_text.assignment(name, value)
    for component in table.get("components", ()):
        yield from ("", f"[[{heading}.components]]")
        yield from _table_lines(component, f"{heading}.components")


SECTION = Section(("variables", "correlation", "dependence"), Model, 0, _read, _write)
