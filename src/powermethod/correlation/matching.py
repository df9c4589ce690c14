"""From the correlations asked for to those of the normals, and back."""

from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.pair import Pair
from powermethod.correlation.pairwise import PairFunction, Tile, by_pairs
from powermethod.correlation.polynomials import Polynomials
from powermethod.correlation.reach import reachable
from powermethod.correlation.series import Series
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.score import Kind, Score
from powermethod.numerics.roots import newton_increasing
from powermethod_solvers.moran import expected_spearman, expected_spearman_slope


def moran_obstacle(margin: Margin) -> str | None:
    """What the margin has that Moran's formula does not allow for, if anything."""
    if margin.rank_direction():
        return None
    return "ties" if margin.is_monotone else "turning points"


class Matcher:
    """One kind of correlation among named margins, as a function of their normals' matrix."""

    def __init__(
        self, margins: Mapping[str, Margin], kind: Kind, sample_size: int | None = None
    ) -> None:
        self.names, self._margins = list(margins), list(margins.values())
        self._kind, self._sample_size = kind, sample_size
        # Models often repeat a margin, and with it a hard pair.
        self._pair_of = lru_cache(maxsize=1024)(Pair)

    def intermediate(self, target: FloatArray) -> FloatArray:
        """The normals' correlations that give `target`, each pair on its own."""
        if self._sample_size is not None:
            return by_pairs(self._solve_moran, target)
        # Refuses a margin that has no such correlation, whatever the target. Threads share both.
        _ = self._series, self._polynomials
        return by_pairs(self._solve, target, self._solve_tile)

    def achieved(self, intermediate: FloatArray) -> FloatArray:
        if self._sample_size is not None:
            return by_pairs(self._evaluate_moran, intermediate)
        _ = self._scores
        return by_pairs(self._evaluate, intermediate)

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        return self.pair(first, second).bounds()

    def pair(self, first: int, second: int) -> Pair:
        return self._pair_of(self._scores[first], self._scores[second])

    @cached_property
    def _scores(self) -> list[Score]:
        scores = []
        for name, margin in zip(self.names, self._margins, strict=True):
            with concerning(f"variable {name!r}"):
                scores.append(margin.score(self._kind))
        return scores

    @cached_property
    def _series(self) -> Series:
        return Series(self._scores)

    @cached_property
    def _polynomials(self) -> Polynomials:
        return Polynomials(self._scores)

    def _by_family(
        self,
        functions: tuple[PairFunction, PairFunction],
        first: IndexArray,
        second: IndexArray,
        values: FloatArray,
    ) -> FloatArray:
        """The first function for pairs of polynomials, and the second for all others."""
        closed = self._polynomials.includes[first] & self._polynomials.includes[second]
        result = np.empty(values.size)
        for function, chosen in zip(functions, (closed, ~closed), strict=True):
            if chosen.any():
                result[chosen] = function(first[chosen], second[chosen], values[chosen])
        return result

    def _solve_tile(self, tile: Tile) -> None:
        if not self._polynomials.includes[np.append(tile.rows, tile.columns)].all():
            self._series.solve_tile(tile)
        self._polynomials.solve_tile(tile)

    def _evaluate(self, first: IndexArray, second: IndexArray, r: FloatArray) -> FloatArray:
        functions = self._polynomials.correlation, self._series.correlation
        result = self._by_family(functions, first, second, r)
        for k in np.flatnonzero(np.isnan(result)):
            result[k] = self.pair(first[k], second[k]).correlation(float(r[k]))
        return result.clip(-1, 1)

    def _solve(self, first: IndexArray, second: IndexArray, target: FloatArray) -> FloatArray:
        functions = self._polynomials.intermediate, self._series.intermediate
        result = self._by_family(functions, first, second, target)
        for k in np.flatnonzero(np.isnan(result)):
            result[k] = self.pair(first[k], second[k]).intermediate(float(target[k]))
            if np.isnan(result[k]):
                raise self._out_of_reach(first[k], second[k], float(target[k]))
        return result

    def _out_of_reach(self, first: int, second: int, target: float) -> InfeasibleError:
        lower, upper = map(reachable, self.pair(first, second).bounds())
        return InfeasibleError(
            f"{self.names[first]!r} and {self.names[second]!r} cannot have a "
            f"{self._kind.capitalize()} correlation of {target:.12g}: their margins allow "
            f"{lower} to {upper}. Ask for {upper if target > 0 else lower} or nearer to 0, "
            "or change a margin"
        )

    @cached_property
    def _rank_directions(self) -> FloatArray:
        return np.array([margin.rank_direction() for margin in self._margins], dtype=np.float64)

    def _moran_signs(self, first: IndexArray, second: IndexArray) -> FloatArray:
        for places in (first, second):
            unfit = places[self._rank_directions[places] == 0]
            if unfit.size:
                fault = moran_obstacle(self._margins[unfit[0]])
                raise InfeasibleError(
                    f"variable {self.names[unfit[0]]!r} has {fault}, and Moran's formula for "
                    "sample_size holds only without ties or turning points. Leave out "
                    "sample_size to match the population's Spearman correlation exactly"
                )
        return self._rank_directions[first] * self._rank_directions[second]

    def _evaluate_moran(self, first: IndexArray, second: IndexArray, r: FloatArray) -> FloatArray:
        assert self._sample_size is not None
        return self._moran_signs(first, second) * expected_spearman(r, self._sample_size)

    def _solve_moran(self, first: IndexArray, second: IndexArray, target: FloatArray) -> FloatArray:
        n, goal = self._sample_size, np.abs(target)
        assert n is not None
        root = newton_increasing(
            lambda r: (expected_spearman(r, n), expected_spearman_slope(r, n)),
            goal,
            goal,
            np.ones_like(goal),
        )
        return self._moran_signs(first, second) * np.copysign(root, target)
