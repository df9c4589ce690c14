"""The model file: TOML whose keys are the names of the Python arguments. It is only ever data."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from powermethod.dependence.gaussian import Gaussian
from powermethod.errors import SpecificationError, concerning, warn
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.model import Model
from powermethod.modelfile import toml_text
from powermethod.modelfile.schema import shown
from powermethod.modelfile.sections import MOST_BYTES, Build, Reading, read_source, source_lines
from powermethod.output.atomic import Inputs, PathLike, check_output, writing
from powermethod.source import Source
from powermethod.tables.text.decoding import read_bytes

FORMAT = 2
_FORMAT_1_KEYS = ("variables", "correlation")
_FORMAT_1_KINDS = ("pearson", "spearman")
_DATA_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".pq", ".sav", ".zsav", ".por"}
_DATA_SUFFIXES |= {".dta", ".sas7bdat", ".xpt"}


@dataclass(frozen=True)
class ModelFile:
    """A file whose keys are checked, but whose source, which may take long, is not yet built."""

    path: Path
    inputs: tuple[Path, ...]  # this file, and any that it refers to
    notes: tuple[str, ...]  # what was assumed in reading them
    document: dict[str, Any]  # the keys, as the file gives them
    margins: list[tuple[str, Margin]]  # every variable's, once it is built
    _build: Build

    @property
    def tables(self) -> dict[str, dict[str, Any]]:
        """The keys of each variable under [variables]."""
        return dict(self.document.get("variables", {}))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.tables)

    def build(self) -> Source:
        with concerning(str(self.path)):
            return self._build()


@explained
def load(path: PathLike) -> Source:
    """Read a model file, as whichever source it describes. What was assumed is a warning.

    >>> path = getfixture("tmp_path") / "model.toml"
    >>> _ = path.write_text('format = 1\\n[variables.visits]\\nfamily = "poisson"\\nmean = 2.5')
    >>> load(path).margins["visits"]
    Poisson(mean=2.5)
    """
    file = read_model_file(path)
    for note in file.notes:
        warn(note)
    return file.build()


def load_model(path: PathLike) -> Model:
    source = load(path)
    if not isinstance(source, Model):
        raise SpecificationError(
            f"{path} describes {source!r}, which is no plain Model. Read it with powermethod.load"
        )
    return source


def read_model_file(path: PathLike) -> ModelFile:
    """Read and check a model file, for a caller that must know its inputs before any work."""
    data = read_bytes(path, MOST_BYTES)
    path = Path(path)
    with concerning(str(path)):
        document, reading = _parsed(data, path), Reading(path.parent)
        version = _checked_format(document.pop("format", None))
        build = read_source(document, reading)
        if version == 1 and (new := [key for key in document if key not in _FORMAT_1_KEYS]):
            raise SpecificationError(f"[{new[0]}] needs the first line to be: format = 2")
    inputs, notes = (path, *reading.inputs), tuple(reading.notes)
    return ModelFile(path, inputs, notes, document, reading.margins, build)


def save_model(source: Source, path: PathLike, *, inputs: Inputs = ()) -> None:
    """Write a file from which `load` rebuilds the same source. It must not be an input."""
    check_model_path(path, inputs=inputs)
    with concerning(f"cannot save {path}"):
        data = model_text(source).encode()
        if len(data) > MOST_BYTES:
            raise SpecificationError(f"it would be over the limit of {MOST_BYTES // 10**6} MB")
    with writing(path) as file:
        file.write(data)


def check_model_path(path: PathLike, *, inputs: Inputs = ()) -> None:
    """Refuse a path that cannot be written, or whose name suggests that it holds someone's data."""
    if not isinstance(path, str | os.PathLike):
        raise SpecificationError(f"expected the path of a file, not {path!r}")
    check_output(path, inputs=inputs)
    if Path(path).suffix.lower() in _DATA_SUFFIXES:
        raise SpecificationError(
            f"cannot write {path}: this writes a model file, and not data. Name it "
            f"{Path(path).with_suffix('.toml')}, then draw rows from it with `powermethod sample`"
        )


def model_text(source: Source) -> str:
    """The text of a source's file, in the lowest format that holds it.

    >>> from powermethod import Bernoulli
    >>> print(model_text(Model({"smokes": Bernoulli(0.2)})))
    format = 1
    <BLANKLINE>
    [variables.smokes]
    family = "bernoulli"
    p = 0.2
    <BLANKLINE>
    [correlation]
    kind = "pearson"
    """
    is_plain = (
        isinstance(source, Model)
        and source.dependence == Gaussian()
        and source.kind in _FORMAT_1_KINDS
    )
    return "\n".join([f"format = {1 if is_plain else 2}", *source_lines(source), ""])


def _parsed(data: bytes, path: Path) -> dict[str, Any]:
    try:
        return toml_text.parse(data)
    except SpecificationError:
        if path.suffix.lower() not in _DATA_SUFFIXES:
            raise
    raise SpecificationError(
        "this is data, and not a model file. `powermethod fit` makes a model from data"
    )


def _checked_format(version: Any) -> int:
    # The format comes first, since a newer one may have keys that are unknown here.
    if version is None:
        raise SpecificationError(
            "the key 'format' is missing. A model file starts with the line: format = 1"
        )
    if type(version) in (int, float) and version > FORMAT:
        raise SpecificationError(
            f"it has format = {shown(version)}, and this version of powermethod reads "
            f"formats up to {FORMAT}. Install a newer version"
        )
    if type(version) is not int or version < 1:
        raise SpecificationError(f"format must be the number 1 or {FORMAT}, not {shown(version)}")
    return version
