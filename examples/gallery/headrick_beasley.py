"""Headrick and Beasley (2004): three regressions with correlated, heavy-tailed errors.

The inputs are those of Example 1 in SimRepeat's vignette on continuous systems.
"""

import numpy as np
import pandas as pd
from scipy import linalg

import powermethod as pw

WITH_OUTCOME = {"1": 0.4, "2": 0.5, "3": 0.6}  # Of each equation's two predictors
PREDICTORS = [  # x11, x12, x21, x22, x31, x32
    [1, 0.1, 0.1974318, 0.1859656, 0.2873190, 0.2589830],
    [0.1, 1, 0.1879483, 0.1858601, 0.2682057, 0.2589542],
    [0.1974318, 0.1879483, 1, 0.35, 0.5723303, 0.4883054],
    [0.1859656, 0.1858601, 0.35, 1, 0.5004441, 0.4841808],
    [0.2873190, 0.2682057, 0.5723303, 0.5004441, 1, 0.7],
    [0.2589830, 0.2589542, 0.4883054, 0.4841808, 0.7, 1],
]
ERRORS = [[1, 0.4, 0.4], [0.4, 1, 0.4], [0.4, 0.4, 1]]
PAIRS = {"y1, y2": (0, 1), "y1, y3": (0, 2), "y2, y3": (1, 2)}


def inputs():
    exponential = pw.Polynomial.from_moments(skew=2, excess_kurtosis=6, fifth=24, sixth=120)
    laplace = pw.Polynomial.from_moments(skew=0, excess_kurtosis=3, fifth=0, sixth=30)
    heavy = pw.Polynomial.from_moments(skew=0, excess_kurtosis=25, fifth=0, sixth=1500)
    margins = {f"x{p}{j}": x for p in WITH_OUTCOME for j, x in [(1, exponential), (2, laplace)]}
    margins |= {f"e{p}": heavy for p in WITH_OUTCOME}
    return pw.Model(margins, linalg.block_diag(PREDICTORS, ERRORS))


def equations(model):
    """The terms of each outcome. Its slopes do not depend on how the errors are correlated."""
    terms = {}
    for p, r in WITH_OUTCOME.items():
        step = pw.Linear.from_correlations({f"x{p}1": r, f"x{p}2": r}, error=model.margins[f"e{p}"])
        terms[f"y{p}"] = model.add(y=step).solved["y"]["slopes"] | {f"e{p}": 1}
    return terms


def by_pair(cov):
    return {
        pair: cov[..., i, j] / np.sqrt(cov[..., i, i] * cov[..., j, j])
        for pair, (i, j) in PAIRS.items()
    }


def population_correlations(model, terms):
    weights = pd.DataFrame(terms, index=model.names).fillna(0).to_numpy()
    return by_pair(weights.T @ model.correlation() @ weights)


def sample_correlations(samples):
    centered = samples - samples.mean(axis=1, keepdims=True)
    return by_pair(centered.mT @ centered)


def main(reps=5000):
    model = inputs()
    terms = equations(model)
    system = model.add({y: pw.Linear(terms[y]) for y in terms}).drop(*model.names)
    truth = population_correlations(model, terms)
    sizes = [25, 100, 400, 1600]
    result = pw.study(system, sample_correlations, n=sizes, reps=reps, rng=2004, vectorized=True)
    table = result.summary(truth=truth)[["n", "outcome", "truth", "mean", "mean_mcse"]]
    print(pd.DataFrame(terms).round(7).to_string(na_rep=""))
    print(table.round(7).to_string(index=False))
    result.plot("bias", truth=truth).savefig("headrick_beasley.png")
    return table


if __name__ == "__main__":
    main()
