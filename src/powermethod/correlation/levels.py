"""Split the normals' correlation matrix into a part between clusters and a part within them."""

import numpy as np
from scipy.special import expit

from powermethod.arrays import FloatArray
from powermethod.numerics.conditioning import regression, symmetric_root

_ROUNDING = 1e-10
_MOST_STEPS, _MOST_HALVINGS = 200, 40


def between_clusters(total: FloatArray, icc: FloatArray) -> FloatArray | None:
    """B with `icc` on its diagonal, such that B and `total` - B are both covariance matrices.

    None if there is no such B. Where it can, B has the correlations of `total`.
    """
    between, rest, shares = np.zeros_like(total), total, icc
    # A variable that lies wholly at one level takes all that it explains of the others with it.
    for _ in range(len(total)):
        varying = rest.diagonal() > _ROUNDING
        upper = varying & (shares >= rest.diagonal() - _ROUNDING)
        lower = varying & (shares <= _ROUNDING)
        if not upper.any() and not lower.any():
            break
        part = rest - regression(rest, upper if upper.any() else lower).rest
        rest = rest - part
        if upper.any():
            between, shares = between + part, shares - part.diagonal()
    if (shares < -_ROUNDING).any() or (shares > rest.diagonal() + _ROUNDING).any():
        return None
    free = np.flatnonzero(rest.diagonal() > _ROUNDING)
    if free.size:
        inner = _split(rest[np.ix_(free, free)], shares[free])
        if inner is None:
            return None
        between[np.ix_(free, free)] += inner
    return between


def _split(total: FloatArray, diagonal: FloatArray) -> FloatArray | None:
    scale = np.sqrt(diagonal / total.diagonal())
    alike: FloatArray = total * np.outer(scale, scale)
    if np.linalg.eigvalsh(total - alike)[0] >= -_ROUNDING:
        return alike
    return _of_greatest_entropy(symmetric_root(total), diagonal)


def _of_greatest_entropy(root: FloatArray, diagonal: FloatArray) -> FloatArray | None:
    """B = root M root, where M's eigenvalues, which must lie from 0 to 1, have most entropy.

    Newton's method minimizes the dual. That is at least the entropy of any such M, so a negative
    value proves that there is none.
    """

    def dual(weights: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        values, vectors = np.linalg.eigh((root * weights) @ root)
        return float(np.logaddexp(0, values).sum() - weights @ diagonal), values, root @ vectors

    weights = np.zeros(len(root))
    value, logits, basis = dual(weights)
    for _ in range(_MOST_STEPS):
        shares = expit(logits)
        between: FloatArray = (basis * shares) @ basis.T
        miss = between.diagonal() - diagonal
        if np.abs(miss).max() <= _ROUNDING:
            return between
        if value < -_ROUNDING:
            break
        gaps = logits[:, None] - logits
        slopes = np.outer(shares, 1 - shares)
        np.divide(shares[:, None] - shares, gaps, out=slopes, where=np.abs(gaps) > 1e-6)
        hessian = [(((basis * row) @ slopes) * (basis * row)).sum(axis=1) for row in basis]
        step = np.linalg.solve(hessian + 1e-14 * np.eye(len(root)), -miss)
        for halving in range(_MOST_HALVINGS):
            trial = weights + step / 2**halving
            found = dual(trial)
            if found[0] <= value + 1e-13 * (1 + np.abs(weights).sum()):
                break
        weights, (value, logits, basis) = trial, found
    return None
