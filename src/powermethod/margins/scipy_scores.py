"""From a continuous SciPy distribution's values to normal scores and back, right in the tails.

SciPy's own functions are used where they can be trusted. Many lose a tail to 1 - q, run a
quadrature or a search for each value, or give far quantiles that are noise. The density, which
is nearly always a plain formula, then takes over.
"""

import math
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from powermethod.arrays import FloatArray
from powermethod.margins.scipy_adapter import Adapter
from powermethod.numerics.density_tails import IntegratedTails, scan_for_quartiles
from powermethod.numerics.roots import invert_increasing

# Beyond this, 1 - q has lost too many of the digits of q.
_TAIL_Z = 3.5
_ROUND_TRIP_ERROR = 1e-10
_SOLVER_ERROR = 1e-14
_PROBABILITY_ERROR = 1e-4
_FAR_AND_FARTHER = np.array([1e50, 1e60])


class ContinuousScores:
    def __init__(self, adapter: Adapter) -> None:
        self._call = adapter
        self._endless_above = math.isinf(adapter.support[1])
        self.quartiles = adapter("ppf", np.array([0.25, 0.75]))
        if adapter.has_only_density() and not self._density_confirms_quartiles():
            # SciPy's quadrature steps over a density that is narrow, or far from 0.
            self.quartiles = scan_for_quartiles(partial(adapter, "pdf"), adapter.support)
            vars(self).pop("_integrated", None)
            self._has = {"pdf"}

    def _density_confirms_quartiles(self) -> bool:
        low, high = self.quartiles
        if not -math.inf < low < high < math.inf:
            return False
        with np.errstate(all="ignore"):
            misses = ndtr(self._integrated.z_of(self.quartiles)) - [0.25, 0.75]
        return bool(np.abs(misses).max() <= _PROBABILITY_ERROR)

    def stray_total(self) -> float | None:
        """The integral of a density that stands alone, if it is not 1."""
        if not self._call.has_only_density():
            return None
        with np.errstate(all="ignore"):
            total = self._integrated.total
        return None if abs(total - 1) <= _PROBABILITY_ERROR else total

    @cached_property
    def _has(self) -> set[str]:
        """The functions that have a formula of their own."""
        has = {name for name in ("pdf", "cdf", "sf", "ppf", "isf") if self._call.has_formula(name)}
        return has - {"pdf"} if "ppf" in has and self._density_levels_off() else has

    def _density_levels_off(self) -> bool:
        """A density that is found by inverting the quantile function stops where that does."""
        low, high = self.quartiles
        far = np.outer([-1, 1], (high - low) * _FAR_AND_FARTHER)[np.isinf(self._call.support)]
        return any(0 < first == second for first, second in (self._call("pdf", x) for x in far))

    @cached_property
    def _mirror(self) -> float | None:
        """Twice the median, if nothing but symmetry can give the digits of the upper tail."""
        if self._has & {"pdf", "isf"}:
            return None
        q: FloatArray = np.exp2(-np.arange(1.0, 21.0))
        sums = self._call("ppf", q) + self._call("ppf", 1 - q)
        return float(sums[0]) if np.ptp(sums) <= 1e-9 * np.ptp(self.quartiles) else None

    def z_of(self, x: FloatArray) -> FloatArray:
        if "pdf" not in self._has or {"cdf", "sf"} <= self._has:
            return self._call.z_of(x)
        if not {"cdf", "ppf"} <= self._has:
            return self._integrated.z_of(x)
        z = self._call.z_of(x)
        far = z > _TAIL_Z
        if self._endless_above and far.any():
            z[far] = self._integrated.z_of(x[far])
        return z

    def quantile(self, z: FloatArray) -> FloatArray:
        x = self._by_formula(z) if "ppf" in self._has else np.full_like(z, np.nan)
        unsolved = ~np.isfinite(x)
        if unsolved.any():
            x[unsolved] = self._solve(z[unsolved])
        return x.clip(*self._call.support)

    def _by_formula(self, z: FloatArray) -> FloatArray:
        """SciPy's quantiles, or NaN where those of an endless tail do not lead back to z."""
        x = np.empty_like(z)
        for inverse, side in ((partial(self._call, "ppf"), z <= 0), (self._isf, z > 0)):
            if side.any():
                x[side] = inverse(ndtr(-np.abs(z[side])))
        endless = np.where(z < 0, *np.isinf(self._call.support))
        far = np.flatnonzero(endless & (np.abs(z) > _TAIL_Z) & np.isfinite(x))
        if far.size and "pdf" in self._has:
            x[far[~(np.abs(self.z_of(x[far]) - z[far]) <= _ROUND_TRIP_ERROR)]] = np.nan
        return x

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._call("isf", q) if self._mirror is None else self._mirror - self._call("ppf", q)

    def _solve(self, z: FloatArray) -> FloatArray:
        values, scores = self._ladder
        # Beyond the reach of the cdf, the last value that it can tell apart stands in.
        z = z.clip(scores[0], scores[-1])
        index = np.searchsorted(scores, z).clip(1, values.size - 1)
        return invert_increasing(
            lambda x, _: self._z_for_solving(x),
            z,
            values[index - 1],
            values[index],
            tolerance=_SOLVER_ERROR,
        )

    def _z_for_solving(self, x: FloatArray) -> FloatArray:
        # Where a quantile formula and the cdf disagree, the density decides.
        return self._integrated.z_of(x) if {"pdf", "ppf"} <= self._has else self.z_of(x)

    @cached_property
    def _integrated(self) -> IntegratedTails:
        return IntegratedTails(lambda x: self._call("pdf", x), self.quartiles, self._call.support)

    @cached_property
    def _ladder(self) -> tuple[FloatArray, FloatArray]:
        """Values that spread from the quartiles into both tails, and their z."""
        low, high = self.quartiles
        steps = (high - low) * np.concatenate([np.arange(1, 9) / 2, 2.0 ** np.arange(3, 800, 2)])
        x = [np.linspace(low, high, 5)]
        z = [self._z_for_solving(x[0])]
        for start, outward in ((low, -steps), (high, steps)):
            # A few at a time: a cdf by quadrature is slow, and wrong, far beyond its last digit.
            for part in np.array_split((start + outward).clip(*self._call.support), 100):
                x.append(part)
                z.append(self._z_for_solving(part))
                if not (np.abs(z[-1]) < 38).all() or (np.diff(np.abs(z[-1])) <= 0).any():
                    break
        values, first = np.unique(np.concatenate(x), return_index=True)
        scores = np.concatenate(z)[first]
        body = int(np.searchsorted(values, low))
        scores[body:] = np.fmax.accumulate(scores[body:])
        scores[body::-1] = np.fmin.accumulate(scores[body::-1])
        return values, scores
