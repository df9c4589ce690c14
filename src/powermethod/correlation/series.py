"""Mehler's expansion for many pairs at once: corr(r) = sum over k >= 1 of a_k b_k r^k.

After K terms the rest is at most A B |r|^(K + 1), by Cauchy-Schwarz, where A and B are the norms
of the coefficients left out. Each pair takes the shortest series that this bound allows.
"""

import threading
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from powermethod.arrays import BoolArray, FloatArray, IndexArray
from powermethod.correlation.newton import Curve, advance_series, first_guess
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
            result[pairs] = series_root(products, radius, target[pairs], rising[pairs])
        return result

    def tile(self, rows: IndexArray, columns: IndexArray, target: FloatArray) -> FloatArray:
        """A first try at `intermediate` for every row with every column. Threads may share it."""
        slopes = np.where(self._increasing, self._table(LENGTHS[0], rows, columns)[0][0], np.nan)
        r = first_guess(target, np.outer(slopes[rows], slopes[columns]))
        roots = np.full(target.shape, np.nan)
        for terms in LENGTHS:
            table, norms = self._table(terms, rows, columns)
            # `trusted_radius`, as a product, which takes no power for each pair.
            with np.errstate(divide="ignore"):
                shares = [(TOLERANCE**0.5 / norms[i]) ** (1 / (terms + 1)) for i in (rows, columns)]
            radius = np.outer(*shares)
            radius.clip(max=1, out=radius)
            left, right = table.take(rows, axis=1), table.take(columns, axis=1)
            if advance_series(left, right, target, radius, r, roots) < _LEAST_SHARE * r.size:
                break
        return roots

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


def series_root(
    products: FloatArray, radius: FloatArray, target: FloatArray, rising: BoolArray
) -> FloatArray:
    """`nearest_root` of the series that have these columns of coefficients."""
    roots = np.full(target.size, np.nan)
    left: BoolArray | slice = slice(None)
    if compiled_kernel() is not None:
        r = first_guess(target, np.where(rising, products[0], np.nan))
        one_row = (array[None] for array in (target, radius, r, roots))
        advance_series(np.ones((len(products), 1)), products, *one_row)
        left = np.isnan(roots) & np.isnan(r)
        if not left.any():
            return roots
    products = products[:, left]
    roots[left] = nearest_root(
        lambda pairs: _curve(products[:, pairs]), products, radius[left], target[left], rising[left]
    )
    return roots


def nearest_root(
    curve_of: Callable[[BoolArray | slice], Curve],
    products: FloatArray,
    radius: FloatArray,
    target: FloatArray,
    rising: BoolArray,
) -> FloatArray:
    """The root nearest zero where it is sure to lie within the radius, and otherwise NaN.

    `curve_of` gives the curve of some of the pairs. `products` are its coefficients in r.
    """
    # Mirror r and the correlation, so that every pair rises from 0 to a positive goal.
    sign, side = np.sign(target), np.where((products[0] < 0) == (target < 0), 1.0, -1.0)
    # A target on a bound is left for `Pair`, which gives it an r of exactly 1 or -1.
    reached = sign * curve_of(slice(None))(side * radius)[0] > np.abs(target) + 2 * TOLERANCE
    result = np.full(target.size, np.nan)
    if not reached.any():
        return result
    curve, sizes = curve_of(reached), np.abs(products[0, reached])
    sign, side, goal, radius = (array[reached] for array in (sign, side, np.abs(target), radius))

    def mirrored(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        value, slope = curve(side * x)
        return sign * value, sign * side * slope

    root = newton_increasing(mirrored, goal, goal / np.maximum(sizes, goal / radius), radius)
    doubtful = np.flatnonzero(~rising[reached])
    if doubtful.size:
        # No other root is nearer zero if the first term of the slope outweighs all the rest.
        whole = _curve(np.abs(products[:, reached & ~rising]))(root[doubtful])[1]
        root[doubtful[whole >= 2 * sizes[doubtful]]] = np.nan
    result[reached] = side * root
    return result


def _curve(products: FloatArray) -> Curve:
    slopes = products * np.arange(1, len(products) + 1)[:, None]

    def value_and_slope(r: FloatArray) -> tuple[FloatArray, FloatArray]:
        table = powers(r, len(products))
        return r * _dot(products, table), _dot(slopes, table)

    return value_and_slope
