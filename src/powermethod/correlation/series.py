"""Mehler's expansion for many pairs at once: corr(r) = sum over k >= 1 of a_k b_k r^k.

After K terms the rest is at most A B |r|^(K + 1), by Cauchy-Schwarz, where A and B are the norms
of the coefficients left out. Each pair takes the shortest series that this bound allows.
"""

import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from powermethod.arrays import BoolArray, FloatArray, IndexArray
from powermethod.correlation.newton import Curve, advance, advance_series, first_guess
from powermethod.correlation.pairwise import Tile
from powermethod.margins.score import Score, expand
from powermethod.numerics.roots import newton_increasing
from powermethod.sampling.engine import compiled_kernel

LENGTHS = (16, 64, 256, 1024)
TOLERANCE = 1e-10
_TERMS_AT_ONCE = 1 << 16
# A smaller share of a tile is done sooner as a list of pairs.
_LEAST_SHARE = 0.05


def powers(r: FloatArray, count: int) -> FloatArray:
    """r^0 to r^(count - 1), in rows."""
    result = np.empty((count, r.size))
    result[0], filled = 1.0, 1
    while filled < count:
        more = min(filled, count - filled)
        np.multiply(result[:more], result[filled - 1] * r, out=result[filled : filled + more])
        filled += more
    return result


def total(products: FloatArray, r: FloatArray) -> FloatArray:
    """The series, with one column of `products` for each r."""
    return r * _dot(products, powers(r, len(products)))


def trusted_radius(remainder: FloatArray, terms: int) -> FloatArray:
    """The largest |r| at which the series is within the tolerance."""
    return (TOLERANCE / np.maximum(remainder, TOLERANCE)) ** (1 / (terms + 1))


def _dot(left: FloatArray, right: FloatArray) -> FloatArray:
    columns: FloatArray = np.einsum("km,km->m", left, right)
    return columns


class Series:
    """The expansions of a list of scores. A pair is two places in that list.

    Results are NaN for pairs that need more care: see `Pair`.
    """

    def __init__(self, scores: Sequence[Score]) -> None:
        self._scores = scores
        self._increasing = np.array([score.increasing for score in scores])
        self._tables: dict[int, tuple[FloatArray, FloatArray]] = {}
        self._filling = threading.Lock()

    def correlation(self, first: IndexArray, second: IndexArray, r: FloatArray) -> FloatArray:
        result = np.full(r.size, np.nan)
        for pairs, products, radius in self._ever_longer(first, second, result):
            trusted = np.abs(r[pairs]) <= radius
            result[pairs] = np.where(trusted, total(products, r[pairs]), np.nan)
        return result

    def intermediate(self, first: IndexArray, second: IndexArray, target: FloatArray) -> FloatArray:
        result = np.full(target.size, np.nan)
        rising = self._increasing[first] & self._increasing[second]
        for pairs, products, radius in self._ever_longer(first, second, result):
            result[pairs] = nearest_root(products, radius, target[pairs], rising[pairs])
        return result

    def solve_tile(self, tile: Tile) -> None:
        """A first try at `intermediate`, which several threads may make at once."""
        for terms in LENGTHS:
            left, right = (self._factors(terms, places) for places in (tile.rows, tile.columns))
            if terms == LENGTHS[0]:
                first_guess(tile.given, left[1], right[1], out=tile.spare)
            beyond = advance_series(left, right, tile.given, tile.spare, tile.found)
            if beyond < _LEAST_SHARE * tile.given.size:
                return

    def _factors(self, terms: int, places: IndexArray) -> FloatArray:
        """Each score's factor of `trusted_radius`, and its coefficients; NaN unless it rises."""
        table, norms = self._table(terms, places)
        with np.errstate(divide="ignore"):
            radii = (TOLERANCE**0.5 / norms[places]) ** (1 / (terms + 1))
        return np.where(self._increasing[places], np.vstack([radii, table[:, places]]), np.nan)

    def _ever_longer(
        self, first: IndexArray, second: IndexArray, result: FloatArray
    ) -> Iterator[tuple[IndexArray, FloatArray, FloatArray]]:
        """Groups of the pairs whose `result` is still NaN, with their a_k b_k and trusted radii."""
        for terms in LENGTHS:
            waiting = np.flatnonzero(np.isnan(result))
            if not waiting.size:
                return
            table, norms = self._table(terms, first[waiting], second[waiting])
            size = _TERMS_AT_ONCE // terms
            for start in range(0, waiting.size, size):
                pairs = waiting[start : start + size]
                i, j = first[pairs], second[pairs]
                products = table.take(i, axis=1)
                products *= table.take(j, axis=1)
                yield pairs, products, trusted_radius(norms[i] * norms[j], terms)

    def _table(self, terms: int, *needed: IndexArray) -> tuple[FloatArray, FloatArray]:
        """Coefficients and norms of the rest, filled in for the `needed` scores at least."""
        with self._filling:
            if terms not in self._tables:
                count = len(self._scores)
                self._tables[terms] = np.zeros((terms, count)), np.full(count, np.nan)
            table, norms = self._tables[terms]
            new = np.concatenate([places[np.isnan(norms[places])] for places in needed])
            if new.size:
                new = np.unique(new)
                table[:, new], norms[new] = expand([self._scores[place] for place in new], terms)
        return table, norms


def nearest_root(
    products: FloatArray,
    radius: FloatArray,
    target: FloatArray,
    rising: BoolArray,
    formula: Callable[[BoolArray | slice], Curve] | None = None,
) -> FloatArray:
    """The root nearest zero where it is sure to lie within the radius, and otherwise NaN.

    Each pair's series is a column of `products`. If the pairs have a closed `formula`, which gives
    the curve of those chosen, then that is what is solved.
    """
    curve_of = formula or (lambda pairs: _curve(products[:, pairs]))
    # The pairs are one row of a tile.
    ones, roots = np.ones((len(products) + 1, 1)), np.full(target.size, np.nan)
    (r,) = first_guess(target[None], ones[1], products[0])
    if formula is None and compiled_kernel() is not None:
        advance_series(ones, np.vstack([radius, products]), target[None], r[None], roots[None])
    else:
        advance(curve_of(slice(None)), target, radius, r, roots)
    if (left := np.isnan(roots) & np.isnan(r)).any():
        roots[left] = _bracketed(curve_of(left), products[0, left], radius[left], target[left])
    if not rising.all():
        # No other root is nearer zero if the first term of the slope outweighs all the rest.
        sizes, doubtful = np.abs(products[:, ~rising]), roots[~rising]
        whole = _curve(sizes)(np.abs(doubtful))[1]
        roots[~rising] = np.where(whole < 2 * sizes[0], doubtful, np.nan)
    return roots


def _bracketed(
    curve: Curve, slope_at_zero: FloatArray, radius: FloatArray, target: FloatArray
) -> FloatArray:
    # Mirror r and the correlation, so that every pair rises from 0 to a positive goal.
    sign, side = np.sign(target), np.where((slope_at_zero < 0) == (target < 0), 1.0, -1.0)

    def mirrored(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        value, slope = curve(side * x)
        return sign * value, sign * side * slope

    # A target on a bound is left for `Pair`, which gives it an r of exactly 1 or -1.
    goal = np.where(mirrored(radius)[0] > np.abs(target) + 2 * TOLERANCE, np.abs(target), np.nan)
    start = goal / np.maximum(np.abs(slope_at_zero), goal / radius)
    return side * newton_increasing(mirrored, goal, start, radius)


def _curve(products: FloatArray) -> Curve:
    slopes = products * np.arange(1, len(products) + 1)[:, None]

    def value_and_slope(r: FloatArray) -> tuple[FloatArray, FloatArray]:
        table = powers(r, len(products))
        return r * _dot(products, table), _dot(slopes, table)

    return value_and_slope
