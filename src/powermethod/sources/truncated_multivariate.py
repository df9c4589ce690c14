"""The multivariate normal distribution restricted to a box."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray, Seed, frozen
from powermethod.columns import Column
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.numerics.conditioning import regression
from powermethod.numerics.symmetric import by_label, is_numbered, is_pandas, symmetric_matrix
from powermethod.sampling.draws import Draws
from powermethod.sampling.stream import Method
from powermethod.sampling.truncated_multivariate import Box, BoxProbability
from powermethod.source import Source

# Below this eigenvalue of the correlations, a conditional variance is mostly rounding.
_SINGULAR = 1e-10
# In sd. Within these limits no square or product leaves the range of floats.
_NARROWEST, _FARTHEST = 1e-100, 1e100


@explained
class TruncatedMultivariateNormal(Source):
    """A multivariate normal, given that lower <= X <= upper in every coordinate.

    `mean` and `cov` describe the normal before truncation: the draws have other means, variances
    and correlations. For bounded variables with a stated correlation, use a `Model` of
    `TruncatedNormal` margins instead. `mean` and the bounds may be one number for all coordinates,
    and bounds may be infinite. Equal bounds fix a coordinate.

    Draws are exact and independent, by the minimax tilting of Botev (2017), which works however
    improbable the box is.

    >>> box = TruncatedMultivariateNormal([0, 0], [[1, 0.8], [0.8, 1]], lower=0, upper=1)
    >>> x = box.sample(10_000, rng=1)
    >>> print(x.shape, f"{x.mean():.1f}", f"{box.probability(rng=1).estimate:.2f}")
    (10000, 2) 0.5 0.19
    """

    _labels: list[Any] | None = None

    def __init__(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        *,
        lower: ArrayLike | None = -math.inf,
        upper: ArrayLike | None = math.inf,
    ) -> None:
        labels = None
        if is_pandas(cov, "DataFrame"):
            frame = by_label("cov", cov)
            cov, labels = frame, list(frame.columns)
        self._cov = symmetric_matrix("cov", cov, labels)
        names = labels or list(range(1, len(self._cov) + 1))
        self._mean, self._lower, self._upper = (
            _per_variable(name, values, len(names), labels)
            for name, values in [
                ("mean", mean),
                ("lower", -math.inf if lower is None else lower),
                ("upper", math.inf if upper is None else upper),
            ]
        )
        for k, name in enumerate(names):
            with concerning(f"variable {name}"):
                _check_variable(self._mean[k], self._cov[k, k], self._lower[k], self._upper[k])
        self._labels = None if labels is None or is_numbered(labels) else labels
        with np.errstate(all="ignore"):
            _check_definite(self._correlation(), names)
        _ = self._box  # A box that is out of reach is refused now.

    @cached_property
    def columns(self) -> tuple[Column, ...]:  # type: ignore[override]
        names = self._labels or [f"x{number + 1}" for number in range(len(self._mean))]
        return tuple(Column(str(name)) for name in names)

    @property
    def mean(self) -> FloatArray:
        """The mean before truncation."""
        return frozen(self._mean)

    @property
    def cov(self) -> FloatArray:
        """The covariance matrix before truncation."""
        return frozen(self._cov)

    @property
    def lower(self) -> FloatArray:
        return frozen(self._lower)

    @property
    def upper(self) -> FloatArray:
        return frozen(self._upper)

    def sample(
        self,
        n: int,
        *,
        rng: Seed = None,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
    ) -> FloatArray:
        """Draw n independent rows. With one seed, a shorter sample is a prefix of a longer one.

        They come from one generator in turn, so they are not the rows of `stream`, which the other
        ways of drawing use.
        """
        if antithetic or method != "random":
            return super().sample(n, rng=rng, antithetic=antithetic, workers=workers, method=method)
        n = checks.whole("n", n)
        generator = checks.generator(rng)
        return self._rows(n, lambda box: box.sample(n, generator))

    def make_rows(self, draws: Draws) -> FloatArray:
        return self._rows(len(draws), lambda box: box.rows(draws))

    def probability(self, n: int = 10_000, *, rng: Seed = None) -> BoxProbability:
        """Estimate the probability of the box under the whole normal, from n proposals.

        The estimate is unbiased. Its relative error does not grow as the box becomes rarer.

        >>> far = TruncatedMultivariateNormal(0, [[1, 0.5], [0.5, 1]], lower=10)
        >>> p = far.probability(rng=1)
        >>> print(f"{p.estimate:.1e}", p.standard_error < p.estimate / 1000)
        4.4e-32 True
        """
        n = checks.whole("n", n, minimum=2)
        if self._box is None or (self._lower == self._upper).any():
            return BoxProbability(0.0, 0.0, -math.inf)
        return self._box.probability(n, checks.generator(rng))

    def __repr__(self) -> str:
        arguments = ", ".join(
            f"{name}={np.array2string(getattr(self, name), separator=', ', threshold=16)}"
            for name in ("mean", "cov", "lower", "upper")
        )
        return f"{type(self).__name__}({' '.join(arguments.split())})"

    def _correlation(self) -> FloatArray:
        sd = np.sqrt(self._cov.diagonal())
        correlation: FloatArray = self._cov / sd / sd[:, None]
        return correlation

    @cached_property
    def _box(self) -> Box | None:
        """That of the coordinates that are not fixed, given those that are."""
        free = self._lower < self._upper
        if not free.any():
            return None
        mean, cov = self._mean, self._cov
        if not free.all():
            sd, given = np.sqrt(cov.diagonal()), regression(self._correlation(), ~free)
            mean = mean + sd * (given.weights @ ((self._lower - mean) / sd)[~free])
            cov = given.rest * sd * sd[:, None]
        return Box(mean[free], cov[free][:, free], self._lower[free], self._upper[free])

    def _rows(self, n: int, draw: Callable[[Box], FloatArray]) -> FloatArray:
        free = self._lower < self._upper
        drawn = np.empty((n, 0)) if self._box is None else draw(self._box)
        if free.all():
            return drawn
        rows = np.tile(self._lower, (n, 1))
        rows[:, free] = drawn
        return rows


def _per_variable(name: str, values: Any, size: int, labels: list[Any] | None) -> FloatArray:
    if labels is not None and is_pandas(values, "Series") and list(values.index) != labels:
        if not values.index.is_unique or set(values.index) != set(labels):
            raise SpecificationError(
                f"{name} has the labels {list(values.index)}, but cov has {labels}"
            )
        values = values.reindex(labels)
    array = checks.floats(name, values)
    if array.shape not in ((), (size,)):
        raise SpecificationError(
            f"{name} must be one number, or one for each of the {size} variables in cov, "
            f"not shape {array.shape}"
        )
    return np.full(size, array)


def _check_variable(mean: float, variance: float, lower: float, upper: float) -> None:
    mean = checks.finite("mean", float(mean))
    sd = math.sqrt(checks.positive("its variance in cov", variance))
    if lower != upper or math.isinf(lower):
        lower, upper = checks.interval(float(lower), float(upper))
    if 0 < (upper - lower) / sd < _NARROWEST or max(lower - mean, mean - upper) / sd > _FARTHEST:
        raise InfeasibleError(
            f"[{lower:g}, {upper:g}] must be at least {_NARROWEST:g} sd wide and within "
            f"{_FARTHEST:g} sd of the mean, but the mean is {mean:g} and the sd {sd:g}. "
            "Check the units of the bounds"
        )


def _check_definite(correlation: FloatArray, names: list[Any]) -> None:
    eigenvalues, vectors = np.linalg.eigh(np.clip(correlation, -_FARTHEST, _FARTHEST))
    if eigenvalues[0] >= _SINGULAR:
        return
    loadings = np.abs(vectors[:, 0])
    involved = np.argsort(-loadings, kind="stable")[: np.sum(loadings > loadings.max() / 10)][:5]
    fault, advice = (
        ("not positive semidefinite", "Correct it; nearest_correlation shows the least change")
        if eigenvalues[0] < -_SINGULAR
        else ("singular", "Drop a variable that the others determine")
    )
    raise InfeasibleError(
        f"cov is {fault}: the least eigenvalue of its correlation matrix is {eigenvalues[0]:.3g}, "
        f"and must be at least {_SINGULAR:g}. The variables most involved are "
        f"{', '.join(str(names[k]) for k in sorted(involved))}. {advice}"
    )
