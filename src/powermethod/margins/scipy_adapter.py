"""One face for SciPy's two kinds of distribution: frozen, and new-style."""

import pickle
from textwrap import shorten
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.margins.scipy_pickling import pickled
from powermethod.messages import shown
from powermethod.numerics.gaussian import z_from_tails
from powermethod.silence import silenced

_NEW_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}
_LONGEST_DESCRIPTION = 400


def is_distribution(candidate: Any) -> bool:
    """Whether this is a margin or a univariate SciPy distribution, and not data."""
    return not isinstance(candidate, type) and (
        _is_new_style(candidate) or _has_methods(candidate, "cdf", "sf", "ppf", "isf", "support")
    )


def _is_new_style(candidate: Any) -> bool:
    return _has_methods(candidate, "cdf", "ccdf", "icdf", "iccdf", "support")


def _has_methods(candidate: Any, *names: str) -> bool:
    return all(callable(getattr(candidate, name, None)) for name in names)


class Adapter:
    """A distribution as loc + scale X. Its methods describe X, which keeps a far loc harmless."""

    def __init__(self, distribution: Any) -> None:
        from scipy import stats

        self.distribution = distribution
        self.loc, self.scale = 0.0, 1.0
        self._shapes: list[float] = []
        self._target = getattr(distribution, "dist", distribution)
        self._classic = isinstance(self._target, stats.rv_continuous | stats.rv_discrete)
        if self._classic:
            self.is_discrete = isinstance(self._target, stats.rv_discrete)
            self._generic = stats.rv_discrete if self.is_discrete else stats.rv_continuous
            self.description = self._read_arguments()
        elif _is_new_style(distribution):
            self._target = distribution
            # SciPy does not export the base class of its new discrete distributions.
            ancestors = {cls.__name__ for cls in type(distribution).__mro__}
            self.is_discrete = "DiscreteDistribution" in ancestors
            self.description = shorten(str(distribution), _LONGEST_DESCRIPTION, placeholder=" ...")
        else:
            raise SpecificationError(
                f"{shown(distribution)} is neither a margin nor a univariate SciPy distribution"
            )
        least, greatest = self._target.support(*self._shapes)
        if np.ndim(least) or np.ndim(greatest):
            raise SpecificationError(f"{self.description} is an array of distributions: give one")
        if not least <= greatest:
            raise SpecificationError(f"{self.description} has parameters that SciPy rejects")
        if self._classic and self._target.name == "vonmises":
            # SciPy repeats this circular density along the whole line. One turn is meant.
            least, greatest = -np.pi, np.pi
        self.support = float(least), float(greatest)

    @property
    def shapes(self) -> list[float]:
        return self._shapes

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickled(vars(self)),)

    def _read_arguments(self) -> str:
        family = self._target
        name = family.name or type(family).__name__
        shape_names = (family.shapes or "").replace(",", " ").split()
        given = dict(
            zip(
                [*shape_names, "loc", "scale"], getattr(self.distribution, "args", ()), strict=False
            )
        ) | getattr(self.distribution, "kwds", {})
        missing = [shape for shape in shape_names if shape not in given]
        if missing:
            raise SpecificationError(f"{name} needs its parameters: {name}({', '.join(missing)})")
        self._shapes = [given[shape] for shape in shape_names]
        self.loc = checks.finite(f"the loc of {name}", given.get("loc", 0))
        self.scale = checks.positive(f"the scale of {name}", given.get("scale", 1))
        order = [key for key in [*shape_names, "loc", "scale"] if key in given]
        return f"{name}({', '.join(f'{key}={_written(given[key])}' for key in order)})"

    def __call__(self, method: str, argument: FloatArray) -> FloatArray:
        """Call a method by its classic name. Callers check the results, so warnings are noise."""
        name = method if self._classic else _NEW_NAMES.get(method, method)
        with np.errstate(all="ignore"), silenced():
            try:
                values = getattr(self._target, name)(argument, *self._shapes)
            except (OverflowError, RuntimeError, TypeError, ValueError):
                # Some families raise for a whole array when one element is too extreme.
                if argument.size == 1:
                    return np.full(1, np.nan)
                return np.concatenate([self(method, part) for part in np.array_split(argument, 2)])
        return np.array(values, dtype=np.float64)

    def z_of(self, x: FloatArray) -> FloatArray:
        """The normal score of the cdf."""
        below = self("cdf", x)
        above = 1 - below
        far = below > 0.9
        if far.any():
            above[far] = self("sf", x[far])
        return z_from_tails(below, above)

    def has_formula(self, method: str) -> bool:
        """False where SciPy falls back on a generic method that is slow, or loses the tail."""
        name = f"_{method}"
        return not self._classic or getattr(type(self._target), name) is not getattr(
            self._generic, name
        )

    def has_only_density(self) -> bool:
        """Whether SciPy must integrate the density for every probability."""
        if self._classic:
            return not (self.has_formula("cdf") or self.has_formula("ppf"))
        # `make_distribution` puts each formula that it is given on a class of its own.
        made = type(self._target)
        formulas = {f"_{name}_formula" for name in ("cdf", "logcdf", "ccdf", "logccdf", "icdf")}
        return made.__name__ == "CustomDistribution" and not formulas & vars(made).keys()

    def listed_values(self) -> tuple[FloatArray, FloatArray] | None:
        """The values and probabilities of a distribution that is given as a table."""
        if hasattr(self._target, "xk"):
            return self._target.xk + self.loc, self._target.pk
        return None

    def first_moments(self) -> tuple[float, ...]:
        """The mean, variance, skew and excess kurtosis by SciPy's own account."""
        with np.errstate(all="ignore"), silenced():
            if self._classic:
                return tuple(map(float, self._target.stats(*self._shapes, moments="mvsk")))
            x = self._target
            # A `Mixture` takes no convention. The default is 3 for a normal.
            moments = x.mean(), x.variance(), x.skewness(), x.kurtosis() - 3
            return tuple(map(float, moments))


def _written(parameter: Any) -> str:
    value = np.asarray(parameter).tolist()
    return shown(value) if isinstance(value, list) else str(value)


def _unpickled(state: bytes) -> Adapter:
    adapter = Adapter.__new__(Adapter)
    vars(adapter).update(pickle.loads(state))
    return adapter
