"""Answer a keyword from another library's habits with the one to use here."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, TypeVar

from powermethod.errors import SpecificationError
from powermethod.messages import suggestion

_Callable = TypeVar("_Callable", bound=Callable[..., Any])

KURTOSIS = (
    "Use 'excess_kurtosis', which is 0 for a normal. Some sources give a kurtosis that is 3 for a "
    "normal: subtract 3 from such a value"
)
# For a name that is taken here: what else people call it, and what to tell them.
OTHER_NAMES = {
    "excess_kurtosis": (("kurtosis", "kurt", "kurts", "skurts"), KURTOSIS),
    "skew": (("skewness", "skews"), "Use 'skew'"),
    "sd": (("var", "variance", "sigma", "std", "scale"), "Use 'sd', the standard deviation"),
    "mean": (("mu", "lambda", "lam", "rate", "loc"), "Use 'mean'"),
    "values": (("labels", "levels", "categories"), "Use 'values', for labels as for numbers"),
    "p": (("prob", "probability", "mean"), "Use 'p', the probability of a 1"),
    "lower": (("min", "minimum"), "Use 'lower'"),
    "upper": (("max", "maximum"), "Use 'upper'"),
    "n": (("size", "nobs", "rows"), "Use 'n', the number of rows"),
    "rng": (("seed", "random_state"), "Use 'rng', which takes a seed or a generator"),
    "random_state": (("seed", "rng"), "Use 'random_state', or call sample(n, rng=...)"),
    "correlation": (
        ("cov", "covariance", "sigma", "cor", "corr", "rho"),
        "Use 'correlation'. For a covariance matrix, there is Model.from_covariance",
    ),
}


class UnknownKeywordError(SpecificationError, TypeError):
    """It is a `TypeError` too, as Python's own would be."""


def hints(known: Collection[str]) -> dict[str, str]:
    """What to say of other names for these."""
    return {
        other: hint
        for name, (others, hint) in OTHER_NAMES.items()
        if name in known
        for other in others
    }


def explained(subject: _Callable) -> _Callable:
    """Give a function, or a class's constructor and own public methods, a hint for a wrong keyword.

    >>> explained(lambda *, rng=None: 0)(seed=1)
    Traceback (most recent call last):
    powermethod.keywords.UnknownKeywordError: <lambda> has no argument 'seed'. Use 'rng', ...
    """
    if not isinstance(subject, type):
        return _explaining(subject)  # type: ignore[return-value]
    for name, member in list(vars(subject).items()):
        if name == "__init__" or not name.startswith("_"):
            if isinstance(member, classmethod | staticmethod):
                setattr(subject, name, type(member)(_explaining(member.__func__)))
            elif inspect.isfunction(member):
                setattr(subject, name, _explaining(member))
    return subject


def _explaining(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            return function(*arguments, **keywords)
        except TypeError:
            parameters = inspect.signature(function).parameters
            unknown = [name for name in keywords if name not in parameters]
            if not unknown or any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
                raise
        known = [name for name in parameters if name not in ("self", "cls")]
        hint = hints(known).get(unknown[0].lower()) or suggestion(unknown[0], known, "arguments")
        name = function.__qualname__.removesuffix(".__init__")
        raise UnknownKeywordError(f"{name} has no argument {unknown[0]!r}. {hint}")

    return call
