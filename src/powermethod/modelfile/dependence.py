"""The [dependence] table of a model file: a `type`, and the arguments of its class."""

import inspect
from typing import Any

from powermethod.dependence.base import Dependence
from powermethod.dependence.gaussian import Gaussian
from powermethod.dependence.maximum_entropy import MaximumEntropy
from powermethod.dependence.student_t import StudentT
from powermethod.dependence.vine import Vine
from powermethod.errors import SpecificationError
from powermethod.messages import suggestion
from powermethod.modelfile.schema import check_keys, shown

_TYPES: dict[str, type[Dependence]] = {
    "gaussian": Gaussian,
    "student_t": StudentT,
    "vine": Vine,
    "maximum_entropy": MaximumEntropy,
}


def read_dependence(table: dict[str, Any]) -> Dependence:
    keys = dict(table)
    name = keys.pop("type", None)
    if name is None:
        raise SpecificationError(f"the key 'type' is missing. It is one of: {', '.join(_TYPES)}")
    if not isinstance(name, str) or name not in _TYPES:
        hint = suggestion(str(name), _TYPES, "types")
        raise SpecificationError(f"unknown type {shown(name)}. {hint}")
    family = _TYPES[name]
    parameters = inspect.signature(family).parameters
    check_keys(keys, parameters, {})
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in keys:
            raise SpecificationError(f"the key {key!r} is missing")
    return family(**keys)


def dependence_table(dependence: Dependence) -> dict[str, Any]:
    """Empty for the default."""
    for name, family in _TYPES.items():
        if type(dependence) is family:
            return {} if name == "gaussian" else {"type": name} | dependence.parameters
    raise SpecificationError(f"a model file has no type of dependence for {dependence!r}")
