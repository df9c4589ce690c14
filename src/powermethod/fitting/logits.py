"""Make labels, and whether a value is missing, depend on other columns as they do in the data.

The slopes of a multinomial logit are those with which each label's simulated rows have the means
that its rows in the data have. On the data's own rows, that is maximum likelihood. On the model's,
it also allows for what the copula has lost, such as clusters.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.columns import Column
from powermethod.source import Source

# Beyond this many rows of a label the ridge weakens no more, or slopes could grow without use.
_MOST_ROWS_COUNTED = 200
# The least share of a column's variance that is taken to lie within labels.
_LEAST_WITHIN = 0.05
_FEWEST_ROWS, _MOST_ROWS, _VALUES = 4_000, 20_000, 4_000_000
_DIGITS = 4


def trial_rows(source: Source) -> FloatArray:
    """Always the same rows, so that a fit can be repeated."""
    count = min(max(_VALUES // len(source.columns), _FEWEST_ROWS), _MOST_ROWS)
    return source.sample(count, rng=0)


def fit_logits(
    columns: Sequence[Column],
    rows: FloatArray,
    data: Mapping[str, FloatArray],
    outcome: FloatArray,
    classes: int,
) -> tuple[list[dict[str, float]], dict[str, float]]:
    """The terms of each class of `outcome` (1 to `classes`, or NaN), against the first class.

    `rows` are simulated, and `data` has the predictors among their `columns`. The second result
    gives, for each term, the most sds by which a class's simulated mean misses the data's.
    """
    known = ~np.isnan(outcome)
    simulated: dict[str, FloatArray] = {}
    observed: dict[str, FloatArray] = {}
    for column, values in zip(columns, rows.T, strict=True):
        if column.name in data:
            simulated |= _terms(column, values)
            observed |= _terms(column, data[column.name][known])
    names = [name for name in simulated if _varies(simulated[name]) and _varies(observed[name])]
    if not names:
        return [{} for _ in range(classes)], {}
    codes = outcome[known].astype(np.intp) - 1
    counts = np.bincount(codes, minlength=classes)
    means = np.array([_class_means(observed[name], codes, counts) for name in names])
    x, sds = standardized(np.column_stack([simulated[name] for name in names]))
    slopes, misses = _matching_slopes(x, means, counts)
    slopes = (slopes - slopes[:, :1]) / sds[:, None]
    terms = [
        {name: float(f"{b:.{_DIGITS}g}") for name, b in zip(names, each, strict=True) if b}
        for each in slopes.T
    ]
    return terms, dict(zip(names, misses.tolist(), strict=True))


def standardized(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each column's z scores, and its sd. No square overflows, and a constant has scores of 0."""
    centred = values - values.mean(axis=0)
    units = np.maximum(np.abs(centred).max(axis=0), np.finfo(float).tiny)
    sds = (centred / units).std(axis=0) * units
    return centred / np.where(sds > 0, sds, 1), sds


def _terms(column: Column, values: FloatArray) -> dict[str, FloatArray]:
    if column.labels is None or column.ordered:
        return {column.name: values}
    return {
        f"{column.name}={label}": np.where(np.isnan(values), np.nan, values == code)
        for code, label in enumerate(column.labels, 1)
    }


def _varies(values: FloatArray) -> bool:
    return bool(np.fmin.reduce(values) < np.fmax.reduce(values))


def _class_means(values: FloatArray, codes: IndexArray, counts: IndexArray) -> FloatArray:
    """In sds from the mean of all. A class with no value is taken to be at that mean."""
    present = ~np.isnan(values)
    scores, _ = standardized(values[present])
    sizes = np.bincount(codes[present], minlength=counts.size)
    means: FloatArray = np.bincount(codes[present], scores, counts.size) / np.maximum(sizes, 1)
    return means - np.average(means, weights=counts)


def _matching_slopes(
    x: FloatArray, means: FloatArray, counts: IndexArray
) -> tuple[FloatArray, FloatArray]:
    """Minimize the convex function whose gradient is the miss in each class's share and means."""
    from scipy.optimize import minimize

    shares = counts / counts.sum()
    design = np.vstack([np.ones(len(x)), x.T])
    wanted = np.vstack([np.ones(shares.size), means]) * shares
    # Each mean may miss by its sampling variance times its slope, which keeps that slope finite.
    within = np.maximum(1 - means**2 @ shares, _LEAST_WITHIN)
    ridge = np.outer([0, *within], shares / np.minimum(counts, _MOST_ROWS_COUNTED))
    # In these units, rare classes and common ones have the same curvature.
    units = 1 / np.sqrt(shares)

    def loss(flat: FloatArray) -> tuple[float, FloatArray]:
        beta = flat.reshape(wanted.shape) * units
        odds = beta.T @ design + np.log(shares)[:, None]
        top = odds.max(axis=0)
        np.exp(odds - top, out=odds)
        totals = odds.sum(axis=0)
        value = np.mean(top + np.log(totals)) + np.sum((ridge * beta / 2 - wanted) * beta)
        gradient = design @ (odds / totals).T / len(x) - wanted + ridge * beta
        return float(value), (gradient * units).ravel()

    options = {"maxiter": 500, "gtol": 1e-5, "ftol": 1e-12}
    found = minimize(loss, np.zeros(wanted.size), jac=True, method="L-BFGS-B", options=options)
    beta = found.x.reshape(wanted.shape) * units
    misses = (found.jac.reshape(wanted.shape) / units - ridge * beta) / shares
    return beta[1:], np.abs(misses[1:]).max(axis=1)
