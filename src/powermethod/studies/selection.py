"""Find the outcomes that a user names, and the true value of each in a condition."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from powermethod import checks
from powermethod.errors import SpecificationError
from powermethod.messages import listed, shown
from powermethod.studies.design import Design
from powermethod.studies.factors import asked_for, parameters_of

# One number, one for each outcome or each model's label, or a function that gives them.
Truth: TypeAlias = float | Iterable[float] | Mapping[Any, Any] | Callable[..., Any]
Names: TypeAlias = str | Iterable[str]


def members(name: Any, outcomes: Sequence[str]) -> list[str]:
    """The outcome of that name, or else the entries of the vector."""
    if not isinstance(name, str):
        return []
    return [name] if name in outcomes else [o for o in outcomes if o.startswith(f"{name}[")]


def chosen(names: Any, outcomes: Sequence[str]) -> list[str]:
    found = []
    for name in names if np.iterable(names) and not isinstance(names, str) else [names]:
        if not (entries := members(name, outcomes)):
            raise SpecificationError(
                f"the statistic returned no {shown(name)}. Its outcomes are {listed(outcomes)}"
            )
        found += entries
    if not found:
        raise SpecificationError(f"name at least one outcome of {listed(outcomes)}")
    return found


def chosen_limits(lower: Any, upper: Any, outcomes: Sequence[str]) -> list[tuple[str, ...]]:
    lows, highs = chosen(lower, outcomes), chosen(upper, outcomes)
    if len(lows) != len(highs):
        raise SpecificationError(
            f"the lower limits {listed(lows)} and the upper limits {listed(highs)} must pair off"
        )
    return list(zip(lows, highs, strict=True))


def only_outcome(outcomes: Sequence[str], advice: str) -> str:
    """The name of the one outcome, or of the one vector."""
    name = outcomes[0] if len(outcomes) == 1 else outcomes[0].partition("[")[0]
    if len(members(name, outcomes)) < len(outcomes):
        raise SpecificationError(f"there are several outcomes, {listed(outcomes)}: {advice}")
    return name


def summary_truths(truth: Any, outcomes: Sequence[str], design: Design, index: int) -> list[float]:
    """As `truths`, but one number must not stand for unlike outcomes by accident."""
    truth = _called(truth, design, index)
    if isinstance(truth, Mapping) and all(members(key, outcomes) for key in truth):
        return _by_outcome(truth, outcomes, outcomes, design, index)
    labels = {condition.label for condition in design.conditions} if design.is_labelled else set()
    is_one = not labels.isdisjoint(truth) if isinstance(truth, Mapping) else not np.iterable(truth)
    if is_one:
        only_outcome(outcomes, f"give truth by outcome, as in {{{outcomes[0]!r}: ...}}")
    return truths(truth, outcomes, outcomes, design, index)


def truths(
    truth: Any, names: Sequence[str], outcomes: Sequence[str], design: Design, index: int
) -> list[float]:
    """The true value of each of `names` in one condition, or NaN where a dict leaves one out."""
    truth, label = _called(truth, design, index), design.conditions[index].label
    if isinstance(truth, Mapping) and label in truth:
        return truths(truth[label], names, outcomes, design, index)
    if isinstance(truth, Mapping) and any(each.label in truth for each in design.conditions):
        raise SpecificationError(f"truth, a dict by label, has no value for the {label!r} model")
    if hasattr(truth, "items") and not hasattr(truth, "columns"):
        return _by_outcome(truth, names, outcomes, design, index)
    if not np.iterable(truth) or isinstance(truth, str):
        return [checks.finite("truth", truth)] * len(names)
    values = checks.vector("truth", checks.floats("truth", truth).ravel())
    if values.size != len(names):
        raise SpecificationError(
            f"truth has {values.size} values, but needs one for each of {listed(names)}"
        )
    return list(values.tolist())


def _by_outcome(
    truth: Any, names: Sequence[str], outcomes: Sequence[str], design: Design, index: int
) -> list[float]:
    """A key is an outcome, a vector, or the label of a vector's entry."""
    found: dict[str, float] = {}
    for key, value in truth.items():
        entries = [name for name in names if name.endswith(f"[{key}]")]
        entries = members(str(key), outcomes) or entries or chosen([key], outcomes)
        found.update(zip(entries, truths(value, entries, outcomes, design, index), strict=True))
    return [found.get(name, math.nan) for name in names]


def _called(truth: Any, design: Design, index: int) -> Any:
    """A function gets the factors that it names, and the source in a parameter that is none."""
    if not callable(truth):
        return truth
    condition, parameters = design.conditions[index], parameters_of(truth)
    values = design.values[index] if design.values else {"n": condition.n}
    named = asked_for(parameters, dict(condition.factors), values)
    if not named:
        return truth(condition.model)
    others = [
        each.name
        for each in parameters
        if each.name not in named and asked_for([each], (), [each.name])
    ]
    if len(others) > 1:
        raise SpecificationError(
            f"truth has the parameters {listed(others)}, but only one can take the source. "
            f"The factors are {listed(list(values))}"
        )
    return truth(**{name: values[name] for name in named}, **dict.fromkeys(others, condition.model))
