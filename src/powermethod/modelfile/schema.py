"""Check a table of a model file with Pydantic, and say what is wrong in the file's own terms."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from powermethod import messages
from powermethod.errors import SpecificationError
from powermethod.messages import suggestion

_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in [brackets]",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}
# Without its heading, such a key lands at the top or in the last variable.
_MISPLACED = dict.fromkeys(
    ["kind", "sample_size", "repair", "pairs", "matrix", "all"],
    "It belongs under the heading [correlation]",
)


class Table(BaseModel):
    """A table's keys and their types. Whether the values make sense is for the library to say."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def read(cls, table: Mapping[str, Any], advice: Mapping[str, str] | None = None) -> Self:
        """The checked table. `advice` replaces the suggestion for some unknown keys."""
        if not isinstance(table, Mapping):
            raise SpecificationError(f"expected a table of keys, not {shown(table)}")
        check_keys(table, cls.model_fields, advice or {})
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise SpecificationError(_explained(error.errors()[0])) from None

    def given(self) -> dict[str, Any]:
        """The keys that the file sets. The others keep the defaults that they have in Python."""
        return {name: getattr(self, name) for name in self.model_fields_set}


def check_keys(keys: Iterable[str], known: Collection[str], advice: Mapping[str, str]) -> None:
    for key in keys:
        if key not in known:
            hint = _MISPLACED.get(key) or advice.get(key.lower())
            hint = hint or suggestion(key, known, "keys here")
            raise SpecificationError(f"unknown key {shown(key)}. {hint}")


def shown(value: object) -> str:
    """A value from a file, cut short for a message."""
    return str(value).lower() if isinstance(value, bool) else messages.shown(value)


def _explained(error: Mapping[str, Any]) -> str:
    key, *inside = error["loc"]
    parts = [f"item {part + 1}" if isinstance(part, int) else shown(part) for part in inside]
    subject = " of ".join([*reversed(parts), key])
    context = error.get("ctx", {})
    if error["type"] == "missing":
        return f"the key {key!r} is missing"
    if error["type"] == "too_long":
        return (
            f"{subject} has {len(error['input']):,} items, "
            f"beyond the limit of {context['max_length']:,}"
        )
    if error["type"] == "value_error":
        return f"{subject} {context['error']}"
    expected = context.get("expected") or _EXPECTED.get(error["type"])
    if expected is None:
        return f"{subject}: {error['msg']}"
    return f"{subject} must be {expected}, not {shown(error['input'])}"
