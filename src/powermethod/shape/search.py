"""Find the real roots of the moment equations, and put them in order.

`targets` are the moments from the second (which is 1) to the fourth or the sixth. Points are
columns of Hermite coefficients a1, a2, ...
"""

import math

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.numerics.blas import single_threaded_blas
from powermethod.shape.distinct import EXACT, SAME_ROOT, distinct_roots
from powermethod.shape.request import Held, beyond_any_polynomial
from powermethod.shape.rounding import increasing_root, without_noise
from powermethod.shape.starts import nearest_starts, starting_points, starts_around
from powermethod.shape.turning import is_monotone
from powermethod_solvers import elimination, newton
from powermethod_solvers.cumulants import standardized_moments

_STARTS = 2048
_NEAREST_STARTS = 256
# Starts, iterations, and the correlation with Z above which a shorter search is trusted. The
# lower the correlation, the more the roots crowd together.
_SHORT_SEARCHES = ((24, 9, 0.92), (_NEAREST_STARTS, 20, 0.7))
# A multiple root of an eliminant may come out as complex ones. The residual decides in the end.
_NEARLY = 1e-3


def ranked_roots(held: Held) -> list[FloatArray]:
    """The power coefficients of every root: a monotone one first, then by correlation with Z."""
    if beyond_any_polynomial(held):
        return []
    targets = _target_moments(held)
    with np.errstate(all="ignore"):
        points = _cubic_points(held, targets) if targets.size == 3 else _quintic_points(targets)
        return _monotone_first(distinct_roots(points, targets), targets)


def first_root(held: Held) -> FloatArray | None:
    """The first of `ranked_roots`, found from fewer starts where they leave no doubt."""
    if len(held) == 4 and not beyond_any_polynomial(held):
        targets = _target_moments(held)
        for count, iterations, trusted in _SHORT_SEARCHES:
            with single_threaded_blas(), np.errstate(all="ignore"):
                starts = nearest_starts(targets, count)
                points = newton.iterate(starts, targets[:, None], iterations=iterations)
                roots = distinct_roots(points, targets)
            for c in _monotone_first(roots, targets)[:1]:
                # No shape has two monotone roots.
                if (roots[0][0] > trusted and _led_by_a_pair(roots)) or is_monotone(c):
                    return c
    return next(iter(ranked_roots(held)), None)


def tidy_root(a: FloatArray, held: Held) -> FloatArray:
    """The power coefficients of a point that was found with only some cumulants held."""
    return _monotone_first([newton.oriented(a)], _target_moments(held))[0]


def _target_moments(held: Held) -> FloatArray:
    moments = standardized_moments(*(held.get(k, 0) for k in range(3, 7)))
    return np.array([1, *moments[: len(held)]])


def _led_by_a_pair(roots: list[FloatArray]) -> bool:
    """Roots arise in pairs whose Jacobians differ in sign. A lone leader may have a better twin."""
    if len(roots) < 2:
        return False
    _, jacobians = newton.moment_equations(np.column_stack(roots[:2]))
    return bool(np.linalg.det(jacobians.T).prod() < 0)


def _real_roots(polynomial: FloatArray) -> list[float]:
    """The lowest power comes first. A highest one that vanishes leaves a root at infinity."""
    if not polynomial[-1]:
        return [*_real_roots(polynomial[:-1]), math.inf]
    companion = np.eye(polynomial.size - 1, k=-1)
    companion[0] = polynomial[-2::-1] / -polynomial[-1]
    roots = np.linalg.eigvals(companion).tolist()
    return [z.real for z in roots if 0 <= z.imag <= _NEARLY * (1 + abs(z.real))]


def _shares(skew: float, excess_kurtosis: float) -> set[float]:
    """Every value that a2^2 may have."""
    shares = _real_roots(elimination.share_polynomial(skew, excess_kurtosis))
    if any(abs(1 - share) < 10 * _NEARLY for share in shares):
        odd_shares = _real_roots(elimination.odd_share_polynomial(skew, excess_kurtosis))
        shares = [s for s in shares if s < 0.9] + [1 - s for s in odd_shares if s < 0.2]
    return {min(max(s, 0), 1) for s in shares if -_NEARLY < s < 1 + _NEARLY}


def _cubic_points(held: Held, targets: FloatArray) -> FloatArray:
    skew, excess_kurtosis = held[3], held[4]
    candidates = []
    for share in _shares(skew, excess_kurtosis):
        odd, even = math.sqrt(1 - share), math.copysign(math.sqrt(share), skew)
        # Without an odd part, the ratio means nothing.
        ratios = _real_roots(elimination.ratio_polynomial(share, excess_kurtosis)) if odd else [0]
        candidates += [(odd * math.cos(t), even, odd * math.sin(t)) for t in map(math.atan, ratios)]
    points = np.array(candidates).reshape(-1, 3).T
    residuals = newton.residual(points, targets[:, None])
    near = residuals < 10 * _NEARLY
    if (residuals[near] <= EXACT).all():
        return points[:, near]
    return newton.iterate(points[:, near], targets[:, None])


@single_threaded_blas()
def _quintic_points(targets: FloatArray) -> FloatArray:
    starts = np.hstack([starting_points(_STARTS, 5), nearest_starts(targets, _NEAREST_STARTS)])
    points = newton.iterate(starts, targets[:, None])
    found = distinct_roots(points, targets)
    if not found:
        return points
    again = newton.iterate(np.hstack([starts_around(a) for a in found]), targets[:, None])
    return np.column_stack([*found, again])


def _monotone_first(roots: list[FloatArray], targets: FloatArray) -> list[FloatArray]:
    ranked: list[FloatArray] = []
    for c in (without_noise(a, targets) for a in roots):
        # Pieces of a multiple root such as Z^4 may meet only once their noise is gone.
        if c.all() or all(np.abs(c - other).max() > SAME_ROOT for other in ranked):
            ranked.append(c)
    for place, c in enumerate(ranked):
        if (increasing := increasing_root(c)) is not None:
            return [increasing, *ranked[:place], *ranked[place + 1 :]]
    return ranked
