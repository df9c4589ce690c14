"""A `TruncatedMultivariateNormal`: the table [truncated_multivariate_normal]."""

from collections.abc import Mapping
from typing import Any

from powermethod.errors import SpecificationError, concerning
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table
from powermethod.modelfile.sections import Build, Reading, Section
from powermethod.sources.truncated_multivariate import TruncatedMultivariateNormal

_KEY = "truncated_multivariate_normal"


class _Keys(Table):
    names: list[str] | None = None
    mean: Any
    cov: list[list[float]]
    lower: Any = None
    upper: Any = None


def _read(table: Mapping[str, Any], _: Reading, __: None) -> Build:
    import pandas as pd

    with concerning(f"[{_KEY}]"):
        keys = _Keys.read(table[_KEY])
        size = len(keys.cov if keys.names is None else keys.names)
        if [len(row) for row in keys.cov] != [size] * size:
            raise SpecificationError(f"cov must have {size} rows of {size} numbers")
    cov = keys.cov if keys.names is None else pd.DataFrame(keys.cov, keys.names, keys.names)
    return lambda: TruncatedMultivariateNormal(keys.mean, cov, lower=keys.lower, upper=keys.upper)


def _write(source: TruncatedMultivariateNormal, prefix: str) -> list[str]:
    keys = {name: getattr(source, name).tolist() for name in ("mean", "cov", "lower", "upper")}
    return toml_text.table(prefix + _KEY, {"names": list(source.names)} | keys)


SECTION = Section((_KEY,), TruncatedMultivariateNormal, 0, _read, _write)
