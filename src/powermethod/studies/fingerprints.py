"""Tell sources apart from one process to the next, whatever their class.

Processors and sampling engines differ in the last digits, so a fingerprint holds numbers, which are
compared within a tolerance. Rows show any large change. The model file, or else the solved values,
show one that is too small to move any of those rows, as in a probability.
"""

import hashlib
import numbers
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.dependence.gaussian import Gaussian
from powermethod.errors import SpecificationError
from powermethod.model import Model
from powermethod.source import Source

# Checkpoints hold what these gave, so they cannot change.
_SEED, _MOST_ROWS, _FEWEST_ROWS, _VALUES = 1, 1 << 14, 1 << 8, 1 << 18
_SMALL = 1e-6
# These follow from a step's other keys, and change with any rounding.
_DERIVED_KEYS = ("solved", "checksum")
_TOLERANCE, _ROUNDING = 1e-7, 1e-12


def fingerprint(source: Source) -> dict[str, Any]:
    count = min(max(_VALUES // len(source.names), _FEWEST_ROWS), _MOST_ROWS)
    rows, weights = source.stream(_SEED).rows(0, count), _weights(count)[:, None]
    is_finite = np.isfinite(rows)
    rows = np.where(is_finite, rows, 0)
    with np.errstate(all="ignore"):
        spread = np.abs(rows - np.median(rows, axis=0)).mean(axis=0)
        sums = [(rows * weights).mean(axis=0), (~is_finite * weights).sum(axis=0), spread]
    columns = [(c.name, c.integer, c.labels, c.ordered, c.missing) for c in source.columns]
    document = _document(source)
    return {
        "columns": _digest(columns),
        "rows": np.nan_to_num(sums).tolist(),
        "file" if document else "solved": _condensed(document or source.solved),
    }


def matches(saved: Any, source: Source, found: dict[str, Any]) -> bool:
    """Whether a `saved` fingerprint is that of `source`, whose own is `found`."""
    if isinstance(saved, str):
        return saved == _format_1_digest(source)
    if saved["columns"] != found["columns"]:
        return False
    (old, old_gaps, _), (new, gaps, spread) = np.array(saved["rows"]), np.array(found["rows"])
    return bool(
        np.allclose(old, new, rtol=_ROUNDING, atol=_TOLERANCE * spread)
        and np.allclose(old_gaps, gaps, rtol=_ROUNDING, atol=0)
        and all(
            saved[part][0] == found[part][0] and abs(saved[part][1] - found[part][1]) <= _TOLERANCE
            for part in {"file", "solved"} & saved.keys() & found.keys()
        )
    )


def _document(source: Source) -> dict[str, Any] | None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "source.toml")
        try:
            source.save(path)
        except SpecificationError:
            return None
        return tomllib.loads(path.read_text(encoding="utf-8"))


def _condensed(tree: Any) -> tuple[str, float]:
    """A digest of all but the numbers, and a sum that shows a relative change in any of them."""
    leaves = list(_leaves(tree))
    values = np.array([leaf for leaf in leaves if isinstance(leaf, float)])
    total = (np.arcsinh(values / _SMALL) * _weights(values.size)).sum()
    return _digest([0 if isinstance(leaf, float) else leaf for leaf in leaves]), float(total)


def _leaves(tree: Any) -> Iterator[float | str]:
    if isinstance(tree, numbers.Real):
        yield float(tree) if abs(float(tree)) < 1e300 else str(float(tree))
    elif isinstance(tree, str):
        yield tree
    elif isinstance(tree, Mapping):
        yield from _leaves(item for item in tree.items() if item[0] not in _DERIVED_KEYS)
    elif np.iterable(tree):
        for branch in tree:
            yield from _leaves(branch)


def _weights(count: int) -> FloatArray:
    """Between 1 and 2, in no pattern that lets changes cancel."""
    return np.asarray(1 + np.sqrt(np.arange(count) * np.pi * 1000) % 1)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


def _format_1_digest(source: Source) -> str | None:
    """What a checkpoint of format 1 holds, for the only sources that it knew."""
    if not isinstance(source, Model) or source.dependence != Gaussian():
        return None
    labels = [margin.labels for margin in source.margins.values()]
    digest = hashlib.sha256(ascii((source.names, labels)).encode())
    # Adding zero turns -0.0 into 0.0.
    digest.update((source.intermediate.round(9) + 0.0).tobytes())
    for margin in source.margins.values():
        for values in (margin.transform(np.linspace(-5.3, 5.3, 512)), *margin.point_masses()):
            fraction, exponent = np.frexp(values)
            digest.update(np.ldexp(fraction.round(9), exponent).tobytes())
    return digest.hexdigest()
