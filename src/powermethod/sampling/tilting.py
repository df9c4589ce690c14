"""The minimax tilted proposal of Botev (2017) for a normal vector in a box.

Write the vector as y = center + (I + C) z, with z standard normal, C strictly lower triangular,
and each y_k in units of its sd given the earlier ones. The proposal draws the y_k in turn, each
from a unit normal restricted to its own interval, whose location is the conditional mean plus a
tilt. The tilts are those that make the largest likelihood ratio least.

We solve for the locations at that saddle point, not for the tilts. Any locations imply a point
strictly inside the box (the restricted means), so the search needs no constraints.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import InfeasibleError
from powermethod.numerics.gaussian import LOG_ROOT_TWO_PI
from powermethod.numerics.normal_mass import relative_mass, relative_rule
from powermethod.numerics.truncated_quantiles import truncated_quantiles

_MOST_NEWTON_STEPS = 100
_MOST_HALVINGS = 30
_INVERSION_STEPS = 6
# Newton's decrement says by how many sd the remaining error could shift the distribution.
_SOLVED = 1e-11
_SOLVED_TO_ROUNDING = 1e-5
# Flat to the last digit, yet its product with a narrow width does not underflow.
_LEAST_RATE = 1e-20

# What proposals are made from: a generator, or a row of standard normals for each variable.
Noise: TypeAlias = np.random.Generator | FloatArray


class Restricted(NamedTuple):
    """Unit normals, each restricted to an interval. Offsets are from the restricted mode."""

    mode: FloatArray
    gap: FloatArray  # The mode minus the location
    log_mass: FloatArray  # Relative to the density at the mode
    mean_offset: FloatArray
    variance: FloatArray


_Restricted = Restricted  # Its name in pickles of version 0.1.0.


def restrict(location: FloatArray, lower: FloatArray, upper: FloatArray) -> Restricted:
    mode = np.clip(location, lower, upper)
    steps, weights = relative_rule(np.abs(mode - location), mode - lower, upper - mode)
    mass = weights.sum(axis=-1)
    weights /= mass[:, None]
    offset = (weights * steps).sum(axis=-1)
    variance = (weights * (steps - offset[:, None]) ** 2).sum(axis=-1)
    return Restricted(mode, mode - location, np.log(mass), offset, variance)


class TiltedProposal:
    """Proposals for a normal with unit variances, restricted to [lower, upper].

    `log_bound` is the log of the largest likelihood ratio, which bounds the box's probability.
    """

    def __init__(
        self, mean: FloatArray, correlation: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> None:
        self._order, factor, location = _ordered_factor(mean, correlation, lower, upper)
        self._unit = np.diag(factor).copy()
        self._factor = factor / self._unit[:, None]
        center, self._lower, self._upper, location = (
            values[self._order] / self._unit for values in (mean, lower, upper, location)
        )
        problem = _SaddleProblem(center, self._factor, self._lower, self._upper)
        self._location, self._saddle, self.log_bound = problem.solve(location)

    def draw(self, n: int, rng: Noise) -> tuple[FloatArray, FloatArray]:
        """n proposals as rows, and the log of the probability with which to accept each."""
        box = self._location, self._lower, self._upper
        scaled, log_acceptance = propose(self._factor, self._saddle, *box, n=n, rng=rng)
        values = np.empty_like(scaled)
        values[self._order] = scaled * self._unit[:, None]
        return values.T, log_acceptance


def propose(
    factor: FloatArray,
    saddle: Restricted,
    locations: FloatArray,
    lowers: FloatArray,
    uppers: FloatArray,
    *,
    n: int,
    rng: Noise,
) -> tuple[FloatArray, FloatArray]:
    """n proposals as columns. Each variable's figures are one number, or one for each proposal."""
    values = np.empty((len(factor), n))
    deviations = np.empty_like(values)  # Of z from the saddle point
    log_acceptance = np.zeros(n)
    for k, (lower, upper) in enumerate(zip(lowers, uppers, strict=True)):
        shift = factor[k, :k] @ deviations[:k]
        location = locations[k] + shift
        mode = np.clip(location, lower, upper)
        distance, below, above = np.abs(mode - location), mode - lower, upper - mode
        left, right = relative_mass(distance, below), relative_mass(distance, above)
        mass = left + right
        if isinstance(rng, np.ndarray):
            offset = truncated_quantiles(1, location - mode, -below, above, rng[k])
        else:
            upward = rng.random(n) * mass < right
            steps = _draw_steps(distance, np.where(upward, above, below), rng)
            offset = np.where(upward, steps, -steps)
        values[k] = mode + offset
        moved = mode - saddle.mode[k]
        deviations[k] = moved + (offset - saddle.mean_offset[k]) - shift
        # The interval's log probability minus its tangent at the saddle point. The tilts are
        # in the tangents, and the large squares of a remote box have been cancelled exactly.
        log_acceptance += np.log(mass) - saddle.log_mass[k] - (moved - shift) ** 2 / 2
        log_acceptance -= saddle.gap[k] * moved + saddle.mean_offset[k] * shift
    return values, log_acceptance


def _ordered_factor(
    mean: FloatArray, correlation: FloatArray, lower: FloatArray, upper: FloatArray
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """A Cholesky factor that takes the most constrained variable next (Genz and Bretz 2009).

    Returns the order, the factor in that order, and each variable's conditional mean with the
    earlier ones at their restricted means.
    """
    size = len(mean)
    order = np.empty(size, dtype=np.intp)
    factor = np.zeros((size, size))
    location, variance, left = mean.copy(), np.ones(size), np.arange(size)
    for k in range(size):
        sd = np.sqrt(variance[left])
        each = restrict(location[left] / sd, lower[left] / sd, upper[left] / sd)
        best = int(np.argmin(each.log_mass - each.gap**2 / 2))
        order[k] = chosen = left[best]
        left = np.delete(left, best)
        factor[chosen, k] = sd[best]
        column = (correlation[left, chosen] - factor[left, :k] @ factor[chosen, :k]) / sd[best]
        factor[left, k] = column
        variance[left] -= column**2
        location[left] += column * (each.gap[best] + each.mean_offset[best])
    return order, factor[order], location


class _SaddleProblem:
    """The log likelihood ratio, minimised over the tilts: strictly concave in the point y."""

    def __init__(
        self, center: FloatArray, factor: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> None:
        from scipy.linalg import solve_triangular

        self._center, self._lower, self._upper = center, lower, upper
        self._inverse: FloatArray = solve_triangular(factor, np.eye(len(center)), lower=True)

    def solve(self, location: FloatArray) -> tuple[FloatArray, Restricted, float]:
        """Maximise by damped Newton steps, taken in the locations."""
        precision = self._inverse.T @ self._inverse
        here, value, gradient, noise = self._evaluate(location)
        previous = np.inf
        for _ in range(_MOST_NEWTON_STEPS):
            # A restricted mean moves with its location at the rate of its variance.
            jacobian = precision * here.variance + np.diag(np.maximum(1 - here.variance, 0))
            step = np.linalg.solve(jacobian, gradient)
            gain = float(gradient @ (here.variance * step))
            decrement = abs(gain) ** 0.5
            if decrement <= _SOLVED or previous / 2 < decrement <= _SOLVED_TO_ROUNDING:
                return location, here, value
            previous, least = decrement, value - noise
            for fraction, trial in self._trials(location, here, step):
                here, value, gradient, noise = self._evaluate(trial)
                if value >= least + 1e-4 * fraction * gain:
                    break
            location = trial
        raise InfeasibleError(
            "the box is too far from the mean, or cov too nearly singular, for exact draws "
            "in floating point. Check the units of the bounds, or drop a variable that the others "
            "almost determine"
        )

    def _trials(
        self, location: FloatArray, here: Restricted, step: FloatArray
    ) -> Iterator[tuple[float, FloatArray]]:
        """Ever smaller fractions of a Newton step, and the locations that they lead to."""
        yield 1.0, location + step
        # A nearly singular cov makes a thin ridge, which only a straight line in y stays on.
        move = here.variance * step
        below = (here.mode - self._lower) + here.mean_offset
        above = (self._upper - here.mode) - here.mean_offset
        fraction = 1 / max(1.0, np.max(np.abs(move) / np.where(move < 0, below, above)) / 0.9)
        for _ in range(_MOST_HALVINGS):
            offset = here.mean_offset + fraction * move
            # Beside a bound the tail is exponential, and its mean is the reciprocal of its rate.
            trial = (
                here.mode + offset - 1 / (below + fraction * move) + 1 / (above - fraction * move)
            )
            for _ in range(_INVERSION_STEPS):
                each = restrict(trial, self._lower, self._upper)
                trial += ((here.mode - each.mode) + (offset - each.mean_offset)) / each.variance
            yield fraction, trial
            fraction /= 2

    def _evaluate(self, location: FloatArray) -> tuple[Restricted, float, FloatArray, float]:
        """The restricted normals, the value, its gradient in y, and the rounding in the value."""
        each = restrict(location, self._lower, self._upper)
        point = each.mode + each.mean_offset
        z = self._inverse @ (point - self._center)
        terms = each.log_mass + each.mean_offset * (each.gap + each.mean_offset / 2)
        value = float(np.sum(terms - LOG_ROOT_TWO_PI - z * z / 2))
        gradient = each.gap + each.mean_offset - self._inverse.T @ z
        size = np.abs(z) @ np.abs(self._inverse) @ (np.abs(point) + np.abs(self._center))
        return each, value, gradient, 1e-14 * float(size + np.sum(np.abs(terms) + 1))


def _draw_steps(start: FloatArray, width: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Draw t with start + t normal on [start, start + width], for start >= 0.

    Rejection from an exponential at Robert's (1995) rate accepts at least three in four. Cutting
    the exponential off at `width` keeps that true on narrow intervals.
    """
    peak = np.minimum(2 / (start + np.hypot(start, 2)), width / 2)
    rate = np.maximum(start + peak, _LEAST_RATE)
    share = np.expm1(-rate * width)
    steps = np.empty_like(start)
    waiting = np.arange(start.size)
    while waiting.size:
        trial = -np.log1p(rng.random(waiting.size) * share[waiting]) / rate[waiting]
        steps[waiting] = trial
        waiting = waiting[(trial - peak[waiting]) ** 2 > 2 * rng.standard_exponential(waiting.size)]
    return steps
