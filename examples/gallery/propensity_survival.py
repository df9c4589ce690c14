"""Propensity weights and a survival outcome, when sicker patients are more often treated."""

import numpy as np
from scipy import special, stats

import powermethod as pw

PATIENTS = pw.Model(
    {"age": pw.Normal(), "severity": stats.gamma(4, scale=0.5), "diabetes": pw.Bernoulli(0.2)},
    {("age", "severity"): 0.3, ("age", "diabetes"): 0.2, ("severity", "diabetes"): 0.2},
)
RISKS = {"age": 0.4, "severity": 0.5, "diabetes": 0.6}  # Log hazard ratios
TREATMENT = np.log(0.7)
BASELINE = stats.weibull_min(1.5, scale=12)
YEARS = 5


def cohort(confounding):
    return PATIENTS.add(
        treated=pw.Logistic({name: confounding * risk for name, risk in RISKS.items()}, mean=0.3),
        time=pw.Survival(RISKS | {"treated": TREATMENT}, baseline=BASELINE, censored=0.4),
    )


def true_gain():
    """The share alive at five years if all were treated, less that if none were."""
    hazard = np.exp(PATIENTS.sample(2**16, rng=1, method="sobol") @ [*RISKS.values()])
    alive = BASELINE.sf(YEARS)
    return np.mean(alive ** (hazard * np.exp(TREATMENT)) - alive**hazard)


def propensity(covariates, treated):
    """Logistic regression, by Newton's method."""
    x = np.concatenate([np.ones_like(treated), covariates], axis=2)
    log_odds = np.zeros_like(treated)
    for _ in range(6):
        p = special.expit(log_odds)
        log_odds += x @ np.linalg.solve((p * (1 - p) * x).mT @ x, x.mT @ (treated - p))
    return special.expit(log_odds[:, :, 0])


def gains(samples):
    latest_first = np.argsort(-samples[:, :, [4]], axis=1)
    samples = np.take_along_axis(samples, latest_first, axis=1)
    treated, time, died = samples[:, :, 3], samples[:, :, 4], samples[:, :, 5]

    def kaplan_meier(weights):
        at_risk = weights.cumsum(axis=1).clip(1e-12)
        return (1 - weights * died * (time <= YEARS) / at_risk).prod(axis=1)

    p = propensity(samples[:, :, :3], treated[:, :, None])
    return {
        "unweighted": kaplan_meier(treated) - kaplan_meier(1 - treated),
        "weighted": kaplan_meier(treated / p) - kaplan_meier((1 - treated) / (1 - p)),
        "share treated": treated.mean(axis=1),
        "share censored": 1 - died.mean(axis=1),
    }


def main(reps=4000):
    grid = {"confounding": [0, 0.5, 1, 1.5]}
    result = pw.study(cohort, gains, grid=grid, n=1000, reps=reps, rng=1983, vectorized=True)
    truth = true_gain()
    table = result.summary().set_index(["outcome", "confounding"])[["mean", "mean_mcse", "sd"]]
    print(f"The true gain is {truth:.4f}", table.unstack().round(4).to_string(), sep="\n")
    result.plot("bias", ["unweighted", "weighted"], truth=truth).savefig("propensity_survival.png")
    return table


if __name__ == "__main__":
    main()
