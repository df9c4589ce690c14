"""Of all joint tables with the margins and correlations, the one with the greatest entropy."""

import math
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, cast

import numpy as np

from powermethod.arrays import FloatArray, read_only
from powermethod.correlation.kinds import Kind, matcher_for
from powermethod.correlation.reach import rounded_inward
from powermethod.dependence.base import Coupling, Dependence, Targets
from powermethod.dependence.maximum_entropy.categories import (
    POOLED_SHARES,
    Categories,
    categories_of,
)
from powermethod.dependence.maximum_entropy.solver import Reach, Solver
from powermethod.dependence.maximum_entropy.table import Table
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins import score
from powermethod.messages import listed
from powermethod.numerics.blas import single_threaded_blas
from powermethod.numerics.gaussian import mass_between, z_from_tails
from powermethod.sampling.draws import Draws

# A variable with less weight than this in a proof, beside the greatest, is not named.
_INVOLVED = 0.05


@explained
class MaximumEntropy(Dependence):
    """For discrete margins: any correlations that some distribution has, or a proof that none does.

    The joint table may have about a million cells. Counts keep their whole, endless tails.

    >>> from powermethod import Bernoulli, Model
    >>> model = Model([Bernoulli(0.25)] * 4, -0.25, dependence=MaximumEntropy())
    >>> model.correlation()[0].round(8).tolist()
    [1.0, -0.25, -0.25, -0.25]
    """

    def __init__(self) -> None:
        """It has no parameters."""

    def couple(self, targets: Targets) -> "TableCoupling":
        names, matrix = list(targets.margins), targets.matrix
        axes, pooled = categories_of(targets.margins, cast(score.Kind, targets.kind))
        if np.count_nonzero(matrix) == len(matrix):
            cells = reduce(np.multiply.outer, [axis.mass for axis in axes])
            return TableCoupling(names, axes, cells, np.zeros_like(matrix))
        table, reach = _solve(targets, axes, measure=True)
        if not reach.is_met:
            raise _refusal(targets, reach, _by_pair(table, reach.proof), pooled)
        point = reach.point
        cells = table.unfolded(point.cells)
        return TableCoupling(names, axes, cells, _by_pair(table, point.coefficients))


def would_meet(targets: Targets) -> bool:
    """Whether maximum entropy takes these targets, and meets them."""
    if targets.kind not in MaximumEntropy.kinds or targets.sample_size is not None:
        return False
    try:
        axes, _ = categories_of(targets.margins, cast(score.Kind, targets.kind))
        return _solve(targets, axes, measure=False)[1].is_met
    except SpecificationError:
        return False


class TableCoupling(Coupling):
    """A joint table. Each variable is drawn given those before it, from a normal of its own."""

    def __init__(
        self, names: list[str], axes: list[Categories], cells: FloatArray, association: FloatArray
    ) -> None:
        self._names, self._axes, self._cells, self._association = names, axes, cells, association
        self.is_independent = not association.any()

    @property
    def probabilities(self) -> FloatArray:
        """The joint table, with an axis for each variable."""
        return read_only(self._cells)

    @property
    def values(self) -> dict[str, FloatArray]:
        """The value at each place along each axis, or NaN for a pooled tail."""
        return {n: read_only(axis.values) for n, axis in zip(self._names, self._axes, strict=True)}

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        """Each pair's coefficient, in the log probability, of the product of its scores."""
        return {
            name: {"association": dict(zip(self._names, row[:place].tolist(), strict=False))}
            for place, (name, row) in enumerate(zip(self._names, self._association, strict=True))
            if place
        }

    def correlation(self, kind: Kind) -> FloatArray:
        scores = []
        for name, axis in zip(self._names, self._axes, strict=True):
            with concerning(f"variable {name!r}"):
                scores.append(axis.scores(cast(score.Kind, kind)))
        result = np.eye(len(scores))
        if not self.is_independent:
            table = Table([axis.mass for axis in self._axes], scores)
            result += _by_pair(table, table.means(table.folded(self._cells)))
        return result.clip(-1, 1)

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        normals = draws.normals(len(self._axes)).T.copy()
        cell = np.zeros(len(out), dtype=np.intp)
        for z, axis, ends, column in zip(normals, self._axes, self._ends, out.T, strict=True):
            size = axis.mass.size
            # A binary search of each row's own run of ends, for the last that is below z.
            start = cell * (size + 1)
            place, width = start.copy(), size
            while width > 1:
                half = width // 2
                place += half * (ends.take(place + half) < z)
                width -= half
            category = place - start
            values = axis.values.take(category)
            if (rows := np.flatnonzero(np.isnan(values))).size:
                below = mass_between(ends[place[rows]], z[rows])
                above = mass_between(z[rows], ends[place[rows] + 1])
                values[rows] = axis.within(category[rows], below, above)
            column[...] = values
            cell = cell * size + category

    @cached_property
    def _ends(self) -> list[FloatArray]:
        """For each variable and each cell of those before it, its categories' ends in z."""
        ends, cells = [], self._cells
        for size in reversed(self._cells.shape):
            given = cells.reshape(-1, size)
            cells = given.sum(axis=1)
            given = given / np.where(cells > 0, cells, 1.0)[:, None]
            below, above = given.cumsum(axis=1), given[:, ::-1].cumsum(axis=1)[:, ::-1]
            inner = z_from_tails(below[:, :-1], above[:, 1:])
            outer = np.full((len(inner), 1), math.inf)
            ends.append(np.hstack([-outer, inner, outer]).ravel())
        return ends[::-1]


def _solve(targets: Targets, axes: list[Categories], *, measure: bool) -> tuple[Table, Reach]:
    # A pair's bounds are the same under any dependence. This refuses a target beyond them, and
    # takes one that is beyond them by rounding to be on them.
    matcher = matcher_for(targets.margins, targets.kind)
    normals = matcher.intermediate(targets.matrix)
    matrix = np.where(np.abs(normals) == 1, matcher.achieved(normals), targets.matrix)
    scores = [axis.scores(cast(score.Kind, targets.kind)) for axis in axes]
    table = Table([axis.mass for axis in axes], scores)
    with single_threaded_blas():
        return table, Solver(table, matrix).solve(measure=measure)


def _by_pair(table: Table, values: FloatArray) -> FloatArray:
    """The entries that belong to pairs, as a symmetric matrix."""
    matrix = np.zeros((table.pairs.max() + 1,) * 2)
    is_pair = table.pairs[0] >= 0
    matrix[*table.pairs[:, is_pair]] = values[is_pair]
    return matrix + matrix.T


def _refusal(targets: Targets, reach: Reach, proof: FloatArray, pooled: float) -> InfeasibleError:
    names, weights = list(targets.margins), np.abs(proof).sum(axis=1)
    involved = np.flatnonzero(weights >= _INVOLVED * weights.max())
    i, j = max(combinations(involved, 2), key=lambda pair: abs(targets.matrix[pair]))
    if reach.limit >= 1:
        verdict = "maximum entropy could neither meet these correlations nor rule them out"
    elif pooled > POOLED_SHARES[0]:
        verdict = (
            f"no joint table has all these correlations at once, when each tail of up to {pooled:g}"
            " of the probability and variance is pooled, as the table's size requires"
        )
    else:
        verdict = "no distribution with these margins has all these correlations at once"
    return InfeasibleError(
        f"{verdict}. The variables most involved are {listed([names[k] for k in involved])}. "
        f"Weaken their correlations, or multiply every target by {_inward(reach.attained)} or "
        f"less, which takes {names[i]!r} and {names[j]!r} from {targets.matrix[i, j]:.12g} to "
        f"{_inward(reach.attained * targets.matrix[i, j])}"
    )


def _inward(value: float) -> str:
    """A value that is round but for the solver's error stays round."""
    return rounded_inward(value * (1 + 1e-9))
