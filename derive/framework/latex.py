"""Print a formula as LaTeX that GitHub renders.

GitHub stops rendering a page after 2,000 opening braces, so none is printed that is not needed,
and a long name gives way to one letter.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set

from derive.framework.records import Formula

_LINE_LENGTH = 75
_MOST_LINES_UNFOLDED = 8
_CUSTOMARY = {
    "skew": r"\gamma_1",
    "excess_kurtosis": r"\gamma_2",
    "fifth": r"\gamma_3",
    "sixth": r"\gamma_4",
    "l_skew": r"\tau_3",
    "l_kurtosis": r"\tau_4",
    "l_scale": r"\lambda_2",
    "mean": r"\mu",
}


@dataclass(frozen=True)
class Display:
    """The rows of an `aligned` environment, and the letters that stand for long names."""

    rows: list[str]
    legend: dict[str, str]

    @property
    def is_long(self) -> bool:
        return len(self.rows) > _MOST_LINES_UNFOLDED


def _is_letter(name: str) -> bool:
    stem = name.rstrip("0123456789")
    return len(stem) == 1 or stem in greek_letters_set


def _legend(formula: Formula) -> dict[str, str]:
    names = [symbol.name for symbol in formula.arguments]
    taken = {"e", "l", "o", *(name[0] for name in (*names, *formula.results) if _is_letter(name))}
    legend = {}
    for name in (name for name in names if not _is_letter(name)):
        spare = (letter for letter in f"{name}xyuvw" if letter.isalpha() and letter not in taken)
        subscripted = f"{name[0]}{name[-2:]}" if name[-2] == "_" else None
        legend[name] = _CUSTOMARY.get(name) or subscripted or next(spare)
        taken.add(legend[name])
    return legend


def _label(name: str) -> str:
    if _is_letter(name):
        return _plain(sp.latex(sp.Symbol(name)))
    return rf"\text{{{name.replace('_', ' ')}}}"


def _plain(text: str) -> str:
    text = re.sub(r"\\(left|right)(?=[()])", "", text).replace("operatorname", "mathrm")
    text = text.replace("{expm}_{1}", "{expm1}")  # SymPy takes the digit for a subscript.
    text = re.sub(r"([_^]|\\sqrt)\{(\d)\}", r"\1\2", text)
    return re.sub(r"\\frac\{(\d)\}\{(\d)\}", r"\\frac\1\2", text)


def _lines(text: str) -> Iterator[str]:
    """Break before a sign that is outside all braces."""
    line = ""
    for piece in re.split(r" (?=[+-] )", text):
        width = len(re.sub(r"\\[a-z]+", "x", re.sub(r"[ {}_^]", "", line + piece)))
        if line and width > _LINE_LENGTH and line.count("{") == line.count("}"):
            yield line
            line = ""
        line = f"{line} {piece}".lstrip()
    yield line


def _entries(name: str, value: sp.Expr) -> dict[str, sp.Expr]:
    if not value.is_Matrix:
        return {_label(name): value}
    if value.cols == 1:
        return {f"{_label(name)}[{i}]": entry for i, entry in enumerate(value)}
    indices = product(range(value.rows), range(value.cols))
    return {f"{_label(name)}[{i}, {j}]": value[i, j] for i, j in indices}


def print_latex(formula: Formula) -> Display:
    legend = _legend(formula)
    printer = LatexPrinter(
        {
            "symbol_names": {s: legend[s.name] for s in formula.arguments if s.name in legend},
            "inv_trig_style": "full",
            "long_frac_ratio": 4,
        }
    )
    sides = {}
    constants = {symbol.name: value for symbol, value in formula.constants.items()}
    for name, value in {**formula.results, **constants}.items():
        if name in formula.definitions:
            sides[_label(name)] = formula.definitions[name]
        else:
            entries = _entries(name, sp.sympify(value))
            sides |= {label: printer.doprint(entry) for label, entry in entries.items()}
    rows = []
    for label, side in sides.items():
        first, *others = _lines(_plain(side))
        rows += [f"{label} &= {first}", *(rf"&\quad {line}" for line in others)]
    return Display(rows, legend)
