"""Models under the t copula and vines."""

import powermethod as pw
from tests.sources.zoo_models import MIXED

SOURCES = {
    "t copula": lambda: pw.Model(MIXED, 0.3, dependence=pw.StudentT(4)),
}
