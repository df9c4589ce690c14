"""A true factor model's chi-square test, with the same moments under each dependence."""

import numpy as np
from scipy import integrate, linalg, stats

import powermethod as pw

PATTERN = np.repeat(np.eye(2), 3, axis=0)  # Two factors, with three indicators each
LOADING, BETWEEN, DF = 0.7, 0.3, 8
COV = pw.factor_correlation(LOADING * PATTERN, BETWEEN)
TRUTH = np.array([*[LOADING] * 6, *[1 - LOADING**2] * 6, BETWEEN])
SHAPE = {"skew": 2, "excess_kurtosis": 7}
DEPENDENCES = {
    "Gaussian": pw.Gaussian(),
    "t(4)": pw.StudentT(4),
    **{family.title(): pw.Vine(family) for family in ["clayton", "gumbel", "frank", "joe"]},
}


def population(data):
    if data == "normal":
        return pw.Model([pw.Normal()] * 6, COV)
    if data == "generator":
        return pw.IndependentGenerator(COV, **SHAPE)
    return pw.Model([pw.Polynomial.from_moments(**SHAPE)] * 6, COV, dependence=DEPENDENCES[data])


def implied(theta):
    """The covariances for six loadings, six unique variances and the factors' correlation."""
    same = PATTERN @ PATTERN.T
    common = theta[..., :6, None] * theta[..., None, :6]
    between = same + (1 - same) * theta[..., 12, None, None]
    return common * between + theta[..., 6:12, None] * np.eye(6)


def derivatives(theta):
    """A central difference is exact here, since no parameter enters beyond its square."""
    return (
        implied(theta[..., None, :] + np.eye(13)) - implied(theta[..., None, :] - np.eye(13))
    ) / 2


def scoring_step(theta, cov):
    inverse = np.linalg.inv(implied(theta))
    slopes = inverse[:, None] @ derivatives(theta)
    rows, columns = slopes.reshape(-1, 13, 36), slopes.mT.reshape(-1, 13, 36).mT
    residual = (cov @ inverse - np.eye(6)).reshape(-1, 36, 1)
    return np.linalg.solve(rows @ columns, rows @ residual)[..., 0]


def chi_square_test(samples):
    """Maximum likelihood by Fisher scoring. A fit that has not converged gives NaN."""
    reps, n, _ = samples.shape
    centered = samples - samples.mean(axis=1, keepdims=True)
    cov = centered.mT @ centered / n
    theta, moving = np.tile(TRUTH, (reps, 1)), np.full(reps, True)
    for _ in range(50):
        step = scoring_step(theta[moving], cov[moving])
        theta[moving] += step.clip(-0.2, 0.2)
        moving[moving.nonzero()] = np.abs(step).max(axis=1) > 1e-5
    ratio = np.linalg.solve(implied(theta), cov)
    statistic = n * (np.linalg.trace(ratio) - np.linalg.slogdet(ratio).logabsdet - 6)
    return np.where(moving, np.nan, stats.chi2.sf(statistic, DF))


def limiting_rate(gamma):
    """In large samples the statistic is a weighted sum of squared normals (Browne 1984)."""
    i, j = np.triu_indices(6)
    normal_gamma = COV[i][:, i] * COV[j][:, j] + COV[i][:, j] * COV[j][:, i]
    free = linalg.null_space(derivatives(TRUTH)[:, i, j])
    weights = linalg.eigvalsh(free.T @ gamma @ free, free.T @ normal_gamma @ free)
    critical = stats.chi2.isf(0.05, DF)

    def inversion(t):
        return (np.exp(-1j * t * critical) / np.sqrt(1 - 2j * t * weights).prod()).imag / t

    return 0.5 + integrate.quad(inversion, 0, 20, limit=500)[0] / np.pi


def main(reps=3000):
    grid = {"data": ["normal", "generator", *DEPENDENCES]}
    options = {"n": [200, 1000], "reps": reps, "rng": 1984, "vectorized": True}
    result = pw.study(population, chi_square_test, grid=grid, **options)
    known = ["normal", "generator", "Gaussian"]
    limits = {data: limiting_rate(population(data).asymptotic_covariance()) for data in known}
    table = result.rejection_rate()[
        ["data", "n", "missing", "rejection_rate", "rejection_rate_mcse"]
    ]
    table["predicted"] = table["data"].map(limits)
    print(table.round(4).to_string(index=False))

    figure = result.plot("rejection_rate", x="data", lines="n")
    ax, places = figure.axes[0], np.arange(len(known))
    ax.hlines([*limits.values()], places - 0.35, places + 0.35, "k", label="predicted limit")
    ax.legend(loc="upper right", frameon=False)
    figure.savefig("factor_model.png")
    return table


if __name__ == "__main__":
    main()
