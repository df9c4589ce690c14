"""What every audited item has: a place, a statement, and a verdict on it."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from enum import StrEnum


class Verdict(StrEnum):
    AGREES = "agrees"
    AGREES_TO_TOLERANCE = "agrees within our tolerance"
    DIFFERS = "differs"
    CANNOT_BE_CHECKED = "cannot be checked"
    # Never expected: the computation raised an error, or refuted our own correction.
    FAILED = "check failed"


@dataclass(frozen=True)
class Source:
    """A publication: its short name, and its full reference."""

    name: str
    reference: str


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    computed: str
    reason: str


@dataclass(frozen=True)
class Item(ABC):
    """One statement, as `printed` at a `place` in its source. The `note` ends the reason.

    An item with a `correction` is expected to differ.
    """

    place: str
    printed: str
    _: KW_ONLY
    correction: str = ""
    note: str = ""

    @property
    def expected(self) -> Verdict:
        return Verdict.DIFFERS if self.correction else Verdict.AGREES

    @property
    def quoted(self) -> str:
        """The statement, as Markdown."""
        return self.printed

    def judge(self) -> Finding:
        """Run the check. An error is a finding too, so that it hides no later item."""
        try:
            finding = self._examine()
        except Exception as error:
            return Finding(Verdict.FAILED, "", f"{type(error).__name__}: {error}")
        if finding.verdict is not self.expected:
            return finding
        return replace(finding, reason=f"{finding.reason} {self.note}".strip())

    @abstractmethod
    def _examine(self) -> Finding: ...
