"""From cumulants to the coefficients of a polynomial with mean 0 and variance 1."""

from typing import NamedTuple

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.messages import Argument
from powermethod.shape.extremes import (
    AllPolynomials,
    MonotonePolynomials,
    extreme_cumulants,
    farthest,
)
from powermethod.shape.limits import out_of_reach
from powermethod.shape.request import Held, check_possible, checked_cumulants, checked_order
from powermethod.shape.search import first_root, ranked_roots, tidy_root
from powermethod.shape.turning import is_monotone
from powermethod_solvers import newton


class Root(NamedTuple):
    """Coefficients for mean 0 and variance 1, and what was added to the sixth cumulant."""

    coefficients: FloatArray
    sixth_adjustment: float = 0.0


def all_roots(
    *, skew: float, excess_kurtosis: float, fifth: float | None = None, sixth: float | None = None
) -> list[FloatArray]:
    """Every root, once each: a monotone one first, then the most correlated with Z.

    The list is empty for a shape that some distribution has, but no polynomial.

    >>> [c[1:].round(7).tolist() for c in all_roots(skew=1.75, excess_kurtosis=3.75)]
    [[0.9296605, 0.3994967, -0.036467], [0.9207619, 0.4868014, -0.0725197]]
    """
    held = _checked_shape(skew, excess_kurtosis, fifth, sixth)
    check_possible(*held.values())
    return ranked_roots(held)


def best_root(
    *,
    skew: float,
    excess_kurtosis: float,
    fifth: float | None = None,
    sixth: float | None = None,
    order: int | None = None,
    monotone: bool = False,
    adjust_sixth: bool = False,
) -> Root:
    """The first of `all_roots`. `Polynomial.from_moments` describes the options.

    >>> laplace = best_root(skew=0, excess_kurtosis=3, fifth=0, sixth=30, adjust_sixth=True)
    >>> round(laplace.sixth_adjustment, 5)
    25.13309
    """
    held = _checked_shape(skew, excess_kurtosis, fifth, sixth)
    order = checked_order(order, held)
    monotone = checks.flag("monotone", monotone)
    adjust_sixth = checks.flag("adjust_sixth", adjust_sixth)
    if adjust_sixth and 6 not in held:
        raise SpecificationError(
            Argument("adjust_sixth")
            + " needs fifth and sixth. To leave them free, use "
            + Argument("order", 5)
            + " and "
            + Argument("monotone", True)
        )
    # An impossible sixth is no obstacle if it may be raised.
    check_possible(held[3], held[4], held.get(5), None if adjust_sixth else held.get(6))
    c = first_root(held) if len(held) == order - 1 else _with_free_cumulants(held)
    insist = monotone or adjust_sixth
    if c is not None and (not insist or is_monotone(c)):
        return Root(c)
    if adjust_sixth and (adjusted := _with_raised_sixth(held)):
        return adjusted
    family = MonotonePolynomials(order) if insist else AllPolynomials(order)
    raise out_of_reach(family, held, other_root=c is not None)


def _checked_shape(
    skew: float, excess_kurtosis: float, fifth: float | None, sixth: float | None
) -> Held:
    held = checked_cumulants({3: skew, 4: excess_kurtosis, 5: fifth, 6: sixth})
    if len(held) == 3:
        given, missing = ("fifth", "sixth") if 5 in held else ("sixth", "fifth")
        raise SpecificationError(
            f"{given} was given without {missing}. Give both, or neither: "
            + Argument("order", 5)
            + " then leaves them free"
        )
    return held


def _with_free_cumulants(held: Held) -> FloatArray | None:
    """The monotone cubic, or the quintic whose least slope is greatest, or the closest to Z."""
    cubic = first_root(held)
    if cubic is not None and is_monotone(cubic):
        return np.append(cubic, [0.0, 0.0])
    with_floor = MonotonePolynomials(5, with_floor=True)
    for a in farthest(with_floor, np.eye(6)[-1], held)[:1]:
        if is_monotone(c := tidy_root(a, held)):
            return c
    correlation = np.asarray(np.linalg.inv(newton.METRIC[5])[0], dtype=np.float64)
    return next((tidy_root(a, held) for a in farthest(AllPolynomials(5), correlation, held)), None)


def _with_raised_sixth(held: Held) -> Root | None:
    minima = extreme_cumulants(MonotonePolynomials(5), 6, {k: held[k] for k in (3, 4, 5)}, 1)
    for least in minima[minima >= held[6] - 1e-9 * (1 + abs(held[6]))][:1].tolist():
        # At the limit itself, rounding decides whether the root is monotone.
        for margin in (0, 1e-12, 1e-10, 1e-8, 1e-6):
            sixth = max(least, held[6]) + margin * (1 + abs(least))
            c = first_root({**held, 6: sixth})
            if c is not None and is_monotone(c):
                return Root(c, sixth - held[6])
    return None
