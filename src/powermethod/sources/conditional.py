"""A model's distribution given some variables' values or ranges.

A value of a continuous variable fixes its normal. A range, or a discrete value, confines its normal
to an interval. The confined normals are a truncated multivariate normal, and the free ones are
normal given those.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.covariance import is_labelled
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.truncated_normal import TruncatedNormal
from powermethod.messages import listed, shown, suggestion
from powermethod.model import Model, check_gaussian
from powermethod.numerics.conditioning import check_none_determined, regression, symmetric_root
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform
from powermethod.sampling.truncated_multivariate import Box
from powermethod.source import Source


class Normals(NamedTuple):
    """The model's normals, given the values that fix some of them.

    Each of the `ranges` is a confined normal's place, start and end, and the slopes of all on it.
    """

    mean: FloatArray
    covariance: FloatArray
    ranges: list[tuple[int, float, float, FloatArray]]


class Conditional(Source):
    """What `Model.given` returns. It has all the model's columns."""

    def __init__(self, model: Model, conditions: Mapping[str, Any]) -> None:
        self._model, self.columns = check_gaussian(model, "given"), model.columns
        names, d = model.names, len(model.names)
        self._conditions: dict[str, Any] = {}
        self._bounds: dict[int, tuple[float, float]] = {}
        start, end = np.full(d, -np.inf), np.full(d, np.inf)
        for name, condition in conditions.items():
            if name not in model.margins:
                hint = suggestion(str(name), names, "variables")
                raise SpecificationError(f"there is no variable {shown(name)}. {hint}")
            j, margin = names.index(name), model.margins[name]
            with concerning(f"variable {name!r}"):
                self._conditions[name], self._bounds[j] = _read(condition, margin)
                start[j], end[j] = margin.normal_interval(*self._bounds[j])
                if is_impossible(start[j], end[j]):
                    raise InfeasibleError(never_taken(margin, shown(condition)))
        is_fixed = start == end
        self._confined = (np.isfinite(start) | np.isfinite(end)) & ~is_fixed
        with concerning(f"given {listed(list(conditions))}"):
            given = regression(model.intermediate, is_fixed)
            if given.contradicted(start[is_fixed]):
                raise InfeasibleError("these values break a perfect correlation among them")
            self._mean, self._covariance = given.weights @ start[is_fixed], given.rest
            self._box = _box(self._mean, given.rest, start, end, self._confined)
        # The box's deviations and fresh normals, side by side, give all the deviations.
        within = regression(given.rest, self._confined)
        self._factor = symmetric_root(within.rest)
        self._factor[:, self._confined] = within.weights
        self._intervals = start[self._confined], end[self._confined]

    @property
    def model(self) -> Model:
        """The model before conditioning."""
        return self._model

    @property
    def conditions(self) -> dict[str, Any]:
        """Each variable's value, label, or range as (lower, upper)."""
        return dict(self._conditions)

    @property
    def block_rows(self) -> int:
        return self._model.block_rows

    def given(self, conditions: Mapping[str, Any] | None = None, /, **named: Any) -> "Conditional":
        """This source given further variables."""
        more = merged_conditions(conditions, named)
        return Conditional(self._model, merged_conditions(self._conditions, more))

    @property
    def normals(self) -> Normals:
        places = np.flatnonzero(self._confined).tolist()
        ranges = zip(places, *self._intervals, self._factor.T[places], strict=True)
        return Normals(self._mean, self._covariance, list(ranges))

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        z, box = draws.normals(len(self._mean)), self._box
        if isinstance(box, Box):
            inside = box.rows(draws.child("given"))
        else:
            inside = z[:, self._confined] if box is None else box.transform(z[:, self._confined])
        z[:, self._confined] = inside - self._mean[self._confined]
        linear, margins = self._transforms
        linear.apply(z, z)
        z += self._mean
        # An interval's lower end belongs to the value below it.
        start, end = self._intervals
        z[:, self._confined] = inside.clip(np.nextafter(start, np.inf), end)
        margins.apply(z, out)
        for j, (lower, upper) in self._bounds.items():
            out[:, j] = out[:, j].clip(lower, upper)

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform]:
        return Transform(len(self._factor), self._factor), Transform.of_margins(self._model.margins)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Conditional):
            return NotImplemented
        return (self._model, self._bounds) == (other._model, other._bounds)

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return f"<Model of {listed(self.names)}, given {shown(self._conditions)}>"


def merged_conditions(first: Any, second: Mapping[str, Any]) -> dict[str, Any]:
    first = dict(first.items()) if is_labelled(first) else first
    if first is not None and not isinstance(first, Mapping):
        raise SpecificationError(
            f"conditions are given by name, as in given(age=(65, None)), not as {shown(first)}"
        )
    if twice := [name for name in second if name in (first or {})]:
        raise SpecificationError(f"{twice[0]!r} is given twice")
    return {**(first or {}), **second}


def is_impossible(start: Any, end: Any) -> Any:
    """Whether `Margin.normal_interval` found no normal for a value."""
    return np.isnan(start) | ((start == end) & np.isinf(start))


def never_taken(margin: Margin, value: str) -> str:
    least, greatest = margin.support()
    if margin.labels is not None:
        return f"it never takes {value}, whose probability is 0"
    kind = "has separate values" if margin.is_discrete else "lies strictly"
    return (
        f"it never takes {value}, or too rarely to compute: it {kind} between {least:.7g} and "
        f"{greatest:.7g}"
    )


def _read(condition: Any, margin: Margin) -> tuple[Any, tuple[float, float]]:
    """The condition in plain terms, and the least and greatest value that it allows."""
    if isinstance(condition, tuple) and len(condition) == 2:
        ends = [None if end is None else _value(end, margin) for end in condition]
        lower = -math.inf if ends[0] is None else ends[0][1]
        upper = math.inf if ends[1] is None else ends[1][1]
        if lower > upper:
            raise SpecificationError(f"the range {shown(condition)} must start at its lower end")
        return tuple(end and end[0] for end in ends), (lower, upper)
    if np.iterable(condition) and not isinstance(condition, str):
        raise SpecificationError(
            "a condition is one value, one label, or a range as a tuple such as (65, None), "
            f"not {shown(condition)}. For a value in each row, use complete"
        )
    plain, value = _value(condition, margin)
    return plain, (value, value)


def _value(given: Any, margin: Margin) -> tuple[Any, float]:
    if margin.labels is None:
        return (number := checks.real("a condition", given)), number
    if str(given) not in margin.labels:
        hint = suggestion(str(given), margin.labels, "labels")
        raise SpecificationError(f"it has no label {shown(given)}. {hint}")
    return str(given), margin.labels.index(str(given)) + 1.0


def _box(
    mean: FloatArray, cov: FloatArray, start: FloatArray, end: FloatArray, confined: Any
) -> Box | Margin | None:
    """One confined normal is a function of a normal, which Latin and Sobol points need."""
    if not confined.any():
        return None
    mean, cov, start, end = (
        mean[confined],
        cov[confined][:, confined],
        start[confined],
        end[confined],
    )
    check_none_determined(cov)
    if mean.size == 1:
        return TruncatedNormal(mean[0], cov[0, 0] ** 0.5, lower=start[0], upper=end[0])
    return Box(mean, cov, start, end)
