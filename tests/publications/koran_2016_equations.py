"""Koran and Headrick (2016): equations 1 to 15."""

from functools import partial

import numpy as np
import sympy as sp
from scipy import stats

import powermethod as pw
from audit import Claim, Equation, Evidence, Figures, Unchecked, parse, show
from derive import correlation, moments, monotone, moran, percentiles
from derive._normal import coefficients, polynomial, z
from powermethod.shape import percentile_coefficients
from tests.publications._sources import KORAN
from tests.publications.koran_2016_examples import PERCENTILES, cubic

SOURCE = KORAN

ONE = {f"c{k + 1}": f"c{k}" for k in range(4)}
TWO = {f"c_{name}{k + 1}": f"{c}{k}" for name, c in ("jc", "kd") for k in range(4)} | {"r_jk": "r"}
QUANTILES = {f"q{level}": f"p{level}" for level in (10, 25, 50, 75, 90)}
SECOND = dict(zip(coefficients(3), coefficients(3, "d"), strict=True))

C2_LIMIT, C4_LIMIT = "1", "0.608875"
SERIES = (
    " + r_jk*(c_j2*c_k2 + 3*c_j4*c_k2 + 3*c_j2*c_k4 + 9*c_j4*c_k4)"
    " + r_jk^2*(2*c_j3*c_k3) + r_jk^3*(6*c_j4*c_k4)"
)


def shape_parameter(k):
    return percentiles.shape_parameters()[k - 1]


def coefficient(k):
    return percentiles.percentile_coefficients()[k - 1]


def distribution_of_the_cubic():
    grid = np.linspace(-3, 3, 13)
    holds = True
    for margin in map(cubic, PERCENTILES):
        p = np.polynomial.Polynomial(margin.coefficients)
        holds &= np.allclose(margin.cdf(p(grid)), stats.norm.cdf(grid), rtol=1e-9, atol=0)
        density = stats.norm.pdf(grid) / p.deriv()(grid)
        holds &= np.allclose(margin.pdf(p(grid)), density, rtol=1e-9, atol=0)
    return Evidence(holds, "within 1e-09, relatively, for the three cubics of the examples")


def upper_limits_hold():
    _, c2, _, c4 = np.array([cubic(name).coefficients for name in PERCENTILES]).T
    valid = np.array([cubic(name).is_monotone for name in PERCENTILES])
    within = (c2 < float(C2_LIMIT)) & (c4 < float(C4_LIMIT))
    shown = f"the examples' three monotone cubics have c2 = {show(c2)} and c4 = {show(c4)}"
    return Evidence(bool(np.all(within | ~valid)), shown)


def limits_in_normal_units():
    """c2 of the pure line and c4 of the pure cube, when each has the normal's deciles."""
    scores = stats.norm.ppf([0.1, 0.25, 0.5, 0.75, 0.9])
    line, cube = (percentile_coefficients(scores**k / scores[-1] ** (k - 1)) for k in (1, 3))
    return line[1], cube[3]


def increasing_needs_positive_coefficients():
    _, c2, c3, c4 = (sp.Symbol(name, real=True) for name in ONE)
    slope = polynomial(3).diff(z).subs(dict(zip(coefficients(3)[1:], (c2, c3, c4), strict=True)))
    at_zero, far_out = slope.subs(z, 0), sp.limit(slope / z**2, z, sp.oo)
    holds = (at_zero / c2).is_positive and (far_out / c4).is_positive
    return Evidence(bool(holds), "the slope has the sign of c2 at 0, and of c4 far out")


def printed_spearman_at_one():
    return float(parse(EQUATION_11).subs({"r_jk": 1, "n": 5}))


EQUATION_11 = "xi_jk = 6/pi*((n - 2)/(n - 1)*asin(r_jk/2) + 1/(n - 1)*asin(r_jk))"

ITEMS = [
    Unchecked(
        "introduction",
        "The percentile method has much less relative bias than the moment method.",
        "The study is in Koran, Headrick and Kuo (2015), which is not among our texts.",
    ),
    Equation(
        "equation 1", "p = c1 + c2*Z + c3*Z^2 + c4*Z^3", lambda: polynomial(3), ONE | {"Z": z}
    ),
    Claim(
        "after equation 1",
        "At p(z), an increasing cubic has cdf Phi(z) and pdf phi(z)/p'(z).",
        distribution_of_the_cubic,
    ),
    Equation("equation 2", "gamma1 = q50", partial(shape_parameter, 1), QUANTILES),
    Equation("equation 3", "gamma2 = q90 - q10", partial(shape_parameter, 2), QUANTILES),
    Equation(
        "equation 4", "gamma3 = (q50 - q10)/(q90 - q50)", partial(shape_parameter, 3), QUANTILES
    ),
    Equation(
        "equation 5",
        "gamma4 = (q75 - q25)/gamma2",
        partial(shape_parameter, 4),
        QUANTILES | {"gamma2": shape_parameter(2)},
    ),
    Figures(
        "constants z90 and z75",
        "1.281 0.6744",
        lambda: pw.Normal().ppf([0.90, 0.75]),
        rounding="cut",
    ),
    Equation("equation 6", "c1 = gamma1", partial(coefficient, 1)),
    Equation(
        "equation 7",
        "c2 = gamma2*(gamma4*z90^3 - z75^3)/(2*z90^3*z75 - 2*z90*z75^3)",
        partial(coefficient, 2),
    ),
    Equation(
        "equation 8", "c3 = gamma2*(1 - gamma3)/(2*(1 + gamma3)*z90^2)", partial(coefficient, 3)
    ),
    Equation(
        "equation 9",
        "c4 = -gamma2*(gamma4*z90 - z75)/(2*z90^3*z75 - 2*z90*z75^3)",
        partial(coefficient, 4),
    ),
    Claim(
        "equation 10, lower limits",
        "A valid non-normal pdf needs 0 < c2 and 0 < c4.",
        increasing_needs_positive_coefficients,
    ),
    Claim(
        "equation 10, upper limits",
        f"A valid pdf needs c2 < {C2_LIMIT} and c4 < {C4_LIMIT}.",
        upper_limits_hold,
        correction="These limits depend on the units, and can be dropped.",
        note="They apply where the inter-decile range is the standard normal's.",
    ),
    Figures(
        "equation 10, upper limits, in the normal's units",
        f"{C2_LIMIT} {C4_LIMIT}",
        limits_in_normal_units,
    ),
    Equation("equation 10, third line", "0 > c3^2 - 3*c2*c4", monotone.slope_discriminant, ONE),
    Equation(
        "equation 11",
        EQUATION_11,
        moran.expected_spearman,
        TWO,
        correction=EQUATION_11.replace("n - 1", "n + 1"),
        note="Both denominators are n + 1, as in equation 13 of Headrick (2004). As printed, it "
        f"gives a Spearman correlation of {show(printed_spearman_at_one())} at r = 1 and n = 5.",
    ),
    Equation(
        "equation 12",
        "E = (c_j1*(c_k1 + c_k3) + c_k3*(c_k1 + c_k3))" + SERIES,
        lambda: correlation.product_moment(3),
        TWO,
        correction="E = (c_j1*(c_k1 + c_k3) + c_j3*(c_k1 + c_k3))" + SERIES,
        note="The second term's first factor is c_j3.",
    ),
    Equation("equation 13", "m_j = c_j1 + c_j3", lambda: moments.mean(3), TWO),
    Equation(
        "equation 14",
        "v_j = c_j2^2 + 2*c_j3^3 + 6*c_j2*c_j4 + 15*c_j4^2",
        lambda: moments.central_moment(3, 2),
        TWO,
        correction="v_j = c_j2^2 + 2*c_j3^2 + 6*c_j2*c_j4 + 15*c_j4^2",
        note="The cube is a square.",
    ),
    Equation(
        "equation 15",
        "rho_jk = (E - m_j*m_k)/sqrt(v_j*v_k)",
        lambda: sp.powsimp(correlation.correlation(3), force=True),
        {
            "E": correlation.product_moment(3),
            "m_j": moments.mean(3),
            "m_k": moments.mean(3).xreplace(SECOND),
            "v_j": moments.central_moment(3, 2),
            "v_k": moments.central_moment(3, 2).xreplace(SECOND),
        },
        note="With equations 12 and 14 corrected.",
    ),
]
