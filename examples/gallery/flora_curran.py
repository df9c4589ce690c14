"""Flora and Curran (2004): polychoric correlations when the latent variables are not normal."""

import numpy as np
from scipy import special

import powermethod as pw

CORRELATION = 0.49
SHAPES = [(0, 0), (0.75, 1.75), (0.75, 3.75), (1.25, 1.75), (1.25, 3.75)]  # Skew, excess kurtosis
# The relative bias in percent that Wang and Alter's (2021) replication found, by categories.
REPLICATION = {2: [-0.24, 1.54, 2.80, 5.95, 4.17], 5: [-0.01, 1.63, 3.09, 1.18, 3.70]}


def latent(shape, correlation):
    margin = pw.Polynomial.from_moments(skew=shape[0], excess_kurtosis=shape[1])
    return pw.Model({"a": margin, "b": margin}, correlation)


def thresholds(shape, categories):
    if categories == 2:
        return [0]
    # The study moved one threshold, since this shape almost never falls below -1.645.
    return [-1.125 if shape == (1.25, 1.75) else -1.645, -0.643, 0.643, 1.645]


def items(shape, categories):
    cuts = thresholds(shape, categories)
    steps = {name: pw.Cut(name, cuts, range(categories)) for name in "ab"}
    return latent(shape, CORRELATION).add(**steps)


def polychoric(shares):
    """The two-step estimate for each of a stack of tables, by Fisher scoring."""
    below = (np.pad(shares.sum(axis).cumsum(1), [(0, 0), (1, 0)]) for axis in (2, 1))
    h, k = (special.ndtri(p.clip(1e-15, 1 - 1e-15)) for p in below)
    h, k = h[:, :, None], k[:, None, :]

    def slopes(r):
        """Each cell's derivative in r: the normal density, differenced over its four corners."""
        exponent = (h * h - 2 * r * h * k + k * k) / (2 * (1 - r * r))
        density = np.exp(-exponent) / (2 * np.pi * np.sqrt(1 - r * r))
        return np.diff(np.diff(density, axis=1), axis=2)

    independent = shares.sum(2, keepdims=True) * shares.sum(1, keepdims=True)
    rule = list(zip(*special.roots_sh_legendre(10), strict=True))
    r = np.zeros((len(shares), 1, 1))
    for _ in range(10):
        cells = independent + r * sum(weight * slopes(r * node) for node, weight in rule)
        slope = slopes(r)
        score = slope / cells.clip(1e-12)
        r += (shares * score).sum((1, 2), keepdims=True) / (slope * score).sum((1, 2))[
            :, None, None
        ]
    return r.ravel()


def estimate(samples, categories):
    a, b = (samples[:, :, [j]] == np.arange(categories) for j in (0, 1))
    return {"polychoric": polychoric(a.mT.astype(float) @ b / samples.shape[1])}


def main(reps=5000):
    grid = {"categories": [2, 5], "shape": SHAPES}
    result = pw.study(items, estimate, grid=grid, n=1000, reps=reps, rng=2004, vectorized=True)
    table = result.summary()[["categories", "shape", "mean", "mean_mcse", "sd"]]
    table["replication"] = CORRELATION * (1 + np.ravel([*REPLICATION.values()]) / 100)
    print(table.round(4).to_string(index=False))

    figure = result.plot("mean", x="shape", nominal=CORRELATION)
    for ax, (_, rows) in zip(figure.axes, table.groupby("categories"), strict=True):
        ax.plot(np.arange(len(SHAPES)) + 0.2, rows["replication"], "kx")
        ax.set_xlabel("skew and excess kurtosis")
    marks = [figure.axes[1].containers[0], figure.axes[1].lines[-1]]
    figure.axes[1].legend(marks, ["simulated", "replication"], loc="upper left", frameon=False)
    figure.savefig("flora_curran.png")
    return table


if __name__ == "__main__":
    main()
