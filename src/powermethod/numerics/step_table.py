"""Fast evaluation of a step function of a standard normal."""

from collections.abc import Callable

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.forms import Form
from powermethod.numerics.piecewise import Steps

_MOST_COMPARISONS = 8
_REACH = 6.0
_FEWEST_CELLS, _MOST_CELLS = 256, 1 << 18


def step_kernel(
    steps: Steps, exact: Callable[[FloatArray], FloatArray]
) -> "_FewSteps | _GuideTable":
    """A function that writes steps(z) into an array, calling `exact` where a step is NaN."""
    if steps.edges.size > _MOST_COMPARISONS or np.isnan(steps.values).any():
        return _GuideTable(steps, exact)
    return _FewSteps(steps)


def _tables(steps: Steps) -> dict[str, FloatArray]:
    return {
        "edges": np.ascontiguousarray(steps.edges, np.float64),
        "values": np.ascontiguousarray(steps.values, np.float64),
    }


class _FewSteps:
    """Counts the edges below z."""

    def __init__(self, steps: Steps) -> None:
        self._edges, self._values = steps.edges[:, None], steps.values
        self.form = Form("steps", _tables(steps))

    def __call__(self, z: FloatArray, out: FloatArray) -> None:
        passed = np.add.reduce((z > self._edges).view(np.uint8), axis=0, dtype=np.uint8)
        self._values.take(passed, out=out, mode="clip")


class _GuideTable:
    """Equal cells of z, so narrow that one comparison settles nearly every value."""

    def __init__(self, steps: Steps, exact: Callable[[FloatArray], FloatArray]) -> None:
        self._exact = exact
        gaps = np.diff(steps.edges[np.abs(steps.edges) < _REACH - 1])
        wanted = 2.5 * _REACH / max(gaps.min(initial=1.0), 1e-9)
        most = min(_MOST_CELLS, 64 * steps.edges.size + _FEWEST_CELLS)
        cells = int(np.clip(wanted, _FEWEST_CELLS, most))
        self._scale, self._shift = cells / (2 * _REACH), cells / 2
        # Edges get their cells by the same arithmetic as z does, so rounding cannot part them.
        edge_cells = (steps.edges * self._scale + self._shift).astype(np.intp)
        first = np.searchsorted(edge_cells, np.arange(cells + 1))
        inside, first = np.diff(first), first[:-1]
        self._cuts = np.where(inside == 1, steps.edges.take(first, mode="clip"), np.inf)
        sides = steps.values.take(np.column_stack([first, first + 1]), mode="clip")
        sides[inside > 1] = np.nan
        sides[[0, -1]] = np.nan
        self._sides = sides.ravel()
        guide = {"line": np.array([self._scale, self._shift]), "cuts": self._cuts}
        self.form = Form("guided_steps", _tables(steps) | guide | {"sides": self._sides})

    def __call__(self, z: FloatArray, out: FloatArray) -> None:
        np.multiply(z, self._scale, out=out)
        out += self._shift
        cell = out.astype(np.intp)
        beyond_cut = z > self._cuts.take(cell, out=out, mode="clip")
        cell += cell
        cell += beyond_cut
        self._sides.take(cell, out=out, mode="clip")
        missed = np.isnan(out).nonzero()[0]
        if missed.size:
            out[missed] = self._exact(z[missed])
