"""The scale on which Student's t is tabulated: root = t / sqrt(unit (1 + |t|))."""

import sympy as sp

from derive import Formula


def formulas() -> list[Formula]:
    t, size, unit = sp.symbols("t size unit", positive=True)
    roots = sp.solve(t**2 / (unit * (1 + t)) - size**2, t)
    (inverse,) = [root for root in roots if root.subs({size: 1, unit: 1}) > 0]
    return [
        Formula(
            name="from_root_scale",
            arguments=(size, unit),
            results={"t": inverse},
            summary="The positive t whose root has this size.",
            citation="the definition of the scale",
        )
    ]
