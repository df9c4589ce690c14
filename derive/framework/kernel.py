"""Fill the templates of the compiled kernel, which is C."""

import operator
import textwrap
from collections.abc import Iterable
from pathlib import Path

import sympy as sp

from derive import _ziggurat
from derive._normal import ORDERS
from derive.framework.records import ROOT
from derive.framework.render import environment
from derive.horner import nested

KERNEL = Path("generated/powermethod_kernel")


def _horner(order: int) -> str:
    return str(sp.ccode(nested(order))).replace("*", " * ")


def _initializer(numbers: Iterable[float]) -> str:
    """Python's shortest digits read back as the same doubles in C."""
    return textwrap.indent(textwrap.fill(", ".join(map(repr, numbers)), 96), " " * 4)


def render_kernel() -> dict[Path, str]:
    templates = environment()
    templates.filters.update(initializer=_initializer, negated=operator.neg)
    templates.globals.update(
        ziggurat=_ziggurat.ziggurat(),
        layers=_ziggurat.LAYERS,
        place_bits=_ziggurat.PLACE_BITS,
        polynomials={order: _horner(order) for order in (1, *ORDERS)},
    )
    return {
        KERNEL / path.stem: templates.get_template(f"{KERNEL.name}/{path.name}").render()
        for path in sorted((ROOT / "templates" / KERNEL.name).glob("*.jinja"))
    }
