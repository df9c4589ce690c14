"""Make the pairs' intermediate correlations hold all at once, or say why they cannot."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Equation
from powermethod.correlation.nearest import nearest_correlation
from powermethod.correlation.pair import ROUNDING
from powermethod.errors import InfeasibleError
from powermethod.messages import Argument, listed
from powermethod.numerics.blas import single_threaded_blas
from powermethod.sampling.threads import share_out, worker_count

# The solver's own error can take an eigenvalue of a singular matrix this far below 0.
_NEGATIVE_ROUNDING = 1e-9
# A Cholesky pivot below this may be the rounding error of a singular matrix.
_SMALLEST_PIVOT = 1e-6
# Up to this size a repair is quick enough to be tried for the sake of an error message.
_MOST_FOR_TRIAL = 200
_INVOLVED_SHARE = 0.9
# From this size, the copies that NumPy makes cost more than importing SciPy's routine.
_LEAST_IN_PLACE = 2000
# Below this size the BLAS starts no threads, and limiting them costs more than the work.
_LEAST_THREADED = 32


@dataclass(frozen=True)
class Joint:
    """A valid matrix for the normals. `factor` times its own transpose gives it."""

    intermediate: FloatArray
    factor: FloatArray
    repair_change: float = 0.0
    repair_account: str = ""


def join(
    matcher: Equation,
    target: FloatArray,
    *,
    repair: bool,
    copula: str = "Gaussian copula",
    advice: Callable[[FloatArray], str] = lambda _: "",
) -> Joint:
    """A refusal that is the `copula`'s fault ends with its `advice` on the intermediate matrix."""
    intermediate = matcher.intermediate(target)
    factor = square_root(intermediate)
    if factor is not None:
        return Joint(intermediate, factor)
    effect = ""
    if repair or len(target) <= _MOST_FOR_TRIAL:
        repaired = _repaired(matcher, target, intermediate)
        if repair or not repaired.repair_change:
            return repaired
        effect = f"; {repaired.repair_account}"
    values, vectors = np.linalg.eigh(target)
    cause = "the target itself is impossible, for any distributions: it"
    if values[0] >= -_NEGATIVE_ROUNDING:
        values, vectors = np.linalg.eigh(intermediate)
        cause = (
            "the target is a valid correlation matrix and each pair is within its bounds, but "
            f"no {copula} gives these margins all the correlations at once: the intermediate matrix"
        )
        effect += advice(intermediate)
    raise InfeasibleError(
        f"{cause} is not positive semidefinite (least eigenvalue {values[0]:.3g}). The variables "
        f"most involved are {_most_involved(matcher.names, vectors[:, 0])}. Weaken their "
        "correlations, or use "
        + Argument("repair", True)
        + f" to take the nearest valid matrix{effect}"
    )


def square_root(matrix: FloatArray) -> FloatArray | None:
    """A factor of a correlation matrix, or None if it is not positive semidefinite.

    Both the Cholesky factor and the symmetric root are unique, so a seed's rows do not depend on
    the signs and rotations that an eigenvalue routine happens to choose.
    """
    try:
        lower = _cholesky(matrix)
        if lower.diagonal().min() > _SMALLEST_PIVOT:
            return lower
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -_NEGATIVE_ROUNDING:
        return None
    kept = values > max(-2 * values[0], 8 * len(matrix) * np.spacing(values[-1]))
    root = (vectors[:, kept] * np.sqrt(values[kept])) @ vectors[:, kept].T
    factor: FloatArray = root / np.linalg.norm(root, axis=1, keepdims=True)
    return factor


def _cholesky(matrix: FloatArray) -> FloatArray:
    if len(matrix) < _LEAST_IN_PLACE:
        # The BLAS's threads would spin on for a while, and take cores from the first sample.
        with single_threaded_blas() if len(matrix) >= _LEAST_THREADED else nullcontext():
            return np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
    from scipy.linalg.lapack import dpotrf

    lower = np.zeros(matrix.shape, order="F")

    def copy_columns(places: Iterator[int]) -> None:
        for place in places:
            lower[place:, place] = matrix[place, place:]

    # The first touch of fresh memory is slow, and threads share that too.
    share_out(copy_columns, range(len(matrix)), worker_count(None))
    factor, failure = dpotrf(lower, lower=True, clean=False, overwrite_a=True)
    if failure:
        raise np.linalg.LinAlgError
    return np.asarray(factor)


def _repaired(matcher: Equation, target: FloatArray, intermediate: FloatArray) -> Joint:
    nearest = nearest_correlation(intermediate)
    factor = square_root(nearest)
    assert factor is not None
    achieved = matcher.achieved(nearest)
    changes = np.abs(achieved - target)
    i, j = np.unravel_index(changes.argmax(), changes.shape)
    if changes[i, j] <= ROUNDING:
        return Joint(nearest, factor)
    account = (
        f"the largest change is {changes[i, j]:.3g}, for {matcher.names[i]!r} and "
        f"{matcher.names[j]!r} ({target[i, j]:.7g} becomes {achieved[i, j]:.7g})"
    )
    return Joint(nearest, factor, float(changes[i, j]), account)


def _most_involved(names: list[str], eigenvector: FloatArray) -> str:
    # Rounding keeps equally involved variables in the model's order.
    shares = np.round(eigenvector**2, 9)
    order = np.argsort(-shares, kind="stable")
    count = max(int(np.searchsorted(np.cumsum(shares[order]), _INVOLVED_SHARE)) + 1, 3)
    return listed([names[place] for place in order[:count]])
