"""`Model.given`: the table [given], with a value, a label or { lower, upper } for each variable."""

from collections.abc import Mapping
from typing import Any

from powermethod.errors import SpecificationError, concerning
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table, shown
from powermethod.modelfile.sections import Build, Reading, Section, source_lines
from powermethod.sources.conditional import Conditional


class _Range(Table):
    lower: Any = None
    upper: Any = None


def _read(table: Mapping[str, Any], _: Reading, inner: Any) -> Build:
    with concerning("[given]"):
        if not isinstance(table["given"], dict):
            raise SpecificationError(f"expected a table of keys, not {shown(table['given'])}")
        conditions = {name: _condition(value) for name, value in table["given"].items()}

    def build() -> Conditional:
        model = inner()
        with concerning("[given]"):
            return Conditional(model, conditions)

    return build


def _condition(value: Any) -> Any:
    if isinstance(value, list):
        raise SpecificationError(f"write a range as {{ lower = 0, upper = 1 }}, not {shown(value)}")
    if not isinstance(value, dict):
        return value
    ends = _Range.read(value)
    return ends.lower, ends.upper


def _write(source: Conditional, prefix: str) -> list[str]:
    keys = source.conditions
    for name, condition in keys.items():
        if isinstance(condition, tuple):
            ends = zip(_Range.model_fields, condition, strict=True)
            keys[name] = {key: end for key, end in ends if end is not None}
    return [*source_lines(source.model, prefix), *toml_text.table(f"{prefix}given", keys)]


SECTION = Section(("given",), Conditional, 2, _read, _write)
