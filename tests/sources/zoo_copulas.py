"""Models under the t copula and vines."""

import powermethod as pw
from tests.sources.zoo_models import MIXED

SOURCES = {
    "t copula": lambda: pw.Model(MIXED, 0.3, dependence=pw.StudentT(4)),
    "vine": lambda: pw.Model(
        MIXED,
        {("cubic", "gamma"): 0.4, ("labels", "Poisson"): -0.2, ("gamma", "Poisson"): 0.1},
        dependence=pw.Vine("gumbel", order=["gamma"], survival=True),
    ),
}
