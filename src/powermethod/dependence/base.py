"""The interface between a model and its choice of dependence."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from powermethod.arrays import FloatArray
from powermethod.caches import state_without_caches
from powermethod.correlation.kinds import Kind
from powermethod.errors import SpecificationError
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.messages import Argument, Message
from powermethod.sampling.draws import Draws


@dataclass(frozen=True, eq=False)
class Targets:
    """What a model asks for. If no correlations were given, `matrix` is the identity."""

    margins: Mapping[str, Margin]
    matrix: FloatArray
    is_given: bool
    kind: Kind
    sample_size: int | None
    repair: bool


class Coupling(ABC):
    """A dependence solved for one model's targets: the joint distribution."""

    # A zero correlation implies this only under some dependences.
    is_independent: bool = False
    repair_change: float = 0.0
    repair_account: str = ""

    @abstractmethod
    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        """Write the rows, as `Source.fill_rows` does."""

    @abstractmethod
    def correlation(self, kind: Kind) -> FloatArray:
        """The population correlations, for one of the dependence's `kinds`."""

    @property
    def intermediate(self) -> FloatArray | None:
        """The correlations of the normals, if it has any."""
        return None

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return state_without_caches(self)


@explained
class Dependence(ABC):
    """A family of joint distributions, from which a model takes the one that meets its targets."""

    kinds: ClassVar[tuple[Kind, ...]] = ("pearson", "spearman")
    # Which of `sample_size` and `repair` it offers.
    options: ClassVar[tuple[str, ...]] = ()

    def __init__(self) -> None:  # noqa: B027
        """Most have no parameters."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that rebuild it, as plain numbers, text and lists."""
        return {}

    @abstractmethod
    def couple(self, targets: Targets) -> Coupling:
        """Solve for the targets, or raise an `InfeasibleError` that says what is possible."""

    def check_kind(self, kind: Kind) -> None:
        if kind not in self.kinds:
            offered = Message(" or ").join(Argument("kind", known) for known in self.kinds)
            raise SpecificationError(
                f"{self!r} does not offer " + Argument("kind", kind) + ". Use " + offered
                + ", or the Gaussian copula"
            )  # fmt: skip

    def check_options(self, **given: object) -> None:
        for name, value in given.items():
            if value and name not in self.options:
                raise SpecificationError(
                    f"{self!r} does not offer " + Argument(name) + ". Leave it out, or use the "
                    "Gaussian copula"
                )

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({arguments})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Dependence):
            return NotImplemented
        return type(self) is type(other) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(repr(self))
