"""What the stored fixtures were made from. Changing any of it would orphan them."""

import numpy as np

import powermethod as pw

SEED = 2026
Z = np.array([-6, -3.3, -1.7, -0.9, -0.31, 0.05, 0.44, 1.2, 1.9, 2.8, 4.1, 6])
# The first block, a later one, and one beyond any short cycle of block numbers.
WINDOWS = [(0, 3), (70_000, 70_002), (10**9, 10**9 + 1)]


def studied_models():
    cubic = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
    rating = pw.Ordinal([0.2, 0.3, 0.5], ["low", "medium", "high"])
    return {
        "normal": pw.Model([pw.Normal(), pw.Poisson(2)], 0.3),
        "skewed": pw.Model([cubic, rating], 0.3),
    }


def statistic(x, rng):
    if x[0, 0] > 1.5:
        raise ValueError("too large")
    return {"mean": x[:, 0].mean(), "noise": rng.standard_normal()}


STUDY = {"statistic": statistic, "n": [5, 20], "reps": 30, "rng": SEED, "progress": False}
