import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats

import powermethod as pw


class OnlyDensity(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-x) / np.sqrt(np.pi * x)


@pytest.mark.parametrize(
    "dist",
    [
        stats.gamma(0.001),
        stats.lognorm(8),
        stats.beta(0.1, 0.2),
        stats.t(2.14),
        stats.laplace(3, 2),
        stats.triang(0.3),
        stats.pareto(3),
        stats.invgauss(0.145),  # far quantiles run away
        stats.skewnorm(4),  # the short tail's quantiles are noise
        stats.mielke(10.4, 4.6),  # no upper tail of its own
        stats.norminvgauss(1.25, 0.5),  # no cdf
        stats.jf_skew_t(8, 4),  # the density overflows
        stats.rv_histogram(([1, 0, 3, 2], [0, 1, 2, 4, 5]), density=False)(),
        stats.hypergeom(30, 12, 6),
        stats.geom(0.01),
        stats.randint(-3, 4, loc=0.5),
        stats.zipf(6.5),
        stats.rv_discrete(values=([0, 2, 7], [0.2, 0.5, 0.3]))(),
    ],
    ids=lambda dist: dist.dist.name,
)
def test_the_integrated_transform_has_scipys_mean_and_variance(dist):
    margin = pw.as_margin(dist)
    assert margin.mean() == pytest.approx(dist.mean(), abs=1e-9 * dist.std())
    assert margin.var() == pytest.approx(dist.var(), rel=1e-9)
    assert 0 < pw.intermediate_correlation(margin, margin, 0.1) < 1


def test_a_density_alone_is_enough_even_far_out():
    margin, exact = pw.as_margin(OnlyDensity(a=0)()), stats.gamma(0.5)
    q = np.array([1e-30, 1e-5, 0.4])
    assert margin.ppf(q) == pytest.approx(exact.ppf(q), rel=1e-10, abs=0)
    assert margin.isf(q) == pytest.approx(exact.isf(q), rel=1e-10)


def test_a_circular_distribution_takes_one_turn():
    margin = pw.as_margin(stats.vonmises(4, loc=1))
    assert margin.support() == (1 - np.pi, 1 + np.pi)
    assert margin.var() == pytest.approx(stats.vonmises_line(4).var())


def test_new_style_distributions():
    gamma = 2 * stats.make_distribution(stats.gamma)(a=3) + 1
    assert pw.as_margin(gamma).cumulants()[:3] == pytest.approx((7, 12**0.5, 2 / 3**0.5), rel=1e-10)
    if hasattr(stats, "Binomial"):
        binomial = pw.as_margin(stats.Binomial(n=10, p=0.3))
        assert binomial.is_integer and binomial.var() == pytest.approx(2.1)


@pytest.mark.parametrize("dist", [stats.gamma(0.3), stats.cauchy(), stats.beta(0.5, 0.5)])
def test_the_table_keeps_to_its_stated_error(dist):
    z = np.random.default_rng(1).uniform(-7, 7, 5000)
    exact = np.where(z < 0, dist.ppf(special.ndtr(z)), dist.isf(special.ndtr(-z)))
    spread = np.ptp(dist.ppf(special.ndtr([-1, 1]))) / 2
    error = np.abs(pw.as_margin(dist).transform(z) - exact)
    assert (error <= 1e-9 * (spread + np.abs(exact - dist.median()))).all()


@pytest.mark.parametrize(
    ("dist", "missing"),
    [(stats.cauchy(), "mean"), (stats.t(2), "variance"), (stats.zipf(3.5), "skew")],
)
def test_a_moment_that_does_not_exist_is_named(dist, missing):
    with pytest.raises(pw.InfeasibleError, match=f"no finite {missing}"):
        pw.as_margin(dist).cumulants()


def test_a_variance_that_barely_exists_is_refused_rather_than_missed():
    with pytest.raises(pw.InfeasibleError, match="accuracy cannot be held"):
        pw.correlation_bounds(stats.t(2.02), pw.Normal())


def test_truncation_beyond_thirty_standard_deviations():
    assert pw.as_margin(stats.expon()).truncate(40).cumulants()[:3] == pytest.approx((41, 1, 2))
    assert pw.as_margin(stats.norm()).truncate(31).mean() == pytest.approx(
        stats.truncnorm(31, np.inf).mean(), rel=1e-12
    )


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (stats.norm([0, 1]), "must be a number"),
        (stats.gamma([1, 2]), "array of distributions"),
        (stats.multivariate_normal([0, 0]), "univariate"),
        (stats.binom(5, 1), "constant"),
        (stats.gamma(1e-300), "constant or undefined"),
        (stats.binom(np.inf, 0.3), "undefined"),
    ],
)
def test_bad_distributions(dist, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.as_margin(dist)


@pytest.mark.parametrize("lam", [-0.02, -0.1, -0.2])
def test_a_density_that_levels_off_is_not_trusted(lam):
    dist = stats.tukeylambda(lam)
    margin, q = pw.as_margin(dist), stats.norm.cdf(-6)
    assert margin.var() == pytest.approx(dist.var(), rel=1e-9)
    assert margin.excess_kurtosis() == pytest.approx(dist.stats("k"), rel=1e-7)
    far = (q**lam - (1 - q) ** lam) / lam
    assert margin.transform([-6, 6]) == pytest.approx([far, -far], rel=1e-8)


def test_a_new_style_distribution_whose_far_quantiles_raise():
    margin = pw.as_margin(stats.make_distribution(stats.triang)(c=0.3))
    assert margin.var() == pytest.approx(stats.triang(0.3).var(), rel=1e-9)
    assert pw.Model([margin, pw.Normal()], 0.3).sample(2, rng=1).shape == (2, 2)


@pytest.mark.parametrize("frozen", [stats.t(4.1), stats.make_distribution(stats.t)(df=4.1)])
def test_a_kurtosis_that_barely_exists_is_scipys_excess(frozen):
    assert pw.as_margin(frozen).excess_kurtosis() == pytest.approx(6 / (4.1 - 4))


def test_a_scipy_mixture_whose_kurtosis_barely_exists():
    mixture = stats.Mixture([stats.make_distribution(stats.t)(df=4.1), stats.Normal()])
    second, fourth = 4.1 / 2.1, 3 * 4.1**2 / (2.1 * 0.1)
    expected = (fourth + 3) / 2 / ((second + 1) / 2) ** 2 - 3
    assert pw.as_margin(mixture).excess_kurtosis() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("dist", "median"),
    [
        (2 * stats.make_distribution(stats.gamma)(a=1) + 1, 2 * np.log(2) + 1),
        (stats.Normal(mu=5, sigma=2), 5),  # `pickle` alone makes this a standard normal
        (stats.exp(stats.Normal(mu=1, sigma=0.5)), np.e),
    ],
    ids=["made", "normal", "transformed"],
)
def test_new_style_distributions_pickle(dist, median):
    margin = pw.as_margin(dist)
    copy = pickle.loads(pickle.dumps(margin))
    assert copy == margin and copy.median() == pytest.approx(median)


def density_alone(pdf):
    return type("Density", (stats.rv_continuous,), {"_pdf": lambda self, x: pdf(x)})()()


@pytest.mark.parametrize(("mean", "sd"), [(0, 0.1), (0, 1e-6), (50, 1), (-1000, 2)])
def test_a_narrow_or_distant_density_is_found(mean, sd):
    margin = pw.as_margin(density_alone(stats.norm(mean, sd).pdf))
    assert margin.transform([-5, 0, 2]) == pytest.approx(
        mean + sd * np.array([-5, 0, 2]), abs=1e-8 * sd
    )


def test_a_density_that_is_not_found_whole_says_so():
    with pytest.raises(pw.InfeasibleError, match=r"0 wherever it was tried.*loc and scale"):
        pw.as_margin(density_alone(stats.norm(1e9, 1e-3).pdf))
    two_peaks = density_alone(lambda x: 0.9 * stats.norm.pdf(x) + 0.1 * stats.norm.pdf(x, 1e7))
    with pytest.warns(pw.AdjustmentWarning, match=r"integrates to 0\.9 where"):
        pw.as_margin(two_peaks)


def test_sampling_in_threads_leaves_the_warning_filters_alone():
    model = pw.Model([stats.beta(0.1, 0.1)] * 3)
    before = list(warnings.filters)
    model.sample(150_000, rng=1, workers=4)
    assert warnings.filters == before


def test_a_tail_beyond_the_summed_table_is_hurwitzs_zeta():
    k = np.array([1e5, 1e7])
    expected = special.zeta(3.5, k + 1) / special.zeta(3.5)
    assert pw.as_margin(stats.zipf(3.5)).sf(k) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_mean_that_barely_exists_is_in_the_datas_units():
    margin = pw.as_margin(stats.pareto(1.02, loc=7, scale=3))
    assert margin.mean() == pytest.approx(7 + 3 * 1.02 / 0.02)
