import numpy as np
import pytest
from numpy.polynomial import Polynomial as Power
from scipy import stats

import powermethod as pw


def test_a_square_is_chi_square_with_one_degree_of_freedom():
    square, exact = pw.Polynomial([0, 0, 1, 0]), stats.chi2(1)
    x, q = np.array([1e-8, 0.3, 2, 90]), np.array([1e-6, 0.4, 0.99])
    assert square.support() == (0, np.inf) and square.turning_points.tolist() == [0]
    assert square.pdf(x) == pytest.approx(exact.pdf(x), rel=1e-12, abs=0)
    assert square.sf(x) == pytest.approx(exact.sf(x), rel=1e-11, abs=0)
    assert square.ppf(q) == pytest.approx(exact.ppf(q), rel=1e-8, abs=0)
    assert square.cumulants()[:4] == pytest.approx((1, exact.std(), *exact.stats("sk")))


def test_five_branches_are_summed():
    wave = Power.fromroots([-2, -1, 0.2, 1, 2.1])
    margin = pw.Polynomial(wave.coef)
    assert margin.turning_points == pytest.approx(wave.deriv().roots())
    for y in (-1.0, 0.0, 0.7):
        z = (wave - y).roots().real
        assert margin.pdf(y) == pytest.approx(sum(stats.norm.pdf(z) / np.abs(wave.deriv()(z))))
        assert margin.cdf(y) == pytest.approx(stats.norm.cdf(z) @ [1, -1, 1, -1, 1])


@pytest.mark.parametrize(("mean", "sd"), [(1e12, 1), (0, 1e-9), (-3, 1e9)])
def test_units_do_not_touch_the_shape_or_the_correlation(mean, sd):
    standard = pw.Polynomial.from_moments(skew=1.75, excess_kurtosis=3.75)
    margin = pw.Polynomial.from_moments(skew=1.75, excess_kurtosis=3.75, mean=mean, sd=sd)
    assert margin.cumulants() == pytest.approx((mean, sd, *standard.cumulants()[2:]), rel=1e-12)
    for kind in ("pearson", "spearman"):
        solved = [pw.intermediate_correlation(m, m, 0.4, kind=kind) for m in (margin, standard)]
        assert solved[0] == pytest.approx(solved[1], abs=1e-9)


def test_from_a_distribution_and_from_data():
    assert pw.Polynomial.from_distribution(stats.expon()).coefficients == pytest.approx(
        [1 - 0.307740, 0.800560, 0.318764, 0.033500, -0.003675, 0.000159], abs=5e-7
    )
    x = np.random.default_rng(1).gamma(4, size=500)
    expected = x.mean(), x.std(), stats.skew(x), stats.kurtosis(x)
    assert pw.Polynomial.from_data(x).cumulants()[:4] == pytest.approx(expected)
    assert pw.Polynomial.from_distribution(stats.t(5), order=3).excess_kurtosis() == pytest.approx(
        6
    )
    with pytest.raises(pw.InfeasibleError, match="no finite fifth cumulant"):
        pw.Polynomial.from_distribution(stats.t(5))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pw.Polynomial([0, 1]), "c0 to c3 or c0 to c5"),
        (lambda: pw.Polynomial([3, 0, 0, 0]), "constant"),
        (lambda: pw.Polynomial([0, 1, np.inf, 0]), "finite"),
        (lambda: pw.Polynomial.from_moments(skew=0, excess_kurtosis=0, sd=0), "constant"),
        (lambda: pw.Polynomial.from_data([1, 2, 4, 9, 3, 2, 1], order=4), "order"),
        (lambda: pw.Normal(0, -1), "sd must be positive"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(pw.SpecificationError, match=message):
        build()


def test_a_cubic_that_serves_its_percentiles_badly_warns():
    with pytest.warns(pw.AdjustmentWarning) as caught:
        pw.Polynomial.from_percentiles([15.5, 25.35, 90.339, 180.737, 600.529])
    (miss,) = (str(each.message) for each in caught)
    assert "misses the table badly: percentile 25 is 72.94" in miss
    assert miss.endswith("Spline.from_percentiles meets every percentile")
    assert caught[0].filename == __file__
    with pytest.warns(pw.AdjustmentWarning, match=r"not monotone \(it turns at z = -2"):
        pw.Polynomial.from_percentiles([10, 25, 50, 75, 94] - np.array([4, 0, 0, 0, 0]))


@pytest.mark.parametrize(("turn", "direction"), [(3, 0), (6, 0), (7, 1)])
def test_only_a_turn_that_is_never_drawn_keeps_the_ranks(turn, direction):
    assert pw.Polynomial([0, 1, 0, -1 / (3 * turn**2)]).rank_direction() == direction
