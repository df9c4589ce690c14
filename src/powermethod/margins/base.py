"""The interface that every margin offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from powermethod import checks
from powermethod.arrays import FloatArray, Seed
from powermethod.caches import state_without_caches
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.broadcasting import by_intervals, elementwise
from powermethod.margins.integrated_cumulants import integrated_cumulants
from powermethod.margins.printing import brief
from powermethod.margins.score import Kind, Score
from powermethod.messages import Argument
from powermethod.numerics.piecewise import Piecewise
from powermethod.shape import Cumulants

Kernel: TypeAlias = Callable[[FloatArray, FloatArray], object]

_MOMENT_NAMES = ("mean", "variance", "skew", "excess kurtosis", "fifth cumulant", "sixth cumulant")
_FAR = 1e3


def choose_origin(center: float, spread: float) -> float:
    """The `_origin` of a distribution: 0, unless it lies so far from 0 that digits are lost."""
    return center if abs(center) > _FAR * spread else 0.0


@explained
class Margin(ABC):
    """The distribution of one variable, as a function T of a standard normal Z.

    A family derives from `Continuous` or `Discrete`. Its private methods take and return flat
    arrays without NaN, run with NumPy's warnings off, and work on offsets from `_origin`, so that
    a mean of 1e12 with sd 1 costs no accuracy.
    """

    _origin: float = 0.0
    _family_key: ClassVar[str] = ""

    # What a family supplies

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild this margin, as plain numbers, lists and margins."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and greatest values, which may be infinite."""

    @abstractmethod
    def _z_of(self, offset: FloatArray) -> FloatArray:
        """The z with Phi(z) = P(Y - origin <= offset), for offsets within the support."""

    @abstractmethod
    def _quantile(self, z: FloatArray) -> FloatArray:
        """The offset of the quantile at probability Phi(z), for finite z."""

    def _tail_indices(self) -> tuple[float, float]:
        """For the left and the right tail, the order at which moments become infinite."""
        return math.inf, math.inf

    def _closed_cumulants(self) -> Cumulants | None:
        """All six cumulants, where the family has formulas. Otherwise they are integrated."""
        return None

    # What `Continuous` and `Discrete` supply

    @property
    @abstractmethod
    def is_discrete(self) -> bool: ...

    @abstractmethod
    def point_masses(self) -> tuple[FloatArray, FloatArray]:
        """The values that have a probability of their own, and those probabilities."""

    @abstractmethod
    def _point_offsets(self) -> FloatArray:
        """The offsets of the point masses."""

    @abstractmethod
    def _inverse(self, probability: FloatArray, *, upper_tail: bool) -> FloatArray:
        """The offset of the quantile, for probabilities strictly between 0 and 1."""

    @abstractmethod
    def _z_between(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`normal_interval`, for values (not offsets) in order and within the support."""

    @abstractmethod
    def _piecewise(self, order: int) -> Piecewise:
        """T - origin, close enough for moments up to `order`."""

    @abstractmethod
    def _rank_score(self) -> Score: ...

    @abstractmethod
    def _make_kernel(self) -> Kernel: ...

    # The public interface

    if TYPE_CHECKING:
        # Which pair a margin has is known only when it is made: see `is_discrete`.
        def pdf(self, x: ArrayLike) -> FloatArray: ...
        def logpdf(self, x: ArrayLike) -> FloatArray: ...
        def pmf(self, x: ArrayLike) -> FloatArray: ...
        def logpmf(self, x: ArrayLike) -> FloatArray: ...

    @property
    def is_monotone(self) -> bool:
        """Whether the transform has no turning point."""
        return True

    @property
    def is_integer(self) -> bool:
        """Whether every value is a whole number."""
        return False

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The names of the values 1, 2, ..., if they have names."""
        return None

    def transform(self, z: ArrayLike) -> FloatArray:
        """T(z): the value of this variable where its standard normal is z."""

        def transformed(z: FloatArray) -> FloatArray:
            values = np.empty_like(z)
            self.kernel(np.where(np.isinf(z), 0.0, z).clip(-1e15, 1e15), values)
            values[z == -np.inf], values[z == np.inf] = self._limits()
            return values

        return elementwise(transformed, "z", z)

    def cdf(self, x: ArrayLike) -> FloatArray:
        """P(Y <= x)."""
        return elementwise(lambda x: self._tail(x - self._origin, upper_tail=False), "x", x)

    def sf(self, x: ArrayLike) -> FloatArray:
        """P(Y > x)."""
        return elementwise(lambda x: self._tail(x - self._origin, upper_tail=True), "x", x)

    def ppf(self, q: ArrayLike) -> FloatArray:
        """The least x with P(Y <= x) >= q."""
        return elementwise(lambda q: self._percentile(q, upper_tail=False), "q", q)

    def isf(self, q: ArrayLike) -> FloatArray:
        """The least x with P(Y > x) <= q."""
        return elementwise(lambda q: self._percentile(q, upper_tail=True), "q", q)

    def mean(self) -> float:
        return self._cumulants(1).mean

    def var(self) -> float:
        return self.std() * self.std()

    def std(self) -> float:
        return self._cumulants(2).sd

    def skew(self) -> float:
        return self._cumulants(3).skew

    def excess_kurtosis(self) -> float:
        return self._cumulants(4).excess_kurtosis

    def median(self) -> float:
        return float(self.ppf(0.5))

    def cumulants(self) -> Cumulants:
        """The mean, the sd, and the standardized cumulants of order three to six."""
        return self._cumulants(6)

    def sample(self, n: int, *, rng: Seed = None) -> FloatArray:
        """Draw n independent values."""
        return self.rvs(checks.whole("n", n), rng)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None
    ) -> FloatArray:
        """`sample`, under SciPy's name and arguments."""
        shape = () if size is None else [checks.whole("size", n) for n in np.ravel(size).tolist()]
        return self.transform(checks.generator(random_state).standard_normal(shape))

    def truncate(self, lower: float | None = -math.inf, upper: float | None = math.inf) -> "Margin":
        """This distribution given lower <= Y <= upper. No probability piles up on the bounds."""
        low, high = checks.interval(lower, upper)
        least, greatest = self.support()
        return self if low <= least and greatest <= high else self._truncate(low, high)

    # What other packages ask of a margin, whatever its family

    @property
    def family(self) -> str:
        """The family's name in a model file, such as "polynomial". Truncation keeps it."""
        return self._family_key or type(self).__name__

    @property
    def untruncated(self) -> "Margin":
        """The margin that this one truncates, or else itself. It has the family's `parameters`."""
        return self

    @property
    def components(self) -> tuple["Margin", ...]:
        """The margins that this one mixes, if it is a mixture."""
        return ()

    @property
    def categories(self) -> FloatArray | None:
        """The number that stands for each category, empty or not, if it has categories."""
        return None

    @property
    def turning_points(self) -> FloatArray:
        """The z at which the slope of T changes sign."""
        return np.empty(0)

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence for each change to what was asked, of it or of what it truncates or mixes."""
        return ()

    def normal_interval(self, lower: ArrayLike, upper: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest z for which lower <= T(z) <= upper.

        A single value (lower == upper) gives a single z, or the edges of its step if it has a
        probability of its own. Both are NaN where the margin takes no such value, and both are
        infinite on a bound that it only approaches. A transform that turns is refused.

        >>> from powermethod import Bernoulli, Normal
        >>> np.array(Normal(100, 15).normal_interval(130, [130, np.inf])).T.tolist()
        [[2.0, 2.0], [2.0, inf]]
        >>> np.array(Bernoulli(0.5).normal_interval([1, 2], [1, 2])).T.tolist()
        [[0.0, inf], [nan, nan]]
        """
        if not (self.is_monotone or self.rank_direction()):
            turns = ", ".join(f"{z:.3g}" for z in self.turning_points)
            raise InfeasibleError(
                f"{self!r} cannot be inverted: it turns at z = {turns}, so a value may come from "
                "several z. Use a monotone margin, such as a Johnson with the same moments"
            )
        return by_intervals(self._z_between, lower, upper, self.support())

    def rank_direction(self) -> int:
        """1 if the ranks are those of Z, -1 if reversed, and 0 with ties or turning points."""
        return 0

    def score(self, kind: Kind) -> Score:
        """What a correlation is taken of: T for "pearson", and its mid-rank for "spearman".

        It is a function of z with mean 0 and variance 1, and is computed once.
        """
        is_pearson = checks.choice("kind", kind, ("pearson", "spearman")) == "pearson"
        if kind not in self._scores:
            if is_pearson:
                advice = ", so it has no Pearson correlation. Use " + Argument("kind", "spearman")
                self._require_moment(2, advice + ", or truncate it")
            with np.errstate(all="ignore"):
                self._scores[kind] = self._value_score() if is_pearson else self._rank_score()
        return self._scores[kind]

    @cached_property
    def kernel(self) -> Kernel:
        """`transform` without its checks: kernel(z, out) writes T(z) into `out`.

        Both are flat, contiguous and distinct arrays of float64, and z is finite. Several threads
        may call it at once.
        """
        with np.errstate(all="ignore"):
            return self._make_kernel()

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={brief(value)}" for name, value in self.parameters.items())
        return f"{self._family()}({arguments})"

    def _repr_html_(self) -> str:
        from powermethod.report.notebook import margin_html

        return margin_html(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Margin):
            return NotImplemented
        return type(self) is type(other) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash((self._family(), self.support()))

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a margin cannot be changed: make a new {self._family()}")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return state_without_caches(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(state)

    # Shared workings

    def _family(self) -> str:
        return type(self).__name__

    def _limits(self) -> tuple[float, float]:
        """T at minus and plus infinity."""
        return self.support()

    def _offset_support(self) -> tuple[float, float]:
        least, greatest = self.support()
        return least - self._origin, greatest - self._origin

    def _z_anywhere(self, offset: FloatArray) -> FloatArray:
        """`_z_of`, also outside the support."""
        least, greatest = self._offset_support()
        z = np.where(offset < greatest, -np.inf, np.inf)
        inside = (least <= offset) & (offset < greatest) & (offset > -np.inf)
        if inside.any():
            z[inside] = self._z_of(offset[inside])
        return z

    def _tail(self, offset: FloatArray, *, upper_tail: bool) -> FloatArray:
        z = self._z_anywhere(offset)
        probability: FloatArray = ndtr(-z if upper_tail else z)
        return probability

    def _percentile(self, q: FloatArray, *, upper_tail: bool) -> FloatArray:
        outside = q[(q < 0) | (q > 1)]
        if outside.size:
            raise SpecificationError(f"q must be a probability from 0 to 1, not {outside[0]:g}")
        least, greatest = self.support()
        x = np.where((q == 0) == upper_tail, greatest, least)
        inside = (q > 0) & (q < 1)
        if inside.any():
            offset = self._inverse(q[inside], upper_tail=upper_tail)
            x[inside] = np.clip(offset + self._origin, least, greatest)
        return x

    def _truncate(self, lower: float, upper: float) -> "Margin":
        from powermethod.margins.truncated import truncated

        return truncated(self, lower, upper)

    def _has_moment(self, order: int) -> bool:
        return order < min(self._tail_indices())

    def _require_moment(self, order: int, advice: str = "") -> None:
        if not self._has_moment(order):
            lowest = next(k for k in range(1, order + 1) if not self._has_moment(k))
            also = f", and so no {_MOMENT_NAMES[order - 1]}" if lowest < order else ""
            raise InfeasibleError(
                f"{self!r} has no finite {_MOMENT_NAMES[lowest - 1]}{also}" + advice
            )

    @cached_property
    def _known_cumulants(self) -> dict[int, Cumulants]:
        with np.errstate(all="ignore"):
            closed = self._closed_cumulants()
        return {} if closed is None else dict.fromkeys(range(1, 7), closed)

    def _cumulants(self, order: int) -> Cumulants:
        """The cumulants up to `order`; later ones are meaningless."""
        self._require_moment(order)
        if order not in self._known_cumulants:
            with np.errstate(all="ignore"), concerning(repr(self)):
                self._known_cumulants[order] = self._integrated_cumulants(order)
        return self._known_cumulants[order]

    def _integrated_cumulants(self, order: int) -> Cumulants:
        order = 2 if order == 1 and self._has_moment(3) else order
        return integrated_cumulants(self._piecewise(order), order, self._origin)

    def _value_score(self) -> Score:
        return Score(self._piecewise(2))

    @cached_property
    def _scores(self) -> dict[Kind, Score]:
        return {}
