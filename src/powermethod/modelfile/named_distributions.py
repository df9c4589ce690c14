"""SciPy's distributions by name. A name is only ever looked up among them, and never imported."""

import inspect
from functools import cache
from typing import Any

import numpy as np

from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.scipy_margin import as_margin
from powermethod.messages import suggestion
from powermethod.modelfile.schema import check_keys, shown

_SETTINGS = ("tol", "validation_policy", "cache_policy")
_USUAL_NAMES = {
    "binomial": "binom",
    "exponential": "expon",
    "geometric": "geom",
    "lognormal": "lognorm",
    "normal": "norm",
    "weibull": "weibull_min",
}
# SciPy does not export the base classes of its new-style distributions.
_NEW_STYLE = {"ContinuousDistribution", "DiscreteDistribution"}


@cache
def _distributions() -> dict[str, Any]:
    from scipy import stats

    return {
        name: value
        for name, value in vars(stats).items()
        if isinstance(value, stats.rv_continuous | stats.rv_discrete)
        or (isinstance(value, type) and _NEW_STYLE & {base.__name__ for base in value.__mro__})
    }


def _parameters(family: Any) -> dict[str, bool]:
    """The names of a family's parameters in order, and whether each must be given."""
    if isinstance(family, type):
        return {
            name: parameter.default in (None, parameter.empty)
            for name, parameter in inspect.signature(family.__init__).parameters.items()  # type: ignore[misc]
            if parameter.kind is parameter.KEYWORD_ONLY and name not in _SETTINGS
        }
    shapes = (family.shapes or "").replace(",", " ").split()
    optional = ["loc", "scale"] if hasattr(family, "pdf") else ["loc"]
    return dict.fromkeys(shapes, True) | dict.fromkeys(optional, False)


def scipy_name(word: str) -> str | None:
    """SciPy's name for the distribution that people call `word`, if it has one."""
    name = _USUAL_NAMES.get(word.lower(), word.lower())
    return name if name in _distributions() else None


def check_arguments(name: str, arguments: dict[str, Any], advice: dict[str, str]) -> None:
    """Refuse a name that is not a distribution's, or parameters that are not its own."""
    if name not in _distributions():
        word = name.rpartition(".")[2]
        hint = suggestion(scipy_name(word) or word, _distributions(), "names")
        raise SpecificationError(f"dist: scipy.stats has no distribution {shown(name)}. {hint}")
    parameters = _parameters(_distributions()[name])
    listed = f"The parameters of {name} are: {', '.join(parameters) or 'none'}"
    check_keys(arguments, parameters, dict.fromkeys(map(str.lower, arguments), listed) | advice)
    for key, required in parameters.items():
        if required and key not in arguments:
            raise SpecificationError(f"the key {key!r} is missing. {listed}")
    for key, value in arguments.items():
        # Only poisson_binom takes a list.
        items = value if isinstance(value, list) and value else [value]
        if not all(type(item) in (int, float) and _fits_numpy(item) for item in items):
            raise SpecificationError(f"{key} must be a number, not {shown(value)}")


def _fits_numpy(number: float) -> bool:
    return isinstance(number, float) or abs(number) < 2**63


def named_margin(name: str, arguments: dict[str, Any]) -> Margin:
    """The margin of `scipy.stats.<name>`, for what `check_arguments` has let through.

    >>> named_margin("gamma", {"a": 4})
    as_margin(gamma(a=4))
    """
    try:
        with np.errstate(all="ignore"):
            distribution = _distributions()[name](**arguments)
    except (TypeError, ValueError, ArithmeticError, IndexError) as error:
        raise SpecificationError(f"SciPy rejects these parameters of {name} ({error})") from None
    return as_margin(distribution)


def name_and_arguments(margin: Margin) -> tuple[str, dict[str, Any]]:
    """What `named_margin` needs to rebuild this margin, if anything can."""
    distribution = margin.parameters["dist"]
    family = getattr(distribution, "dist", distribution)
    for name, known in _distributions().items():
        if isinstance(known, type) and isinstance(distribution, known):
            given = {key: getattr(distribution, key) for key in _parameters(known)}
        elif type(family) is type(known) and family.name == known.name:
            given = dict(zip(_parameters(known), getattr(distribution, "args", ()), strict=False))
            given |= getattr(distribution, "kwds", {})
        else:
            continue
        arguments = {key: np.asarray(value).tolist() for key, value in given.items()}
        # Called with none, `Normal` gives an object of a class of its own.
        if type(distribution).__name__ == "StandardNormal":
            arguments = {}
        # A subclass, or a family with other settings, has the name and another meaning.
        if named_margin(name, arguments) == margin:
            return name, arguments
    raise SpecificationError(
        f"{margin!r} cannot be saved: a model file holds only the distributions that scipy.stats "
        "names, as they are. Use one of those, with loc and scale, `truncate` or `Mixture`; "
        "or follow its percentiles with `Spline.from_percentiles`"
    )
