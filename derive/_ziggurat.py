"""The layers of the ziggurat for the normal density: Marsaglia and Tsang (2000).

The area under f(x) = exp(-x^2 / 2), for x > 0, is covered by layers of equal area. The base holds
the tail, and the others are rectangles. That leaves one unknown, the start of the tail, which is
fixed by the top layer's ending at f(0). The layers are numbered as NumPy numbers them: the base is
0, and the others run from the top down.
"""

from dataclasses import dataclass

import mpmath
from mpmath import mpf

LAYERS = 256
# A point's place across its layer is a whole number of this many bits.
PLACE_BITS = 52

_DIGITS = 40


@dataclass(frozen=True)
class Ziggurat:
    """For each layer: the width of one place, the places under the curve, and f at the far edge."""

    tail_start: float
    steps: list[float]
    inner_places: list[int]
    heights: list[float]


def _density(x: mpf) -> mpf:
    return mpmath.exp(-x * x / 2)


def _area(tail_start: mpf) -> mpf:
    tail = mpmath.sqrt(2 * mpmath.pi) * mpmath.ncdf(-tail_start)
    return tail_start * _density(tail_start) + tail


def _edges(tail_start: mpf) -> list[mpf]:
    """The rectangles' widths, from the top down. Each reaches up to the corner of the next."""
    area, edges = _area(tail_start), [tail_start]
    while len(edges) < LAYERS - 1:
        edges.append(mpmath.sqrt(-2 * mpmath.log(_density(edges[-1]) + area / edges[-1])))
    return edges[::-1]


def _overshoot(tail_start: mpf) -> mpf:
    top = _edges(tail_start)[0]
    return _density(top) + _area(tail_start) / top - _density(0)


def ziggurat() -> Ziggurat:
    with mpmath.workdps(_DIGITS):
        # A tail that starts too soon makes the layers pass the top, and the overshoot complex.
        short, long = mpf(1), mpf(10)
        for _ in range(12):
            middle = (short + long) / 2
            excess = _overshoot(middle)
            short, long = (middle, long) if excess.imag or excess > 0 else (short, middle)
        start = mpmath.findroot(_overshoot, (long, long + (long - short)))
        edges = _edges(start)
        widths, inner = [_area(start) / _density(start), *edges], [start, 0, *edges[:-1]]
        places = 2**PLACE_BITS
        return Ziggurat(
            float(start),
            [float(width / places) for width in widths],
            [int(places * part / width) for part, width in zip(inner, widths, strict=True)],
            [float(_density(x)) for x in [0, *edges]],
        )
