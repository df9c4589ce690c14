"""Conditional distributions."""

import powermethod as pw
from tests.sources.zoo_models import MIXED


class Streamed(pw.Source):
    """A truncated multivariate normal's stream. Its own `sample` keeps older rows."""

    box = pw.TruncatedMultivariateNormal([0, 1], [[1, 0.6], [0.6, 2]], lower=[1, -1], upper=3)
    columns = box.columns

    def make_rows(self, draws):
        return self.box.make_rows(draws)


SOURCES = {
    "given a value and a range": lambda: pw.Model(MIXED, 0.3).given(cubic=12, Poisson=(3, None)),
    "given a box": lambda: pw.Model(MIXED, 0.3).given(labels="yes", gamma=(None, 4)),
    "truncated multivariate normal": Streamed,
}
UNSAVABLE = {"truncated multivariate normal"}
NOT_OF_NORMALS = {"given a box", "truncated multivariate normal"}
