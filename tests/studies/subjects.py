"""Models and statistics for the tests of studies. Other processes import them from here."""

import warnings

import numpy as np

import powermethod as pw

NORMAL = pw.Model([pw.Normal()])
SKEWED = pw.Model([pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)])
MIXED = pw.Model(
    {
        "income": pw.Polynomial.from_moments(mean=50, sd=12, skew=1, excess_kurtosis=2),
        "visits": pw.Poisson(2.5),
        "grade": pw.Ordinal([0.2, 0.5, 0.3], ["low", "fair", "high"]),
    },
    0.3,
)
GRID = {"normal": NORMAL, "skewed": SKEWED}


def first(x):
    return x[0, 0]


def awkward(x, rng):
    """Fails sometimes, varies its keys, and draws numbers of its own."""
    if x[0, 0] > 1.5:
        raise ArithmeticError(f"{x[0, 0]:.3f} is too large")
    found = {"mean": x.mean(), "resampled": rng.choice(x[:, 0])}
    return {"rare": np.nan if x[1, 0] > 1 else x.min()} | found if x[0, 0] < -0.9 else found


def awkward_study(statistic=awkward, **options):
    settings = {"n": [3, 40], "reps": 301, "rng": 5, "antithetic": True} | options
    return pw.study(GRID, statistic, **settings)


def shifted(effect):
    return pw.Model([pw.Normal(effect)])


def doubtful(x):
    """Warns from one line, in about half of the replications."""
    if x[0, 0] > 0:
        warnings.warn("did not converge", UserWarning, stacklevel=1)
    return x[0, 0]
