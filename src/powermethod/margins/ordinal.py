"""Ordered categories, made by cutting the normal at the quantiles of their probabilities."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray, frozen
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Margin, choose_origin
from powermethod.margins.discrete import Discrete
from powermethod.margins.labelled import labels_of, numbers_of
from powermethod.messages import shown
from powermethod.numerics.gaussian import z_from_tails


@explained
class Ordinal(Discrete):
    """Categories with the given probabilities.

    `values` are increasing numbers, or labels from lowest to highest; the default is 1 to k.
    Labels count as 1 to k in arrays and correlations, and appear in data frames and files.
    In a dict or a labelled Series, numeric labels are the values, in any order. Other labels are
    matched to `values`.

    >>> agreement = Ordinal([0.5, 0.2, 0.3], ["no", "unsure", "yes"])
    >>> round(agreement.mean(), 12), agreement.transform([-1, 0.1, 2]).tolist()
    (1.8, [1.0, 2.0, 3.0])
    """

    _family_key = "ordinal"

    def __init__(
        self, probabilities: ArrayLike, values: Iterable[float] | Iterable[str] | None = None
    ) -> None:
        in_order, listed = _by_category(probabilities, values)
        self._probabilities = frozen(checks.probabilities("probabilities", in_order))
        self._values, self._labels = _values_and_labels(listed, self._probabilities.size)
        occupied = self._values[self._probabilities > 0]
        if occupied.size < 2:
            raise SpecificationError(
                "at least two probabilities must be positive: the variable would be constant"
            )
        self._support = float(occupied[0]), float(occupied[-1])
        self._origin = choose_origin(self._support[0], self._support[1] - self._support[0])
        self._offsets = self._values - self._origin
        # Extended precision keeps long sums true to the last digit where the platform has it.
        precise = self._probabilities.astype(np.longdouble)
        self._below = np.cumsum(precise).astype(np.float64)
        self._above = np.append(np.cumsum(precise[:0:-1])[::-1], 0).astype(np.float64)

    @staticmethod
    def from_cumulative(
        cumulative: ArrayLike, values: Iterable[float] | Iterable[str] | None = None
    ) -> "Ordinal":
        """Categories from P(Y <= each value). The final 1 may be left out.

        >>> Ordinal.from_cumulative([0.25, 0.75])
        Ordinal(probabilities=[0.25, 0.5, 0.25])
        """
        in_order, listed = _by_category(cumulative, values)
        sums = checks.vector("cumulative", in_order)
        if sums.size and abs(sums[-1] - 1) < 1e-12:
            sums = np.where(np.abs(sums - 1) < 1e-12, 1.0, sums)
        if not sums.size or sums[-1] != 1 or (listed is not None and len(listed) == sums.size + 1):
            sums = np.append(sums, 1.0)
        probabilities = np.diff(sums, prepend=0.0)
        for at in np.flatnonzero(probabilities < 0)[:1]:
            raise SpecificationError(
                "cumulative probabilities must rise from 0 to 1, "
                f"but {sums[at]:.15g} follows {sums[at - 1] if at else 0:.15g}"
            )
        return Ordinal(probabilities, listed)

    @property
    def probabilities(self) -> FloatArray:
        return self._probabilities

    @property
    def values(self) -> FloatArray:
        """The number that stands for each category."""
        return self._values

    @property
    def categories(self) -> FloatArray:
        return self._values

    @property
    def labels(self) -> tuple[str, ...] | None:
        return self._labels

    @property
    def parameters(self) -> dict[str, Any]:
        parameters: dict[str, Any] = {"probabilities": self._probabilities.tolist()}
        if self._labels is not None:
            parameters["values"] = list(self._labels)
        elif not np.array_equal(self._values, np.arange(1, self._values.size + 1)):
            parameters["values"] = self._values.tolist()
        return parameters

    def support(self) -> tuple[float, float]:
        return self._support

    def _points(self) -> FloatArray:
        return self._offsets

    def _index(self, offset: FloatArray) -> Any:
        return np.searchsorted(self._offsets, offset, side="right") - 1

    def _z_of(self, offset: FloatArray) -> FloatArray:
        index = self._index(offset)
        return z_from_tails(self._below[index], self._above[index])

    def _tail(self, offset: FloatArray, *, upper_tail: bool) -> FloatArray:
        # The sums themselves, so that the cdf returns the numbers that were given.
        sums = self._above if upper_tail else np.where(self._above == 0, 1.0, self._below)
        return np.where(offset < self._offsets[0], float(upper_tail), sums[self._index(offset)])

    def _logpmf(self, offset: FloatArray) -> FloatArray:
        index = self._index(offset)
        return np.where(self._offsets[index] == offset, np.log(self._probabilities[index]), -np.inf)

    def _truncate(self, lower: float, upper: float) -> Margin:
        kept = np.where((lower <= self._values) & (self._values <= upper), self._probabilities, 0)
        if np.count_nonzero(kept) < 2:
            raise InfeasibleError(
                f"{self!r} has fewer than two values from {lower:g} to {upper:g}: "
                "the variable would be constant or empty"
            )
        return Ordinal(kept / kept.sum(), self._labels or self._values)


def _listed(values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | set) or not isinstance(values, Iterable):
        raise SpecificationError(
            f"values must be a list of numbers or of labels, not {shown(values)}"
        )
    return list(values)


def _by_category(shares: Any, values: Iterable[Any] | None) -> tuple[Any, list[Any] | None]:
    """The shares from the lowest category up, and the values, which their labels may supply."""
    listed = None if values is None else _listed(values)
    if (keys := labels_of(shares)) is None:
        return shares, listed
    numbers = numbers_of(shares)
    if listed is None:
        if all(isinstance(key, Real | np.bool_) for key in keys):
            order = np.argsort(checks.vector("the labels", keys))
            listed = [keys[at] for at in order]
            is_default = listed == list(range(1, len(keys) + 1))
            return [numbers[at] for at in order], None if is_default else listed
    elif len(listed) == len(keys) and all(key in listed for key in keys):
        return [numbers[at] for at in np.argsort([listed.index(key) for key in keys])], listed
    elif not isinstance(shares, Mapping) and _is_numbered(keys):
        return numbers, listed
    raise SpecificationError(
        f"the probabilities are labelled {shown(keys)}. Give those labels as values, from "
        "lowest to highest, or give the probabilities as a plain list"
    )


def _is_numbered(keys: list[Any]) -> bool:
    return all(isinstance(key, Integral) for key in keys) and keys == sorted(keys)


def _values_and_labels(
    listed: list[Any] | None, count: int
) -> tuple[FloatArray, tuple[str, ...] | None]:
    codes = frozen(np.arange(1, count + 1))
    if listed is None:
        return codes, None
    if len(listed) != count:
        raise SpecificationError(f"there are {count} probabilities but {len(listed)} values")
    if any(isinstance(value, str) for value in listed):
        if not all(isinstance(value, str) for value in listed):
            raise SpecificationError("values must be all numbers or all labels, not a mix")
        if len(set(listed)) < count:
            repeated = next(label for label in listed if listed.count(label) > 1)
            raise SpecificationError(f"labels must differ, but {shown(repeated)} is repeated")
        return codes, tuple(map(str, listed))
    numbers = checks.vector("values", listed)
    falls = np.flatnonzero(numbers[1:] <= numbers[:-1])
    if falls.size:
        raise SpecificationError(
            f"values must increase, but {numbers[falls[0] + 1]:g} follows {numbers[falls[0]]:g}"
        )
    return frozen(numbers), None
