"""Bring correlations near their targets by exchanging values within columns."""

import numpy as np

from powermethod.arrays import FloatArray, IndexArray

# Every exchange among this many rows is tried at each step.
_CANDIDATES = 256
_ROWS_SEARCHED = 4096
_NEAR_ENOUGH = 1e-6
_MOST_SWEEPS = 2000
_KENDALL_ROUNDS = 25


def standardized(values: FloatArray) -> FloatArray:
    centered = values - values.mean(axis=0)
    scaled: FloatArray = centered / np.sqrt((centered**2).mean(axis=0))
    return scaled


def mid_ranks(values: FloatArray) -> FloatArray:
    ranks = np.empty_like(values)
    for column, own in zip(values.T, ranks.T, strict=True):
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        own[:] = (np.cumsum(counts) - (counts - 1) / 2)[places]
    return ranks


def match_pearson(values: FloatArray, target: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Reorder each column of `values` in place, and return the correlations reached."""
    return _exchange(values, standardized(values), target, rng)


def match_spearman(values: FloatArray, target: FloatArray, rng: np.random.Generator) -> FloatArray:
    return _exchange(values, standardized(mid_ranks(values)), target, rng)


def match_kendall(values: FloatArray, target: FloatArray, rng: np.random.Generator) -> FloatArray:
    """An exchange's effect on tau is slow to find, so Spearman's correlations steer it."""
    trial, best = values.copy(), _kendall(values)
    tau, goal = best, np.corrcoef(mid_ranks(values), rowvar=False)
    for done in range(_KENDALL_ROUNDS):
        if np.abs(best - target).max() <= _NEAR_ENOUGH:
            break
        goal = goal + (target - tau) / (1 + done / 10)
        match_spearman(trial, goal, rng)
        tau = _kendall(trial)
        if np.square(tau - target).sum() < np.square(best - target).sum():
            values[...], best = trial, tau
    return best


def _kendall(values: FloatArray) -> FloatArray:
    from scipy.stats import kendalltau

    tau = np.eye(values.shape[1])
    for i, j in zip(*np.triu_indices(len(tau), 1), strict=True):
        tau[i, j] = tau[j, i] = kendalltau(values[:, i], values[:, j], method="asymptotic")[0]
    return tau


def _exchange(
    values: FloatArray, scores: FloatArray, target: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Make the exchange that most lessens the squared misses, column by column, while any does."""
    n, d = scores.shape
    miss = scores.T @ scores / n - target
    np.fill_diagonal(miss, 0)
    for _ in range(_MOST_SWEEPS):
        rows, has_moved = _candidates(scores, rng), False
        for j in range(d):
            if np.abs(miss[j]).max() <= _NEAR_ENOUGH:
                continue
            others = scores[rows]
            own, others[:, j] = others[:, j] / n, 0
            gaps, pull, products = own[:, None] - own, others @ miss[j], others @ others.T
            distances = products.diagonal()[:, None] + products.diagonal() - 2 * products
            gains = gaps * (2 * (pull[:, None] - pull) - gaps * distances)
            a, b = np.unravel_index(gains.argmax(), gains.shape)
            if gains[a, b] > 1e-6 * (miss[j] @ miss[j]):
                miss[j] -= gaps[a, b] * (others[a] - others[b])
                miss[:, j], has_moved = miss[j], True
                for table in (values, scores):
                    table[rows[[a, b]], j] = table[rows[[b, a]], j]
        if not has_moved:
            break
    return np.asarray(target + miss)


def _candidates(scores: FloatArray, rng: np.random.Generator) -> IndexArray:
    """Rows that differ from each other: one of every pattern, if those are few."""
    rows = rng.choice(len(scores), min(len(scores), _ROWS_SEARCHED), replace=False)
    _, firsts = np.unique(scores[rows] @ rng.random(scores.shape[1]), return_index=True)
    return rows[np.sort(firsts)[:_CANDIDATES]]
