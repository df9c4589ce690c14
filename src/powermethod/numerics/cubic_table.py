"""A costly function of a standard normal, tabulated for fast and checked evaluation."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from powermethod.arrays import FloatArray, IndexArray
from powermethod.numerics.forms import Form

# The error allowed: a share of (spread + distance from the median), and a share of the distance
# to the nearer bound, which keeps the digits of values that crowd against it.
TOLERANCE = 1e-9
TOLERANCE_AT_BOUND = 1e-6

_REACH = 6
_CELLS_PER_UNIT = 128
_CELLS = 2 * _REACH * _CELLS_PER_UNIT
_SUBCELLS = 16
_MOST_SPLITS = 256
_MOST_LEVELS = 4
# Below this probability, the exact function is cheaper than another level.
_RARE = 1e-6

# Four Chebyshev points fix each cubic, and three more, where its error peaks, check it.
POINTS = np.array([0, 0.25, 0.75, 1, 0.5, 0.1, 0.9])
_POWERS = np.vander(POINTS, 4, increasing=True)[:, 1:]
_RISES_TO_CUBIC = np.linalg.inv(_POWERS[1:4])

# A smooth function is called at the cells' ends alone, and a polynomial through the nearest ends
# gives the other points. That needs their high differences to be this share of the error allowed.
_ENDS = np.arange(-4.0, 6.0)
_ENDS_TO_POINTS = np.array(
    [[np.prod([(x - k) / (j - k) for k in _ENDS if k != j]) for x in POINTS] for j in _ENDS]
)
_SMOOTH_SHARE = 1e-3


class CubicTable:
    """Cubics on equal cells of z. A cell that fails its check is split, or left to `function`.

    Each value depends on its own z alone, so results do not depend on how rows are batched.
    """

    def __init__(
        self,
        function: Callable[[FloatArray], FloatArray],
        breaks: FloatArray,
        support: tuple[float, float],
        origin: float,
    ) -> None:
        self._function, self._origin = function, origin
        self._breaks = np.sort(breaks)
        self._support = support
        low, self._median, high = function(np.array([-1.0, 0.0, 1.0]))
        self._spread = (high - low) / 2
        # Each level holds cubics, and for each cell the first of its parts in the next level.
        self._levels: list[tuple[FloatArray, IndexArray]] = []
        width = 1 / _CELLS_PER_UNIT
        # One spare cell at each end catches every z beyond the table.
        starts = np.arange(-1, _CELLS + 1) * width - _REACH
        while starts.size:
            with np.errstate(all="ignore"):
                sample = self._sample if self._levels else self._sample_adjoining
                cubics = self._fit(starts, width, sample(starts, width))
            chance = np.where(np.isnan(cubics[0]), np.exp(-starts * starts / 2) * width, 0)
            if not self._levels:
                cubics[:, [0, -1]], chance[[0, -1]] = np.nan, 0
            split = np.argsort(-chance, kind="stable")[:_MOST_SPLITS]
            split = split[(chance[split] > _RARE) & (len(self._levels) < _MOST_LEVELS - 1)]
            parts = np.full(starts.size, -1)
            parts[split] = np.arange(split.size) * _SUBCELLS
            self._levels.append((cubics, parts))
            width /= _SUBCELLS
            starts = (starts[split, None] + np.arange(_SUBCELLS) * width).ravel()

    @cached_property
    def form(self) -> Form:
        """All levels in one table. A split cell holds NaN, its first part and their number."""
        table = np.vstack([cubics.T for cubics, _ in self._levels]).copy(order="C")
        start = 0
        for _, parts in self._levels:
            (split,) = (parts >= 0).nonzero()
            table[start + split, 1] = start + parts.size + parts[split]
            table[start + split, 2] = _SUBCELLS
            start += parts.size
        line = np.array([_CELLS_PER_UNIT, _CELLS // 2 + 1, _CELLS + 2], dtype=np.float64)
        return Form("equal_cells", {"line": line, "cubics": table})

    def _sample(self, starts: FloatArray, width: float) -> FloatArray:
        """The function at each cell's `POINTS`."""
        z = starts[:, None] + width * POINTS
        unique, position = np.unique(z, return_inverse=True)
        return self._function(unique)[position].reshape(z.shape)

    def _sample_adjoining(self, starts: FloatArray, width: float) -> FloatArray:
        """The same for an unbroken run of cells, at a third of the cost where it is smooth."""
        ends = self._function(starts[0] + width * np.arange(_ENDS[0], starts.size + _ENDS[-1]))
        near = sliding_window_view(ends, _ENDS.size)
        left, right = near[:, _ENDS == 0], near[:, _ENDS == 1]
        values: FloatArray = left + (near - left) @ _ENDS_TO_POINTS
        values[:, POINTS == 1] = right
        differences = np.abs(np.diff(ends, _ENDS.size - 2))
        roughness = np.maximum(differences[:-1], differences[1:])
        rough = ~(roughness <= _SMOOTH_SHARE * self._allowance(values)[0])
        if rough.any():
            values[rough] = self._sample(starts[rough], width)
        return values

    def _allowance(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The error allowed in each cell, and the error that rounding alone may give."""
        middle = values[:, 4]
        room = np.minimum(
            values[:, 0] - (self._support[0] - self._origin),
            (self._support[1] - self._origin) - values[:, 3],
        )
        allowed = np.minimum(
            TOLERANCE * (self._spread + np.abs(middle - self._median)), TOLERANCE_AT_BOUND * room
        )
        return allowed, np.minimum(8 * np.spacing(np.abs(middle)), room / 4)

    def _fit(self, starts: FloatArray, width: float, values: FloatArray) -> FloatArray:
        """Coefficients in the position within each cell, or NaN where they are not good enough."""
        higher, errors = cubics_through(values.T)
        allowed, rounding = self._allowance(values)
        smooth = np.searchsorted(self._breaks, starts) == np.searchsorted(
            self._breaks, starts + width, side="right"
        )
        # Half the allowance, because the checks are at a few points.
        good = smooth & (errors.max(axis=0) <= np.maximum(allowed / 2, rounding))
        return np.where(good, np.vstack([values[:, 0] + self._origin, higher]), np.nan)

    def __call__(self, z: FloatArray, out: FloatArray) -> None:
        position = z * _CELLS_PER_UNIT
        whole = np.floor(position)
        position -= whole
        whole += _CELLS // 2 + 1
        cell = whole.astype(np.intp)
        _evaluate(self._levels[0][0], cell, position, out, whole)
        missed = np.isnan(out).nonzero()[0]
        if missed.size:
            out[missed] = self._finer(1, z[missed], cell[missed], position[missed])

    def _finer(
        self, level: int, z: FloatArray, cell: IndexArray, position: FloatArray
    ) -> FloatArray:
        """The values that the level above could not give."""
        if level == len(self._levels):
            return self._function(z) + self._origin
        first = self._levels[level - 1][1].take(cell, mode="clip")
        position, part = np.modf(position * _SUBCELLS)
        # A cell without parts points at -1, and stays there at every level below.
        unsplit = (first < 0) | ((cell < 0) & (level > 1))
        cell = np.where(unsplit, -1, first + part.astype(np.intp))
        values = np.empty_like(z)
        _evaluate(self._levels[level][0], cell, position, values, part)
        missed = (np.isnan(values) | unsplit).nonzero()[0]
        if missed.size:
            values[missed] = self._finer(level + 1, z[missed], cell[missed], position[missed])
        return values


def cubics_through(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From a row of values for each of `POINTS`: c1 to c3, and the error at each check."""
    rises = values - values[0]
    higher = _RISES_TO_CUBIC @ rises[1:4]
    return higher, np.abs(_POWERS[4:] @ higher - rises[4:])


def _evaluate(
    cubics: FloatArray, cell: IndexArray, position: FloatArray, out: FloatArray, scratch: FloatArray
) -> None:
    cubics[3].take(cell, out=out, mode="clip")
    for row in cubics[2::-1]:
        out *= position
        out += row.take(cell, out=scratch, mode="clip")
