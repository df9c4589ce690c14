"""The sources that are built from no other."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from powermethod.dependence.gaussian import Gaussian
from powermethod.dependence.vine import VineCoupling
from powermethod.margins.base import Margin
from powermethod.model import Model
from powermethod.report.comparisons import CUMULANTS, Comparison
from powermethod.report.descriptions.base import Description
from powermethod.report.pairs import Correlations, model_correlations
from powermethod.report.wording import Table, counted, number
from powermethod.sources.independent_generator import IndependentGenerator
from powermethod.sources.truncated_multivariate import TruncatedMultivariateNormal


class _OfModel(Description, of=Model):
    source: Model
    title, is_model = "Model", True

    def __init__(self, source: Model) -> None:
        super().__init__(source)
        self.has_other_copula = source.dependence != Gaussian() and len(source.names) > 1

    def heading(self) -> str:
        model = self.source
        if len(model.names) == 1:
            return "1 variable"
        kind = model.kind if model.kind == "latent" else model.kind.capitalize()
        under = f" under {model.dependence!r}" if self.has_other_copula else ""
        return f"{len(model.names):,} variables, {kind} correlations{under}"

    def margins(self) -> Mapping[str, Margin]:
        return self.source.margins

    def correlations(self) -> Correlations:
        return model_correlations(self.source)

    def listing(self) -> Table | None:
        coupling = self.source.coupling
        if not isinstance(coupling, VineCoupling) or not coupling.edges:
            return None
        rows = [["edge", "given", "family", "rotation", "theta"]]
        for pair, given, family, rotation, theta in coupling.edges:
            rows.append([", ".join(pair), ", ".join(given), family, str(rotation), number(theta)])
        return Table("The vine's edges, tree by tree", rows, 3)


class _OfGenerators(Description, of=IndependentGenerator):
    source: IndependentGenerator
    title, has_other_copula = "Generators", True

    def heading(self) -> str:
        count, root = counted(len(self.source.names), "variable"), self.source.root
        return f"{count} from independent generators, with the {root} root"

    def origin(self, name: str) -> str:
        place = self.source.names.index(name)
        figures = zip(CUMULANTS.values(), self._asked()[:, place].tolist(), strict=False)
        return ", ".join(f"{title} {number(value, 0, digits=4)}" for title, value in figures)

    def correlations(self) -> Correlations:
        weights = self._weights()
        return Correlations(
            self.source.names, "pearson", self.source.correlation(), weights @ weights.T
        )

    def listing(self) -> Table:
        rows = [["generator", "family", "skew", "excess kurtosis"]]
        for name, margin in self.source.generators.items():
            rows.append([name, margin.family, *map(number, margin.cumulants()[2:4])])
        return Table("Each generator's shape", rows, 2)

    def figures(self) -> Iterator[tuple[str, Comparison]]:
        source, weights, target = self.source, self._weights(), self.source.mardia_target
        mean, sd, skew, kurtosis = np.array(
            [g.cumulants()[:4] for g in source.generators.values()]
        ).T
        # The cumulants of independent terms add.
        achieved = [
            source.mean + source.factor @ mean,
            source.sd * np.sqrt(weights**2 @ sd**2),
            weights**3 @ skew,
            weights**4 @ kurtosis,
        ]
        for name, asked, had in zip(
            source.names, self._asked().T.tolist(), np.transpose(achieved).tolist(), strict=True
        ):
            wanted = asked if target is None else [*asked[:2], None, None]
            for row in zip(CUMULANTS.values(), wanted, had, (had[1], 0, 1, 1), strict=False):
                yield name, Comparison(*row)
        titles = "Mardia's skew", "Mardia's kurtosis"
        for title, value, own in zip(titles, target or (None, None), source.mardia(), strict=True):
            yield "", Comparison(title, value, own, max(1, own))

    def _asked(self) -> Any:
        source = self.source
        return np.array([source.mean, source.sd, source.skew, source.excess_kurtosis])

    def _weights(self) -> Any:
        return self.source.factor / self.source.sd[:, None]


class _OfTruncatedNormal(Description, of=TruncatedMultivariateNormal):
    source: TruncatedMultivariateNormal
    title = "Box"

    def heading(self) -> str:
        return f"{counted(len(self.source.names), 'normal variable')}, truncated to a box"

    def origin(self, name: str) -> str:
        mean, sd, lower, upper = self._settings(self.source.names.index(name))
        return f"from {lower} to {upper}, with mean {mean} and sd {sd} before truncation"

    def listing(self) -> Table:
        rows = [[name, *self._settings(place)] for place, name in enumerate(self.source.names)]
        header = ["", "mean", "sd", "lower", "upper"]
        return Table("The normal before truncation, and the bounds", [header, *rows], 1)

    def _settings(self, place: int) -> list[str]:
        box = self.source
        values = box.mean[place], box.cov[place, place] ** 0.5, box.lower[place], box.upper[place]
        return [number(value, 0) for value in values]
