"""Flora and Curran (2004), Table 2, as Wang and Alter (2021) replicated it."""

import math
from functools import cache, partial
from itertools import pairwise

import numpy as np
from scipy import integrate, special

from audit import Estimate, Rerun
from examples.gallery.flora_curran import SHAPES, latent, polychoric, thresholds
from tests.publications._sources import FLORA

SOURCE = FLORA

SIZE, RUNS = 1000, 500
# By correlation and categories: the relative bias in percent, and the SD, for each shape.
TABLE_2 = {
    (0.147, 2): ("-0.22 0.57 4.28 9.17 4.97", "0.05 0.05 0.05 0.05 0.05"),
    (0.147, 5): ("-0.61 2.71 4.88 3.87 7.04", "0.04 0.03 0.04 0.03 0.04"),
    (0.49, 2): ("-0.24 1.54 2.80 5.95 4.17", "0.04 0.04 0.04 0.04 0.04"),
    (0.49, 5): ("-0.01 1.63 3.09 1.18 3.70", "0.03 0.03 0.03 0.03 0.03"),
}


def population_table(model, cuts):
    """The cells' probabilities. A cubic that turns gives a category several intervals of z."""
    cubic, r = np.polynomial.Polynomial(model.margins["a"].coefficients), model.intermediate[0, 1]
    roots = np.concatenate([(cubic.trim(1e-12) - cut).roots() for cut in cuts])
    edges = np.unique([-9, 9, *roots[np.isreal(roots)].real.clip(-9, 9)])
    member = np.eye(len(cuts) + 1)[np.searchsorted(cuts, cubic((edges[:-1] + edges[1:]) / 2))]

    def strip(z):
        given = np.diff(special.ndtr((edges[:, None] - r * z) / math.sqrt(1 - r * r)), axis=0)
        return given * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    boxes = [integrate.fixed_quad(strip, *ends, n=40)[0] for ends in pairwise(edges)]
    return member.T @ boxes @ member


@cache
def limit(shape, correlation, categories):
    """The polychoric correlation of the population's table, and the delta method's SD."""
    table = population_table(latent(shape, correlation), thresholds(shape, categories))
    toward_cells = np.eye(table.size).reshape(-1, *table.shape) - table
    step = 1e-7
    value, *moved = polychoric(np.concatenate([[table], table + step * toward_cells]))
    influence = (moved - value) / step
    return value, math.sqrt(table.ravel() @ influence**2 / SIZE)


def limits(correlation, categories):
    return np.transpose([limit(shape, correlation, categories) for shape in SHAPES])


def relative_bias(correlation, categories):
    value, sd = limits(correlation, categories)
    return Estimate(100 * (value / correlation - 1), 100 * sd / correlation / math.sqrt(RUNS))


def spread(correlation, categories):
    _, sd = limits(correlation, categories)
    return Estimate(sd, sd / math.sqrt(2 * (RUNS - 1)))


ITEMS = [
    Rerun(
        f"Table 2, n = 1000, correlation {correlation}, {categories} categories, {name}",
        printed,
        partial(measure, correlation, categories),
    )
    for (correlation, categories), (biases, sds) in TABLE_2.items()
    for name, printed, measure in [("bias in percent", biases, relative_bias), ("SD", sds, spread)]
]
