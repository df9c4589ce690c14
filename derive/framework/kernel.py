"""Fill the templates of the compiled kernel, which is C."""

import operator
import textwrap
from collections.abc import Iterable
from pathlib import Path

import sympy as sp

from derive import _elementary, _ziggurat
from derive._normal import ORDERS
from derive.framework.records import ROOT, Formula, load_topic
from derive.framework.render import environment
from derive.horner import nested

KERNEL = Path("generated/powermethod_kernel")
# Those of elementary.h.jinja.
_FUNCTIONS = {name: f"{name}_of" for name in ("exp", "expm1", "log1p", "softplus", "log_expm1")}


def _horner(order: int) -> str:
    return str(sp.ccode(nested(order))).replace("*", " * ")


def _initializer(numbers: Iterable[float]) -> str:
    """Python's shortest digits read back as the same doubles in C."""
    return textwrap.indent(textwrap.fill(", ".join(map(repr, numbers)), 96), " " * 4)


def _statements(formula: Formula) -> list[str]:
    """The body of a C function that returns the formula's result, or the lesser of its two."""
    shared, results = sp.cse(list(formula.results.values()), symbols=sp.numbered_symbols("t"))

    def show(expression: sp.Expr) -> str:
        code = str(sp.ccode(expression, user_functions=_FUNCTIONS))
        return code.replace("*", " * ").replace("/", " / ")

    values = ", ".join(map(show, results))
    last = values if len(results) == 1 else f"lesser({values})"
    used = sp.Tuple(*formula.results.values()).free_symbols
    return [
        *(f"(void){name};" for name in formula.arguments if name not in used),
        *(f"double {name} = {show(value)};" for name, value in shared),
        f"return {last};",
    ]


def render_kernel() -> dict[Path, str]:
    templates = environment()
    templates.filters.update(initializer=_initializer, negated=operator.neg)
    templates.filters.update(by_halves=_elementary.by_halves, statements=_statements)
    templates.globals.update(
        ziggurat=_ziggurat.ziggurat(),
        layers=_ziggurat.LAYERS,
        place_bits=_ziggurat.PLACE_BITS,
        polynomials={order: _horner(order) for order in (1, *ORDERS)},
        elementary=_elementary.elementary(),
        copulas={formula.name: formula for formula in load_topic("copulas").formulas},
    )
    return {
        KERNEL / path.stem: templates.get_template(f"{KERNEL.name}/{path.name}").render()
        for path in sorted((ROOT / "templates" / KERNEL.name).glob("*.jinja"))
    }
