"""Cross the sources, the grid and the sizes, and build every condition before any is run."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from powermethod import checks
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.messages import Message, shown, suggestion
from powermethod.sampling.stream import Method, Stream
from powermethod.source import Source
from powermethod.studies.design import Condition, identity, own_entropy
from powermethod.studies.factors import (
    Level,
    Row,
    asked_for,
    checked_sizes,
    described,
    grid_rows,
    parameters_of,
)
from powermethod.studies.outcomes import error_text


class Plan:
    """The rows of a study, checked against the functions that are to get their factors."""

    def __init__(self, model: Any, statistic: Callable[..., Any], grid: Any, n: Any) -> None:
        chosen, sizes = grid_rows(grid), None if n is None else checked_sizes(n)
        self.is_labelled = isinstance(model, Mapping)
        self._factors = [name for name in chosen[0] if name != "n"]
        self._model, self._sources = model, dict[str, Source | Exception]()
        self.rows = [
            source | row | size
            for source in self._source_rows(grid)
            for row in chosen
            for size in _size_rows(row, sizes)
        ]
        offered = chosen[0], self.rows[0]
        # The first parameter is the sample, whatever its name.
        self._for_statistic = asked_for(parameters_of(statistic)[1:], *offered)
        parameters = [] if isinstance(model, Source | Mapping) else parameters_of(model)
        self._for_make = asked_for(parameters, *offered)
        if any(each.kind is each.VAR_KEYWORD for each in parameters):
            self._for_make += [name for name in self._factors if name not in self._for_make]
        self._check_use([each.name for each in parameters + parameters_of(statistic)[1:]])

    def conditions(
        self, entropy: tuple[int, ...], *, common_numbers: bool, antithetic: bool, method: Method
    ) -> tuple[Condition, ...]:
        """No condition's samples depend on the rest of the grid."""
        conditions, faults = [], dict[str, Exception]()
        for row in self.rows:
            source = self._source(row)
            if isinstance(source, Exception):
                faults[_named(row, self._for_make)] = source
                continue
            label, n = row["model"].label if self.is_labelled else None, row["n"].value
            factors = tuple((name, row[name].label) for name in self._factors)
            own = entropy if common_numbers else own_entropy(entropy, identity(label, factors), n)
            arguments = tuple((name, row[name].value) for name in self._for_statistic)
            condition = Condition(
                label, source, n, Stream(source, own), antithetic, method, factors, arguments
            )
            try:
                # Other methods may be beyond this source, or this size.
                _ = condition.stream.rows(0, 1) if method == "random" else condition.draw(0, 1)
            except SpecificationError as error:
                faults[_named(row, row)] = error
            conditions.append(condition)
        if faults:
            raise _report(faults) from next(iter(faults.values()))
        return tuple(conditions)

    def _source_rows(self, grid: Any) -> list[Row]:
        model = self._model
        if not self.is_labelled:
            if not isinstance(model, Source) and (grid is None or not callable(model)):
                raise SpecificationError(
                    "model must be a Model or another Source, a dict of them by label, or with "
                    f"grid a function that makes one, not a {type(model).__name__}. "
                    "For a single variable, pass Model([margin])"
                )
            return [{}]
        if not model:
            raise SpecificationError("the dict of models is empty")
        if "model" in self._factors:
            raise SpecificationError("the dict of models is the factor 'model'. Rename the grid's")
        return [
            {"model": Level(label, checked_source(f"model {label!r}", source))}
            for label, source in model.items()
        ]

    def _check_use(self, known: list[str]) -> None:
        """A misspelled factor would leave a default in force, and vary nothing."""
        for name in self._factors:
            if name not in self._for_make + self._for_statistic:
                raise SpecificationError(
                    f"the factor {name!r} is a parameter neither of the function that makes the "
                    "source nor of the statistic, so it would change nothing. "
                    + suggestion(name, known, "parameters")
                )

    def _source(self, row: Row) -> Source | Exception:
        given = row["model"].value if self.is_labelled else self._model
        if isinstance(given, Source):
            return given
        key = _named(row, self._for_make)
        if key not in self._sources:
            try:
                made = given(**{name: row[name].value for name in self._for_make})
                self._sources[key] = checked_source("what the function returns", made)
            except Exception as error:
                self._sources[key] = error
        return self._sources[key]


def checked_source(name: str, source: Any) -> Source:
    if not isinstance(source, Source):
        raise SpecificationError(
            f"{name} must be a Model or another Source, not {shown(source)}. "
            "Put margins in one, as in Model([margin])"
        )
    return source


def _named(row: Row, names: Iterable[str]) -> str:
    return described((name, row[name].label) for name in names)


def _size_rows(row: Row, sizes: list[int] | None) -> list[Row]:
    if ("n" in row) == (sizes is not None):
        raise SpecificationError("give the sample sizes once: as n, or as a factor 'n' of grid")
    sizes = sizes or [checks.whole("n", row["n"].value, minimum=1)]
    return [{"n": Level(size, size)} for size in sizes]


def _report(faults: dict[str, Exception]) -> SpecificationError:
    """Every condition that cannot be built, with those that fail alike together."""
    places: dict[str, list[str]] = {}
    for place, error in faults.items():
        reason = error.message if isinstance(error, SpecificationError) else error_text(error)
        places.setdefault(reason, []).append(place or "every condition")
    lines = [f"\n- {'; '.join(where)}: " + reason for reason, where in places.items()]
    is_infeasible = all(isinstance(error, InfeasibleError) for error in faults.values())
    return (InfeasibleError if is_infeasible else SpecificationError)(
        "nothing was run, since these conditions cannot be built:" + Message("").join(lines)
    )
