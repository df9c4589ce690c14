"""Weighted sums of independent non-normal variables (Foldnes and Olsson 2016)."""

from collections.abc import Mapping
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np

from powermethod import checks, shape
from powermethod.arrays import FloatArray, read_only
from powermethod.columns import Column
from powermethod.correlation.covariance import per_variable, read_covariance
from powermethod.correlation.kinds import Kind, checked_kind
from powermethod.dependence.fourth_moments import Mardia, pairs
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.margins.johnson import Johnson
from powermethod.margins.normal import Normal
from powermethod.margins.polynomial import Polynomial
from powermethod.messages import Argument
from powermethod.numerics.blas import single_threaded_blas
from powermethod.numerics.roots import invert_increasing
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform
from powermethod.shape.request import quote
from powermethod.source import Source
from powermethod_solvers import fourth_moments as derived
from powermethod_solvers.boundary import least_excess_kurtosis

Root: TypeAlias = Literal["symmetric", "cholesky"]

# A smaller eigenvalue of the correlation matrix may be the rounding error of a zero.
_LEAST_EIGENVALUE = 1e-12


@explained
class IndependentGenerator(Source):
    """Variables with this covariance matrix and four moments, and no Gaussian copula.

    Each is a weighted sum of independent generators. The weights are a `root` of `cov`: the
    "symmetric" one, or the lower-triangular "cholesky". Each moment is one number, a list, or a
    dict by name, which leaves others at 0. A labelled `cov` gives the names.

    >>> source = IndependentGenerator([[1, 0.5], [0.5, 1]], skew=2, excess_kurtosis=7)
    >>> [round(measure, 4) for measure in source.mardia()]
    [9.4815, 24.0]
    """

    def __init__(
        self,
        cov: Any,
        *,
        mean: Any = 0,
        skew: Any = 0,
        excess_kurtosis: Any = 0,
        root: Root = "symmetric",
    ) -> None:
        self._read(cov, mean, root, skew, excess_kurtosis)
        self._skew = per_variable("skew", skew, self.names)
        self._excess_kurtosis = per_variable("excess_kurtosis", excess_kurtosis, self.names)
        self._mardia_target: Mardia | None = None
        for name, *own in zip(self.names, self._skew, self._excess_kurtosis, strict=True):
            with concerning(f"variable {name!r}"):
                shape.check_possible(*own)
        needed = self._needed(self._weights)
        if not _are_possible(*needed):
            raise self._refusal(*needed)
        self._generate(*needed)

    @classmethod
    def from_mardia(
        cls, cov: Any, *, mardia_skew: float, mardia_kurtosis: float, mean: Any = 0
    ) -> Self:
        """Generators of one shape and the Cholesky root, as in Qu, Liu and Zhang (2020).

        `mardia_kurtosis` is no excess: for d normal variables it is d (d + 2).

        >>> IndependentGenerator.from_mardia(np.eye(2), mardia_skew=8, mardia_kurtosis=22).skew
        array([2., 2.])
        """
        self = cls.__new__(cls)
        self._read(cov, mean, "cholesky")
        self._mardia_target = Mardia(
            checks.finite("mardia_skew", mardia_skew),
            checks.finite("mardia_kurtosis", mardia_kurtosis),
        )
        skew, excess_kurtosis = _common_shape(len(self.names), self._mardia_target)
        self._skew = self._weights**3 @ skew
        self._excess_kurtosis = self._weights**4 @ excess_kurtosis
        self._generate(skew, excess_kurtosis)
        return self

    # What it is

    @property
    def names(self) -> tuple[str, ...]:
        return self._names

    @property
    def cov(self) -> FloatArray:
        return read_only(self._cov)

    @property
    def mean(self) -> FloatArray:
        return read_only(self._mean)

    @property
    def sd(self) -> FloatArray:
        return np.sqrt(self._cov.diagonal())

    @property
    def skew(self) -> FloatArray:
        """Each variable's, as asked for or as follows from Mardia's measures."""
        return read_only(self._skew)

    @property
    def excess_kurtosis(self) -> FloatArray:
        return read_only(self._excess_kurtosis)

    @property
    def root(self) -> Root:
        return self._root

    @property
    def mardia_target(self) -> Mardia | None:
        """What `from_mardia` was asked for."""
        return self._mardia_target

    @property
    def factor(self) -> FloatArray:
        """The root of `cov`. A row of data is `mean` plus this times the generators."""
        return self._weights * self.sd[:, None]

    @property
    def generators(self) -> Mapping[str, Margin]:
        """One for each variable, with mean 0 and sd 1."""
        return MappingProxyType(self._generators)

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        return {
            name: {
                "generator": generator.family,
                "generator_skew": generator.skew(),
                "generator_excess_kurtosis": generator.excess_kurtosis(),
            }
            for name, generator in self._generators.items()
        }

    def correlation(self, kind: Kind | None = None) -> FloatArray:
        """The population's Pearson correlations."""
        if kind is not None and checked_kind(kind) != "pearson":
            raise SpecificationError(
                f"an IndependentGenerator knows only its Pearson correlations, not {kind!r} ones. "
                "Estimate those from a large sample"
            )
        correlation = self._cov / np.outer(self.sd, self.sd)
        np.fill_diagonal(correlation, 1.0)
        return correlation

    def mardia(self) -> Mardia:
        """Mardia's skew and kurtosis, which are those of the generators."""
        measures = derived.independent_mardia(len(self.names), *self._generator_shapes())
        return Mardia(*(float(measure.mean()) for measure in measures))

    def asymptotic_covariance(self) -> FloatArray:
        """Gamma: n times the covariance matrix of the sample covariances, in lavaan's order."""
        (first, second), factor = pairs(len(self.names)), self.factor
        products = factor[first] * factor[second]
        gamma: FloatArray = products * self._generator_shapes()[1] @ products.T
        for row, a, b in zip(gamma, self._cov[first], self._cov[second], strict=True):
            row[:] = derived.covariance_of_products(a[first], a[second], b[first], b[second], row)
        return gamma

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IndependentGenerator):
            return NotImplemented
        return self._settings() == other._settings() and np.array_equal(self._cov, other._cov)

    def __hash__(self) -> int:
        return hash(self.names)

    def _settings(self) -> tuple[Any, ...]:
        return [*self._generators.items()], self._mean.tolist(), self._root

    # Its rows

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        generate, combine = self._transforms
        draws.fill(generate, out)
        combine.apply(out, out)

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform]:
        units = dict(zip(self.names, map(Normal, self._mean, self.sd), strict=True))
        return Transform.of_margins(self._generators), Transform.of_margins(units, self._weights)

    # Solving

    def _read(self, cov: Any, mean: Any, root: Root, *moments: Any) -> None:
        self._root: Root = checks.choice("root", root, get_args(Root))
        self._names, self._cov = read_covariance(cov, mean, *moments)
        self.columns = tuple(map(Column, self._names))
        self._mean = per_variable("mean", mean, self._names)
        self._weights = self._standard_root(self._root)

    @single_threaded_blas()
    def _standard_root(self, root: Root) -> FloatArray:
        """The root of `cov`, with each row divided by its variable's sd."""
        correlation = self.correlation()
        if (least := np.linalg.eigvalsh(correlation)[0]) < _LEAST_EIGENVALUE:
            name = self.names[int(np.abs(np.linalg.eigh(correlation)[1][:, 0]).argmax())]
            raise InfeasibleError(
                f"cov must be positive definite, but its correlations' least eigenvalue is "
                f"{least:.3g}. Weaken those of {name!r}, which is the most involved"
            )
        lower = np.asarray(np.linalg.cholesky(correlation), dtype=np.float64)
        if root == "cholesky":
            return lower
        # Rotating the Cholesky root keeps each covariance exact, however much the units differ.
        left, _, right = np.linalg.svd(lower * self.sd[:, None])
        rotated: FloatArray = lower @ (left @ right).T
        return rotated

    @single_threaded_blas()
    def _needed(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The generators' skew and excess kurtosis. Cumulants of independent terms add."""
        skew = np.linalg.solve(weights**3, self._skew).astype(float)
        return skew, np.linalg.solve(weights**4, self._excess_kurtosis).astype(float)

    def _generate(self, skew: FloatArray, excess_kurtosis: FloatArray) -> None:
        self._generators, generator = {}, cache(_generator)
        for name, *own in zip(self.names, skew.tolist(), excess_kurtosis.tolist(), strict=True):
            with concerning(f"the generator of {name!r}"):
                self._generators[name] = generator(*own)

    def _generator_shapes(self) -> FloatArray:
        return np.array([(g.skew(), g.excess_kurtosis()) for g in self._generators.values()]).T

    def _refusal(self, skew: FloatArray, excess_kurtosis: FloatArray) -> InfeasibleError:
        shares = invert_increasing(
            lambda t, i: least_excess_kurtosis(t * skew[i]) - t * excess_kurtosis[i],
            np.zeros_like(skew),
            np.zeros_like(skew),
            np.full_like(skew, 2),
        )
        worst = int(shares.argmin())
        message = (
            f"for these moments, the generator of {self.names[worst]!r} would need skew "
            f"{skew[worst]:.7g} and excess kurtosis {excess_kurtosis[worst]:.7g}, which no "
            "continuous distribution has. Weaken the correlations, or multiply every skew and "
            f"excess kurtosis by less than {quote(float(shares[worst]), 2)}"
        )
        (other,) = set(get_args(Root)) - {self._root}
        if _are_possible(*self._needed(self._standard_root(other))):
            message += ", or use " + Argument("root", other)
        return InfeasibleError(message)


def _are_possible(skew: FloatArray, excess_kurtosis: FloatArray) -> bool:
    return bool((excess_kurtosis > least_excess_kurtosis(skew)).all())


def _common_shape(count: int, target: Mardia) -> tuple[FloatArray, FloatArray]:
    if target.mardia_skew < 0:
        raise InfeasibleError(
            f"mardia_skew is a sum of squares, so it must be 0 or more, not {target.mardia_skew:g}"
        )
    skew, excess_kurtosis = derived.shape_for_mardia(count, *target)
    if not _are_possible(skew, excess_kurtosis):
        _, least = derived.independent_mardia(count, skew, least_excess_kurtosis(skew))
        raise InfeasibleError(
            f"with {count} independent generators and a mardia_skew of {target.mardia_skew:.10g}, "
            f"mardia_kurtosis must be above {quote(float(least), target.mardia_kurtosis)}, not "
            f"{target.mardia_kurtosis:.10g}. It is no excess: for normal variables it is "
            f"{derived.independent_mardia(count, 0, 0)[1]:.10g}"
        )
    return np.full(count, skew), np.full(count, excess_kurtosis)


def _generator(skew: float, excess_kurtosis: float) -> Margin:
    try:
        return Polynomial.from_moments(skew=skew, excess_kurtosis=excess_kurtosis, monotone=True)
    except InfeasibleError:
        return Johnson(skew=skew, excess_kurtosis=excess_kurtosis)
