"""What a report may ask about any source."""

from collections.abc import Iterator, Mapping
from typing import Any

from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.report.comparisons import Comparison
from powermethod.report.pairs import Correlations
from powermethod.report.wording import Table, counted
from powermethod.source import Source

_KINDS: dict[type[Source], type["Description"]] = {}


class Description:
    """That of a source whose workings are unknown. Each known kind overrides what it can."""

    title = "Source"
    # Whether `margins` and `correlations` tell all, so that a summary needs no simulation.
    is_model = False
    # Whether its columns are joined otherwise than by the Gaussian copula.
    has_other_copula = False
    # Whether its parts are known by their labels.
    has_groups = False

    def __init_subclass__(cls, of: type[Source]) -> None:
        _KINDS[of] = cls

    def __init__(self, source: Any) -> None:
        self.source = source

    def heading(self) -> str:
        return f"{counted(len(self.source.names), 'column')} from {type(self.source).__name__}"

    def parts(self) -> Mapping[str, Source]:
        """The sources inside it."""
        return {}

    def place(self, key: str) -> str:
        """Where the figures of a part hold, unless that goes without saying."""
        return ""

    def caveat(self) -> str:
        """A sentence, if its rows do not keep the figures of its parts."""
        return ""

    def margins(self) -> Mapping[str, Margin]:
        """Those that it has beside its parts' own."""
        return {}

    def origin(self, name: str) -> Margin | str:
        """A column's exact margin, or else a few words on how it is made."""
        return self.margins().get(name, "")

    def correlations(self) -> Correlations | None:
        return None

    def listing(self) -> Table | None:
        """A table of its settings."""
        return None

    def figures(self) -> Iterator[tuple[str, Comparison]]:
        """Its other targets and what was solved to meet them, each after its column's name."""
        return iter(())


def describe(source: object) -> Description:
    if not isinstance(source, Source):
        raise SpecificationError(
            f"model must be a Model or another Source, not a {type(source).__name__}"
        )
    for kind, description in _KINDS.items():
        if isinstance(source, kind) and type(source).make_rows is kind.make_rows:
            return description(source)
    return Description(source)
