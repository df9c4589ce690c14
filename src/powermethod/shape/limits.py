"""How far a polynomial's cumulants can go, and why a shape is out of reach."""

from typing import NamedTuple

from powermethod.errors import InfeasibleError
from powermethod.keywords import explained
from powermethod.messages import Argument, Message
from powermethod.shape.extremes import AllPolynomials, Family, extreme_cumulants
from powermethod.shape.request import (
    NAMES,
    Held,
    checked_cumulants,
    checked_order,
    describe,
    joined,
    quote,
)


class _Limit(NamedTuple):
    """Why one cumulant cannot be had with some others."""

    cumulant: int
    too_low: bool
    words: str


@explained
def minimum_kurtosis(
    skew: float, *, order: int | None = None, fifth: float | None = None, sixth: float | None = None
) -> float:
    """The least excess kurtosis of any polynomial with this skew, monotone or not.

    The order is 3 by default, and 5 if `fifth` or `sixth` is given. Those given are held too.

    >>> round(minimum_kurtosis(0), 6), round(minimum_kurtosis(1.5, order=5), 6)
    (-1.151323, 1.690578)
    """
    held = checked_cumulants({3: skew, 5: fifth, 6: sixth})
    family = AllPolynomials(checked_order(order, held))
    minima = extreme_cumulants(family, 4, held, 1)
    if not minima.size:
        raise InfeasibleError(
            f"no {family} has {describe(held)}, whatever its kurtosis: "
            f"{_first_limit(family, held).words}"
        )
    return float(minima[0])


def out_of_reach(family: Family, held: Held, *, other_root: bool) -> InfeasibleError:
    """The error for a shape that the family lacks, though a root outside it may have it."""
    limit = _first_limit(family, held)
    sentences = [f"no {family} has {describe(held)}: {limit.words}"]
    if 6 in held:
        least = extreme_cumulants(family, 4, {k: held[k] for k in (3, 5, 6)}, 1)
        if least.size and held[4] < least[0]:
            sentences.append(
                "With the skew, fifth and sixth as given, the excess kurtosis must be at least "
                + quote(least[0], held[4])
            )
    if other_root:
        sentences.append("A root that is not monotone does exist, if that will do")
    if limit.cumulant == 6 and limit.too_low:
        sentences.append(
            Argument("adjust_sixth", True) + " raises the sixth until a root is monotone, if it can"
        )
    if limit.cumulant > 4:
        sentences.append(
            "To leave fifth and sixth free, give " + Argument("order", 5) + " without them"
        )
    elif family.order == 3:
        sentences.append("A quintic (" + Argument("order", 5) + ") reaches further")
    in_a_file = 'A Johnson distribution (family = "johnson" in a model file)'
    johnson = Argument("Johnson.from_moments", command=in_a_file)
    sentences.append(johnson + " meets this skew and kurtosis, and is monotone")
    return InfeasibleError(Message(". ").join(sentences))


def _first_limit(family: Family, held: Held) -> _Limit:
    """The limit on the highest cumulant whose predecessors can all be had."""
    lower = dict(held)
    while True:
        k, asked = lower.popitem()
        minima = extreme_cumulants(family, k, lower, 1)
        if minima.size or not lower:
            break
    condition = f"at this {joined(NAMES[j] for j in lower)}, " if lower else ""
    subject = f"{condition}the {NAMES[k]}"
    if asked <= minima[0]:
        return _Limit(k, True, f"{subject} must be at least {quote(minima[0], asked)}")
    maxima = extreme_cumulants(family, k, lower, -1)
    below, above = maxima[maxima <= asked], minima[minima >= asked]
    if below.size and below.size == maxima.size:
        return _Limit(k, False, f"{subject} must be at most {quote(below[-1], asked)}")
    if below.size and above.size:
        gap = f"{quote(below[-1], asked)} and {quote(above[0], asked)}"
        return _Limit(k, True, f"{subject} cannot lie between {gap}")
    return _Limit(k, False, f"{subject} lies too close to a limit for a root to be found")
