"""The values of a discrete margin, in groups fine enough that the grouping does not show."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError
from powermethod.numerics.gaussian import mass_between
from powermethod.numerics.piecewise import ragged_range

# The share of the variance, of values or of ranks, that one bin may hide. The widest count needs
# about 1e5 bins, so that all together hide about 1e-10.
_HIDDEN_SHARE = 1e-15
_MOST_PARTS = 32
_MOST_BINS = 3_000_000
_POWERS = 2.0 ** np.arange(63)
_NEGLIGIBLE_Z = 30.0
_LOST_Z = 6.0

ZFunction = Callable[[FloatArray], FloatArray]


class Bins(NamedTuple):
    """Bin i holds the values first[i] to last[i], and is drawn when z is in (z[i], z[i + 1]]."""

    first: FloatArray
    last: FloatArray
    z: FloatArray

    @property
    def mass(self) -> FloatArray:
        return mass_between(self.z[:-1], self.z[1:])

    @property
    def middle(self) -> FloatArray:
        return self.first + (self.last - self.first) / 2


def point_bins(points: FloatArray, z_of: ZFunction) -> Bins:
    """One bin for each of the sorted `points`."""
    return _occupied(points, points, z_of(points))


def integer_bins(
    z_of: ZFunction, support: tuple[float, float], seeds: FloatArray, order: int
) -> Bins:
    """Bins of whole numbers, right for ranks and for moments up to `order` (0 for ranks alone).

    `seeds` are values in the body of the distribution, at which bins will end.
    """
    seeds = np.floor(seeds).clip(*support)
    ends = np.concatenate([seeds.min() - _POWERS, seeds, seeds.max() + _POWERS]).clip(*support)
    ends.sort()
    last = ends[np.concatenate([[True], ends[1:] != ends[:-1]])]
    z = z_of(last)
    if np.isnan(z[np.searchsorted(last, seeds)]).any():
        raise InfeasibleError("its probabilities are undefined in double precision")
    if (last[0] > support[0] and z[0] > -_LOST_Z) or z[-1] < _LOST_Z:
        raise InfeasibleError("it too often takes values beyond 1e18, too large for an integer")
    start = max(int(np.searchsorted(z, -_NEGLIGIBLE_Z)) - 1, 0)
    stop = int(np.searchsorted(z, _NEGLIGIBLE_Z)) + 1
    last, z = last[start:stop], z[start:stop]
    while True:
        first = np.concatenate([last[:1], last[:-1] + 1])
        bins = Bins(first, last, np.concatenate([[-np.inf], z]))
        width = last - first + 1
        parts = np.minimum(_parts_needed(bins, width, order), width // np.spacing(np.abs(last) + 1))
        parts = np.minimum(parts, width).clip(1, _MOST_PARTS).astype(np.intp)
        if (parts == 1).all():
            return _occupied(first, last, z)
        if parts.sum() > _MOST_BINS:
            raise InfeasibleError(
                f"its tail is too heavy to sum its moment of order {order} accurately. "
                "Truncate it, or use Spearman correlations"
            )
        owner, part = ragged_range(parts - 1)
        cuts = first[owner] - 1 + np.floor(width[owner] * (part + 1) / parts[owner])
        last, z = np.concatenate([cuts, last]), np.concatenate([z_of(cuts), z])
        in_order = last.argsort(kind="stable")
        last, z = last[in_order], z[in_order]


def _parts_needed(bins: Bins, width: FloatArray, order: int) -> FloatArray:
    mass, middle = bins.mass, bins.middle
    hidden = mass**3
    if order:
        distance = np.abs(middle - mass @ middle) + width - 1
        sd = np.sqrt(mass @ distance**2)
        weight = (1 + distance / sd) ** (order - 2)
        hidden = np.fmax(hidden, mass * (width / sd) ** 2 / 12 * weight / (mass @ weight))
    parts: FloatArray = np.ceil(np.cbrt(hidden / _HIDDEN_SHARE))
    return parts


def _occupied(first: FloatArray, last: FloatArray, z_after: FloatArray) -> Bins:
    z = np.maximum.accumulate(np.concatenate([[-np.inf], z_after[:-1], [np.inf]]))
    keep = z[1:] > z[:-1]
    if np.count_nonzero(keep) < 2:
        raise InfeasibleError("it is constant: one value has all the probability")
    return Bins(first[keep], last[keep], np.concatenate([[-np.inf], z[1:][keep]]))
