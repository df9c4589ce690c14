"""Koran and Headrick (2016): the two worked examples, Figure 1 and the appendix."""

from functools import cache, partial

import numpy as np

import powermethod as pw
from audit import Claim, Evidence, Figures, Rerun, Unchecked, show, simulation
from audit.digits import values
from powermethod.silence import silenced
from powermethod_solvers.correlation import correlation_3
from tests.publications._bisection import bisect
from tests.publications._sources import KORAN

SOURCE = KORAN

LEVELS = np.array([0.10, 0.25, 0.50, 0.75, 0.90])
PERCENTILES = {
    "ISAT": "188.5 197.0 205.8 216.3 228.1",
    "AGE": "27.176 33.667 41.444 48.901 59.500",
    "TOTEDUC": "15.500 25.350 90.339 180.737 600.529",
}
COEFFICIENTS = {
    "ISAT": "205.8 13.869234 1.5221864 0.9625014",
    "AGE": "41.444 10.78791 1.1532084 1.1102007",
    "TOTEDUC": "90.339 71.871855 132.53707 95.214843",
}
EXAMPLE_1_OUTPUT = """
10.609710187 2.6051849323 75.05922126 29.634033258 62.861351473 80.326129351 99.236151941
83.577624847 100.16942799 81.800333938 52.766922741 110.68001386 43.654002567 74.415441414
52.073124328 77.869219855 43.866586956 126.84710015 80.419015418 58.74947208 112.64205437
30.900259549 96.584691093 105.65723356 44.858063646
"""
TARGET, INTERMEDIATE, SIZE = 0.10, "0.1322937", 1000
FIGURE_1 = {
    "AGE": "26.700 34.787 41.984 50.998 60.617",
    "TOTEDUC": "34.588 74.442 95.034 237.418 637.174",
}
LEAST_VALID = {"AGE": 18, "TOTEDUC": 0}


@cache
def cubic(name):
    # The paper's cubic for gifts misses its quartiles, which an item below records.
    with silenced(pw.AdjustmentWarning):
        return pw.Polynomial.from_percentiles(values(PERCENTILES[name]))


def example_2():
    return pw.Model({name: cubic(name) for name in FIGURE_1}, TARGET)


def output_fits_the_cubic():
    output = values(EXAMPLE_1_OUTPUT)
    each = cubic("ISAT").cdf(output.max())
    shown = f"one draw is that low with probability {show(each)}"
    return Evidence(each**output.size > 1e-6, shown)


def bisection_stop():
    pair = [*cubic("AGE").coefficients, *cubic("TOTEDUC").coefficients]
    return bisect(lambda r: correlation_3(r, *pair)[0] - TARGET, 1e-5)


@cache
def samples():
    return simulation.replicate(example_2(), SIZE, 1000)


def sample_percentiles(name):
    column = samples()[..., example_2().names.index(name)]
    return simulation.mean_of(np.quantile(column, LEVELS, axis=1).T, published_runs=1)


def sample_correlation():
    return simulation.mean_of(simulation.correlations(samples()), published_runs=1)


def invalid_shares():
    return show([cubic(name).cdf(limit) for name, limit in LEAST_VALID.items()])


def kept(percentiles):
    p10, p25, p50, p75, p90 = percentiles
    return p10, p50, p90, p75 - p25


def deciles_median_and_spread_are_met():
    holds = all(
        np.allclose(kept(cubic(name).ppf(LEVELS)), kept(values(printed)), rtol=1e-9, atol=0)
        for name, printed in PERCENTILES.items()
    )
    return Evidence(holds, "within 1e-09, relatively, for all three variables")


def quartiles_are_met():
    asked = {name: values(printed)[[1, 3]] for name, printed in PERCENTILES.items()}
    found = {name: cubic(name).ppf([0.25, 0.75]) for name in asked}
    shown = "; ".join(f"{name} {show(found[name])} for {show(asked[name])}" for name in asked)
    return Evidence(all(np.allclose(found[name], asked[name]) for name in asked), shown)


def coefficients_item(example, name):
    place = f"example {example}, coefficients of {name}"
    return Figures(place, COEFFICIENTS[name], lambda: cubic(name).coefficients)


ITEMS = [
    Claim(
        "the method, median and deciles",
        "The cubic has the median, deciles and interquartile range of the given percentiles.",
        deciles_median_and_spread_are_met,
    ),
    Claim(
        "the method, quartiles",
        "The values are a sample from the distribution that the five percentiles define.",
        quartiles_are_met,
        correction="Four coefficients cannot meet five percentiles. Both quartiles move by the "
        "same amount.",
        note="`Spline.from_percentiles` meets all five.",
    ),
    coefficients_item(1, "ISAT"),
    Claim(
        "example 1, output",
        f"The {values(EXAMPLE_1_OUTPUT).size} listed values, of which the largest is "
        f"{max(EXAMPLE_1_OUTPUT.split(), key=float)}, are a sample from this cubic.",
        output_fits_the_cubic,
        correction="The cubic's median is 205.8, so the listing seems to be from another run.",
    ),
    coefficients_item(2, "AGE"),
    coefficients_item(2, "TOTEDUC"),
    Figures(
        "example 2, intermediate correlation",
        INTERMEDIATE,
        lambda: example_2().intermediate[0, 1],
        tolerance=1e-5,
        note="The root is 0.1322980. The paper states no tolerance, but see the next item.",
    ),
    Figures(
        "example 2, intermediate correlation, by bisection",
        INTERMEDIATE,
        bisection_stop,
        note="Bisection of [-1, 1] stops here, once the correlation is within 1e-05. So the "
        "example was evidently computed without the misprints of equations 12 and 14.",
    ),
    *(
        Rerun(f"Figure 1, percentiles of {name}", printed, partial(sample_percentiles, name))
        for name, printed in FIGURE_1.items()
    ),
    Rerun("example 2, sample correlation", "0.0847", sample_correlation),
    Unchecked(
        "example 2, invalid values",
        "A small proportion of AGE is below 18, and of TOTEDUC below 0.",
        "The paper gives no figure. These are the population's proportions.",
        invalid_shares,
    ),
]
