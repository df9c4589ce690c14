"""Fritz and MacKinnon (2007): the sample size that detects a mediated effect with power 0.8."""

import numpy as np
import pandas as pd
from scipy import stats

import powermethod as pw


def mediation(path):
    return pw.Model({"x": pw.Normal()}).add(
        m=pw.Linear({"x": path}, error=pw.Normal()),
        y=pw.Linear({"m": path}, error=pw.Normal()),
    )


def p_values(samples):
    n = samples.shape[1]
    centered = samples - samples.mean(axis=1, keepdims=True)
    # A row of the Cholesky factor holds a regression on the earlier columns, and its residual.
    factor = np.linalg.cholesky(centered.mT @ centered)
    t_a = np.sqrt(n - 2) * np.abs(factor[:, 1, 0]) / factor[:, 1, 1]
    t_b = np.sqrt(n - 3) * np.abs(factor[:, 2, 1]) / factor[:, 2, 2]
    return {
        "Sobel": 2 * stats.norm.sf(t_a * t_b / np.hypot(t_a, t_b)),
        "joint": 2 * np.maximum(stats.t.sf(t_a, n - 2), stats.t.sf(t_b, n - 3)),
    }


def main(reps=50_000):
    options = {"min_n": 10, "reps": reps, "rng": 2007, "vectorized": True}
    found = {
        (test, path): pw.find_sample_size(mediation(path), p_values, outcome=test, **options)
        for test in ["Sobel", "joint"]
        for path in [0.14, 0.26, 0.39, 0.59]
    }
    rows = [(*key, size.n, *size.interval) for key, size in found.items()]
    table = pd.DataFrame(rows, columns=["test", "path", "n", "lower", "upper"])
    print(table.to_string(index=False))
    found["Sobel", 0.39].plot().savefig("fritz_mackinnon.png")
    return table


if __name__ == "__main__":
    main()
