"""What `simppm` shows of its model: the macro's output window, and how well the table is met."""

import shlex
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.cli.terminal import aligned
from powermethod.margins.base import Margin
from powermethod.margins.percentile_misses import cubic_warnings, figures
from powermethod.shape.closed_form import CUBIC_PERCENTS
from powermethod.tables.percentiles.reader import PercentileTable

_NOTABLE_SHARE = 0.001


def summary(table: PercentileTable, margins: Mapping[str, Margin], matrix: FloatArray) -> str:
    """The cubics' coefficients, the intermediate matrix, and the percentiles."""
    sections = []
    if cubics := _cubics(margins):
        rows = [
            [name, *map(_as_the_macro, y.parameters["coefficients"])] for name, y in cubics.items()
        ]
        title = "Coefficients of c0 + c1 Z + c2 Z^2 + c3 Z^3"
        sections.append(_section(title, ["c0", "c1", "c2", "c3"], rows))
    if len(margins) > 1:
        rows = [
            [name, *(f"{round(r, 7) + 0.0:.7f}" for r in row)]
            for name, row in zip(margins, matrix.tolist(), strict=True)
        ]
        sections.append(_section("Intermediate correlations", list(margins), rows))
    rows = []
    for (name, margin), asked in zip(margins.items(), table.values.T, strict=True):
        achieved = margin.ppf(np.divide(table.levels, 100))
        rows.append([f"{name} asked", *figures(asked, asked)])
        rows.append([f"{name} achieved", *figures(achieved, asked)])
    sections.append(_section("Percentiles", [f"P{level:g}" for level in table.levels], rows))
    return "\n".join(sections)


def cautions(table: PercentileTable, margins: Mapping[str, Margin]) -> Iterator[str]:
    """Where the margins depart from the table, and what to do about it."""
    cubics = _cubics(margins)
    unused = [f"P{level:g}" for level in table.levels if level not in CUBIC_PERCENTS]
    if cubics and unused:
        yield f"Note: the cubic does not use {', '.join(unused)}; --exact does"
    for (name, margin), asked in zip(margins.items(), table.values.T, strict=True):
        if name in cubics:
            for text in cubic_warnings(
                margin, table.levels, asked, name=repr(name), remedy="--exact"
            ):
                yield f"Warning: {text}"
        if asked[0] >= 0 and (share := float(margin.cdf(-np.finfo(float).tiny))) >= _NOTABLE_SHARE:
            # Truncating a cubic would move its percentiles further.
            cure = f"{'--exact ' * (name in cubics)}--lower {shlex.quote(f'{name}=0')}"
            yield f"Note: {share:.1%} of {name!r} is negative. If none can be, give {cure}"


def _cubics(margins: Mapping[str, Margin]) -> dict[str, Margin]:
    return {name: y.untruncated for name, y in margins.items() if y.family == "polynomial"}


def _as_the_macro(coefficient: float) -> str:
    return f"{coefficient:.8g}" if abs(coefficient) >= 1 else f"{coefficient:.7g}"


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return f"{title}\n{aligned([['', *header], *rows])}\n"
