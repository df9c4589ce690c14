"""The figures of any source's columns, from one sample."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.report.comparisons import Comparison, label_title
from powermethod.shape.sample import sample_cumulants
from powermethod.source import Source

NUMBERS = ("mean", "sd", "skew", "excess kurtosis", "least", "median", "greatest")
_LEAST_UNITS = 10
_MOST_PAIRS = 10
MOST_CORRELATED = 500
# A variance under this share of a column's own is the rounding error of a constant.
_CONSTANT = 1e-12


@dataclass(frozen=True)
class Simulation:
    """The figures of `n` rows. Those of a column are of the values that are present.

    `pairs` has the ten strongest Pearson correlations among the first 500 columns.
    """

    n: int
    columns: Mapping[str, tuple[Comparison, ...]]
    pairs: Mapping[tuple[str, str], float]
    has_errors: bool


def simulate(source: Source, sample: FloatArray) -> Simulation:
    # Rows may be tied within a period, by their cluster or their allocation, but not across.
    units = np.arange(len(sample)) // min(source.period, len(sample))
    columns = {
        column.name: tuple(_figures(column, data, units))
        for column, data in zip(source.columns, sample.T, strict=True)
    }
    matrix = sample_correlations(source.columns[:MOST_CORRELATED], sample[:, :MOST_CORRELATED])
    first, second = np.nonzero(np.triu(np.isfinite(matrix), 1))
    strongest = np.argsort(-np.abs(matrix[first, second]), kind="stable")[:_MOST_PAIRS]
    names = source.names
    pairs = {
        (names[i], names[j]): float(matrix[i, j])
        for i, j in zip(first[strongest], second[strongest], strict=True)
    }
    return Simulation(len(sample), columns, pairs, bool(units[-1] + 1 >= _LEAST_UNITS))


def sample_correlations(columns: Sequence[Column], sample: FloatArray) -> FloatArray:
    """Pearson's, over the rows that have both values. It is NaN where it would mean nothing."""
    present = np.isfinite(sample) & [_has_order(column) for column in columns]
    weights = present.astype(np.float64)
    x = np.where(present, sample, 0.0)
    with np.errstate(all="ignore"):
        # Centered and scaled first, so that no square overflows or cancels.
        x = np.where(present, x - x[present.argmax(axis=0), np.arange(len(columns))], 0.0)
        x /= np.abs(x).max(axis=0).clip(np.finfo(float).tiny)
        counts = weights.T @ weights
        means, squares = x.T @ weights / counts, np.square(x).T @ weights / counts
        variances = np.where(squares - means**2 > _CONSTANT * squares, squares - means**2, np.nan)
        matrix: FloatArray = (x.T @ x / counts - means * means.T) / np.sqrt(variances * variances.T)
    return matrix.clip(-1, 1)


def _has_order(column: Column) -> bool:
    """Two labels count as 1 and 2, as any binary variable would."""
    return not column.identifier and (column.ordered or len(column.labels or ()) <= 2)


def _figures(column: Column, data: FloatArray, units: np.ndarray) -> Iterator[Comparison]:
    present = np.isfinite(data)
    if column.missing or np.isnan(data).any():
        yield _mean("share missing", np.isnan(data), units)
    if np.isinf(data).any():
        yield _mean("share infinite", np.isinf(data), units)
    data, units = data[present], units[present]
    if not data.size:
        return
    if column.identifier:
        count = np.unique(data).size
        yield Comparison("clusters", None, count, 1, "simulated")
        yield Comparison("mean size", None, data.size / count, 1, "simulated")
    elif column.labels is not None:
        for code, label in enumerate(column.labels, start=1):
            yield _mean(label_title(label), data == code, units)
    else:
        is_constant = data.min() == data.max()
        _, sd, *shape = (0, 0.0, None, None) if is_constant else sample_cumulants(data)[:4]
        yield _mean("mean", data, units, sd)
        ends = np.percentile(data, [0, 50, 100], method="inverted_cdf").tolist()
        figures = zip(NUMBERS[1:], [sd, *shape, *ends], [0, 1, 1, sd, sd, sd], strict=True)
        yield from (Comparison(title, None, x, scale, "simulated") for title, x, scale in figures)


def _mean(quantity: str, values: np.ndarray, units: np.ndarray, scale: float = 1.0) -> Comparison:
    """Its standard error comes from the totals of independent units of rows."""
    mean, count = float(values.mean()), np.count_nonzero(np.diff(units)) + 1
    error = None
    if count >= _LEAST_UNITS:
        totals = np.bincount(units, (values - mean) / (scale or 1))
        error = scale * float(np.sqrt(count / (count - 1) * np.square(totals).sum())) / values.size
    return Comparison(quantity, None, mean, scale, "simulated", error)
