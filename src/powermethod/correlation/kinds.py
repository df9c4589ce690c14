"""The kinds of correlation that can be asked for, and the equation of each."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, get_args

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.correlation.matching import Matcher
from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.messages import Argument

Kind: TypeAlias = Literal["pearson", "spearman", "kendall", "latent"]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Equation(Protocol):
    """One kind of correlation among named margins, as a function of their normals' matrix."""

    names: list[str]

    def intermediate(self, target: FloatArray) -> FloatArray:
        """The normals' correlations that give `target`, each pair on its own."""

    def achieved(self, intermediate: FloatArray) -> FloatArray: ...

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        """The least and greatest correlation of the margins at two places."""


class Latent:
    """The normals' own correlation: polychoric for ordinals, and tetrachoric for binaries."""

    def __init__(self, margins: Mapping[str, Margin]) -> None:
        self.names = list(margins)

    def intermediate(self, target: FloatArray) -> FloatArray:
        return target

    def achieved(self, intermediate: FloatArray) -> FloatArray:
        return intermediate.copy()

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        return -1.0, 1.0


def matcher_for(
    margins: Mapping[str, Margin], kind: Kind, sample_size: int | None = None
) -> Equation:
    if kind == "kendall":
        from powermethod.correlation.kendall import Kendall

        return Kendall(margins)
    return Latent(margins) if kind == "latent" else Matcher(margins, kind, sample_size)


def checked_kind(kind: Any, offered: Sequence[Kind] = KINDS) -> Kind:
    return checks.choice("kind", kind, offered)


def checked_sample_size(sample_size: Any, kind: Kind) -> int | None:
    if sample_size is None:
        return None
    if kind != "spearman":
        raise SpecificationError(
            "sample_size corrects Spearman targets only: pass "
            + Argument("kind", "spearman")
            + ", or leave it out"
        )
    return checks.whole("sample_size", sample_size, minimum=2)
