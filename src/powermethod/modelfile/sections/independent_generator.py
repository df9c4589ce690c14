"""An `IndependentGenerator`: the table [independent_generator]."""

from collections.abc import Mapping
from typing import Any

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError, concerning
from powermethod.keywords import hints
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import Table
from powermethod.modelfile.sections import Build, Reading, Section
from powermethod.numerics.symmetric import from_lower_triangle, symmetric_matrix
from powermethod.sources.independent_generator import IndependentGenerator

_HEADING = "independent_generator"
_MARDIA = ("mardia_skew", "mardia_kurtosis")
_ADVICE = hints(["excess_kurtosis", "skew", "mean"]) | dict.fromkeys(
    ["correlation", "covariance", "sigma", "sd"], "Use 'cov', the covariance matrix"
)


class _Keys(Table):
    cov: list[list[float]]
    names: list[str] | None = None
    mean: Any = None
    skew: Any = None
    excess_kurtosis: Any = None
    root: str | None = None
    mardia_skew: float | None = None
    mardia_kurtosis: float | None = None


def _read(table: Mapping[str, Any], _: Reading, __: None) -> Build:
    with concerning(f"[{_HEADING}]"):
        keys = _Keys.read(table[_HEADING], _ADVICE).given()
        if is_mardia := any(key in keys for key in _MARDIA):
            for key in _MARDIA:
                if key not in keys:
                    raise SpecificationError(f"the key {key!r} is missing")
            for key in sorted(keys.keys() - {*_MARDIA, "cov", "names", "mean"}):
                raise SpecificationError(f"the key {key!r} does not go with Mardia's measures")
        if "names" in keys:
            keys["cov"] = _labelled(keys["cov"], keys.pop("names"))

    def build() -> IndependentGenerator:
        with concerning(f"[{_HEADING}]"):
            return (IndependentGenerator.from_mardia if is_mardia else IndependentGenerator)(**keys)

    return build


def _labelled(rows: list[list[float]], names: list[str]) -> Any:
    import pandas as pd

    if len(names) != len(rows):
        raise SpecificationError(f"cov has {len(rows)} row(s) for {len(names)} name(s)")
    return pd.DataFrame(symmetric_matrix("cov", from_lower_triangle(rows), names), names, names)


def _write(source: IndependentGenerator, prefix: str) -> list[str]:
    keys = {"names": list(source.names), "mean": _brief(source.mean)}
    if source.mardia_target is None:
        keys |= {"skew": _brief(source.skew), "excess_kurtosis": _brief(source.excess_kurtosis)}
        keys["root"] = source.root
    else:
        keys |= source.mardia_target._asdict()
    rows = [f"{row[: place + 1].tolist()}," for place, row in enumerate(source.cov)]
    return [*toml_text.table(prefix + _HEADING, keys), toml_text.block("cov", rows)]


def _brief(values: FloatArray) -> Any:
    return float(values[0]) if (values == values[0]).all() else values.tolist()


SECTION = Section((_HEADING,), IndependentGenerator, 0, _read, _write)
