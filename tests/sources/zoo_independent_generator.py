"""Sums of independent generators: cubics and a Johnson curve."""

import powermethod as pw

COV = [[4], [0.8, 1], [-1.2, 0.6, 9]]
MOMENTS = {"skew": {"a": 1, "b": -2, "c": 0}, "excess_kurtosis": [3, 9, -0.5], "mean": [0, 5, -1]}

SOURCES = {
    "independent generator": lambda: pw.IndependentGenerator(COV, **MOMENTS),
    "Mardia's targets": lambda: pw.IndependentGenerator.from_mardia(
        COV, mardia_skew=3, mardia_kurtosis=30
    ),
}
