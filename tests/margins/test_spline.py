import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtri

import powermethod as pw

PERCENTS = np.array([10, 25, 50, 75, 90])
# TOTEDUC, from Koran and Headrick (2016).
GIFTS = [15.5, 25.35, 90.339, 180.737, 600.529]


def spline(values, percents=PERCENTS, **bounds):
    return pw.Spline.from_percentiles(dict(zip(percents, values, strict=True)), **bounds)


def test_the_spline_has_neither_fault_of_the_cubic():
    with pytest.warns(pw.AdjustmentWarning, match="misses the table badly"):
        cubic, exact = pw.Polynomial.from_percentiles(GIFTS), spline(GIFTS, lower=0)
    assert cubic.ppf([0.25, 0.75]) == pytest.approx([72.94, 228.33], abs=0.005)
    assert cubic.cdf(0) == pytest.approx(0.088, abs=0.0005)
    assert exact.ppf(PERCENTS / 100).tolist() == GIFTS
    assert exact.transform(ndtri(PERCENTS / 100)) == pytest.approx(GIFTS, rel=1e-13)
    assert exact.cdf(0) == 0
    assert (exact.transform(np.linspace(-30, 0, 1000)) > 0).all()


@st.composite
def tables(draw):
    percents = sorted(draw(st.sets(st.integers(1, 9999), min_size=3, max_size=9)))
    assume(percents[-1] > 100)
    gap = st.just(0.0) | st.floats(-4, 6).map(lambda power: 10**power)
    values = np.cumsum([draw(gap) for _ in percents])
    assume(values[0] < values[-1])
    lower = draw(st.sampled_from([None, 0.0]))
    upper = draw(st.none() | gap.map(lambda room: values[-1] + room))
    return np.array(percents) / 100, values, {"lower": lower, "upper": upper}


@settings(derandomize=True, deadline=None, max_examples=100)
@given(tables())
def test_any_table_is_met_exactly_and_monotonically(table):
    percents, values, bounds = table
    margin = spline(values, percents, **bounds)
    assert margin.ppf(percents / 100).tolist() == values.tolist()
    assert (margin.cdf(values) >= percents / 100 * (1 - 1e-12)).all()
    curve = margin.ppf(stats.norm.cdf(np.linspace(-8, 8, 2001)))
    assert (np.diff(curve) >= -4 * np.spacing(np.abs(curve[1:]))).all()
    assert bounds["lower"] is None or curve[0] >= bounds["lower"]
    assert bounds["upper"] is None or curve[-1] <= bounds["upper"]
    assert np.isfinite(margin.cumulants()).all()


@pytest.mark.parametrize(
    ("dist", "lower"),
    [(stats.norm(100, 15), None), (stats.lognorm(0.3), 0), (stats.lognorm(1, scale=4e4), 0)],
)
@pytest.mark.parametrize("percents", [PERCENTS, np.array([5, 40, 99])])
def test_a_normal_or_lognormal_table_gives_its_distribution_back(dist, lower, percents):
    margin = spline(dist.ppf(percents / 100), percents, lower=lower)
    q = np.array([1e-9, 0.01, 0.3, 0.6, 0.95, 1 - 1e-9])
    assert margin.ppf(q) == pytest.approx(dist.ppf(q), rel=1e-8)
    assert margin.pdf(dist.ppf(q)) == pytest.approx(dist.pdf(dist.ppf(q)), rel=1e-6)


@pytest.mark.parametrize("dist", [stats.gamma(2), stats.weibull_min(1.5), stats.beta(2, 5)])
def test_five_percentiles_come_close_to_a_smooth_distribution(dist):
    lower, upper = dist.support()
    margin = spline(dist.ppf(PERCENTS / 100), lower=lower, upper=upper)
    q = np.linspace(0.001, 0.999, 999)
    assert margin.cdf(dist.ppf(q)) == pytest.approx(q, abs=0.01)


def test_the_density_is_continuous_and_integrates_to_the_table():
    margin = spline(GIFTS, lower=0, upper=5000)
    knots = np.array(GIFTS)
    assert margin.pdf(knots - 1e-8) == pytest.approx(margin.pdf(knots + 1e-8), rel=1e-6)
    areas = [quad(margin.pdf, a, b)[0] for a, b in zip([0, *GIFTS], [*GIFTS, 5000], strict=True)]
    assert areas == pytest.approx(np.diff([0, *PERCENTS, 100]) / 100, abs=1e-8)


def test_a_table_over_orders_of_magnitude_is_followed_on_the_log_scale():
    dist = stats.lognorm(2.5, scale=1000)
    percents = np.array([1, 10, 50, 90, 99, 99.99])
    margin = spline(dist.ppf(percents / 100), percents, lower=0)
    q = np.array([1e-5, 0.03, 0.3, 0.7, 0.97, 0.999])
    assert margin.ppf(q) == pytest.approx(dist.ppf(q), rel=1e-8)


@pytest.mark.parametrize("values", [[1, 10, 1e3, 1e5, 1e7], [0, 0, 3, 20, 100], [1, 2, 3, 4, 1e4]])
def test_a_steep_table_gets_a_tail_that_a_sample_can_show(values):
    margin, n = spline(values, lower=0), 200_000
    assert margin.mean() < values[-1]
    assert margin.excess_kurtosis() < 300
    rows = pw.Model([margin, pw.Normal()], 0.3).sample(n, rng=1)
    # The sd's relative standard error is sqrt((kurtosis - 1) / 4n).
    error = math.sqrt((margin.excess_kurtosis() + 2) / (4 * n))
    assert rows[:, 0].std() == pytest.approx(margin.std(), rel=4 * error)
    assert np.corrcoef(rows.T)[0, 1] == pytest.approx(0.3, rel=4 * error)


@pytest.mark.parametrize(
    ("values", "bounds", "masses"),
    [
        ([1, 3, 3, 5, 9], {}, {3: 0.25}),
        ([0, 0, 0, 5, 9], {}, {0: 0.5}),
        ([0, 0, 0, 5, 9], {"lower": -1}, {0: 0.4}),
        ([0, 2, 3, 5, 9], {"lower": 0, "upper": 9}, {0: 0.1, 9: 0.1}),
        ([0, 2, 3, 5, 9], {"lower": -1, "upper": 10}, {}),
    ],
)
def test_ties_make_the_least_point_mass_that_the_table_allows(values, bounds, masses):
    margin, n = spline(values, **bounds), 50_000
    assert dict(zip(*margin.point_masses(), strict=True)) == pytest.approx(masses)
    x = margin.sample(n, rng=1)
    for value in set(values):
        assert np.mean(x == value) == pytest.approx(masses.get(value, 0), abs=2 / math.sqrt(n))


def test_percentiles_0_and_100_are_bounds():
    margin = pw.Spline.from_percentiles({100: 9, 0: 1, 50: 2})
    assert margin.support() == (1, 9)
    assert margin.median() == 2
    assert margin.point_masses()[0].size == 0


@pytest.mark.parametrize(("shift", "scale"), [(1e12, 1), (0, 1e-9), (0, 1e150)])
def test_units_do_not_change_the_shape(shift, scale):
    values = np.array([1, 2, 4, 8, 20])
    plain, moved = spline(values, lower=0), spline(shift + scale * values, lower=shift)
    assert moved.cumulants()[2:] == pytest.approx(plain.cumulants()[2:], rel=1e-8)
    assert moved.std() == pytest.approx(scale * plain.std(), rel=1e-9)


@pytest.mark.parametrize(
    ("table", "bounds", "message"),
    [
        ([1, 2, 3], {}, "map each percent"),
        ({}, {}, "from 1 to 10,000 percentiles"),
        ({0.25: 1, 0.5: 2, 0.75: 3}, {}, "write 50 for 0.5"),
        ({25: 1, 50: 2, 175: 3}, {}, "from 0 to 100, not 175"),
        ({25: 1, 50: 3, 75: 2}, {}, "percentile 50 is 3 and percentile 75 is 2"),
        ({25: 1, 50: math.nan, 75: 2}, {}, "percentile 50 must be a number"),
        ({25: 1, 50: 1, 75: 1}, {}, "constant"),
        ({25: 1, 50: 2, 75: 3}, {"lower": 1.5}, r"below lower \(1.5\)"),
        ({25: 1, 50: 2, 75: 3}, {"upper": 2.5}, r"above upper \(2.5\)"),
        ({25: 1, 50: 2, 75: 1e300}, {}, "Change the units"),
    ],
)
def test_refusals_name_the_cause(table, bounds, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.Spline.from_percentiles(table, **bounds)


def test_two_percentiles_give_the_normal_through_them():
    normal = stats.norm(100, 15)
    margin = spline(normal.ppf([0.05, 0.75]), [5, 75])
    assert margin.ppf([0.001, 0.5, 0.99]) == pytest.approx(normal.ppf([0.001, 0.5, 0.99]))


def test_a_median_and_both_bounds_give_a_logistic_of_z():
    """Saved splines hold only their knots, so this curve can never change."""
    z = np.array([-3, -1, 0, 0.5, 2])
    expected = 2 + 8 / (1 + 3 * np.exp(-1.6 * z))
    for margin in (spline([4], [50], lower=2, upper=10), spline([2, 4, 10], [0, 50, 100])):
        assert margin.ppf(stats.norm.cdf(z)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("bounds", [{}, {"lower": 0}])
def test_one_percentile_needs_both_bounds(bounds):
    with pytest.raises(pw.SpecificationError, match="one such percent and both bounds"):
        spline([4], [50], **bounds)


@pytest.mark.parametrize(
    ("values", "bounds", "released"),
    [
        ([1, 2, 3, 4, 1e4], {}, [-0.973181854558, 1.61512034556, 78.4946887612, 36195.9645817]),
        (
            [1, 10, 1e3, 1e5, 1e7],
            {"lower": 0},
            [0.04352634354, 3.245568395, 775742.4109, 75299383.16],
        ),
        ([0, 9990, 9999, 9999.9, 1e4], {}, [-65893.01392, 9791.041029, 9999.962036, 10000.06052]),
        (
            [0, 0, 0, 0, 1],
            {"lower": -5, "upper": 9},
            [-4.2008144889, 0, 0.39678881385, 2.5485319914],
        ),
        (
            GIFTS,
            {"lower": 0, "upper": 620},
            [10.129732764, 19.478325102, 397.37873432, 619.15249857],
        ),
    ],
)
def test_awkward_tables_keep_the_curves_of_the_first_release(values, bounds, released):
    """A model file holds only the knots, so the rules between and beyond them are promised."""
    assert spline(values, **bounds).ppf([0.01, 0.18, 0.82, 0.99]) == pytest.approx(
        released, rel=1e-9
    )


def test_a_central_tie_keeps_the_tails_of_the_first_release():
    margin = spline([3, 3], [40, 60], lower=0, upper=10)
    assert margin.ppf([0.01, 0.99]) == pytest.approx([0.377423083928, 9.1193461375], rel=1e-9)
