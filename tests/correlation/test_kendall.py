import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr, ndtri

import powermethod as pw
from powermethod.correlation.kendall import Kendall
from powermethod.correlation.kendall_ends import NearOne
from powermethod.correlation.kendall_ties import Ties
from powermethod.numerics.piecewise import gauss_nodes

THREE, FIVE = pw.Ordinal([0.2, 0.3, 0.5]), pw.Ordinal([0.1, 0.2, 0.4, 0.2, 0.1])
SPIKED = pw.Mixture([pw.Ordinal([0.7, 0.3], [0, 1]), stats.expon()], [0.4, 0.6])
FALLING = pw.Polynomial([0, -1, 0, -0.1])
MARGINS = [THREE, FIVE, pw.Poisson(3), pw.Bernoulli(0.02), SPIKED, pw.Normal(), FALLING]
PAIRS = list(itertools.combinations_with_replacement(MARGINS, 2))


def tau_at(a, b, r):
    return pw.Model([a, b], r, kind="latent").correlation("kendall")[0, 1]


def table_of(x, y, r):
    """The probabilities of the cells between these ends, by quadrature over the first normal."""
    cuts = np.union1d(x.clip(-9, 9), np.linspace(-9, 9, 2 + int(9 / np.sqrt(1 - r * r))))
    z, weights = (array.ravel() for array in gauss_nodes(cuts[:-1], cuts[1:], 12))
    given = np.diff(ndtr((y - r * z[:, None]) / np.sqrt(1 - r * r)))
    rows = np.searchsorted(z, x[:-1].clip(-9, 8.9))
    return np.add.reduceat(given * (weights * stats.norm.pdf(z))[:, None], rows)


def table_tau(table, x, y):
    """Tau-b by its definition, where the rows have the values x and the columns y."""
    a, b = np.sign(x[:, None] - x), np.sign(y[:, None] - y)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    return np.sum(table * (a @ table @ b.T)) / np.sqrt(
        (rows @ a**2 @ rows) * (columns @ b**2 @ columns)
    )


def test_two_ordinals():
    r = pw.intermediate_correlation(THREE, FIVE, 0.5, kind="kendall")
    assert r == pytest.approx(0.670872793, abs=1e-9)


@pytest.mark.parametrize("r", [-0.9999, -0.95, -0.6, 0.3, 0.85, 0.91, 0.995])
@pytest.mark.parametrize("a", [THREE, pw.Poisson(12), pw.Bernoulli(1e-4)])
def test_discrete_pairs_by_their_tables(a, r):
    for b in (FIVE, pw.Poisson(1), a):
        x, y = (m.point_masses()[0][m.point_masses()[1] > 1e-14] for m in (a, b))
        ends = [np.r_[-np.inf, ndtri(m.cdf(v[:-1])), np.inf] for m, v in [(a, x), (b, y)]]
        assert tau_at(a, b, r) == pytest.approx(table_tau(table_of(*ends, r), x, y), abs=1e-9)


@pytest.mark.parametrize("r", [-0.97, 0.5, 0.93])
@pytest.mark.parametrize("other", [SPIKED, THREE, pw.Normal()])
def test_point_masses_by_ever_finer_tables(other, r):
    def ends(margin, parts):
        """Cells that crowd towards the ends of each stretch between a margin's ties."""
        knots = np.union1d([0, 1], margin.cdf([0, 1 - 1e-13, 1, 2]))
        knots = knots[np.append(True, np.diff(knots) > 1e-9)]
        steps = np.arange((knots.size - 1) * parts + 1) / parts
        u = np.interp(steps - np.sin(2 * np.pi * steps) / (2 * np.pi), range(knots.size), knots)
        return ndtri(u), margin.ppf((u[1:] + u[:-1]) / 2)

    def tau_a(parts):
        (x, a), (y, b) = ends(SPIKED, parts), ends(other, parts)
        table = table_of(x, y, r)
        return np.sum(table * (np.sign(a[:, None] - a) @ table @ np.sign(b[:, None] - b).T))

    norms = np.sqrt([1 - np.sum(m.point_masses()[1] ** 2) for m in (SPIKED, other)])
    limit = (64 * tau_a(64) - 20 * tau_a(32) + tau_a(16)) / 45
    assert tau_at(SPIKED, other, r) == pytest.approx(limit / norms.prod(), abs=2e-7)


def test_a_fair_binary_and_a_continuous_margin_have_a_closed_form():
    for r in (0.2, 0.8, 0.95, -0.9999):
        expected = 2 * np.sqrt(2) / np.pi * np.arcsin(r / np.sqrt(2))
        assert tau_at(pw.Bernoulli(0.5), stats.cauchy(), r) == pytest.approx(expected, abs=1e-10)
        assert tau_at(pw.Normal(), FALLING, r) == pytest.approx(-2 / np.pi * np.arcsin(r))


@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_the_series_and_the_integrated_slope_reach_the_closed_bound(a, b):
    start = abs(tau_at(a, b, 0.9))
    *_, last = NearOne(Ties.of(a), Ties.of(b), start)._panels()
    assert last(0) == pytest.approx(abs(tau_at(a, b, 1)), abs=1e-9)


@pytest.mark.parametrize(("a", "b"), PAIRS[::2])
def test_targets_are_met_right_up_to_the_bounds(a, b):
    equation = Kendall({"a": a, "b": b})
    for bound in pw.correlation_bounds(a, b, kind="kendall"):
        for share in (0.1, 0.7, 0.99, 1 - 1e-6, 1, 1 + 3e-9):
            r = equation.intermediate(np.array([[1, bound * share], [bound * share, 1]]))
            assert equation.achieved(r)[0, 1] == pytest.approx(bound * min(share, 1), abs=1e-9)
        assert abs(r[0, 1]) == 1
        if abs(bound) < 0.999:
            with pytest.raises(pw.InfeasibleError, match=r"Kendall correlation .* margins allow"):
                pw.Model([a, b], bound * 1.001, kind="kendall")


def test_binaries_have_their_pearson_correlation_however_rare():
    a, b = pw.Bernoulli(1e-12), pw.Bernoulli(3e-12)
    for r in (0.8, 0.99, 0.9999, 1):
        pearson = pw.Model([a, b], r, kind="latent").correlation("pearson")[0, 1]
        assert tau_at(a, b, r) == pytest.approx(pearson, abs=1e-9)


def test_a_sample_has_the_targets():
    model, n = pw.Model(MARGINS, 0.1, kind="kendall"), 100_000
    assert_allclose(model.correlation(), model.target, atol=1e-9)
    for x, y in itertools.combinations(model.sample(n, rng=1).T, 2):
        assert stats.kendalltau(x, y).statistic == pytest.approx(0.1, abs=4 / np.sqrt(n))


def test_repair_reports_the_change_in_tau():
    with pytest.warns(pw.AdjustmentWarning, match="-0.45 becomes -0.3333333"):
        model = pw.Model([pw.Normal()] * 3, -0.45, kind="kendall", repair=True)
    assert model.repair_change == pytest.approx(0.45 - 1 / 3)


def test_a_wide_count_has_nearly_no_ties():
    wide = pw.Poisson(1e6)
    ties = stats.skellam(1e6, 1e6).pmf(0)
    assert pw.correlation_bounds(wide, pw.Normal(), kind="kendall")[1] == pytest.approx(
        np.sqrt(1 - ties), abs=1e-10
    )
    assert tau_at(wide, wide, 0.5) == pytest.approx(1 / 3 / (1 - ties), abs=1e-6)
    with pytest.raises(pw.InfeasibleError, match="'x1' and 'x2': with so many values"):
        tau_at(wide, wide, 0.95)


@pytest.mark.parametrize("a", [pw.Poisson(1e6), pw.Ordinal([4e-8, 0.5, 0.5 - 4e-8])])
def test_the_upper_bound_by_counting_ties(a):
    b = pw.Poisson(7e5)
    x, y = (np.cumsum(m.point_masses()[1]) for m in (a, b))
    first, second, both = (np.sum(np.diff(u, prepend=0) ** 2) for u in (x, y, np.union1d(x, y)))
    bound = (1 - first - second + both) / np.sqrt((1 - first) * (1 - second))
    assert pw.correlation_bounds(a, b, kind="kendall")[1] == pytest.approx(bound, abs=1e-10)


def test_a_turning_polynomial_is_refused():
    with pytest.raises(pw.InfeasibleError, match=r"variable 'x2': .* only for monotone margins"):
        pw.Model([THREE, pw.Polynomial([0, 1, 1, 0])], 0.1, kind="kendall")
