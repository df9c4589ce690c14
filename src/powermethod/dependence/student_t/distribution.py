"""Student's t, as the normals over a shared scale, and its map to normal scores."""

import math
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaincinv, loggamma, ndtr, ndtri, poch, stdtr

from powermethod.arrays import FloatArray
from powermethod.numerics.cubic_table import CubicTable
from powermethod.numerics.gaussian import Z_LIMIT
from powermethod.numerics.roots import invert_increasing
from powermethod_solvers.root_scale import from_root_scale

# The asinh of a t whose square is still a double.
MOST_ASINH = 350.0
_SCALE_RULE_ERROR = 1e-12
# The table of scores then reaches a t of about 150.
_ROOT_UNIT = 4.0


def to_root_scale(t: FloatArray) -> FloatArray:
    """In place. It shortens the tails for a table, as asinh would at several times the cost."""
    size = np.abs(t)
    size += 1
    size *= _ROOT_UNIT
    t /= np.sqrt(size, out=size)
    return t


class Student:
    """Values of t are mostly held as asinh(t), in which its maps are smooth at any df."""

    def __init__(self, df: float) -> None:
        self.df = df

    def log_density(self, t: FloatArray) -> FloatArray:
        peak = math.log(poch(self.df / 2, 0.5) / math.sqrt(self.df * math.pi))
        return peak - (self.df + 1) / 2 * np.log1p(t * t / self.df)

    def score(self, asinh: FloatArray) -> FloatArray:
        """The normal with the same tail probability."""
        tail = stdtr(self.df, -np.sinh(np.minimum(np.abs(asinh), MOST_ASINH)))
        z: FloatArray = np.copysign(np.maximum(ndtri(tail), -Z_LIMIT), asinh)
        return z

    def asinh(self, z: FloatArray) -> FloatArray:
        """The inverse of `score`. SciPy's own quantile has too few digits in some versions."""
        size, place = np.unique(np.abs(z), return_inverse=True)
        grid, scores = self._brackets
        upper = np.searchsorted(scores, size).clip(1, grid.size - 1)
        roots = invert_increasing(
            lambda x, _: self.score(x), size, grid[upper - 1], grid[upper], tolerance=1e-14
        )
        return np.copysign(roots[place].reshape(np.shape(z)), z)

    def log_scale(self, z: FloatArray) -> FloatArray:
        """The log of sqrt(chi-square / df), at the probability Phi(z)."""
        shape, tail = self.df / 2, ndtr(-np.abs(z))
        gamma = np.where(z < 0, gammaincinv(shape, tail), gammainccinv(shape, tail))
        result: FloatArray = np.log(gamma / shape) / 2
        return result

    def scale_rule(self, reach: int) -> tuple[FloatArray, FloatArray]:
        """Scales and weights: the trapezoid rule in the log, out to the normal score `reach`.

        Given a pair of t's, the squared scale is a gamma variable of shape df / 2 + 1. The rule's
        relative error is the characteristic function of its log, at the frequency of the nodes.
        """
        shape = self.df / 2 + 1
        frequency = np.geomspace(1, 1e6, 500)
        errors = loggamma(shape + 0.5j * frequency).real - math.lgamma(shape)
        step = 2 * math.pi / frequency[np.argmax(errors < math.log(_SCALE_RULE_ERROR))]
        least, greatest = self.log_scale(np.array([-reach - 1.0, 9.0]))
        logs = np.arange(least, greatest + step, step)
        weights = np.exp(self.df * (logs - np.expm1(2 * logs) / 2))
        return np.exp(logs), weights / weights.sum()

    @cached_property
    def score_table(self) -> CubicTable:
        """From t on the root scale."""
        return CubicTable(self._score_of_root, np.empty(0), (-math.inf, math.inf), 0.0)

    def _score_of_root(self, root: FloatArray) -> FloatArray:
        return self.score(np.copysign(np.arcsinh(from_root_scale(np.abs(root), _ROOT_UNIT)), root))

    @cached_property
    def log_scale_table(self) -> CubicTable:
        return CubicTable(self.log_scale, np.empty(0), (-math.inf, math.inf), 0.0)

    @cached_property
    def _brackets(self) -> tuple[FloatArray, FloatArray]:
        grid = np.sinh(np.linspace(0, math.asinh(MOST_ASINH), 1000))
        return grid, self.score(grid)


student = lru_cache(maxsize=32)(Student)


class StudentConditional:
    """Given one t, the other is a line in it plus a t of df + 1, whose asinh is the residual."""

    def __init__(self, df: float, r: float) -> None:
        self._margin, self._noise, self._r = student(df), student(df + 1), r

    def _line(self, given: FloatArray) -> tuple[FloatArray, FloatArray]:
        t, df = np.sinh(self._margin.asinh(given)), self._margin.df
        return self._r * t, np.sqrt((df + t * t) * (1 - self._r) * (1 + self._r) / (df + 1))

    def score(self, residual: FloatArray, given: FloatArray) -> FloatArray:
        center, spread = self._line(given)
        t = center + spread * np.sinh(residual)
        z = np.empty(t.size)
        self._margin.score_table(to_root_scale(t).ravel(), z)
        return z.reshape(t.shape)

    def residual(self, score: FloatArray, given: FloatArray) -> FloatArray:
        center, spread = self._line(given)
        residual: FloatArray = np.arcsinh((np.sinh(self._margin.asinh(score)) - center) / spread)
        return residual

    def residual_cuts(self, reach: int) -> FloatArray:
        return self._noise.asinh(np.arange(-reach, reach + 1.0))

    def residual_density(self, residual: FloatArray) -> FloatArray:
        density: FloatArray = np.exp(self._noise.log_density(np.sinh(residual))) * np.cosh(residual)
        return density

    def residual_tail(self, residual: FloatArray) -> FloatArray:
        tail: FloatArray = stdtr(self._noise.df, np.sinh(residual))
        return tail
