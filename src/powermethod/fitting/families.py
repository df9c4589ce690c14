"""The margin for a column of each type."""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.fitting.options import CATEGORICAL
from powermethod.margins.base import Margin
from powermethod.margins.bernoulli import Bernoulli
from powermethod.margins.johnson import Johnson
from powermethod.margins.negative_binomial import NegativeBinomial
from powermethod.margins.normal import Normal
from powermethod.margins.ordinal import Ordinal
from powermethod.margins.poisson import Poisson
from powermethod.margins.polynomial import Polynomial
from powermethod.margins.spline import Spline
from powermethod.shape.sample import sample_cumulants
from powermethod_solvers.counts import negative_binomial_size

_MOST_CATEGORIES = 10_000
# Many whole numbers are pooled in this many equal shares, apart from some at each end.
_SHARES, _UNPOOLED_ENDS = 500, 100


def fit_margin(kind: str, values: FloatArray, labels: list[str] | None) -> Margin:
    """The margin of the values, none of which is missing.

    >>> fit_margin("count", np.array([0.0, 0, 1, 4]), None)
    Ordinal(probabilities=[0.5, 0.25, 0.25], values=[0, 1, 4])
    """
    if kind in ("count", "poisson", "negative_binomial"):
        odd = values[(values < 0) | (values != np.rint(values))]
        if odd.size:
            raise SpecificationError(
                f"a count is a whole number from 0, but one value is {odd[0]:g}. "
                "Choose the type ordinal or continuous"
            )
    if kind == "whole":
        return _whole(values)
    if kind in (*CATEGORICAL, "count"):
        return _frequencies(kind, values, labels)
    if kind == "continuous":
        return Spline.from_data(values)
    if kind == "polynomial":
        return Polynomial.from_data(values)
    mean, sd, skew, excess_kurtosis, *_ = sample_cumulants(values)
    if kind == "johnson":
        return Johnson.from_moments(mean=mean, sd=sd, skew=skew, excess_kurtosis=excess_kurtosis)
    if kind == "normal":
        return Normal(mean, sd)
    if kind == "poisson":
        return Poisson(mean)
    if sd * sd <= mean:
        raise InfeasibleError(
            f"a negative binomial's variance exceeds its mean, but the variance is {sd * sd:g} "
            f"and the mean {mean:g}. Choose the type poisson or count"
        )
    return NegativeBinomial(float(negative_binomial_size(mean, sd * sd)), mean=mean)


def _whole(values: FloatArray) -> Margin:
    """The data's own values. Where there are many, neighbours are pooled at their rounded mean."""
    distinct, counts = np.unique(values, return_counts=True)
    if (odd := distinct[distinct != np.rint(distinct)]).size:
        raise SpecificationError(
            f"one value is {odd[0]:g}, which is not whole. Choose the type ordinal or continuous"
        )
    if distinct.size > 2 * _SHARES:
        # A value that fills a share is a point mass, and stays alone.
        alone = counts * _SHARES >= values.size
        alone[:_UNPOOLED_ENDS] = alone[-_UNPOOLED_ENDS:] = True
        share = np.cumsum(counts) * _SHARES // values.size
        starts = np.flatnonzero(np.r_[True, alone[1:] | alone[:-1] | (np.diff(share) > 0)])
        totals = np.add.reduceat(distinct * counts, starts)
        counts = np.add.reduceat(counts, starts)
        distinct = np.rint(totals / counts)
    return Ordinal(counts / values.size, distinct)


def _frequencies(kind: str, values: FloatArray, labels: list[str] | None) -> Margin:
    distinct, counts = np.unique(values, return_counts=True)
    most = 2 if kind == "binary" else _MOST_CATEGORIES
    if distinct.size > most:
        raise SpecificationError(
            f"the type {kind} allows {most:,} values, but there are {distinct.size:,}. "
            f"Choose the type {'ordinal or ' * (most == 2)}continuous"
        )
    if labels is not None:
        counts = np.bincount(values.astype(np.intp), minlength=len(labels) + 1)[1:]
        return Ordinal(counts / values.size, labels)
    if distinct.tolist() == [0, 1]:
        return Bernoulli(counts[1] / values.size)
    return Ordinal(counts / values.size, distinct)
