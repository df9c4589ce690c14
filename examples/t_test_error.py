"""The Type I error of the two-sided one-sample t-test, by skew and sample size.

Each population has the skew and kurtosis of a gamma distribution. The plot needs the extra 'plot'.
"""

import argparse

from scipy import stats

import powermethod as pw

ALPHA = 0.05
SKEWS = [0, 0.5, 1, 1.5, 2]
SIZES = [5, 10, 20, 50, 100, 200]


def p_values(samples):
    return stats.ttest_1samp(samples[:, :, 0], 0, axis=1).pvalue


def population(skew):
    return pw.Model([pw.Polynomial.from_moments(skew=skew, excess_kurtosis=1.5 * skew**2)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=1908)
    parser.add_argument("--plot", default="t_test_error.png", help="the image file to write")
    options = parser.parse_args()
    settings = {"n": SIZES, "reps": options.reps, "rng": options.seed, "vectorized": True}
    result = pw.study(population, p_values, grid={"skew": SKEWS}, **settings)
    rates = result.rejection_rate(alpha=ALPHA)
    print(rates.pivot(index="skew", columns="n", values="rejection_rate").round(3))
    result.plot("rejection_rate", lines="skew", alpha=ALPHA).savefig(options.plot, dpi=120)
    print(f"Wrote {options.plot}")
