"""A non-decreasing curve through given knots, with its inverse and slope in closed form.

Model files hold only the knots, so a change to any rule here would change saved distributions.
Callers turn NumPy's warnings off.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, log_ndtr

from powermethod.arrays import FloatArray, IndexArray
from powermethod.numerics.gaussian import log_density
from powermethod.numerics.knot_slopes import STEEPEST_RATE, knot_slopes, log_exprel
from powermethod_solvers import spline

# The logistic curve of this rate is close to Phi, so a lone central knot gives nearly a uniform.
_LONE_KNOT_RATE = 1.6
# These keep exponentials finite, and the inverse of a piece well conditioned.
_LARGEST_BEND = 600.0
_SMALLEST_BEND = 1e-30
_LARGEST_LOG_EASE = 12.0


@dataclass(frozen=True)
class _Tail:
    """Beyond an end knot, at distance t: y = value + side * u / (1 + u / room).

    Here u = slope * (exp(rate * t) - 1) / rate, and room is the distance from value to bound.
    """

    z: float
    value: float
    side: float
    bound: float
    slope: float
    rate: float

    @property
    def room(self) -> float:
        return abs(self.bound - self.value)

    def __call__(self, z: FloatArray) -> FloatArray:
        if self.room == 0:
            return np.full(z.shape, self.value)
        t = np.abs(z - self.z)
        u = self.slope * t * exprel(self.rate * t)
        if math.isinf(self.room):
            return np.asarray(self.value + self.side * u)
        share = u / self.room
        # Measuring from the nearer end keeps the digits of values that crowd against a bound.
        values: FloatArray = np.where(
            share < 1,
            self.value + self.side * u / (1 + share),
            self.bound - self.side * self.room / (1 + share),
        )
        return values

    def inverse(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self.room == 0:
            return np.full(y.shape, self.side * np.inf), np.full(y.shape, np.inf)
        left = 1.0 if math.isinf(self.room) else np.abs(self.bound - y) / self.room
        known = np.abs(y - self.value), left, self.slope
        t = (
            spline.tail_inverse(*known, self.rate)
            if self.rate
            else spline.straight_tail_inverse(*known)
        )
        log_slope = spline.tail_log_slope(t, left, self.slope, self.rate)
        return self.z + self.side * t, np.where(np.isinf(t), np.inf, log_slope)


class MonotoneCurve:
    """y(z) through knots that do not decrease in z or y, between `lower` and `upper`.

    Equal y make a flat and equal z a jump. On a rising piece, y is an exponential in R(position),
    where R is a rational quadratic (Gregory and Delbourgo 1982) with equal slopes at both ends.
    The exponential's `bend` and R's end slope, its `ease`, give the piece the slopes of its knots.
    This is monotone for any positive slopes, and exact for every a + b exp(c z).
    """

    def __init__(self, z: FloatArray, y: FloatArray, lower: float, upper: float) -> None:
        self.z, self.y = z, y
        log_slopes, *growth = knot_slopes(z, y)
        if z.size == 1 and lower < y[0] < upper:
            log_slopes[0] = math.log(_LONE_KNOT_RATE / (1 / (y[0] - lower) + 1 / (upper - y[0])))
            growth = [_LONE_KNOT_RATE] * 2
        self._tails = (
            _make_tail(z[0], y[0], -1.0, lower, log_slopes[0], growth[0]),
            _make_tail(z[-1], y[-1], 1.0, upper, log_slopes[-1], growth[1]),
        )
        for end, tail in zip((0, -1), self._tails, strict=True):
            if tail.room:
                log_slopes[end] = math.log(tail.slope)

        rising = (np.diff(z) > 0) & (np.diff(y) > 0)
        self._log_secant = np.log(np.diff(y)) - np.log(np.diff(z))
        bend = np.where(rising, np.diff(log_slopes), 0.0)
        # Each piece is measured from its flatter end, where small differences matter most.
        self._start = np.arange(z.size - 1) + (bend < 0)
        self._end = np.arange(z.size - 1) + (bend >= 0)
        self._bend = np.clip(np.abs(bend), _SMALLEST_BEND, _LARGEST_BEND)
        log_ease = log_slopes[self._start] - self._log_secant + log_exprel(self._bend)
        self._ease = np.exp(
            np.where(rising, log_ease, 0).clip(-_LARGEST_LOG_EASE, _LARGEST_LOG_EASE)
        )

    def limits(self) -> tuple[float, float]:
        return self._tails[0].bound, self._tails[1].bound

    def __call__(self, z: FloatArray) -> FloatArray:
        """y at each z. At a jump it is the lower value."""
        piece = np.searchsorted(self.z, z) - 1
        below, above = piece < 0, piece == self.z.size - 1
        inside = ~(below | above)
        y = np.empty_like(z)
        y[below], y[above] = self._tails[0](z[below]), self._tails[1](z[above])
        y[inside] = self._on_piece(piece[inside], z[inside])
        return y

    def inverse(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The greatest z with y(z) <= y, and the log slope there (infinite in a jump)."""
        piece = np.searchsorted(self.y, y, side="right") - 1
        below, above = piece < 0, piece == self.y.size - 1
        inside = ~(below | above)
        z, log_slope = np.empty_like(y), np.empty_like(y)
        z[below], log_slope[below] = self._tails[0].inverse(y[below])
        z[above], log_slope[above] = self._tails[1].inverse(y[above])
        z[inside], log_slope[inside] = self._inverse_on_piece(piece[inside], y[inside])
        return z, log_slope

    def flats(self) -> FloatArray:
        """One row (from z, to z) for each interval on which y is constant."""
        z = np.concatenate([[-np.inf], self.z, [np.inf]])
        y = np.concatenate([[self._tails[0].bound], self.y, [self._tails[1].bound]])
        first = np.flatnonzero(np.append(True, y[1:] > y[:-1]))
        rows = np.column_stack([z[first], z[np.append(first[1:], z.size) - 1]])
        return rows[rows[:, 0] < rows[:, 1]]

    def _on_piece(self, piece: IndexArray, z: FloatArray) -> FloatArray:
        start, end = self._start[piece], self._end[piece]
        bend, ease = self._bend[piece], self._ease[piece]
        done = (z - self.z[start]) / (self.z[end] - self.z[start])
        rising = done * (done + ease * (1 - done))
        eased = rising / (rising + (1 - done) * (1 - done + ease * done))
        share = np.expm1(bend * eased) / np.expm1(bend)
        y = self.y[start] + (self.y[end] - self.y[start]) * share
        return np.where(done == 1, self.y[end], y.clip(self.y[piece], self.y[piece + 1]))

    def _inverse_on_piece(self, piece: IndexArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        start, end = self._start[piece], self._end[piece]
        bend, ease = self._bend[piece], self._ease[piece]
        share = (y - self.y[start]) / (self.y[end] - self.y[start])
        eased = np.where(share == 1, 1, spline.bending_inverse(share, bend)).clip(0, 1)
        # R is symmetric, so each half is measured from its own end.
        part = spline.easing_inverse(np.minimum(eased, 1 - eased), ease)
        step = part * (self.z[end] - self.z[start])
        z = np.where(eased <= 0.5, self.z[start] + step, self.z[end] - step)
        return z, self._log_secant[piece] + np.log(spline.piece_slope(part, eased, ease, bend))


def _make_tail(
    z: float, value: float, side: float, bound: float, log_slope: float, growth: float
) -> _Tail:
    z, value = float(z), float(value)
    slope, room = float(np.exp(log_slope)), abs(bound - value)
    if room == 0 or (slope == 0 and math.isinf(room)):
        return _Tail(z, value, side, value, 0.0, 0.0)
    # A density that is level up to the bound closes in on it at the normal's hazard rate. Closing
    # in much faster would heap the tail against the bound.
    hazard = math.exp(log_density(np.asarray(z)) - log_ndtr(-side * z))
    slope = min(slope or room * max(hazard, 1.0), room * max(hazard, STEEPEST_RATE))
    return _Tail(z, value, side, bound, slope, max(growth, slope / room))
