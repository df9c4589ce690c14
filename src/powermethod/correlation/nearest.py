"""The nearest correlation matrix, by the Newton method of Qi and Sun (2006).

The answer is the positive part of G + diag(y), for the y that gives that part a unit diagonal.
This y minimises the convex dual function |(G + diag(y))+|^2 / 2 - sum(y). The preconditioner, and
the care over rounding in the line search, follow Borsdorf and Higham (2010).
"""

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError, SpecificationError, warn
from powermethod.keywords import explained
from powermethod.numerics.symmetric import by_label, is_pandas, symmetric_matrix

if TYPE_CHECKING:
    import pandas as pd

_EPSILON = float(np.finfo(np.float64).eps)
_LARGEST_ENTRY = 1e4
_ROUNDED_ONE = 1e-6
_MOST_NEWTON_STEPS = 200
_MOST_INNER_STEPS = 200
_MOST_HALVINGS = 50


@overload
def nearest_correlation(matrix: "pd.DataFrame") -> "pd.DataFrame": ...
@overload
def nearest_correlation(matrix: ArrayLike) -> FloatArray: ...
@explained
def nearest_correlation(matrix: Any) -> Any:
    """The correlation matrix with the least sum of squared differences from a symmetric matrix.

    The result is exactly symmetric, has a unit diagonal and is positive semidefinite up to
    rounding. A valid matrix comes back unchanged; the repair of any other is singular. The
    diagonal that is passed has no effect, so scale a covariance matrix to correlations first:
    a warning says so. A DataFrame is aligned by its labels, and keeps them.

    >>> nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).round(4)
    array([[1.    , 0.7607, 0.1573],
           [0.7607, 1.    , 0.7607],
           [0.1573, 0.7607, 1.    ]])
    """
    if is_pandas(matrix, "DataFrame"):
        import pandas as pd

        frame = by_label("matrix", matrix)
        values = _nearest(symmetric_matrix("matrix", frame, list(frame.columns)))
        return pd.DataFrame(values, index=frame.index, columns=frame.columns)
    return _nearest(symmetric_matrix("matrix", matrix))


def _nearest(matrix: FloatArray) -> FloatArray:
    variances = np.diag(matrix).copy()
    np.fill_diagonal(matrix, 1.0)
    largest = np.abs(matrix).max()
    if largest > _LARGEST_ENTRY:
        raise SpecificationError(
            f"matrix has an entry of size {largest:g}, too far from any correlation to repair "
            f"(the limit is {_LARGEST_ENTRY:g}). Scale a covariance matrix to correlations first"
        )
    _warn_of_covariances(matrix, variances)
    point = _DualPoint(matrix, np.zeros(len(matrix)))
    if largest <= 1 and point.eigenvalues[0] >= -point.rounding:
        return matrix
    for _ in range(_MOST_NEWTON_STEPS):
        if np.abs(point.gradient).max() <= 10 * point.rounding:
            return point.correlation()
        point = point.moved_along(point.newton_direction())
    raise InfeasibleError(
        f"the nearest correlation matrix was not found in {_MOST_NEWTON_STEPS} steps. The matrix "
        f"has entries up to {largest:g} in size: bring them nearer to the range from -1 to 1"
    )


def _warn_of_covariances(matrix: FloatArray, variances: FloatArray) -> None:
    if variances.min() <= 0 or np.abs(variances - 1).max() <= _ROUNDED_ONE:
        return
    sd = np.sqrt(variances)
    scaled = np.triu(matrix, 1) / sd / sd[:, None]
    row, column = np.unravel_index(np.abs(scaled).argmax(), scaled.shape)
    if scaled[row, column]:
        warn(
            "matrix looks like a covariance matrix, since its diagonal is not 1, but its other "
            f"entries are taken as correlations. As a covariance, the {matrix[row, column]:.6g} in "
            f"row {row + 1}, column {column + 1} is a correlation of {scaled[row, column]:.6g}. "
            "Divide each entry by the sds of its row and column first, or set the diagonal to 1"
        )


class _DualPoint:
    """The dual function and its derivatives, at one shift y of the diagonal."""

    def __init__(self, matrix: FloatArray, shift: FloatArray) -> None:
        self._matrix, self._shift = matrix, shift
        self.eigenvalues, vectors = np.linalg.eigh(matrix + np.diag(shift))
        split = int(np.searchsorted(self.eigenvalues, 0.0, side="right"))
        self._negative, self._positive = self.eigenvalues[:split], self.eigenvalues[split:]
        self._dropped, self._kept = vectors[:, :split], vectors[:, split:]
        self.value = float(self._positive @ self._positive / 2 - shift.sum())
        self.gradient: FloatArray = self._kept**2 @ self._positive - 1
        self.error = float(np.linalg.norm(self.gradient))
        self.rounding = 4 * _EPSILON * float(np.abs(self.eigenvalues).max() * len(shift) ** 0.5)

    def correlation(self) -> FloatArray:
        """The positive part. Scaling its factor mends the diagonal and keeps it semidefinite."""
        factor = self._kept * np.sqrt(self._positive)
        factor /= np.linalg.norm(factor, axis=1, keepdims=True)
        upper = np.triu(factor @ factor.T, 1).clip(-1.0, 1.0)
        result: FloatArray = upper + upper.T + np.eye(len(factor))
        return result

    def newton_direction(self) -> FloatArray:
        """Solve Hessian @ direction = -gradient by conjugate gradients, never forming it."""
        from scipy.sparse.linalg import LinearOperator, cg

        kept, dropped = self._kept, self._dropped
        # Divided differences of max(x, 0) over pairs of eigenvalues. They are 1 between two kept
        # ones and 0 between two dropped ones, which leaves only this block.
        weights = self._positive[:, None] / np.subtract.outer(self._positive, self._negative)
        kept_block = (kept @ kept.T) ** 2
        ridge = 1e-10 * min(1.0, self.error)

        def hessian_times(vector: FloatArray) -> FloatArray:
            mixed = weights * ((kept.T * vector) @ dropped)
            cross = np.einsum("ij,ij->i", dropped @ mixed.T, kept)
            product: FloatArray = kept_block @ vector + 2 * cross + ridge * vector
            return product

        diagonal = np.diag(kept_block) + 2 * np.einsum("ij,ij->i", dropped**2 @ weights.T, kept**2)
        shape = self._matrix.shape
        # An unfinished solve still points downhill, so its status does not matter.
        direction, _ = cg(
            LinearOperator(shape, hessian_times, dtype=np.float64),
            -self.gradient,
            rtol=min(1e-2, max(self.error, 1e-8)),
            maxiter=_MOST_INNER_STEPS,
            M=LinearOperator(shape, lambda r: r / (diagonal + ridge), dtype=np.float64),
        )
        return np.asarray(direction)

    def moved_along(self, direction: FloatArray) -> "_DualPoint":
        """Armijo's line search. Near the end, the gradient judges what the value no longer can."""
        noise = self.rounding * float(self._positive.sum())
        for _ in range(_MOST_HALVINGS):
            trial = _DualPoint(self._matrix, self._shift + direction)
            change = trial.value - self.value
            if change <= 1e-4 * (self.gradient @ direction):
                break
            if change <= noise and trial.error < self.error:
                break
            direction = direction / 2
        return trial
