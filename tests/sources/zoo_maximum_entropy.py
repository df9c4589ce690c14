"""A joint table, with labels and with a count's pooled tail."""

import powermethod as pw
from tests.margins.zoo import MARGINS

DISCRETE = {"labels": MARGINS["labels"], "count": pw.Poisson(2), "flag": pw.Bernoulli(0.3)}

SOURCES = {"maximum entropy": lambda: pw.Model(DISCRETE, -0.3, dependence=pw.MaximumEntropy())}
