"""The user's say in a fit, checked before any data is read."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.messages import shown
from powermethod.tables.data.data_set import EVERY_COLUMN, Selection

Codes: TypeAlias = str | float | Iterable[str | float]

CATEGORICAL = ("binary", "ordinal", "nominal")
# The first six follow the data's own distribution; the rest are families fitted by moments.
TYPES = (
    *CATEGORICAL,
    "count",
    "whole",
    "continuous",
    "normal",
    "polynomial",
    "johnson",
    "poisson",
    "negative_binomial",
)
KEEPABLE = ("nominal", "missing", "whole")
# The model file of this many, at full precision, is about half as long as a model file may be.
MOST_VARIABLES = 2_000


class Options:
    """The options of `fit_data` that concern columns, each as text."""

    def __init__(
        self,
        *,
        columns: Iterable[str] | None = None,
        exclude: Iterable[str] = (),
        types: Mapping[str, str] | None = None,
        levels: Mapping[str, Sequence[Any]] | None = None,
        missing: Codes | Mapping[str, Codes] = (),
        keep: str | Iterable[str] = (),
    ) -> None:
        self.types = {name: str(kind) for name, kind in _by_name("types", types).items()}
        self.levels = {name: _texts(order) for name, order in _by_name("levels", levels).items()}
        words = [word.strip() for text in _texts(keep) for word in text.split(",")]
        kept = {checks.choice("keep", word, (*KEEPABLE, "all")) for word in words}
        self.keep = set(KEEPABLE) if "all" in kept else kept
        by_column = missing if isinstance(missing, Mapping) else {EVERY_COLUMN: missing}
        self.selection = Selection(
            columns=None if columns is None else _texts(columns),
            exclude=_texts(exclude),
            missing_codes={str(name): _texts(codes) for name, codes in by_column.items()},
            as_text=[*self.levels, *(n for n, kind in self.types.items() if kind == "nominal")],
            as_numbers={name for name, kind in self.types.items() if kind not in CATEGORICAL},
            typed=self.types.keys(),
            takes_nominal="nominal" in self.keep,
            most=MOST_VARIABLES,
        )
        self.insisted = self.selection.insisted
        self._check()

    def _check(self) -> None:
        columns = self.selection.columns
        if columns == []:
            raise SpecificationError("columns is empty. Name a column, or leave the option out")
        for name in self.insisted:
            if name in self.selection.exclude or (columns and name not in columns):
                raise SpecificationError(f"{name!r} is both asked for and left out. Choose one")
        for name, kind in self.types.items():
            if kind not in TYPES:
                raise SpecificationError(
                    f"the type of {name!r} must be one of {', '.join(TYPES)}, not {shown(kind)}"
                )
        for name, order in self.levels.items():
            if len({label.strip() for label in order} - {""}) < max(len(order), 2):
                raise SpecificationError(
                    f"the levels of {name!r} must be two or more different labels, "
                    f"not {shown(order)}"
                )
            if name in self.selection.as_numbers or self.types.get(name) == "nominal":
                raise SpecificationError(
                    f"{name!r} has levels, so it is binary or ordinal, not {self.types[name]}"
                )


def _texts(values: Any) -> list[str]:
    """A list of strings, from a list or from one value."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in (values if several else [values]) if value is not None]


def _by_name(option: str, mapping: Any) -> dict[str, Any]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise SpecificationError(f"{option} must be a dict by column name, not {shown(mapping)}")
    named = {str(name): value for name, value in (mapping or {}).items()}
    for name, value in named.items():
        if isinstance(value, set | frozenset):
            raise SpecificationError(f"{option} of {name!r} cannot be a set, which has no order")
    return named
