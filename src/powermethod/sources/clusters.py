"""A model's rows in clusters, whose members resemble each other.

Each normal is the sum of a part that a cluster shares and a part of the row's own. The two add up
to the model's matrix, so each row keeps the model's margins and correlations.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.correlation.covariance import per_variable
from powermethod.correlation.levels import between_clusters
from powermethod.correlation.matching import Matcher
from powermethod.errors import InfeasibleError, SpecificationError, concerning
from powermethod.keywords import explained
from powermethod.margins.base import Margin
from powermethod.messages import listed
from powermethod.model import Model, check_gaussian
from powermethod.numerics.conditioning import symmetric_root
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform
from powermethod.source import Source

_LARGEST_SIZE = 10**12
_HALVINGS = 20
# Up to this size, the variables at fault are sought by leaving out each in turn.
_MOST_FOR_SEARCH = 40


@explained
class Clusters(Source):
    """Rows in long form, after a first column `name` that numbers the clusters from 1.

    size
        The rows in a cluster: one number, or a list that repeats. A sample that ends within a
        cluster cuts it short.
    icc
        The correlation between two members of a cluster, of the values themselves: one number, or
        a dict by name, which leaves others at 0. An ICC of 1 gives a cluster-level variable.

    >>> from powermethod import Bernoulli
    >>> wards = Clusters(Model({"infected": Bernoulli(0.3)}), size=[2, 3], icc=0.05)
    >>> wards.sample_frame(7, rng=1)["cluster"].tolist()
    [1, 1, 2, 2, 2, 3, 3]
    >>> round(wards.solved["infected"]["latent_icc"], 7)
    0.0857839
    """

    def __init__(
        self,
        model: Model,
        *,
        size: int | Sequence[int],
        icc: float | Sequence[float] | Mapping[str, float],
        name: str = "cluster",
    ) -> None:
        self._model = check_gaussian(model, "Clusters")
        if name in model.names:
            raise SpecificationError(
                f"the model has a variable {name!r} already. Give the clusters' own column "
                'another, as in name="school"'
            )
        self.columns = (Column(name, identifier=True), *model.columns)
        self._sizes = _checked_sizes(size)
        self._ends = list(accumulate(self._sizes))
        asked = per_variable("icc", icc, model.names).tolist()
        self._icc = dict(zip(model.names, asked, strict=True))
        self._latent, solve = np.empty(len(asked)), cache(_latent_icc)
        for place, (variable, margin) in enumerate(model.margins.items()):
            with concerning(f"the ICC of {variable!r}"):
                self._latent[place] = solve(margin, asked[place])
        between = between_clusters(model.intermediate, self._latent)
        if between is None:
            raise self._refusal()
        self._factors = symmetric_root(between), symmetric_root(model.intermediate - between)

    @property
    def model(self) -> Model:
        """The distribution of any one row."""
        return self._model

    @property
    def name(self) -> str:
        return self.columns[0].name

    @property
    def size(self) -> tuple[int, ...]:
        """The sizes that repeat."""
        return self._sizes

    @property
    def icc(self) -> dict[str, float]:
        return dict(self._icc)

    @property
    def period(self) -> int:
        return self._ends[-1]

    @property
    def block_rows(self) -> int:
        return self._model.block_rows

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        """The ICC of each variable's normal."""
        pairs = zip(self._icc, self._latent.tolist(), strict=True)
        return {name: {"latent_icc": value} for name, value in pairs}

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        if not len(draws):
            return
        between, within, margins = self._transforms
        clusters = draws.units("clusters", self._ended, lambda rows: self._ended(rows - 1) + 1)
        shared, z = np.empty((len(clusters), within.width)), np.empty((len(draws), within.width))
        clusters.fill(between, shared)
        draws.fill(within, z)
        place = draws.place
        cycles, rest = np.divmod(place, self.period)
        numbers = cycles * len(self._sizes) + np.searchsorted(self._ends, rest, side="right")
        starts = np.flatnonzero((np.diff(numbers) != 0) | (place[1:] == 0)) + 1
        z += np.repeat(shared, np.diff(starts, prepend=0, append=len(z)), axis=0)
        out[:, 0] = numbers + 1
        margins.apply(z, out[:, 1:])

    def _ended(self, rows: int) -> int:
        """How many clusters end within a sample's first `rows`."""
        cycles, rest = divmod(rows, self.period)
        return cycles * len(self._sizes) + bisect_right(self._ends, rest)

    @cached_property
    def _transforms(self) -> tuple[Transform, Transform, Transform]:
        between, within = (Transform(len(factor), factor) for factor in self._factors)
        return between, within, Transform.of_margins(self._model.margins)

    def _refusal(self) -> InfeasibleError:
        """Name a least set of variables at fault, and the ICCs nearest theirs that can be had."""
        total, names = self._model.intermediate, self._model.names

        def is_possible(places: list[int], latent: FloatArray) -> bool:
            return between_clusters(total[np.ix_(places, places)], latent) is not None

        places = list(range(len(names)))
        for place in range(len(names) if len(names) <= _MOST_FOR_SEARCH else 0):
            fewer = [other for other in places if other != place]
            places = places if is_possible(fewer, self._latent[fewer]) else fewer
        # Equal ICCs are always possible, so the lower ones are raised towards the greatest.
        latent, low, high = self._latent[places], 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            raised = latent + middle * (latent.max() - latent)
            low, high = (low, middle) if is_possible(places, raised) else (middle, high)
        reached = []
        for place, r in zip(places, latent + high * (latent.max() - latent), strict=True):
            value = _twins(self._model.margins[names[place]]).pair(0, 1).correlation(r)
            reached.append(self._icc[names[place]] if r == latent.max() else _rounded_up(value))
        return InfeasibleError(
            f"{listed([names[place] for place in places])} cannot have the ICCs "
            f"{listed([self._icc[names[place]] for place in places])} with their correlations, "
            "since a variable takes on the clustering of those that it is correlated with. "
            f"They can have {listed(reached)}. Bring the ICCs closer, or weaken the correlations"
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Clusters):
            return NotImplemented
        mine, theirs = ((x.name, x._model, x._sizes, x._icc) for x in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return f"<Clusters of {listed(self._sizes)} rows of {listed(self._model.names)}>"


def _checked_sizes(size: Any) -> tuple[int, ...]:
    several = np.iterable(size) and not isinstance(size, str | Mapping)
    sizes = tuple(checks.whole("size", each, minimum=1) for each in (size if several else [size]))
    if not 0 < sum(sizes) <= _LARGEST_SIZE:
        raise SpecificationError(f"size must list from 1 to {_LARGEST_SIZE:.0e} rows in all")
    return sizes


def _twins(margin: Margin) -> Matcher:
    return Matcher({"one member": margin, "another": margin}, "pearson")


def _latent_icc(margin: Margin, icc: float) -> float:
    if not 0 <= icc <= 1:
        raise InfeasibleError(f"it must be from 0 to 1, not {icc:.12g}")
    if icc in (0, 1):
        return icc
    margin.var()  # Refuses a margin without one, and so without an ICC.
    # An even transform has the same correlation at -r, and the solver may give either.
    return abs(float(_twins(margin).intermediate(np.array([[1, icc], [icc, 1]]))[0, 1]))


def _rounded_up(value: float) -> float:
    return min(float(np.ceil(value * 1e4)) / 1e4, 1.0)
