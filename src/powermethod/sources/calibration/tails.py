"""Whether a mean exists, which no quadrature can tell: it is decided far out along rays."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin
from powermethod.messages import listed
from powermethod.source import Source
from powermethod.sources.calibration.graph import Node
from powermethod.sources.calibration.parts import parts_of
from powermethod.sources.calibration.plan import Plan
from powermethod.sources.calibration.population import Predictors

_FAR = 1e6
# Margins are followed through three equally spaced z, of which this is the last.
_LAST_KNOWN = 36.0
_RANDOM_RAYS = 256
# From z = 12 to 24 to 36, a square's second rise is 5/3 of its first.
_SQUARE, _SLACK = 5 / 3, 0.08


def check_exponential_mean(source: Source, terms: Predictors, names: Sequence[Any]) -> None:
    """Refuse terms whose sum outgrows the log of the normal density, r^2 / 2 at radius r."""
    for values in _along_rays(source, terms, _FAR, _far_call):
        bound = _FAR**2 / 2 * (1 - 1e-9)
        if (escapes := values.sum(axis=0) >= bound).any():
            worst = np.nan_to_num(values[:, escapes]).max(axis=1)
            named = [name for name, x in zip(names, worst, strict=True) if x >= bound / len(names)]
            raise InfeasibleError(
                f"its mean does not exist, since the exponential of {listed(named)} has an "
                "infinite mean. That is so for a cubic with any slope, and for lighter tails with "
                "a large one. Give intercept in place of mean, or truncate the variable"
            )


def check_variances(source: Source, terms: Predictors, names: Sequence[Any]) -> None:
    for values in _along_rays(source, terms, _LAST_KNOWN, None):
        with np.errstate(all="ignore"):
            # The slack is for the slowly varying factor of a tail like t's with 2 degrees.
            escapes = (2 * np.log(np.abs(values)) >= 0.97 * _LAST_KNOWN**2 / 2).any(axis=1)
        if escapes.any():
            raise InfeasibleError(
                f"the term {names[int(escapes.argmax())]!r} has no finite variance, and so no "
                "correlation. Truncate the variable"
            )


def _along_rays(
    source: Source, terms: Predictors, radius: float, call: Callable[..., FloatArray] | None
) -> Iterator[FloatArray]:
    """Each part's terms, with a column for each ray. They are NaN where that cannot be known."""
    for part in parts_of(source, only_tails=True):
        rng, formulas = np.random.default_rng(0), terms(part)
        # A user's function was not written for such values.
        unknown = [Plan(part, [formula], sums=False).is_random for formula in formulas]
        known = [0.0 * x if skip else x for x, skip in zip(formulas, unknown, strict=True)]
        plan = Plan(part, known, sums=False)
        if plan.rank:
            rays = np.vstack([plan.factor, rng.standard_normal((_RANDOM_RAYS, plan.rank))])
            with np.errstate(all="ignore"):
                rays = np.nan_to_num(rays / np.linalg.norm(rays, axis=1, keepdims=True))
                values = plan.evaluate(radius * np.vstack([rays, -rays]).T, call=call).predictors
            yield values[:, 0]


def _far_call(node: Node, *inputs: FloatArray) -> FloatArray:
    margin = node.margin
    if margin is None or (margin.family == "polynomial" and margin.untruncated is margin):
        values = node.function(*inputs)
        # A source that is known only by its rows may overflow where it should not.
        return values if values.ndim == 1 else np.where(np.isinf(values), np.nan, values)
    return _extended(margin, inputs[0])


def _extended(margin: Margin, z: FloatArray) -> FloatArray:
    """The transform, continued as a power of z beyond the reach of floating point."""
    values = margin.transform(z.clip(-_LAST_KNOWN, _LAST_KNOWN))
    for side, bound in zip((-1, 1), margin.support(), strict=True):
        if np.isinf(bound) and (far := side * z > _LAST_KNOWN).any():
            near, middle, last = margin.transform(side * _LAST_KNOWN * np.array([1, 2, 3]) / 3)
            growth = (last - middle) / (middle - near)
            # An exponential tail is a square of z, a lighter one less, and a heavier one more.
            power = 1.0 if growth < _SQUARE - _SLACK else 2.0 if growth < _SQUARE + _SLACK else 4.0
            stretch = (np.abs(z[far] / _LAST_KNOWN) ** power - 1) / (1 - (2 / 3) ** power)
            values[far] = last + (last - middle) * stretch
    return values
