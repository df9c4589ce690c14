"""A sample's own figures, to set beside the model's."""

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.report.comparisons import (
    CUMULANTS,
    asked_percentiles,
    category_titles,
    percentile_title,
)
from powermethod.report.summary import Summary, VariableSummary
from powermethod.report.tables import kind_of
from powermethod.shape.sample import sample_cumulants


def margin_figures(variable: VariableSummary, data: FloatArray) -> dict[str, float]:
    """Cumulants, percentiles and shares, by their titles. A constant sample has no shape."""
    percents = [50, *(p for p, _ in asked_percentiles(variable.margin, variable.request))]
    values = np.percentile(data, percents, method="inverted_cdf")
    figures = dict(zip(map(percentile_title, percents), values.tolist(), strict=True))
    figures["P(0)"] = float(np.mean(data == 0))
    margin = variable.margin
    if margin.categories is not None:
        sums = np.searchsorted(np.sort(data), margin.categories, side="right") / data.size
        figures |= zip(category_titles(margin, cumulative=True), sums, strict=True)
        figures |= zip(category_titles(margin), np.diff(sums, prepend=0), strict=True)
    if data.min() == data.max():
        return figures | {"mean": float(data[0]), "sd": 0.0}
    return figures | dict(zip(CUMULANTS.values(), sample_cumulants(data), strict=True))


def pair_figures(summary: Summary, sample: FloatArray) -> dict[tuple[str, str], float]:
    """The correlation of each pair of columns that both vary. No sample shows a latent one."""
    from scipy.stats import kendalltau, rankdata

    kind = kind_of(summary)
    if kind == "latent":
        return {}
    if kind != "pearson":
        sample = rankdata(sample, axis=0)
    columns = {}
    for name, column in zip(summary.model.names, sample.T, strict=True):
        if span := np.ptp(column):
            # Scaled first, so that no square overflows or vanishes.
            deviations = (column - column[0]) / span
            deviations -= deviations.mean()
            columns[name] = deviations / np.linalg.norm(deviations)

    def correlation(first: FloatArray, second: FloatArray) -> float:
        return float(kendalltau(first, second).statistic if kind == "kendall" else first @ second)

    return {
        pair.names: correlation(columns[pair.names[0]], columns[pair.names[1]])
        for pair in summary.pairs
        if columns.keys() >= set(pair.names)
    }
