"""The families of a model file, and the sets of keys by which each can be given.

A form's keys are the arguments of the function in its `make`.
"""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field

from powermethod.margins.base import Margin
from powermethod.margins.bernoulli import Bernoulli
from powermethod.margins.johnson import Johnson
from powermethod.margins.mixture import Mixture
from powermethod.margins.negative_binomial import NegativeBinomial
from powermethod.margins.normal import Normal
from powermethod.margins.ordinal import Ordinal
from powermethod.margins.poisson import Poisson
from powermethod.margins.polynomial import Polynomial
from powermethod.margins.spline import Spline
from powermethod.margins.truncated_normal import TruncatedNormal
from powermethod.modelfile.schema import Table, shown

MOST_CATEGORIES = 100_000
MOST_COMPONENTS = 1_000


def _numbers_or_labels(values: list[Any]) -> list[Any]:
    kinds = set(map(type, values))
    if not (kinds <= {int, float} or kinds == {str}):
        raise ValueError(f"must be all numbers, or all labels in quotes, not {shown(values)}")
    return values


def _by_percent(table: object) -> dict[float, object]:
    if not isinstance(table, dict):
        raise ValueError(
            f"must give each percent its value, as in {{ 10 = 3.1, 50 = 4, 90 = 6.2 }}, "
            f"not {shown(table)}"
        )
    percentiles: dict[float, object] = {}
    for key, item in table.items():
        # To TOML, the key 97.5 is the key 5 of a table 97.
        dotted = isinstance(item, dict)
        entries = {f"{key}.{digits}": item[digits] for digits in item} if dotted else {key: item}
        for text, value in entries.items():
            try:
                percent = float(text)
            except ValueError:
                raise ValueError(f"has the key {shown(text)}: write just the percent") from None
            if percent in percentiles:
                raise ValueError(f"has the percent {percent:g} twice")
            if type(value) not in (int, float):
                raise ValueError(f"must have a number at {percent:g}, not {shown(value)}")
            percentiles[percent] = value
    return percentiles


Numbers = Annotated[list[float], Field(max_length=MOST_CATEGORIES)]
Values = Annotated[list[Any], Field(max_length=MOST_CATEGORIES), AfterValidator(_numbers_or_labels)]
Percentiles = Annotated[
    dict[float, float], Field(max_length=MOST_CATEGORIES), BeforeValidator(_by_percent)
]


class Form(Table):
    make: ClassVar[Callable[..., Margin]]


class Bounds(Table):
    lower: float | None = None
    upper: float | None = None


class _Moments(Form):
    mean: float | None = None
    sd: float | None = None
    skew: float
    excess_kurtosis: float


class _Normal(Form):
    make = Normal
    mean: float | None = None
    sd: float | None = None


class _PolynomialMoments(_Moments):
    make = Polynomial.from_moments
    fifth: float | None = None
    sixth: float | None = None
    order: int | None = None
    monotone: bool | None = None
    adjust_sixth: bool | None = None


class _Polynomial(Form):
    make = Polynomial
    coefficients: Numbers


class _PolynomialPercentiles(Form):
    make = Polynomial.from_percentiles
    percentiles: Numbers


class _PolynomialLMoments(Form):
    make = Polynomial.from_l_moments
    mean: float | None = None
    l_scale: float | None = None
    l_skew: float
    l_kurtosis: float


class _Johnson(_Moments):
    make = Johnson


class _SplinePercentiles(Form, Bounds):
    make = Spline.from_percentiles
    percentiles: Percentiles


class _Spline(Form, Bounds):
    make = Spline
    percents: Numbers
    values: Numbers


class _TruncatedNormal(Form, Bounds):
    make = TruncatedNormal
    mu: float | None = None
    sigma: float | None = None


class _TruncatedNormalMoments(Form, Bounds):
    make = TruncatedNormal.from_moments
    mean: float
    sd: float


class _Ordinal(Form):
    make = Ordinal
    probabilities: Numbers
    values: Values | None = None


class _OrdinalCumulative(Form):
    make = Ordinal.from_cumulative
    cumulative: Numbers
    values: Values | None = None


class _Bernoulli(Form):
    make = Bernoulli
    p: float


class _Poisson(Form):
    make = Poisson
    mean: float
    zero_inflation: float | None = None


class _NegativeBinomial(Form):
    make = NegativeBinomial
    size: float
    prob: float | None = None
    mean: float | None = None
    zero_inflation: float | None = None


class MixtureForm(Form):
    make = Mixture
    components: Annotated[list[dict[str, Any]], Field(max_length=MOST_COMPONENTS)]
    weights: Numbers


# The form whose `make` is a class takes that class's `parameters`, and is the one that is saved.
FAMILIES: dict[str, tuple[type[Form], ...]] = {
    "normal": (_Normal,),
    "polynomial": (_PolynomialMoments, _PolynomialPercentiles, _PolynomialLMoments, _Polynomial),
    "johnson": (_Johnson,),
    "spline": (_SplinePercentiles, _Spline),
    "truncated_normal": (_TruncatedNormal, _TruncatedNormalMoments),
    "ordinal": (_Ordinal, _OrdinalCumulative),
    "bernoulli": (_Bernoulli,),
    "poisson": (_Poisson,),
    "negative_binomial": (_NegativeBinomial,),
    "mixture": (MixtureForm,),
}
