import math
import pickle
import re

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.margins.normal import Normal
from powermethod.margins.truncated_normal import TruncatedNormal

INF = math.inf


def exact_cumulants(a, b):
    """Integration by parts, with enough digits to survive the cancellation."""
    with mp.workdps(170):
        a, b = mp.mpf(a), mp.mpf(b)
        mass = mp.ncdf(b) - mp.ncdf(a) if a < 0 else mp.ncdf(-a) - mp.ncdf(-b)

        def ends(k):
            return (a**k * mp.npdf(a) - (0 if mp.isinf(b) else b**k * mp.npdf(b))) / mass

        raw, cumulants = [1, ends(0)], [0]
        for k in range(2, 7):
            raw.append((k - 1) * raw[k - 2] + ends(k - 1))
        for n in range(1, 7):
            earlier = sum(math.comb(n - 1, j - 1) * cumulants[j] * raw[n - j] for j in range(1, n))
            cumulants.append(raw[n] - earlier)
        sd = mp.sqrt(cumulants[2])
        return np.array([cumulants[1], sd, *(cumulants[k] / sd**k for k in range(3, 7))], float)


@pytest.mark.parametrize(
    ("margin", "mean", "variance"),
    [
        (TruncatedNormal(1, 0.8, lower=0, upper=3), 1.1487339208633, 0.421778012386),
        (TruncatedNormal(lower=39, upper=40), 39.02560741993, 6.54882770293e-4),
        (TruncatedNormal(lower=1000, upper=1001), 1000.000999998, 9.9999400005e-7),
        (TruncatedNormal(upper=0), -math.sqrt(2 / math.pi), 1 - 2 / math.pi),
    ],
)
def test_reference_moments(margin, mean, variance):
    assert margin.mean() == pytest.approx(mean, rel=2e-13, abs=0)
    assert margin.var() == pytest.approx(variance, rel=2e-12, abs=0)


@pytest.mark.parametrize("a", [-30, -8, -3, -1.5, -1.49, -0.3, -1e-9, 0, 1, 3, 10, 39, 1e3, 1e6])
def test_six_cumulants_agree_with_mpmath_in_both_directions(a):
    for width in [1e-9, 1e-4, 0.1, 1, 3, 5, 20, INF]:
        exact = exact_cumulants(a, a + width)
        scale = np.array([abs(exact[0]) + exact[1], exact[1], *(1 + np.abs(exact[2:]))])
        upward = TruncatedNormal(lower=a, upper=a + width).cumulants()
        downward = TruncatedNormal(lower=-a - width, upper=-a).cumulants()
        for found in (upward, np.multiply(downward, [-1, 1, -1, 1, -1, 1])):
            assert (np.abs(found - exact) < 2e-13 * scale).all(), width


def test_the_small_effect_of_a_distant_bound_keeps_its_digits():
    found = TruncatedNormal(lower=-12).cumulants()
    np.testing.assert_allclose(found, exact_cumulants(-12, INF), rtol=1e-13)


@pytest.mark.parametrize("half_width", [1e-9, 1, 2, 50, INF])
def test_symmetric_bounds_leave_no_odd_cumulant(half_width):
    found = TruncatedNormal(0, 3, lower=-3 * half_width, upper=3 * half_width).cumulants()
    assert (found.mean, found.skew, found.fifth) == (0, 0, 0)


@pytest.mark.parametrize(("a", "b"), [(-1.25, 2.5), (0, INF), (-INF, -4), (8, 9)])
def test_the_distribution_agrees_with_scipy(a, b):
    margin = TruncatedNormal(1, 0.5, lower=1 + a / 2, upper=1 + b / 2)
    peer = stats.truncnorm(a, b, 1, 0.5)
    q = np.array([0, 1e-3, 0.2, 0.5, 0.9, 1])
    x = np.append(peer.ppf(q[1:-1]), [-100, 100])
    for method, points in [("pdf", x), ("cdf", x), ("sf", x), ("ppf", q), ("isf", q)]:
        found, expected = (getattr(each, method)(points) for each in (margin, peer))
        np.testing.assert_allclose(found, expected, rtol=1e-10, err_msg=method)
    assert stats.kstest(margin.sample(20_000, rng=1), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("mu", "sigma"), [(1e12, 1), (0, 1e-9), (0, 1e-200), (0, 1e200)])
def test_units_do_not_change_the_shape(mu, sigma):
    margin = TruncatedNormal(mu, sigma, lower=mu + sigma, upper=mu + 4 * sigma)
    standard = TruncatedNormal(lower=1, upper=4)
    np.testing.assert_allclose(margin.cumulants()[2:], standard.cumulants()[2:], rtol=1e-12)
    assert margin.std() / sigma == pytest.approx(standard.std(), rel=1e-13)
    assert margin.cdf(mu + 2 * sigma) == pytest.approx(standard.cdf(2), rel=1e-13)


@pytest.mark.parametrize("mu", [-40, -3, 0, 0.4, 2, 9])
@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (0, INF), (-INF, 1), (-4, 3), (-INF, INF)])
def test_from_moments_recovers_the_parameters(mu, lower, upper):
    margin = TruncatedNormal(mu, 1.5, lower=lower, upper=upper)
    found = TruncatedNormal.from_moments(
        mean=margin.mean(), sd=margin.std(), lower=lower, upper=upper
    )
    assert (found.mu, found.sigma) == pytest.approx((mu, 1.5), rel=1e-8, abs=1e-10)
    assert (found.lower, found.upper) == (lower, upper)


@pytest.mark.parametrize(
    "limit", [stats.uniform(), stats.expon(), *(stats.truncexpon(b) for b in (0.1, 3, 30, 60))]
)
def test_from_moments_reaches_the_exponential_limit_and_quotes_it_beyond(limit):
    request = {"mean": limit.mean(), "lower": 0, "upper": limit.support()[1]}
    for shortfall in (0.5, 1e-3, 1e-7, 1e-10):
        sd = limit.std() * (1 - shortfall)
        found = TruncatedNormal.from_moments(sd=sd, **request)
        assert (found.mean(), found.std()) == pytest.approx((limit.mean(), sd), rel=1e-12)
    for factor in (1 + 1e-10, 1.01, 1e300):
        with pytest.raises(InfeasibleError, match="largest sd") as refusal:
            TruncatedNormal.from_moments(sd=limit.std() * factor, **request)
        quoted = re.search(r"just below (\S+)\.", str(refusal.value))[1]
        assert float(quoted) == pytest.approx(limit.std(), rel=1e-8)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"sd": 0.75}, r"just below 0\.288675135\. No distribution at all has an sd above 0\.5"),
        ({"sd": 0.4}, "beta"),
        ({"sd": 0.5, "upper": INF}, "gamma"),
        ({"mean": 1}, "strictly between"),
        ({"sd": 0}, "constant"),
        ({"mean": math.nan}, "mean must be a number"),
        ({"lower": 2}, "must be below"),
    ],
)
def test_from_moments_refuses_with_the_cause(request_, message):
    with pytest.raises(SpecificationError, match=message):
        TruncatedNormal.from_moments(**{"mean": 0.5, "sd": 0.1, "lower": 0, "upper": 1, **request_})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mu": INF}, "mu must be finite"),
        ({"sigma": -1}, "sigma must be positive"),
        ({"lower": 1, "upper": 1}, "must be below"),
        ({"lower": math.nan}, "lower must be a number"),
        ({"lower": 1e300, "sigma": 1e-300}, "too far"),
        ({"lower": 1, "sigma": 1e-200}, "would be constant"),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(SpecificationError, match=message):
        TruncatedNormal(**arguments)


def test_truncating_again_intersects_the_bounds():
    margin = Normal(1, 0.8).truncate(0, 3)
    assert margin.truncate(-1, 2) == TruncatedNormal(1, 0.8, lower=0, upper=2)
    with pytest.raises(InfeasibleError, match="no probability in"):
        margin.truncate(lower=3)


def test_a_used_margin_can_be_pickled_and_rebuilt():
    margin = TruncatedNormal(1, 0.8, lower=0)
    x = margin.sample(5, rng=1)
    for copy in (pickle.loads(pickle.dumps(margin)), TruncatedNormal(**margin.parameters)):
        assert copy == margin
        assert (copy.sample(5, rng=1) == x).all()


@pytest.mark.parametrize("name", ["mu", "lower", "upper"])
def test_a_value_for_each_row_is_pointed_to_the_step(name):
    with pytest.raises(SpecificationError, match=rf"^{name} must.*pw\.TruncatedLinear"):
        TruncatedNormal(**{name: np.zeros(5)})
