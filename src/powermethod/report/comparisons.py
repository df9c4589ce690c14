"""What was asked of one margin, against what the margin has."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import eval_sh_legendre, ndtr

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.margins.base import Margin
from powermethod.numerics.gaussian import density
from powermethod.report.extent import spread
from powermethod.report.wording import number, shortened
from powermethod.shape.closed_form import CUBIC_PERCENTS

# The arguments that a margin was made from, by their names in Python and in a model file.
Request: TypeAlias = Mapping[str, Any]
Basis: TypeAlias = Literal["exact", "calibrated", "simulated"]

# Each cumulant's argument, and its name for a reader.
CUMULANTS = {
    "mean": "mean",
    "sd": "sd",
    "skew": "skew",
    "excess_kurtosis": "excess kurtosis",
    "fifth": "fifth cumulant",
    "sixth": "sixth cumulant",
}
_L_MOMENTS = {"l_scale": "L-scale", "l_skew": "L-skew", "l_kurtosis": "L-kurtosis"}
_COUNTS = ("poisson", "negative_binomial")
_TOLERANCE = 1e-5
_LONGEST_LABEL = 40
# A quantile that jumps by this share of the spread, within rounding of its probability, is tied.
_ROUNDING, _LEAST_GAP = 1e-12, 1e-3


@dataclass(frozen=True)
class Comparison:
    """One quantity. `asked` is None if it was left free, and `achieved` if it does not exist.

    `basis` says how `achieved` is known. `error` is a bound on its error if it is calibrated, and
    its standard error, where there is one, if it is simulated. `tie` is the range of values that
    are all this percentile, where a jump of the distribution function ends exactly on it.
    """

    quantity: str
    asked: float | None
    achieved: float | None
    scale: float = 1.0  # the size beside which a difference is judged
    basis: Basis = "exact"
    error: float | None = None
    tie: tuple[float, float] | None = None

    @property
    def is_missed(self) -> bool:
        """Whether the two differ by more than the solvers' error."""
        if self.asked is None or self.achieved is None:
            return self.asked is not None
        slack = _TOLERANCE * (self.scale or abs(self.asked)) + 1e-14 * abs(self.asked)
        slack += self.error or 0
        low, high = self.tie or (self.achieved, self.achieved)
        return max(low - self.asked, self.asked - high) > slack

    def written(self, value: float) -> str:
        return number(value, self.scale)


def components(margin: Margin, request: Request | None) -> list[tuple[str, Margin, Request | None]]:
    """A mixture's components, each with its title and its own request."""
    given = (request or {}).get("components", ())
    requests = dict(enumerate(item if isinstance(item, Mapping) else None for item in given))
    return [
        (f"component {i + 1}", component, requests.get(i))
        for i, component in enumerate(margin.untruncated.components)
    ]


def compare(margin: Margin, request: Request | None) -> list[Comparison]:
    """The first four cumulants, the median, and whatever else was asked of the margin itself.

    Without a request, the margin's parameters stand for it.
    """
    family = margin.untruncated
    request = family.parameters if request is None else request
    scale = spread(margin)
    percentiles = asked_percentiles(margin, request) or [(50.0, None)]
    rows = [*_cumulants(margin, request, scale), *_percentiles(margin, percentiles, scale)]
    if request.keys() & _L_MOMENTS:
        rows += _l_moments(margin, request, scale)
    if margin.family in _COUNTS:
        rows = _with_zeros(rows, margin, family)
    if family.categories is not None:
        rows += _categories(family, family.categories, request)
    return rows


def asked_percentiles(margin: Margin, request: Request | None) -> list[tuple[float, Any]]:
    """(percent, value) for each percentile that was asked for."""
    if margin.family == "spline":
        table = margin.untruncated.parameters
        # A repeated percent is a gap, and the percentile is its lower end.
        percents, first = np.unique(table["percents"], return_index=True)
        return list(zip(percents.tolist(), np.take(table["values"], first).tolist(), strict=True))
    if request is None or "percentiles" not in request:
        return []
    given = request["percentiles"]
    if isinstance(given, Mapping):
        percents = checks.vector("the percents", list(given))
        values = checks.vector("percentiles", list(given.values()))
        return sorted(zip(percents.tolist(), values.tolist(), strict=True))
    values = _listed("percentiles", given, len(CUBIC_PERCENTS))
    return list(zip(CUBIC_PERCENTS, values.tolist(), strict=True))


def percentile_title(percent: float) -> str:
    return "median" if percent == 50 else f"percentile {percent:g}"


def label_title(label: str) -> str:
    return f"P({shortened(repr(label), _LONGEST_LABEL)})"


def category_titles(margin: Margin, *, cumulative: bool = False) -> list[str]:
    labels = [shortened(repr(label), _LONGEST_LABEL) for label in margin.labels or ()]
    values = () if margin.categories is None else margin.categories
    names = labels or [f"{value:.15g}" for value in values]
    return [f"P(up to {name})" if cumulative else f"P({name})" for name in names]


def cumulant(margin: Margin, name: str) -> float | None:
    """One of `CUMULANTS`, or None if it is not finite or cannot be computed."""
    try:
        if name in ("fifth", "sixth"):
            return float(getattr(margin.cumulants(), name))
        return float(getattr(margin, "std" if name == "sd" else name)())
    except InfeasibleError:
        return None


def _asked(request: Request, name: str) -> float | None:
    return None if request.get(name) is None else checks.finite(name, request[name])


def _listed(name: str, values: ArrayLike, *sizes: int) -> FloatArray:
    array = checks.vector(name, values)
    if array.size not in sizes:
        raise SpecificationError(f"{name} must be {sizes[0]} numbers, not {array.size}")
    return array


def _cumulants(margin: Margin, request: Request, scale: float) -> Iterator[Comparison]:
    for order, (name, title) in enumerate(CUMULANTS.items(), start=1):
        asked = _asked(request, name)
        if order <= 4 or asked is not None:
            achieved = cumulant(margin, name)
            size = min(scale, cumulant(margin, "sd") or scale) if order == 1 else 0.0
            shape_size = max(1.0, abs(achieved or 0))
            yield Comparison(title, asked, achieved, size if order <= 2 else shape_size)


def _percentiles(
    margin: Margin, asked: list[tuple[float, Any]], scale: float
) -> Iterator[Comparison]:
    shares = np.array([percent / 100 for percent, _ in asked])
    nudge = _ROUNDING * np.minimum(shares, 1 - shares)
    found = margin.ppf([shares, shares - nudge, shares + nudge]).T.tolist()
    for (percent, wanted), (value, low, high) in zip(asked, found, strict=True):
        tie = (low, high) if high - low > _LEAST_GAP * scale + _ROUNDING * abs(value) else None
        yield Comparison(percentile_title(percent), wanted, value, scale, tie=tie)


def _l_moments(margin: Margin, request: Request, scale: float) -> list[Comparison]:
    """From their definition, as integrals of the quantile function (Hosking 1990)."""
    z, step = np.linspace(-8, 8, 1601, retstep=True)
    rank = ndtr(z)
    weighted = (margin.ppf(rank) - margin.median()) * density(z) * step
    second, third, fourth = (float(weighted @ eval_sh_legendre(k, rank)) for k in (1, 2, 3))
    achieved = (second, scale), (third / second, 1.0), (fourth / second, 1.0)
    return [
        Comparison(title, _asked(request, name), *found)
        for (name, title), found in zip(_L_MOMENTS.items(), achieved, strict=True)
    ]


def _with_zeros(rows: list[Comparison], margin: Margin, count: Margin) -> list[Comparison]:
    """A count's `mean` argument describes it before any extra zeros are mixed in."""
    mean, *others = rows
    zeros = Comparison("P(0)", None, float(margin.cdf(0)))
    inflation = count.parameters.get("zero_inflation", 0)
    if not inflation or mean.achieved is None:
        return [*rows, zeros]
    # Truncation changes the share of extra zeros, or removes them.
    kept = inflation * zeros.achieved / float(count.cdf(0)) if zeros.achieved else 0.0
    plain = replace(mean, quantity="mean without extra zeros", achieved=mean.achieved / (1 - kept))
    return [replace(mean, asked=None), *others, plain, zeros]


def _categories(margin: Margin, values: FloatArray, request: Request) -> list[Comparison]:
    if margin.family == "bernoulli":
        return [Comparison("P(1)", _asked(request, "p"), float(margin.pmf(1)), 0.0)]
    asked: list[float | None] = [None] * values.size
    titles, achieved = category_titles(margin), margin.pmf(values)
    if "cumulative" in request:
        sums = _listed("cumulative", request["cumulative"], values.size, values.size - 1)
        asked[: sums.size] = sums.tolist()
        titles, achieved = category_titles(margin, cumulative=True), margin.cdf(values)
    elif "probabilities" in request:
        asked = _listed("probabilities", request["probabilities"], values.size).tolist()
    return [
        Comparison(title, wanted, had, 0.0)
        for title, wanted, had in zip(titles, asked, achieved.tolist(), strict=True)
    ]
