"""The population's covariances of terms."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import matcher_for
from powermethod.errors import InfeasibleError, concerning
from powermethod.margins.base import Margin
from powermethod.margins.normal import Normal
from powermethod.sources.calibration.goal import Goal
from powermethod.sources.calibration.graph import Formula
from powermethod.sources.calibration.parts import Part
from powermethod.sources.calibration.population import Population, Predictors
from powermethod.sources.calibration.rules import METHODS
from powermethod.sources.calibration.tails import check_variances
from powermethod.sources.rows import Rows

# The accuracy of the library's correlations.
_SERIES_ERROR = 1e-9


class Covariance(NamedTuple):
    matrix: FloatArray
    method: str
    error: float  # a bound, for the correlations


def covariance(population: Population, terms: Predictors, names: Sequence[Any]) -> Covariance:
    check_variances(population.source, terms, names)
    whole = _together(population, terms, names)
    for name, variance in zip(names, whole.matrix.diagonal(), strict=True):
        if not variance > 0:
            raise InfeasibleError(f"the term {name!r} is constant, so it has no correlation")
    if whole.error <= population.tolerance or len(names) <= 2:
        return whole
    return _by_pairs(population, terms, names, whole.error) or whole


def _together(population: Population, terms: Predictors, names: Sequence[Any]) -> Covariance:
    known = [_from_margins(part, terms(part), names) for part in population.parts]
    if moments := [each for each in known if each is not None and None not in known]:
        shares = np.array([part.share for part in population.parts])
        means, within = (np.array(each) for each in zip(*moments, strict=True))
        offsets = means - shares @ means
        matrix = np.tensordot(shares, within, 1) + (offsets.T * shares) @ offsets
        return Covariance(matrix, "formula", _SERIES_ERROR)
    count = len(names)
    found = population.meet(_Moments(count), terms)
    matrix = np.reshape([*found.value.values()], (count + 1, count))[1:]
    return Covariance(matrix, found.method, found.error)


def _by_pairs(
    population: Population, terms: Predictors, names: Sequence[Any], to_beat: float
) -> Covariance | None:
    """Two terms rest on fewer normals than all do. None as soon as that is found not to help."""
    found = {}
    for pair in combinations(range(len(names)), 2):
        pick = itemgetter(*pair)
        found[pair] = _together(population, partial(_picked, pick, terms), pick(names))
        if found[pair].error > max(to_beat / 2, population.tolerance):
            return None
    among, sd = np.eye(len(names)), np.empty(len(names))
    # Each sd is left as its most exact pair has it.
    in_order = sorted(found.items(), key=lambda item: -item[1].error)
    for (i, j), (matrix, _, _) in in_order:
        sd[[i, j]] = np.sqrt(matrix.diagonal())
        among[i, j] = among[j, i] = matrix[0, 1] / (sd[i] * sd[j])
    method = max((each.method for each in found.values()), key=METHODS.index)
    return Covariance(among * np.outer(sd, sd), method, in_order[0][1].error)


def _picked(pick: Callable[[Any], Any], terms: Predictors, rows: Rows) -> Any:
    return pick(terms(rows))


def _from_margins(
    part: Part, formulas: Sequence[Formula], names: Sequence[Any]
) -> tuple[FloatArray, FloatArray] | None:
    """The means and covariances of sums of margins, from their known correlations."""
    nodes = list(dict.fromkeys(node for formula in formulas for node in formula.nodes))
    weights = np.array([[x.nodes.get(node, 0.0) for node in nodes] for x in formulas])
    weights = weights.reshape(len(formulas), len(nodes))
    margins: list[Margin] = [node.margin for node in nodes if node.margin is not None]
    if len(margins) == len(nodes):
        # Older SciPy's quantiles stop short of the far tail, which `check_variances` looks at.
        for margin, used in zip(margins, weights.T != 0, strict=True):
            with concerning(f"the term {names[int(used.argmax())]!r}"):
                margin.var()
        # Each formula's sum of normals is one more margin.
        scores = part.covariance([*(node.inputs[0] for node in nodes), *formulas])
        sd = np.sqrt(scores.diagonal().clip(min=0))
        weights = np.hstack([weights, np.diag(sd[len(nodes) :])])
        margins += [Normal()] * len(formulas)
        sd[sd == 0] = 1
        latent = (scores / np.outer(sd, sd)).clip(-1, 1)
        np.fill_diagonal(latent, 1)
        among = matcher_for({str(at): m for at, m in enumerate(margins)}, "pearson").achieved(
            latent
        )
    elif (
        part.model is not None
        and set(nodes) <= part.variables.keys()
        and not any(formula.normals for formula in formulas)
    ):
        places, every = [part.variables[node] for node in nodes], [*part.model.margins.values()]
        margins = [every[place] for place in places]
        among = part.model.correlation("pearson")[np.ix_(places, places)]
    else:
        return None
    scaled = weights * [margin.std() for margin in margins]
    means = weights @ [margin.mean() for margin in margins] + [x.constant for x in formulas]
    return means, scaled @ among @ scaled.T


class _Moments(Goal):
    """The solution is the means, and then the covariances, row by row."""

    key, is_bounded = "moments", False

    def __init__(self, count: int) -> None:
        pairs = count * (count + 1) // 2
        super().__init__(np.zeros(pairs), tuple(map(str, range(count * (count + 1)))))

    def means(self, predictors: FloatArray, solution: FloatArray) -> FloatArray:
        """What each point adds to the error of each sd, relative to it, and of each correlation."""
        table = solution.reshape(-1, len(predictors))
        sd = np.sqrt(table[1:].diagonal())
        sd = np.where(sd > 0, sd, 1.0)
        units = (predictors - table[0][:, None]) / sd[:, None]
        among = table[1:] / np.outer(sd, sd)
        halves = (units**2 - among.diagonal()[:, None]) / 2
        errors = [
            units[i] * units[j] - among[i, j] * (1 + halves[i] + halves[j])
            for i, j in zip(*np.triu_indices(len(sd), 1), strict=True)
        ]
        return np.array([*halves, *errors])

    def solve(self, predictors: FloatArray, weights: FloatArray, start: Any) -> FloatArray:
        # Counting from one of the values keeps a constant exactly constant.
        origin = predictors[:, weights.argmax()]
        offsets = predictors - origin[:, None]
        offsets -= (shift := offsets @ weights)[:, None]
        return np.append(origin + shift, (offsets * weights) @ offsets.T)
