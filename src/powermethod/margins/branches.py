"""The distribution of a polynomial of a standard normal, summed over its monotone branches."""

from itertools import pairwise

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from powermethod.arrays import FloatArray
from powermethod.numerics.gaussian import log_density, mass_between, z_from_tails
from powermethod.numerics.roots import invert_increasing

_FAR_Z = np.geomspace(8.5, 1e50, 400)
# Roots are first placed between two of these points.
_GRID = np.concatenate([-_FAR_Z[::-1], np.linspace(-8, 8, 1025), _FAR_Z])


class Branches:
    """A polynomial cut at its turning points."""

    def __init__(self, coefficients: FloatArray, turning_points: FloatArray) -> None:
        self._coefficients = np.trim_zeros(coefficients, "b")
        self._turning_points = turning_points = turning_points[np.abs(turning_points) < _GRID[-1]]
        ends = np.concatenate([[-np.inf], turning_points, [np.inf]])
        self._starts, self._stops = ends[:-1, None], ends[1:, None]
        grid = np.union1d(_GRID, turning_points)
        self._grids = [grid[(a <= grid) & (grid <= b)] for a, b in pairwise(ends)]
        with np.errstate(all="ignore"):
            # The last branch rises or falls as it does at the grid's end, and the others alternate.
            last = np.sign(polyval(_GRID[-1], polyder(self._coefficients)))
            self._signs = last * (-1.0) ** np.arange(ends.size - 1)[::-1]
            self._heights = [s * self(z) for s, z in zip(self._signs, self._grids, strict=True)]

    def __call__(self, z: FloatArray) -> FloatArray:
        return np.asarray(polyval(z, self._coefficients), dtype=np.float64)

    def crossings(self, y: FloatArray) -> FloatArray:
        """For each branch (a row), the z where it equals y, or else comes nearest."""
        lower, upper = [], []
        for sign, grid, heights in zip(self._signs, self._grids, self._heights, strict=True):
            index = np.searchsorted(heights, sign * y)
            lower.append(grid.take(index - 1, mode="clip"))
            upper.append(grid.take(index, mode="clip"))
        signs = np.repeat(self._signs, y.size)
        roots = invert_increasing(
            lambda z, i: signs[i] * self(z),
            signs * np.tile(y, self._signs.size),
            np.concatenate(lower),
            np.concatenate(upper),
        )
        return roots.reshape(-1, y.size)

    def middle_crossing(self, y: FloatArray) -> FloatArray:
        """The z where the branch through z = 0 equals y, or else comes nearest."""
        middle = np.searchsorted(self._turning_points, 0)
        z: FloatArray = self.crossings(y)[middle]
        return np.where(np.abs(z) < _GRID[-1], z, z * np.inf)

    def z_of(self, y: FloatArray) -> FloatArray:
        """The normal score of P(Y <= y)."""
        roots = self.crossings(y)
        if not self._turning_points.size:
            z: FloatArray = self._signs[0] * roots[0]
            return z
        left, right = mass_between(self._starts, roots), mass_between(roots, self._stops)
        rising = self._signs[:, None] > 0
        return z_from_tails(
            np.where(rising, left, right).sum(axis=0), np.where(rising, right, left).sum(axis=0)
        )

    def logpdf(self, y: FloatArray) -> FloatArray:
        roots = self.crossings(y)
        signed = self._signs[:, None] * y
        lowest, highest = np.array([heights[[0, -1]] for heights in self._heights]).T[:, :, None]
        terms = log_density(roots) - np.log(np.abs(polyval(roots, polyder(self._coefficients))))
        reached = (lowest <= signed) & (signed <= highest)
        total: FloatArray = np.logaddexp.reduce(np.where(reached, terms, -np.inf), axis=0)
        return total

    def quantile(self, z: FloatArray) -> FloatArray:
        if not self._turning_points.size:
            return self(self._signs[0] * z)
        # Less than the wanted tail lies beyond this reach, so the values within it bracket.
        reach = np.abs(z) + 1
        turns = np.clip(self._turning_points[:, None], -reach, reach)
        values = self(np.vstack([-reach, turns, reach]))
        return invert_increasing(
            lambda y, _: self.z_of(y), z, values.min(axis=0), values.max(axis=0), tolerance=1e-15
        )
