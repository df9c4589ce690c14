"""From the correlations asked for to those of a t copula's normals, and back."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cache, lru_cache

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.correlation.kinds import Kind
from powermethod.correlation.reach import reachable
from powermethod.correlation.series import nearest_root, total
from powermethod.dependence.curve import Curve
from powermethod.dependence.integrands import Integrand, integrands, whole_numbers
from powermethod.dependence.pair_integral import pair_integral
from powermethod.dependence.student_t.distribution import StudentConditional, student
from powermethod.dependence.student_t.series import LENGTHS, ScaleSeries
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.numerics.blas import single_threaded_blas

# The work grows with the square of the largest asinh(t) that matters.
_MOST_ASINH = 180.0
_ROUNDING = 1e-12

# Takes pairs, values, coefficients and trusted radii. It gives NaN where it cannot be sure.
BySeries = Callable[[IndexArray, IndexArray, FloatArray, FloatArray, FloatArray], FloatArray]


class StudentEquation:
    """One kind of correlation among named margins, as a function of their normals' matrix."""

    def __init__(self, margins: Mapping[str, Margin], kind: Kind, df: float) -> None:
        self.names, self._kind, self._df = list(margins), kind, df
        self._scores = integrands(margins, kind)
        self._increasing = np.array([score.increasing for score in self._scores])
        reaches = [score.reach for score in self._scores]
        if student(df).score(np.array(_MOST_ASINH)) < max(reaches):
            raise InfeasibleError(
                f"variable {self.names[np.argmax(reaches)]!r} has a variance that depends on a "
                f"tail too far out to compute with df={df:g}. Raise df, truncate the variable, or "
                "use Spearman correlations"
            )
        self._series = ScaleSeries(self._scores, student(df))
        # Models often repeat a margin, and with it a hard pair.
        self._curve_of = lru_cache(maxsize=1024)(self._make_curve)

    def intermediate(self, target: FloatArray) -> FloatArray:
        return self._by_pairs(target, self._series_roots, self._root)

    def achieved(self, intermediate: FloatArray) -> FloatArray:
        def value(first: int, second: int, r: float) -> float:
            with self._about(first, second):
                return self._curve(first, second).at(math.asin(r) / (math.pi / 2))

        return self._by_pairs(intermediate, _series_values, value).clip(-1, 1)

    def bounds(self, first: int, second: int) -> tuple[float, float]:
        with self._about(first, second):
            return self._curve(first, second).reach()

    def _by_pairs(
        self, matrix: FloatArray, quick: BySeries, slow: Callable[[int, int, float], float]
    ) -> FloatArray:
        """Each pair by the shortest series that suffices, and otherwise on its own."""
        first, second = np.triu_indices(len(matrix), 1)
        given, found = matrix[first, second], np.full(first.size, np.nan)
        with single_threaded_blas():
            for terms in LENGTHS:
                waiting = np.flatnonzero(np.isnan(found))
                if not waiting.size:
                    break
                for run, *series in self._series.groups(first[waiting], second[waiting], terms):
                    pairs = waiting[run]
                    found[pairs] = quick(first[pairs], second[pairs], given[pairs], *series)
            for k in np.flatnonzero(np.isnan(found)):
                found[k] = slow(first[k], second[k], float(given[k]))
        result = np.eye(len(matrix))
        result[first, second] = result[second, first] = found
        return result

    def _series_roots(
        self,
        first: IndexArray,
        second: IndexArray,
        target: FloatArray,
        products: FloatArray,
        radius: FloatArray,
    ) -> FloatArray:
        rest, rising = target - products[0], self._increasing[first] & self._increasing[second]
        roots = nearest_root(products[1:], radius, rest, rising)
        return np.where(np.abs(rest) < _ROUNDING, 0.0, roots)

    def _root(self, first: int, second: int, target: float) -> float:
        with self._about(first, second):
            strength = self._curve(first, second).root(target)
        if math.isnan(strength):
            bounds = self.bounds(first, second)
            lower, upper = map(reachable, bounds)
            raise InfeasibleError(
                f"{self.names[first]!r} and {self.names[second]!r} cannot have a "
                f"{self._kind.capitalize()} correlation of {target:.12g}: under a t copula with "
                f"df={self._df:g}, their margins allow {lower} to {upper}. Ask for a value in that "
                f"range, such as {upper if target > bounds[1] else lower}, or change a margin"
            )
        return math.sin(strength * math.pi / 2)

    def _about(self, first: int, second: int) -> AbstractContextManager[None]:
        return concerning(f"{self.names[first]!r} and {self.names[second]!r}")

    def _curve(self, first: int, second: int) -> Curve:
        return self._curve_of(self._scores[first], self._scores[second])

    def _make_curve(self, *scores: Integrand) -> Curve:
        """In the angle of r, in which even two step functions are smooth up to r = 1."""
        other, given = sorted(scores, key=lambda score: score.edges.size)
        pair = np.array([[self._scores.index(score)] for score in scores])

        @cache
        def series(terms: int) -> tuple[FloatArray, FloatArray]:
            return next(self._series.groups(pair[0], pair[1], terms))[1:]

        def correlation(strength: float) -> float:
            r = math.sin(strength * math.pi / 2)
            if abs(r) == 1:
                grid = whole_numbers(max(given.reach, other.reach))
                cuts = np.union1d(grid, (r * other.edges).clip(grid[0], grid[-1]))
                return min(max(given.mean_product(lambda z: other(r * z), cuts), -1.0), 1.0)
            for terms in LENGTHS:
                products, radius = series(terms)
                if abs(r) <= radius[0]:
                    return float(products[0, 0] + total(products[1:], np.array([r]))[0])
            return pair_integral(given, other, StudentConditional(self._df, r))

        return Curve(correlation, rises=given.increasing and other.increasing)


def _series_values(
    _first: IndexArray, _second: IndexArray, r: FloatArray, products: FloatArray, radius: FloatArray
) -> FloatArray:
    return np.where(np.abs(r) <= radius, products[0] + total(products[1:], r), np.nan)
