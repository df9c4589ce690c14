import re

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from tests.margins.zoo import MARGINS, TURNING

AGE = pw.Polynomial([41.444, 10.78791, 1.1532084, 1.1102007])
GIFTS = pw.Polynomial([90.339, 71.871855, 132.53707, 95.214843])
COIN, LOGNORMAL = pw.Bernoulli(0.5), stats.lognorm(1)


@pytest.mark.parametrize(
    ("a", "b", "target", "expected"),
    [
        (AGE, GIFTS, 0.1, 0.1322980),
        (pw.Poisson(1), pw.NegativeBinomial(3, prob=0.4), 0.5, 0.5447351),
        (COIN, COIN, -0.71, -0.8980276),
        (LOGNORMAL, LOGNORMAL, 0.7, 0.7897280),
    ],
)
def test_known_intermediate_correlations(a, b, target, expected):
    assert pw.intermediate_correlation(a, b, target) == pytest.approx(expected, abs=5e-8)


def test_known_bounds():
    assert pw.correlation_bounds(AGE, GIFTS) == pytest.approx((-0.796933, 0.887559), abs=5e-7)
    assert pw.correlation_bounds(LOGNORMAL, LOGNORMAL) == pytest.approx((-1 / np.e, 1), abs=1e-12)
    for order, upper in [(3, 0.674815), (5, 0.827024)]:
        chi_square = pw.Polynomial.from_distribution(stats.chi2(1), order=order)
        assert pw.correlation_bounds(chi_square, pw.Normal())[1] == pytest.approx(upper, abs=5e-7)


def test_wicklins_three_ordinals():
    ordinals = [pw.Ordinal(p) for p in ([0.25, 0.75], [0.5, 0.2, 0.3], [0.2, 0.15, 0.25, 0.4])]
    assert [margin.mean() for margin in ordinals] == pytest.approx([1.75, 1.8, 2.85])
    assert [margin.var() for margin in ordinals] == pytest.approx([0.1875, 0.76, 1.3275])
    model = pw.Model(ordinals, [[1, 0.4, 0.3], [0.4, 1, 0.4], [0.3, 0.4, 1]])
    assert model.intermediate[np.triu_indices(3, 1)] == pytest.approx(
        [0.6615634, 0.4303170, 0.5136768], abs=5e-8
    )


def test_truncating_korans_example_keeps_its_correlation():
    assert (AGE.cdf(18), GIFTS.cdf(0)) == pytest.approx((0.0306, 0.0881), abs=5e-5)
    x = pw.Model([AGE.truncate(18), GIFTS.truncate(0)], 0.1).replicate(20_000, 50, rng=1)
    seen = [np.corrcoef(sample.T)[0, 1] for sample in x]
    assert np.mean(seen) == pytest.approx(0.1, abs=4 * stats.sem(seen))
    assert (x.min(axis=(0, 1)) >= [18, 0]).all()


def test_turning_points_move_spearman_away_from_the_arcsine_law():
    target = pw.Model([pw.Normal(), pw.Normal()], 0.7).correlation("spearman")[0, 1]
    assert target == pytest.approx(0.683, abs=5e-4)
    r = pw.intermediate_correlation(TURNING, TURNING, 0.580, kind="spearman")
    assert r == pytest.approx(0.7, abs=1e-3)


def test_an_extreme_inside_the_range_and_the_root_nearest_zero():
    # The correlation is (r + 2 r^2) / 3, whose least value is -1/24, at r = -1/4.
    parabola = pw.Polynomial([0, 1, 1, 0])
    assert pw.correlation_bounds(parabola, parabola) == pytest.approx((-1 / 24, 1), abs=1e-14)
    for target in (-1 / 24, -0.04, -1e-3, 0.2, 0.9):
        nearest = (np.sqrt(max(1 + 24 * target, 0)) - 1) / 4
        assert pw.intermediate_correlation(parabola, parabola, target) == pytest.approx(nearest)


def test_a_pure_square_has_no_correlation_with_its_normal():
    square = pw.Polynomial([0, 0, 1, 0])
    assert pw.correlation_bounds(square, pw.Normal()) == pytest.approx((0, 0), abs=1e-15)
    assert pw.correlation_bounds(square, square) == pytest.approx((0, 1), abs=1e-15)
    assert pw.intermediate_correlation(square, square, 0.25) == pytest.approx(0.5)
    assert pw.intermediate_correlation(square, pw.Normal(), 0) == 0


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
@pytest.mark.parametrize("b", [pw.Poisson(0.5), pw.Poisson(0.7), TURNING], ids=repr)
def test_a_refusal_quotes_bounds_that_can_be_asked_for(b, kind):
    a = pw.Poisson(0.5)
    with pytest.raises(pw.InfeasibleError, match=r"'a' and 'b' cannot have .* -0.95") as error:
        pw.intermediate_correlation(a, b, -0.95, kind=kind)
    quoted = [
        float(text) for text in re.search(r"allow (\S+) to (\S+)\.", str(error.value)).groups()
    ]
    assert quoted == pytest.approx(pw.correlation_bounds(a, b, kind=kind), abs=1e-7)
    assert all(abs(pw.intermediate_correlation(a, b, bound, kind=kind)) <= 1 for bound in quoted)


def test_a_target_on_its_bound_allows_for_rounding_and_no_more():
    poisson = pw.Poisson(0.5)
    assert pw.intermediate_correlation(poisson, poisson, -0.5 - 1e-12) == -1
    with pytest.raises(pw.InfeasibleError, match=r"allow -0\.5 to 1\."):
        pw.intermediate_correlation(poisson, poisson, -0.5 - 2e-8)


def test_no_variance_is_refused_for_pearson_only():
    with pytest.raises(pw.InfeasibleError, match=r"variable 'a'.*no finite variance.*spearman"):
        pw.correlation_bounds(stats.t(2), pw.Normal())
    assert pw.correlation_bounds(stats.t(2), pw.Normal(), kind="spearman") == pytest.approx((-1, 1))


def test_morans_form():
    def solve(b, target, n):
        return pw.intermediate_correlation(AGE, b, target, kind="spearman", sample_size=n)

    assert solve(GIFTS, 0.7, 5) == pytest.approx(0.811202, abs=5e-7)
    assert solve(MARGINS["falling cubic"], 0.7, 5) == -solve(GIFTS, 0.7, 5)
    assert [solve(GIFTS, target, 5) for target in (-1, 0, 1)] == [-1, 0, 1]
    assert solve(GIFTS, 0.7, 10**12) == pytest.approx(2 * np.sin(0.7 * np.pi / 6), abs=1e-11)
    assert solve(GIFTS, 0.999, 2) == pytest.approx(np.sin(0.999 * np.pi / 2), abs=1e-12)
    for margin, fault in [(COIN, "ties"), (TURNING, "turning points")]:
        with pytest.raises(pw.InfeasibleError, match=f"'b' has {fault}.*Leave out sample_size"):
            solve(margin, 0.3, 20)


def test_small_samples_have_morans_mean_spearman_correlation():
    x = pw.Model([AGE, GIFTS], 0.7, kind="spearman", sample_size=5).replicate(5, 100_000, rng=3)
    ranks = stats.rankdata(x, axis=1) - 3
    seen = ranks.prod(axis=2).sum(axis=1) / 10
    assert seen.mean() == pytest.approx(0.7, abs=4 * stats.sem(seen))


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        (1.2, {}, "from -1 to 1"),
        (np.nan, {}, "must be a number"),
        ("high", {}, "must be a number"),
        (0.3, {"kind": "rank"}, '"pearson", "spearman", "kendall" or "latent"'),
        (0.3, {"sample_size": 10}, "Spearman targets only"),
        (0.3, {"kind": "spearman", "sample_size": 1}, "at least 2"),
    ],
)
def test_bad_requests(target, options, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.intermediate_correlation(AGE, GIFTS, target, **options)
