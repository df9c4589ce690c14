"""The inverses and slopes of a monotone spline's pieces and tails.

A piece, scaled to the unit square, takes `done` to `eased` by a rational quadratic with slope
`ease` at both ends, and `eased` to `share` by an exponential with rate `bend`. A tail, at distance
t beyond the last knot, has risen by u / (1 + u / room), where u = slope expm1(rate t) / rate. Then
`left` is the share of the room that remains.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from derive import Formula
from derive._stable import logarithm, quadratic_root, root, solve_growth

done, eased, share, ease, bend = sp.symbols("done eased share ease bend")
t, rise, left, slope, rate = sp.symbols("t rise left slope rate")
_room, _u = sp.symbols("room u")

_toward = done * (done + ease * (1 - done))
EASING = _toward / (_toward + _toward.subs(done, 1 - done))
BENDING = expm1(bend * eased) / expm1(bend)
GROWTH = slope * expm1(rate * t) / rate
LEVELLING = _u / (1 + _u / _room)

_PIECE = "the rational quadratic of Gregory and Delbourgo (1982), inside an exponential"
_TAIL = "the tail's definition, solved and differentiated"


def easing_inverse() -> sp.Expr:
    _, form, square = quadratic_root(EASING - eased, done)
    # Collected by the powers of `ease`, every term is positive.
    above, below = (sp.collect(sp.expand(2 * side), ease, sp.factor) for side in sp.fraction(form))
    return (above / below).subs(root, sp.sqrt(sp.collect(4 * square, ease, sp.factor)) / 2)


def _given_left(expression: sp.Expr) -> sp.Expr:
    """Without `room`, which may be infinite."""
    (room,) = sp.solve(1 - LEVELLING / _room - left, _room)
    return sp.factor(expression.subs(_room, room))


def tail_inverse() -> sp.Expr:
    (u,) = sp.solve(_given_left(LEVELLING) - rise, _u)
    return solve_growth(GROWTH - u, rate * t) / rate


def formulas() -> list[Formula]:
    straight = sp.limit(tail_inverse().rewrite(sp.log), rate, 0)
    return [
        Formula(
            name="bending_inverse",
            arguments=(share, bend),
            results={"eased": solve_growth(BENDING - share, bend * eased) / bend},
            summary="The `eased` at which a piece has made a `share` of its rise.",
            citation=_PIECE,
        ),
        Formula(
            name="easing_inverse",
            arguments=(eased, ease),
            results={"done": easing_inverse()},
            summary="The `done` that gives `eased`, in a form that keeps its digits up to 1/2.",
            citation=_PIECE,
        ),
        Formula(
            name="piece_slope",
            arguments=(done, eased, ease, bend),
            results={"slope": BENDING.diff(eased) * sp.factor(EASING.diff(done))},
            summary="The slope of `share` in `done`. It is the same with 1 - done for `done`.",
            citation=_PIECE,
        ),
        Formula(
            name="tail_inverse",
            arguments=(rise, left, slope, rate),
            results={"t": tail_inverse()},
            summary="The distance t at which a tail has made this `rise`.",
            citation=_TAIL,
        ),
        Formula(
            name="straight_tail_inverse",
            arguments=(rise, left, slope),
            results={"t": straight},
            summary="The limit of `tail_inverse` at a rate of 0.",
            citation=_TAIL,
        ),
        Formula(
            name="tail_log_slope",
            arguments=(t, left, slope, rate),
            results={"log_slope": logarithm(_given_left(LEVELLING.diff(_u)) * GROWTH.diff(t))},
            summary="The log of a tail's slope at the distance t.",
            citation=_TAIL,
        ),
    ]
