"""What every margin promises."""

import pickle

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from tests import quadrature
from tests.margins.zoo import MARGINS

pytestmark = pytest.mark.parametrize("margin", MARGINS.values(), ids=MARGINS)
LEVELS = np.array([1e-6, 0.003, 0.117, 0.333, 0.511, 0.777, 0.951, 0.9999])


def test_cumulants_agree_with_quadrature_of_the_transform(margin):
    center = margin.median()
    z, weights = quadrature.adapted_rule(
        lambda z: (margin.transform(z) - center) ** 6, quadrature.jumps_of(margin), reach=30
    )
    finer = quadrature.adapted_rule(
        quadrature.score_of(margin, "pearson"), quadrature.jumps_of(margin)
    )
    mass, y = finer[1] * stats.norm.pdf(finer[0]), margin.transform(finer[0])
    mean = mass @ y
    sd = np.sqrt(mass @ (y - mean) ** 2)
    standard = (margin.transform(z) - mean) / sd
    m3, m4, m5, m6 = ((weights * stats.norm.pdf(z)) @ standard**k for k in range(3, 7))
    shape = m3, m4 - 3, m5 - 10 * m3, m6 - 15 * m4 - 10 * m3**2 + 30
    cumulants = margin.cumulants()
    assert cumulants[:2] == pytest.approx((mean, sd), abs=1e-8 * sd)
    assert cumulants[2:] == pytest.approx(shape, rel=1e-6, abs=1e-6)
    assert (margin.mean(), margin.std()) == pytest.approx((mean, sd), abs=1e-8 * sd)
    assert margin.var() == pytest.approx(sd**2, rel=1e-8)
    assert (margin.skew(), margin.excess_kurtosis()) == pytest.approx(cumulants[2:4], abs=1e-8)


def test_ppf_is_the_least_value_that_reaches_the_probability(margin):
    x = margin.ppf(LEVELS)
    nudge = 1e-9 * margin.std()
    assert (margin.cdf(x + nudge) >= LEVELS * (1 - 1e-9)).all()
    assert (margin.cdf(x - nudge) <= LEVELS * (1 + 1e-9)).all()
    assert margin.isf(1 - LEVELS) == pytest.approx(x, abs=1e-7 * margin.std())
    assert margin.cdf(x) + margin.sf(x) == pytest.approx(1, abs=1e-14)
    assert margin.median() == margin.ppf(0.5)


def test_density_and_point_masses_add_up_to_the_cdf(margin):
    lower, upper = margin.ppf([0.31, 0.93])
    values, masses = margin.point_masses()
    total = masses[(lower < values) & (values <= upper)].sum()
    if margin.is_discrete:
        assert masses.sum() == pytest.approx(1, abs=1e-12)
        assert np.log(margin.pmf(values)) == pytest.approx(margin.logpmf(values))
        assert margin.pmf(values[0] + 0.123) == 0
    else:
        # The density may jump or bend at a break, so cells end there.
        beside = stats.norm.cdf(margin._all_breaks())[:, None] + [-1e-13, 1e-13]
        cuts = np.union1d(np.linspace(lower, upper, 500), margin.ppf(beside.clip(0.31, 0.93)))
        x, weights = quadrature.rule(cuts[:-1], cuts[1:])
        total += (margin.pdf(x) * weights).sum()
        assert np.exp(margin.logpdf(x[::50])) == pytest.approx(margin.pdf(x[::50]))
    assert total == pytest.approx(margin.cdf(upper) - margin.cdf(lower), abs=1e-7)


def test_a_sample_follows_the_cdf(margin):
    n = 40_000
    y = margin.sample(n, rng=11)
    x = margin.ppf(LEVELS[1:-1])
    expected = margin.cdf(x)
    seen = (y[:, None] <= x).mean(axis=0)
    assert (np.abs(seen - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / n) + 1e-12).all()
    least, greatest = margin.support()
    assert least <= y.min() and y.max() <= greatest
    assert margin.is_integer == np.array_equal(y, np.round(y))


def test_a_monotone_transform_is_the_quantile_function(margin):
    z = np.linspace(-7, 7, 1201) + 1e-4
    y = margin.transform(z)
    if not margin.is_monotone:
        assert (np.diff(y) < 0).any() and (np.diff(y) > 0).any()
        return
    z = z if y[0] < y[-1] else -z
    exact = np.where(z < 0, margin.ppf(stats.norm.cdf(z)), margin.isf(stats.norm.sf(z)))
    assert (np.abs(y - exact) <= 1e-9 * (margin.std() + np.abs(exact - margin.median()))).all()


def test_normal_interval_holds_the_z_that_give_the_values(margin):
    if not margin.is_monotone:
        with pytest.raises(pw.InfeasibleError, match="cannot be inverted: it turns at z = "):
            margin.normal_interval(0, 1)
        return
    z = np.linspace(-3, 3, 61) + 1e-4
    y = margin.transform(z)
    start, end = margin.normal_interval(y, y)
    assert ((start - 1e-4 < z) & (z < end + 1e-4)).all()
    masses = dict(zip(*margin.point_masses(), strict=True))
    expected = np.array([masses.get(value, 0) for value in y])
    assert stats.norm.cdf(end) - stats.norm.cdf(start) == pytest.approx(expected, abs=1e-12)
    assert np.array_equal(start == end, expected == 0)

    lower, upper = margin.ppf([0.15, 0.97])
    inside = (lower <= y) & (y <= upper)
    start, end = margin.normal_interval(lower, upper)
    assert np.array_equal((start <= z) & (z <= end), inside)
    assert margin.normal_interval(-np.inf, np.inf) == (-np.inf, np.inf)
    least, greatest = margin.support()
    never = np.array([least - 1, greatest + 1, np.nan])
    assert np.isnan(margin.normal_interval(never, never)).all()
    assert np.isnan(margin.normal_interval(upper, lower)).all()


def test_a_value_does_not_depend_on_its_neighbours(margin):
    z = np.random.default_rng(3).standard_normal(30) * 3
    assert margin.transform(z).tolist() == [margin.transform(one) for one in z]


def test_shapes_ends_and_nan(margin):
    least, greatest = margin.support()
    likelihood = margin.pmf if margin.is_discrete else margin.pdf
    for method in (margin.transform, margin.cdf, margin.sf, margin.ppf, margin.isf, likelihood):
        assert method(np.full((2, 3), 0.4)).shape == (2, 3)
        assert method([]).shape == (0,)
        assert isinstance(method(0.4), float)
        assert np.isnan(method(np.nan))
    assert margin.ppf([0, 1]).tolist() == margin.isf([1, 0]).tolist() == [least, greatest]
    assert margin.cdf([-np.inf, least - 1, greatest, np.inf]).tolist() == [0, 0, 1, 1]
    assert likelihood([-np.inf, least - 1, greatest + 1, np.inf]).tolist() == [0, 0, 0, 0]
    far = margin.transform([-np.inf, -1e300, -40, -9, 9, 40, 1e300, np.inf])
    assert ((least <= far) & (far <= greatest)).all()
    with pytest.raises(pw.SpecificationError, match="probability from 0 to 1"):
        margin.ppf(1.5)


def test_sample_and_rvs(margin):
    assert margin.sample(0).shape == (0,)
    assert margin.rvs((2, 3), random_state=1).ravel().tolist() == margin.sample(6, rng=1).tolist()
    assert isinstance(margin.rvs(), float)


def test_it_is_an_immutable_value_that_pickles(margin):
    drawn = margin.sample(5, rng=1)
    copy = pickle.loads(pickle.dumps(margin))
    assert copy == margin and hash(copy) == hash(margin) and repr(copy) == repr(margin)
    assert np.array_equal(copy.sample(5, rng=1), drawn)
    assert sum(other == margin for other in MARGINS.values()) == 1
    assert len(repr(margin)) < 250 and "object at" not in repr(margin)
    with pytest.raises(AttributeError):
        margin.mean = 3


def test_truncation_conditions_on_the_interval(margin):
    lower, upper = margin.ppf([0.15, 0.97])
    values, masses = margin.point_masses()
    below = margin.cdf(lower) - masses[values == lower].sum()
    inner = margin.truncate(lower, upper)
    x = np.linspace(lower, upper, 9)
    expected = (margin.cdf(x) - below) / (margin.cdf(upper) - below)
    assert inner.cdf(x) == pytest.approx(expected, abs=1e-9)
    y = inner.sample(2000, rng=2)
    assert lower <= y.min() and y.max() <= upper
    assert y.mean() == pytest.approx(inner.mean(), abs=4.5 * inner.std() / np.sqrt(y.size))
    assert margin.truncate() is margin
    with pytest.raises(pw.SpecificationError, match="must be below"):
        margin.truncate(upper, lower)
