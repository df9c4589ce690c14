"""A function of a standard normal with many known breaks, tabulated for fast evaluation.

`CubicTable` leaves each cell that holds a break to a slower path. Here cells end on the breaks.
"""

from collections.abc import Callable

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.numerics.cubic_table import POINTS, TOLERANCE, TOLERANCE_AT_BOUND, cubics_through
from powermethod.numerics.forms import Form
from powermethod.numerics.piecewise import Steps, ragged_range
from powermethod.numerics.step_table import step_kernel

_REACH = 6.0
_FIRST_CELLS = 4
_MOST_CELLS = 1 << 16
_MOST_CELLS_IN_A_PIECE = 1 << 12
_MOST_ROUNDS = 4
# Rounding in z would shift a position within narrower cells by more than the tolerance.
_NARROWEST_CELL = 1e-7


class KnotTable:
    """Cubics on equal cells between each two breaks, to the tolerances of `CubicTable`.

    A cell that fails its check is left to `function`, which takes the lower value at a jump.
    """

    def __init__(
        self,
        function: Callable[[FloatArray], FloatArray],
        breaks: FloatArray,
        support: tuple[float, float],
        origin: float,
    ) -> None:
        self._function, self._support, self._origin = function, support, origin
        low, self._median, high = function(np.array([-1.0, 0.0, 1.0]))
        self._spread = (high - low) / 2
        edges = np.union1d([-_REACH, _REACH], breaks[np.abs(breaks) < _REACH])
        counts, cubics = self._fit_pieces(edges[:-1], edges[1:])

        # A spare cell at each end of a piece holds its end value, in case rounding lands there.
        piece, part = ragged_range(counts + 2)
        before, after = part == 0, part == counts[piece] + 1
        cubics = cubics[np.cumsum(~(before | after)) - ~before]
        cubics[after, 0] = cubics[after].sum(axis=1)
        cubics[before | after, 1:] = 0
        self._cubics = np.vstack([cubics, np.full(4, np.nan)])

        # Each piece has a line from z to the position in the table. Beyond them all lies NaN.
        scale = counts / np.diff(edges)
        lines = np.column_stack([scale, np.flatnonzero(before) + 1 - scale * edges[:-1]])
        beyond = [0.0, piece.size]
        lines[scale > 1 / _NARROWEST_CELL] = beyond
        self._lines = np.vstack([beyond, lines, beyond])
        pieces = Steps(edges, np.arange(edges.size + 1.0))
        self._find_piece = step_kernel(pieces, pieces)

    @property
    def form(self) -> Form:
        own = {"lines": self._lines, "cubics": self._cubics, "support": self._support}
        tables = {name: np.ascontiguousarray(table, np.float64) for name, table in own.items()}
        return Form("knots", self._find_piece.form.tables | tables)

    def _fit_pieces(self, lower: FloatArray, upper: FloatArray) -> tuple[IndexArray, FloatArray]:
        """The number of cells in each piece, and a row of coefficients for each cell."""
        most = np.clip((upper - lower) / (2 * _NARROWEST_CELL), 1, _MOST_CELLS_IN_A_PIECE)
        counts = np.minimum(_FIRST_CELLS, most).astype(np.intp)
        owner, cubics = np.empty(0, np.intp), np.empty((0, 4))
        refit = np.arange(counts.size)
        for _ in range(_MOST_ROUNDS):
            fitted, excess = self._fit(lower[refit], upper[refit], counts[refit])
            kept = ~np.isin(owner, refit)
            owner = np.concatenate([owner[kept], np.repeat(refit, counts[refit])])
            cubics = np.concatenate([cubics[kept], fitted])
            # A cubic's error falls as the fourth power of the cell's width.
            wanted = np.where(excess > 1, 1.4 * excess**0.25, 1) * counts[refit]
            more = np.minimum(np.ceil(wanted), most[refit]) - counts[refit]
            more = (more * min(1, (_MOST_CELLS - owner.size) / (more.sum() + 1))).astype(np.intp)
            refit, more = refit[more > 0], more[more > 0]
            if not refit.size:
                break
            counts[refit] += more
        return np.bincount(owner), cubics[np.argsort(owner, kind="stable")]

    def _fit(
        self, lower: FloatArray, upper: FloatArray, counts: IndexArray
    ) -> tuple[FloatArray, FloatArray]:
        """Cubics, NaN where not good enough, and each piece's worst error over its allowance."""
        piece, part = ragged_range(counts)
        width = (upper - lower) / counts
        z = lower[piece] + width[piece] * (part + POINTS[:, None])
        z = z.clip(np.nextafter(lower, np.inf)[piece], upper[piece])
        values = self._function(z.ravel()).reshape(z.shape)
        (higher, error), checked = cubics_through(values), values[4:]
        least, greatest = np.subtract(self._support, self._origin)
        allowed = np.minimum(
            TOLERANCE * (self._spread + np.abs(checked - self._median)),
            TOLERANCE_AT_BOUND * np.minimum(checked - least, greatest - checked),
        )
        # Half the allowance, because the checks are at a few points.
        excess = (error / np.maximum(allowed / 2, 8 * np.spacing(np.abs(checked)))).max(axis=0)
        cubics = np.where(excess <= 1, np.vstack([values[0] + self._origin, higher]), np.nan)
        return cubics.T, np.maximum.reduceat(excess, np.flatnonzero(part == 0))

    def __call__(self, z: FloatArray, out: FloatArray) -> None:
        self._find_piece(z, out)
        scale, shift = self._lines.take(out.astype(np.intp), axis=0, mode="clip").T
        position = z * scale
        position += shift
        position -= np.floor(position, out=out)
        c0, c1, c2, c3 = self._cubics.take(out.astype(np.intp), axis=0, mode="clip").T
        np.multiply(c3, position, out=out)
        for coefficient in (c2, c1):
            out += coefficient
            out *= position
        out += c0
        out.clip(*self._support, out=out)
        missed = np.isnan(out).nonzero()[0]
        if missed.size:
            out[missed] = self._function(z[missed]) + self._origin
