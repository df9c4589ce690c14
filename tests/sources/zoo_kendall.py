"""A model with Kendall's tau-b for its targets."""

import powermethod as pw
from tests.sources.zoo_models import MIXED

SOURCES = {"kendall": lambda: pw.Model(MIXED, 0.3, kind="kendall")}
