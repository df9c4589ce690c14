"""The checked-in generated code, compared with its derivations. Nothing is written."""

import pkgutil
import random
from collections.abc import Iterator
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import mpmath
import numpy as np
import sympy as sp

import powermethod_solvers
from audit.claims import Claim, Evidence
from audit.items import Item, Source
from derive import Formula
from derive.framework.records import Topic, load_topic, topic_names
from derive.framework.render import PACKAGE, render_support, render_topic
from powermethod.arrays import FloatArray

SOURCE = Source(
    "Generated code",
    "The package `powermethod_solvers` as it is checked in. Each function is compared with the "
    "exact expressions of its derivation, evaluated to 30 digits. Each module's text is compared "
    "with what its template gives, which also covers the solvers' own settings.",
)

_POINTS = 6
# A polynomial's last coefficients swamp the terms of its first, unless they are smaller.
_DECAYS = (1.0, 0.5, 0.2)
_ATTEMPTS = 1000
_DIGITS = 30
_TOLERANCE = 1e-10


def module_names() -> list[str]:
    """Every module that is in the package, or that should be."""
    present = (module.name for module in pkgutil.iter_modules(powermethod_solvers.__path__))
    return sorted({"__init__", *present, *topic_names()})


@cache
def _topic(name: str) -> Topic:
    return load_topic(name)


def _evaluate(expression: sp.Expr, known: dict[sp.Expr, mpmath.mpf]) -> mpmath.mpf:
    """A walk of the tree, which shares nothing with the printer that wrote the code."""
    if expression not in known:
        if expression.is_number:
            known[expression] = mpmath.mpmathify(expression.evalf(_DIGITS))
        else:
            parts = [_evaluate(part, known) for part in expression.args]
            if any(part.imag for part in parts):
                # NumPy gives NaN from here on, even where the imaginary parts would cancel.
                known[expression] = mpmath.mpc(0, 1)
            elif expression.is_Add or expression.is_Mul:
                known[expression] = (mpmath.fsum if expression.is_Add else mpmath.fprod)(parts)
            elif expression.is_Pow:
                known[expression] = mpmath.power(*parts)
            else:
                known[expression] = mpmath.mpmathify(expression.func(*parts).evalf(_DIGITS))
    return known[expression]


def _exact_values(formula: Formula, point: list[float]) -> FloatArray | None:
    """Every entry of every result, or None outside the formula's real domain."""
    results = map(sp.sympify, formula.results.values())
    entries = [entry for result in results for entry in (result if result.is_Matrix else [result])]
    with mpmath.workdps(_DIGITS):
        known = dict(zip(formula.arguments, map(mpmath.mpf, point), strict=True))
        known |= {name: _evaluate(value, {}) for name, value in formula.constants.items()}
        exact = np.array([complex(_evaluate(entry, known)) for entry in entries])
    return None if exact.imag.any() else exact.real


@cache
def _references(module: str, index: int) -> list[tuple[list[float], FloatArray]]:
    formula = _topic(module).formulas[index]
    generator = random.Random(formula.name)
    references = []
    for attempt in range(_ATTEMPTS):
        # Some domains lie far from 1, so the search widens.
        reach, decay = 2 + attempt / 10, _DECAYS[attempt % len(_DECAYS)]
        point = [
            decay**position * reach ** (2 * generator.random() - 1)
            for position in range(len(formula.arguments))
        ]
        if (exact := _exact_values(formula, point)) is not None:
            references.append((point, exact))
        if len(references) == _POINTS:
            return references
    raise ValueError(f"found no arguments at which {formula.name} is real")


def _compare_values(module: str, index: int) -> Evidence:
    formula = _topic(module).formulas[index]
    function = getattr(import_module(f"{PACKAGE.name}.{module}"), formula.name)
    for point, exact in _references(module, index):
        returned = function(*point)
        results = returned if len(formula.results) > 1 else [returned]
        found = np.concatenate([np.ravel(result) for result in results])
        if found.size != exact.size:
            return Evidence(False, f"{found.size} values, not {exact.size}")
        if (wrong := np.flatnonzero(~np.isclose(found, exact, rtol=_TOLERANCE, atol=0))).size:
            return Evidence(False, f"{found[wrong[0]]}, not {exact[wrong[0]]}, at {point}")
    return Evidence(True, f"within {_TOLERANCE:g}, relatively, at {_POINTS} points")


@cache
def _rendered(module: str) -> str | None:
    files = render_topic(_topic(module)) if module in topic_names() else render_support()
    return files.get(PACKAGE / f"{module}.py")


def _compare_text(module: str) -> Evidence:
    if (expected := _rendered(module)) is None:
        return Evidence(False, "nothing generates this module")
    name = f"{PACKAGE.name}.{module}".removesuffix(".__init__")
    found = Path(str(import_module(name).__file__)).read_text(encoding="utf-8")
    # The last, empty line of each catches a text that is cut short or added to.
    pairs = zip([*found.splitlines(), None], [*expected.splitlines(), None], strict=False)
    for number, (line, expected_line) in enumerate(pairs, 1):
        if line != expected_line:
            return Evidence(False, f"line {number} is {line!r}, not {expected_line!r}")
    return Evidence(True, "the same")


def module_items(module: str) -> Iterator[Item]:
    yield Claim(f"{module}.py", "the module's text", partial(_compare_text, module))
    if module in topic_names():
        for index, formula in enumerate(_topic(module).formulas):
            test = partial(_compare_values, module, index)
            yield Claim(f"{module}.{formula.name}", "the function's values", test)
