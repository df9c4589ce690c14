"""Simulate correlated, non-normal variables of mixed type, with exactly the correlation asked for.

Describe each variable by a margin, join the margins in a `Model`, and draw from it. Add
outcomes, groups, clusters and missing data to make a whole design, and run a `study` of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from powermethod.columns import Column
from powermethod.correlation import (
    correlation_bounds,
    intermediate_correlation,
    nearest_correlation,
)
from powermethod.correlation.structures import autoregressive_correlation, factor_correlation
from powermethod.dependence.gaussian import Gaussian
from powermethod.errors import (
    AdjustmentWarning,
    InfeasibleError,
    MissingExtraError,
    SpecificationError,
)
from powermethod.margins.base import Margin
from powermethod.margins.bernoulli import Bernoulli
from powermethod.margins.describe import cumulants
from powermethod.margins.johnson import Johnson
from powermethod.margins.mixture import Mixture
from powermethod.margins.negative_binomial import NegativeBinomial
from powermethod.margins.normal import Normal
from powermethod.margins.ordinal import Ordinal
from powermethod.margins.poisson import Poisson
from powermethod.margins.polynomial import Polynomial
from powermethod.margins.scipy_margin import as_margin
from powermethod.margins.spline import Spline
from powermethod.margins.truncated_normal import TruncatedNormal
from powermethod.model import Model
from powermethod.shape import Cumulants, minimum_kurtosis
from powermethod.source import Source
from powermethod.sources.truncated_multivariate import TruncatedMultivariateNormal

if TYPE_CHECKING:
    from powermethod import report as report
    from powermethod.dependence.maximum_entropy import MaximumEntropy
    from powermethod.dependence.student_t import StudentT
    from powermethod.dependence.vine import Vine
    from powermethod.fitting.fit_data import fit_data
    from powermethod.modelfile.document import load
    from powermethod.sources.clusters import Clusters
    from powermethod.sources.groups import Groups
    from powermethod.sources.independent_generator import IndependentGenerator
    from powermethod.sources.steps.cut import Cut
    from powermethod.sources.steps.linear import Linear
    from powermethod.sources.steps.log_linear import LogLinear
    from powermethod.sources.steps.logistic import Logistic
    from powermethod.sources.steps.multinomial import Multinomial
    from powermethod.sources.steps.survival import Survival
    from powermethod.sources.steps.truncated_linear import TruncatedLinear
    from powermethod.studies import SampleSize, StudyResult, find_sample_size, study
    from powermethod.tables.frames import read_correlation, read_percentiles

__version__ = "0.2.0"

__all__ = [
    "AdjustmentWarning",
    "Bernoulli",
    "Clusters",
    "Column",
    "Cumulants",
    "Cut",
    "Gaussian",
    "Groups",
    "IndependentGenerator",
    "InfeasibleError",
    "Johnson",
    "Linear",
    "LogLinear",
    "Logistic",
    "Margin",
    "MaximumEntropy",
    "MissingExtraError",
    "Mixture",
    "Model",
    "Multinomial",
    "NegativeBinomial",
    "Normal",
    "Ordinal",
    "Poisson",
    "Polynomial",
    "SampleSize",
    "Source",
    "SpecificationError",
    "Spline",
    "StudentT",
    "StudyResult",
    "Survival",
    "TruncatedLinear",
    "TruncatedMultivariateNormal",
    "TruncatedNormal",
    "Vine",
    "as_margin",
    "autoregressive_correlation",
    "correlation_bounds",
    "cumulants",
    "factor_correlation",
    "find_sample_size",
    "fit_data",
    "intermediate_correlation",
    "load",
    "minimum_kurtosis",
    "nearest_correlation",
    "read_correlation",
    "read_percentiles",
    "study",
]

# Loaded at their first use, so that plain sampling starts quickly and without pandas.
_LATE = {
    "StudyResult": "studies",
    "study": "studies",
    "load": "modelfile.document",
    "find_sample_size": "studies",
    "SampleSize": "studies",
    "StudentT": "dependence.student_t",
    "Vine": "dependence.vine",
    "MaximumEntropy": "dependence.maximum_entropy",
    "IndependentGenerator": "sources.independent_generator",
    "Groups": "sources.groups",
    "Clusters": "sources.clusters",
    "Linear": "sources.steps.linear",
    "Logistic": "sources.steps.logistic",
    "LogLinear": "sources.steps.log_linear",
    "Multinomial": "sources.steps.multinomial",
    "Survival": "sources.steps.survival",
    "Cut": "sources.steps.cut",
    "TruncatedLinear": "sources.steps.truncated_linear",
    "fit_data": "fitting.fit_data",
    "read_correlation": "tables.frames",
    "read_percentiles": "tables.frames",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "report":
            return import_module("powermethod.report")
        if name in _LATE:
            return getattr(import_module(f"powermethod.{_LATE[name]}"), name)
        raise AttributeError(f"module 'powermethod' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "report", "__version__"]
