"""A source's population as a mixture of parts, in each of which every column is a formula."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.columns import Column
from powermethod.dependence.gaussian import GaussianCoupling
from powermethod.errors import SpecificationError
from powermethod.margins.base import Margin
from powermethod.margins.normal import Normal
from powermethod.margins.polynomial import Polynomial
from powermethod.model import Model
from powermethod.sampling.draws import Draws, Path
from powermethod.sampling.transform import Transform
from powermethod.sampling.truncated_multivariate import WeightedPoints
from powermethod.source import Source
from powermethod.sources.calibration.graph import Formula, Node, normal
from powermethod.sources.clusters import Clusters
from powermethod.sources.conditional import Conditional
from powermethod.sources.groups import Groups
from powermethod.sources.rows import RowFunction, Rows

# Coefficients of higher powers that are this small beside the slope are a solver's rounding.
_STRAIGHT = 1e-13
_NO_VARIANCE = 1e-14


class Part(Rows):
    """A `share` of the rows. `correlation` is the covariance of the normals keyed by places."""

    def __init__(
        self, columns: Sequence[Column], values: Sequence[Formula], correlation: Any = None
    ) -> None:
        super().__init__(columns, values)
        self.correlation: FloatArray | None = correlation
        self.share = 1.0
        # How much each row counts, up to a factor, if they do not count alike.
        self.weight: Formula | None = None
        # The model whose variables these nodes are, if it is not under the Gaussian copula.
        self.model: Model | None = None
        self.variables: dict[Node, int] = {}

    def constant(self, value: float) -> Formula:
        return Formula(value)

    def noise(self, stream: str, margin: Margin) -> Formula:
        return _transformed(margin, normal())

    def apply(self, function: RowFunction, *inputs: Formula, jumps: bool = False) -> Formula:
        if all(formula.is_constant for formula in inputs):
            return Formula(float(function(*(np.array([x.constant]) for x in inputs))[0]))
        return Node(function, inputs, jumps).formula

    def generate(self, stream: str, function: RowFunction, *inputs: Formula) -> Formula:
        return Node(lambda rng, _, *values: function(rng, *values), inputs, is_random=True).formula

    def choose(
        self, chances: RowFunction, pick: RowFunction, predictors: Sequence[Formula], noise: Formula
    ) -> Formula:
        return Node(pick, (*predictors, noise), jumps=True, chances=chances).formula

    def covariance(self, formulas: Sequence[Formula]) -> FloatArray:
        """That of the formulas' sums of normals."""
        keys = list(dict.fromkeys(key for formula in formulas for key in formula.normals))
        loadings = np.array([[x.normals.get(key, 0.0) for key in keys] for x in formulas])
        among = np.eye(len(keys))
        if self.correlation is not None:
            places = {at: key for at, key in enumerate(keys) if isinstance(key, int)}
            own = list(places.values())
            among[np.ix_([*places], [*places])] = self.correlation[np.ix_(own, own)]
        loadings = loadings.reshape(len(formulas), len(keys))
        return np.asarray(loadings @ among @ loadings.T)


def parts_of(source: Source, *, only_tails: bool = False) -> list[Part]:
    """With `only_tails`, a model under another dependence is taken as independent."""
    from powermethod.sources.design import Design

    inner = partial(parts_of, only_tails=only_tails)
    if _is_plain(source, Design):
        assert isinstance(source, Design)
        sees_numbers = any(column.identifier for column in source.base.columns)
        # Only a function can use the clusters' numbers, which are no formula.
        last = [at for at, stage in enumerate(source.stages, 1) if stage.step.uses_generator]
        done = last[-1] if sees_numbers and last and not only_tails else 0
        start = Design(source.base, source.stages[:done]) if done else None
        parts = inner(source.base) if start is None else [_opaque(start)]
        for part in parts:
            for stage in source.stages[done:]:
                stage.run(part)
        return parts
    if _is_plain(source, Groups):
        assert isinstance(source, Groups)
        parts = []
        for code, (label, group) in enumerate(source.sources.items(), start=1):
            for part in inner(group):
                part.share *= source.shares[label]
                parts.append(_led_by(part, source, code))
        return parts
    if _is_plain(source, Clusters):
        assert isinstance(source, Clusters)
        return [_led_by(part, source, 1) for part in inner(source.model)]
    if _is_plain(source, Conditional):
        assert isinstance(source, Conditional)
        return [_conditional(source, only_tails)]
    if not _is_plain(source, Model):
        return [_opaque(source)]
    assert isinstance(source, Model)
    is_gaussian = isinstance(source.coupling, GaussianCoupling)
    if is_gaussian or only_tails:
        values = [_transformed(m, normal(at)) for at, m in enumerate(source.margins.values())]
        return [Part(source.columns, values, source.intermediate if is_gaussian else None)]
    part = _opaque(source)
    part.model = source
    part.variables = {node: at for at, name in enumerate(source.names) for node in part[name].nodes}
    return [part]


def _is_plain(source: Source, kind: type[Source]) -> bool:
    return isinstance(source, kind) and type(source).make_rows is kind.make_rows


def _led_by(part: Part, source: Source, code: int) -> Part:
    """The part as one of a source that has a first column of its own."""
    part.columns = {column.name: column for column in source.columns}
    part.values[source.names[0]] = Formula(float(code))
    return part


def _transformed(margin: Margin, z: Formula) -> Formula:
    if type(margin) is Normal:
        return Formula(margin.mean()) + margin.std() * z
    if type(margin) is Polynomial:
        constant, slope, *higher = margin.coefficients.tolist()
        if max(map(abs, higher)) <= _STRAIGHT * abs(slope):
            return Formula(constant) + z * float(slope)
    return Node(partial(_by_kernel, margin), (z,), margin.is_discrete, margin).formula


def _conditional(source: Conditional, only_tails: bool) -> Part:
    mean, covariance, ranges = source.normals
    if ranges and not only_tails:
        return _opaque(source)
    scores = free = [Formula(center) + normal(at) for at, center in enumerate(mean.tolist())]
    # A tail beyond a range is cut off, for its own variable and for what follows from it.
    for at, start, end, slopes in ranges:
        cut = Node(partial(np.clip, a_min=start, a_max=end), (free[at],)).formula + -1.0 * free[at]
        scores = [z + cut * slope for z, slope in zip(scores, slopes.tolist(), strict=True)]
    values, row = [], source.sample(1, rng=0)[0].tolist()
    for at, margin in enumerate(source.model.margins.values()):
        value = _transformed(margin, scores[at])
        # The normal is no longer standard, so the value has not that margin's moments.
        for node in () if only_tails else value.nodes:
            value = replace(node, margin=None).formula
        values.append(value if covariance[at, at] > _NO_VARIANCE else Formula(row[at]))
    return Part(source.columns, values, covariance)


def _by_kernel(margin: Margin, z: FloatArray) -> FloatArray:
    margin.kernel(z, out := np.empty_like(z))
    return out


def _opaque(source: Source) -> Part:
    """A source that is known only by its rows: a function of normals, if it is one."""
    probe = _Given()
    try:
        source.make_rows(Draws(probe, 0, 1))
    except SpecificationError:
        probe.uses_place = True
    if probe.uses_place:
        whole = Node(partial(_random_rows, source), (), is_random=True)
    else:
        inputs = tuple(normal() for _ in range(max(probe.width, 1)))
        whole = Node(partial(_rows_of_normals, source, probe.offsets), inputs)
    nodes = [
        Node(itemgetter(at), (whole.formula,), c.integer) for at, c in enumerate(source.columns)
    ]
    part = Part(source.columns, [node.formula for node in nodes])
    if probe.weights is not None and not probe.uses_place:
        part.weight = Node(itemgetter(-1), (whole.formula,)).formula
    return part


def _random_rows(source: Source, rng: np.random.Generator, count: int) -> FloatArray:
    # A random start keeps the rows from being always the first of a long cycle of places.
    start = int(rng.integers(source.period))
    return source.stream(rng).rows(start, start + count, workers=1).T


def _rows_of_normals(source: Source, offsets: dict[Path, int], *normals: FloatArray) -> FloatArray:
    """A row for each column, and then the weights if there are any."""
    points = _Given(np.array(normals).T, offsets)
    rows = np.asarray(source.make_rows(Draws(points, 0, len(normals[0]))), dtype=np.float64).T
    return rows if points.weights is None else np.vstack([rows, points.weights])


class _Given(WeightedPoints):
    """Hands each stream its columns of `normals`. Without any, it notes which streams there are."""

    method = "given"

    def __init__(
        self, normals: FloatArray | None = None, offsets: dict[Path, int] | None = None
    ) -> None:
        super().__init__(())
        self._normals, self.offsets = normals, offsets or {}
        self.width, self.uses_place = 0, False

    def fill(self, draws: Draws, transform: Transform, out: FloatArray) -> None:
        if self._normals is None:
            self.offsets.setdefault(draws.path, self.width)
            self.width += transform.width
            transform.apply(np.full((len(out), transform.width), 0.25), out)
        else:
            first = self.offsets[draws.path]
            part = self._normals[draws.start : draws.stop, first : first + transform.width]
            transform.apply(part, out)

    def note_place(self) -> None:
        self.uses_place = True
