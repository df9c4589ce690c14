"""The level of the F test and of Welch's test, in groups of 10, 20 and 30 with equal means."""

import numpy as np
from scipy import stats

import powermethod as pw

SIZES = np.array([10, 20, 30])
SPREADS = [(1, 1.5, 2), (1, 1, 1), (2, 1.5, 1)]


def groups(shape, spreads):
    errors = pw.Model({"y": shape})
    sources = [errors.add(y=pw.Linear({"y": spread})) for spread in spreads]
    return pw.Groups(dict(zip(["small", "medium", "large"], sources, strict=True)), ratio=SIZES)


def p_values(samples):
    parts = [samples[:, samples[0, :, 0] == group, 1] for group in (1, 2, 3)]
    means = np.column_stack([part.mean(axis=1) for part in parts])
    weights = SIZES / np.column_stack([part.var(axis=1, ddof=1) for part in parts])
    shares = weights / weights.sum(axis=1, keepdims=True)
    between = (weights * (means - (shares * means).sum(axis=1, keepdims=True)) ** 2).sum(axis=1)
    doubt = ((1 - shares) ** 2 / (SIZES - 1)).sum(axis=1)
    return {
        "F": stats.f_oneway(*parts, axis=1).pvalue,
        "Welch": stats.f.sf(between / (2 + doubt / 2), 2, 8 / (3 * doubt)),  # For three groups
    }


def exact_level(spreads):
    """Of the F test, for normal data.

    Given its direction in the plane, the sum of squares between three groups is exponential. So
    its chance to exceed a multiple of that within them is the latter's Laplace transform.
    """
    variances, within = np.square(spreads), SIZES.sum() - 3
    centering = np.eye(3) - np.sqrt(np.outer(SIZES, SIZES)) / SIZES.sum()
    _, low, high = np.linalg.eigvalsh(centering * np.outer(spreads, spreads))
    scales = low + (high - low) * np.sin(np.linspace(0, np.pi, 64, endpoint=False)) ** 2
    multiple = 2 * stats.f.isf(0.05, 2, within) / within
    return ((1 + multiple * variances / scales[:, None]) ** ((1 - SIZES) / 2)).prod(axis=1).mean()


def main(reps=50_000):
    skewed = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
    grid = {"shape": {"normal": pw.Normal(), "skewed": skewed}, "spreads": SPREADS}
    result = pw.study(groups, p_values, grid=grid, n=60, reps=reps, rng=1951, vectorized=True)
    rates = result.rejection_rate(["F", "Welch"])
    table = rates.pivot(index=["shape", "spreads"], columns="outcome", values="rejection_rate")
    table["exact F"] = [
        exact_level(sds) if shape == "normal" else np.nan for shape, sds in table.index
    ]
    print(table.round(4))
    result.plot("rejection_rate", ["F", "Welch"], x="spreads").savefig("unequal_anova.png")
    return table


if __name__ == "__main__":
    main()
