"""The normal distribution of some coordinates, given the others."""

from typing import NamedTuple

import numpy as np

from powermethod.arrays import BoolArray, FloatArray
from powermethod.errors import InfeasibleError

# Below this eigenvalue of the correlations, a variance is mostly rounding.
_SINGULAR = 1e-10
_CONTRADICTION = 1e-6


class Regression(NamedTuple):
    """Given the known z, all coordinates have mean `weights @ z` and covariance `rest`."""

    weights: FloatArray
    rest: FloatArray
    known: BoolArray

    def contradicted(self, z: FloatArray) -> BoolArray:
        """For each row of known z, whether it breaks a perfect correlation among them."""
        misses = np.abs(z @ self.weights[self.known].T - z)
        return np.asarray(misses.max(axis=-1, initial=0) > _CONTRADICTION)


def regression(covariance: FloatArray, known: BoolArray) -> Regression:
    """For variances of at most about 1. The matrix may be singular."""
    values, vectors = np.linalg.eigh(covariance[np.ix_(known, known)])
    kept = values > _SINGULAR
    weights = covariance[:, known] @ (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
    rest = covariance - weights @ covariance[known]
    rest[known], rest[:, known] = 0, 0
    return Regression(weights, (rest + rest.T) / 2, known)


def check_none_determined(covariance: FloatArray) -> None:
    """Refuse normals that are each to be confined, if one follows from the others."""
    if np.linalg.eigvalsh(covariance)[0] < _SINGULAR:
        raise InfeasibleError("one of them is determined by the others. Leave it out")


def symmetric_root(covariance: FloatArray) -> FloatArray:
    """The symmetric square root, with a row of exact zeros for a variable that does not vary."""
    root = np.zeros_like(covariance)
    varying = np.ix_(*2 * [np.flatnonzero(covariance.diagonal() > _SINGULAR)])
    values, vectors = np.linalg.eigh(covariance[varying])
    root[varying] = (vectors * np.sqrt(np.where(values > _SINGULAR / 100, values, 0))) @ vectors.T
    return root
