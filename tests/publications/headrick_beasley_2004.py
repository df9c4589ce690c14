"""Headrick and Beasley (2004), as Example 1 of SimRepeat's vignette replicates it."""

from functools import cache

from audit import Claim, Evidence, Figures
from audit.digits import values
from examples.gallery import headrick_beasley as system
from tests.publications._sources import HEADRICK_BEASLEY

SOURCE = HEADRICK_BEASLEY

SLOPES = "0.4318335 0.4318335 0.4667600 0.4667598 0.4648507 0.4648503"
CORRELATIONS = "0.3692526 0.3935111 0.5083399"

model = cache(system.inputs)


@cache
def equations():
    return system.equations(model())


def margins():
    return [model().margins[name] for name in ("x11", "x12", "e1")]


def correlations(terms):
    return [*system.population_correlations(model(), terms).values()]


def with_printed_slopes():
    pairs = zip("123", values(SLOPES).reshape(3, 2), strict=True)
    return correlations(
        {f"y{p}": {f"x{p}1": b1, f"x{p}2": b2, f"e{p}": 1} for p, (b1, b2) in pairs}
    )


def only_the_exponential_is_monotone():
    found = [margin.is_monotone for margin in margins()]
    shown = ", ".join("monotone" if is_monotone else "turns" for is_monotone in found)
    return Evidence(found == [True, False, False], shown)


ITEMS = [
    Figures(
        "Table 1, slopes",
        SLOPES,
        lambda: [b for terms in equations().values() for x, b in terms.items() if x[0] == "x"],
        tolerance=1e-6,
        note="By symmetry an equation's two slopes are equal, and the printed ones are not quite.",
    ),
    Figures(
        "Table 2, quintics",
        "-0.3077396 0.8005605 0.318764 0.0335001 -0.0036748 0.0001587 "
        "0.0000000 0.7277089 0.000000 0.0963035 0.0000000 -0.0022321 "
        "0.0000000 -0.1596845 0.000000 0.3550358 0.0000000 -0.0094729",
        lambda: [margin.coefficients for margin in margins()],
        note="The second is 0.80056045, which may round either way.",
    ),
    Claim(
        "after Table 2",
        "Of the three quintics, only the exponential's is monotone.",
        only_the_exponential_is_monotone,
    ),
    Figures(
        "Table 9, outcome correlations",
        CORRELATIONS,
        lambda: correlations(equations()),
        tolerance=1e-7,
        note="The last digits carry the error of the printed slopes: see the next item.",
    ),
    Figures("Table 9, from the printed slopes", CORRELATIONS, with_printed_slopes),
]
