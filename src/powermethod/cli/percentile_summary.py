"""What `simppm` shows of its model: the macro's output window, and how well the table is met."""

import shlex
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from powermethod.arrays import FloatArray
from powermethod.cli.terminal import aligned
from powermethod.margins.base import Margin
from powermethod.margins.polynomial import Polynomial
from powermethod.margins.truncated import Truncated, untruncated
from powermethod.shape.closed_form import CUBIC_PERCENTS
from powermethod.tables.percentiles.reader import PercentileTable

# In normal scores, so that it suits any units and any level: 3 percentile points at a quartile.
_BAD_MISS = 0.1
_NOTABLE_SHARE = 0.001


def summary(table: PercentileTable, margins: Mapping[str, Margin], matrix: FloatArray) -> str:
    """The cubics' coefficients, the intermediate matrix, and the percentiles."""
    sections = []
    if cubics := _cubics(margins):
        rows = [[name, *map(_as_the_macro, y.coefficients)] for name, y in cubics.items()]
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
        rows.append([f"{name} asked", *_figures(asked, asked)])
        rows.append([f"{name} achieved", *_figures(achieved, asked)])
    sections.append(_section("Percentiles", [f"P{level:g}" for level in table.levels], rows))
    return "\n".join(sections)


def cautions(table: PercentileTable, margins: Mapping[str, Margin]) -> Iterator[str]:
    """Where the margins depart from the table, and what to do about it."""
    cubics = _cubics(margins)
    unused = [f"P{level:g}" for level in table.levels if level not in CUBIC_PERCENTS]
    if cubics and unused:
        yield f"Note: the cubic does not use {', '.join(unused)}; --exact does"
    for (name, margin), asked in zip(margins.items(), table.values.T, strict=True):
        if name in cubics and not cubics[name].is_monotone:
            turns = ", ".join(f"{z:.3g}" for z in cubics[name].turning_points)
            yield (
                f"Warning: the cubic for {name!r} is not monotone (it turns at z = {turns}), so "
                "its tails fold back and may move every percentile. --exact is always monotone"
            )
        if name in cubics and (misses := _bad_misses(margin, table.levels, asked)):
            cut = "truncated " if isinstance(margin, Truncated) else ""
            yield (
                f"Warning: the {cut}cubic for {name!r} misses the table badly: {misses}. "
                "--exact meets every percentile"
            )
        if asked[0] >= 0 and (share := float(margin.cdf(-np.finfo(float).tiny))) >= _NOTABLE_SHARE:
            # Truncating a cubic would move its percentiles further.
            cure = f"{'--exact ' * (name in cubics)}--lower {shlex.quote(f'{name}=0')}"
            yield f"Note: {share:.1%} of {name!r} is negative. If none can be, give {cure}"


def _cubics(margins: Mapping[str, Margin]) -> dict[str, Polynomial]:
    whole = {name: untruncated(margin) for name, margin in margins.items()}
    return {name: margin for name, margin in whole.items() if isinstance(margin, Polynomial)}


def _bad_misses(margin: Margin, levels: Sequence[float], asked: FloatArray) -> str:
    probabilities = np.divide(levels, 100)
    is_bad = np.abs(ndtri(margin.cdf(asked)) - ndtri(probabilities)) > _BAD_MISS
    achieved, wanted = _figures(margin.ppf(probabilities), asked), _figures(asked, asked)
    return "; ".join(
        f"percentile {levels[i]:g} is {achieved[i]}, not {wanted[i]}"
        for i in np.flatnonzero(is_bad).tolist()
    )


def _as_the_macro(coefficient: float) -> str:
    return f"{coefficient:.8g}" if abs(coefficient) >= 1 else f"{coefficient:.7g}"


def _figures(values: FloatArray, asked: FloatArray) -> list[str]:
    """Seven digits, and more where the values lie close together far from 0."""
    spread = float(np.ptp(asked)) or 1.0
    digits = min(7 + int(np.log10(max(np.abs(asked).max() / spread, 1))), 16)
    # Rounding error would otherwise show a percentile of 0 as 1e-17.
    shown = np.where(np.abs(values - asked) < 1e-12 * spread, asked, values)
    return [f"{value:.{digits}g}" for value in shown]


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return f"{title}\n{aligned([['', *header], *rows])}\n"
