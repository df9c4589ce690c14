"""Margins joined by a correlation matrix."""

import os
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray, Seed, read_only
from powermethod.columns import Column
from powermethod.correlation.covariance import per_variable, read_covariance
from powermethod.correlation.kinds import Kind, checked_kind, checked_sample_size
from powermethod.correlation.targets import target_matrix
from powermethod.dependence import fourth_moments
from powermethod.dependence.base import Coupling, Dependence, Targets
from powermethod.dependence.fourth_moments import Mardia
from powermethod.dependence.gaussian import Gaussian, GaussianCoupling
from powermethod.errors import SpecificationError, concerning, warn
from powermethod.exact.sample import ExactSampler
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.margins.naming import named_margins
from powermethod.margins.normal import Normal
from powermethod.margins.polynomial import Polynomial
from powermethod.messages import listed, shown
from powermethod.sampling.draws import Draws, stream_key
from powermethod.source import Source

if TYPE_CHECKING:
    import pandas as pd

    from powermethod.sources.conditional import Conditional


@explained
class Model(Source):
    """Variables of any kinds, with exactly the correlations asked for.

    `margins` are margins or SciPy distributions, in a dict by name or in a list (as x1, x2, ...).
    `correlation` is a matrix, a DataFrame labelled with the names, one number for all pairs, or a
    dict such as `{("a", "b"): 0.3}` that leaves other pairs at 0. None sets them all to 0.

    `kind` is "pearson", "spearman", "kendall" (tau-b), or "latent" for the normals' own matrix.
    `dependence` is the Gaussian copula by default, under which a zero is independence.

    With `kind="spearman"`, `sample_size` matches the mean Spearman correlation of samples of that
    size, and not the population's. Correlations that cannot all hold at once are refused, unless
    `repair` allows the nearest that can.

    >>> from powermethod import Poisson, Polynomial
    >>> income = Polynomial.from_moments(mean=50, sd=12, skew=1, excess_kurtosis=2)
    >>> model = Model({"income": income, "visits": Poisson(2.5)}, 0.3)
    >>> model.correlation().round(8).tolist()
    [[1.0, 0.3], [0.3, 1.0]]
    >>> model.sample(1000, rng=1).shape
    (1000, 2)
    """

    def __init__(
        self,
        margins: Mapping[str, Any] | Iterable[Any],
        correlation: Any = None,
        *,
        kind: Kind = "pearson",
        sample_size: int | None = None,
        repair: bool = False,
        dependence: Dependence | None = None,
    ) -> None:
        self._margins = named_margins(margins)
        self._kind = checked_kind(kind)
        self._sample_size = checked_sample_size(sample_size, self._kind)
        self._repair = checks.flag("repair", repair)
        self._dependence = _checked_dependence(dependence)
        self._dependence.check_kind(self._kind)
        self._dependence.check_options(sample_size=self._sample_size, repair=self._repair)
        self._target = target_matrix(correlation, self.names)
        options = self._kind, self._sample_size, self._repair
        targets = Targets(self._margins, self._target, correlation is not None, *options)
        self._coupling = self._dependence.couple(targets)
        if self.repair_change:
            warn(
                "the correlations cannot all hold at once, so the nearest valid matrix was taken: "
                + self._coupling.repair_account
            )

    @staticmethod
    def from_covariance(
        cov: Any,
        *,
        mean: Any = 0,
        skew: Any = 0,
        excess_kurtosis: Any = 0,
        dependence: Dependence | None = None,
    ) -> "Model":
        """Fleishman's cubics with this covariance matrix, as in Vale and Maurelli (1983).

        Each moment is one number, a list, or a dict by name, which leaves others at 0. A labelled
        `cov` gives the names.

        >>> model = Model.from_covariance([[4, 1.2], [1.2, 9]], skew=2, excess_kurtosis=7)
        >>> model.target[0].round(8).tolist(), round(model.margins["x2"].std(), 8)
        ([1.0, 0.2], 3.0)
        """
        moments = {"mean": mean, "skew": skew, "excess_kurtosis": excess_kurtosis}
        names, matrix = read_covariance(cov, *moments.values())
        figures = [per_variable(name, values, names).tolist() for name, values in moments.items()]
        sd = np.sqrt(matrix.diagonal())
        margins, cubic = {}, cache(_cubic)
        for name, *own in zip(names, sd.tolist(), *figures, strict=True):
            with concerning(f"variable {name!r}"):
                margins[name] = cubic(*own)
        return Model(margins, matrix / np.outer(sd, sd), dependence=dependence)

    # What it is

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._margins)

    @cached_property
    def columns(self) -> tuple[Column, ...]:  # type: ignore[override]
        return tuple(Column.of_margin(name, margin) for name, margin in self._margins.items())

    @property
    def margins(self) -> Mapping[str, Margin]:
        return MappingProxyType(self._margins)

    @property
    def target(self) -> FloatArray:
        """The correlations asked for."""
        return read_only(self._target)

    @property
    def intermediate(self) -> FloatArray:
        """The correlations of the normals."""
        matrix = self._coupling.intermediate
        if matrix is None:
            raise SpecificationError(f"{self._dependence!r} has no matrix of normals: see solved")
        return read_only(matrix)

    @property
    def dependence(self) -> Dependence:
        return self._dependence

    @property
    def coupling(self) -> Coupling:
        """The dependence as it was solved for these margins and targets."""
        return self._coupling

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        return self._coupling.solved

    @property
    def kind(self) -> Kind:
        return self._kind

    @property
    def sample_size(self) -> int | None:
        return self._sample_size

    @property
    def repair(self) -> bool:
        """Whether a repair was allowed."""
        return self._repair

    @property
    def repair_change(self) -> float:
        """The most that a repair moved a correlation from its target; 0 without one."""
        return self._coupling.repair_change

    def correlation(self, kind: Kind | None = None) -> FloatArray:
        """The population correlations that the model really has, of its own kind by default."""
        chosen = self._kind if kind is None else checked_kind(kind)
        self._dependence.check_kind(chosen)
        return self._coupling.correlation(chosen)

    def mardia(self) -> Mardia:
        """Mardia's multivariate skew and kurtosis, for polynomials under the Gaussian copula."""
        return fourth_moments.mardia(self._margins, self._coupling)

    def asymptotic_covariance(self) -> FloatArray:
        """Gamma, n times the covariance of the sample covariances, in lavaan's order."""
        return fourth_moments.asymptotic_covariance(self._margins, self._coupling)

    def __repr__(self) -> str:
        joined = "independent" if self._coupling.is_independent else f"{self._kind} correlations"
        under = "" if self._dependence == Gaussian() else f" under {self._dependence!r}"
        return f"<Model of {listed(self.names)}; {joined}{under}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self._settings() == other._settings() and np.array_equal(self._target, other._target)

    def __hash__(self) -> int:
        return hash(self.names)

    def _settings(self) -> tuple[Any, ...]:
        options = self._kind, self._sample_size, self._repair, self._dependence
        return list(self._margins.items()), *options

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_joint" in state:  # Pickled by version 0.1.0.
            coupling = GaussianCoupling(state["_margins"], state["_target"], state.pop("_joint"))
            del state["_independent"]
            state |= {"_dependence": Gaussian(), "_coupling": coupling}
        vars(self).update(state)

    # Its rows

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        self._coupling.fill_rows(draws, out)

    def fill_exact(self, draws: Draws, out: FloatArray) -> None:
        key = (*stream_key(("exact",)), len(draws), draws.start // len(draws))
        seed = np.random.SeedSequence(draws.points.entropy, spawn_key=key)
        out[...] = self._exact_sampler.sample(len(draws), np.random.default_rng(seed))

    @cached_property
    def _exact_sampler(self) -> ExactSampler:
        # No sample shows a latent correlation, so it gets the Pearson correlation that follows.
        kind: Kind = "pearson" if self._kind == "latent" else self._kind
        is_as_asked = kind == self._kind and not self.repair_change
        target = self._target if is_as_asked else self.correlation(kind)
        return ExactSampler(self._margins, self._coupling, kind, target)

    def given(self, conditions: Mapping[str, Any] | None = None, /, **named: Any) -> "Conditional":
        """The exact distribution given some variables' values, labels or ranges, as a source.

        A range is a tuple (lower, upper), which includes its ends. None leaves an end open.

        >>> model = Model({"x": Normal(), "y": Normal()}, 0.6)
        >>> print(model.given(x=(1, None)).sample(100_000, rng=1)[:, 1].mean().round(1))
        0.9
        """
        from powermethod.sources.conditional import Conditional, merged_conditions

        return Conditional(self, merged_conditions(conditions, named))

    def complete(self, frame: "pd.DataFrame", *, rng: Seed = None) -> "pd.DataFrame":
        """A copy of `frame` with the columns and cells that it lacks, given each row's others."""
        from powermethod.sources.completion import complete

        return complete(self, frame, rng)

    # Files and data

    @staticmethod
    def fit(data: Any, **options: Any) -> Any:
        """A model of a data frame or a data file. The options are those of `fit_data`."""
        from powermethod.fitting.fit_data import fit_model

        return fit_model(data, **options)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Model":
        """Read a model file that describes a plain model. `powermethod.load` reads any."""
        from powermethod.modelfile.document import load_model

        return load_model(path)


def check_gaussian(model: Any, user: str) -> Model:
    """`model`, if its rows are its margins' transforms of correlated normals."""
    if not isinstance(model, Model) or type(model).make_rows is not Model.make_rows:
        raise SpecificationError(
            f"{user} needs a plain Model, not {shown(model)}. Add steps and groups afterwards"
        )
    if not isinstance(model.coupling, GaussianCoupling):
        raise SpecificationError(f"{user} needs the Gaussian copula, not {model.dependence!r}")
    return model


def _cubic(sd: float, mean: float, skew: float, excess_kurtosis: float) -> Margin:
    if not skew and not excess_kurtosis:
        return Normal(mean, sd)
    return Polynomial.from_moments(mean=mean, sd=sd, skew=skew, excess_kurtosis=excess_kurtosis)


def _checked_dependence(dependence: Any) -> Dependence:
    if dependence is not None and not isinstance(dependence, Dependence):
        raise SpecificationError(
            'dependence must be such as StudentT(4), Vine("clayton") or MaximumEntropy(), '
            f"not {shown(dependence)}"
        )
    return Gaussian() if dependence is None else dependence
