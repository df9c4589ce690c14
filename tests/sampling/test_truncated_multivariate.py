import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.sampling.tilting import TiltedProposal
from powermethod.sampling.truncated_multivariate import TruncatedMultivariateNormal

INF = math.inf


def equicorrelated(d, r):
    return r + (1 - r) * np.eye(d)


def ill_conditioned(d, decades, rng):
    rotation = np.linalg.qr(rng.standard_normal((d, d)))[0]
    cov = rotation * np.logspace(-decades, 0, d) @ rotation.T
    sd = np.sqrt(np.diag(cov))
    return cov / np.outer(sd, sd)


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * values.std() / math.sqrt(len(values))


@pytest.mark.parametrize(
    ("d", "r", "lower", "upper", "probability", "mean"),
    [
        (2, 0.8, 0, 1, 0.189040, 0.475131),
        (19, 0.3, 0, 1, 6.2067e-8, 0.493123),
        (50, 0.5, 3, INF, 7.0703e-10, 4.254740),
    ],
)
def test_reference_boxes(d, r, lower, upper, probability, mean):
    box = TruncatedMultivariateNormal(np.zeros(d), equicorrelated(d, r), lower=lower, upper=upper)
    x = box.sample(10_000, rng=1)
    assert x.shape == (10_000, d)
    assert lower < x.min() < x.max() < upper
    for values in (x.mean(axis=1), x[:, 0], x[:, -1]):
        assert_mean(values, mean)
    assert abs(np.corrcoef(x[1:, 0], x[:-1, 0])[0, 1]) < 4 / 100
    result = box.probability(rng=2)
    assert abs(result.estimate - probability) < 4 * result.standard_error < 0.04 * probability


def test_draws_agree_with_plain_rejection():
    mean, sd = np.array([1, -20, 0.3, 5]), np.array([2, 10, 0.1, 1])
    correlation = [[1, -0.7, 0.4, 0.5], [-0.7, 1, -0.1, -0.6], [0.4, -0.1, 1, 0], [0.5, -0.6, 0, 1]]
    cov = correlation * np.outer(sd, sd)
    lower, upper = [-INF, -INF, 0.32, -INF], [2, -19, 0.5, INF]
    whole = np.random.default_rng(1).multivariate_normal(mean, cov, 1_000_000)
    inside = ((lower <= whole) & (whole <= upper)).all(axis=1)
    box = TruncatedMultivariateNormal(mean, cov, lower=lower, upper=upper)
    x = box.sample(50_000, rng=2)
    for direction in [*np.eye(4), [1, 1, 0, 0], [1, 0, -1, 1], [0, 1, 1, -1]]:
        weights = direction / sd
        assert stats.ks_2samp(x @ weights, whole[inside] @ weights).pvalue > 1e-3
    assert_mean(inside, box.probability(100_000, rng=3).estimate)


def test_the_standard_error_describes_the_error_of_an_orthant_probability():
    box = TruncatedMultivariateNormal(0, equicorrelated(6, 0.5), lower=0)
    results = [box.probability(500, rng=seed) for seed in range(100)]
    scores = np.array([(p.estimate - 1 / 7) / p.standard_error for p in results])
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)


@pytest.mark.parametrize(("a", "b"), [(-INF, INF), (-1, 2), (0, INF), (-41, -40), (3, 3.01)])
def test_one_variable_is_a_truncated_normal(a, b):
    box = TruncatedMultivariateNormal([5], [[4]], lower=5 + 2 * a, upper=5 + 2 * b)
    exact = stats.truncnorm(a, b, 5, 2)
    x = box.sample(20_000, rng=1)[:, 0]
    assert stats.kstest(x, exact.cdf).pvalue > 1e-3
    log_probability = stats.norm(5, 2).logpdf(x[0]) - exact.logpdf(x[0])
    assert box.probability(rng=1).log_estimate == pytest.approx(log_probability, abs=1e-10)


@pytest.mark.parametrize("distance", [1e3, 1e9, 1e50])
def test_a_remote_corner_is_exponential_with_the_slope_of_the_log_density(distance):
    cov = equicorrelated(3, 0.5)
    mean = -distance * np.array([1, 1.1, 1.2])
    x = TruncatedMultivariateNormal(mean, cov, lower=0).sample(5_000, rng=1)
    for column in (x * np.linalg.solve(cov, -mean)).T:
        assert stats.kstest(column, "expon").pvalue > 1e-3


def test_a_narrow_side_conditions_the_other_variable():
    box = TruncatedMultivariateNormal(
        [0, -2], equicorrelated(2, 0.6), lower=[-INF, 0], upper=[INF, 1e-30]
    )
    x = box.sample(5_000, rng=1)
    assert stats.kstest(x[:, 0], stats.norm(1.2, 0.8).cdf).pvalue > 1e-3
    assert stats.kstest(x[:, 1] * 1e30, "uniform").pvalue > 1e-3
    assert box.probability(rng=1).estimate / 1e-30 == pytest.approx(stats.norm.pdf(2), rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_the_saddle_point_is_found_for_nearly_singular_problems(seed):
    """The likelihood ratio, computed the plain way, is the bound times the acceptance."""
    rng = np.random.default_rng(seed)
    d = int(rng.integers(2, 12))
    correlation = ill_conditioned(d, 8, rng)
    inside = np.linalg.cholesky(correlation) @ rng.standard_normal(d)
    lower = np.where(rng.random(d) < 0.3, -INF, inside - 10 ** rng.uniform(-4, 0, d))
    upper = np.where(rng.random(d) < 0.3, INF, inside + 10 ** rng.uniform(-4, 0, d))
    proposal = TiltedProposal(np.zeros(d), correlation, lower, upper)
    x, log_acceptance = proposal.draw(20, rng)
    assert log_acceptance.max() < 1e-9
    y = x[:, proposal._order] / proposal._unit
    coupling = proposal._factor - np.eye(d)
    saddle = np.linalg.solve(proposal._factor, proposal._saddle.mode + proposal._saddle.mean_offset)
    z = np.linalg.solve(proposal._factor, y.T).T
    location = proposal._location + (z - saddle) @ coupling.T
    ends = proposal._lower - location, proposal._upper - location
    log_ratio = (stats.norm.logpdf(z) - stats.truncnorm.logpdf(y - location, *ends)).sum(axis=1)
    np.testing.assert_allclose(proposal.log_bound + log_acceptance, log_ratio, rtol=0, atol=1e-4)


def test_a_seed_repeats_and_a_shorter_sample_is_a_prefix():
    box = TruncatedMultivariateNormal(1e12, equicorrelated(3, 0.4), lower=1e12, upper=None)
    x = box.sample(3_000, rng=7)
    for n in (0, 1, 700):
        np.testing.assert_array_equal(box.sample(n, rng=np.random.default_rng(7)), x[:n])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(box)).sample(3e3, rng=7), x)
    assert not np.array_equal(box.sample(3_000, rng=8), x)


def test_the_arguments_are_copied_and_shown():
    cov = np.eye(2)
    box = TruncatedMultivariateNormal(0, cov, upper=[1, 2])
    cov[0, 0] = 9
    assert repr(box) == (
        "TruncatedMultivariateNormal(mean=[0., 0.], cov=[[1., 0.], [0., 1.]], "
        "lower=[-inf, -inf], upper=[1., 2.])"
    )


def test_labelled_arguments_are_aligned_by_name():
    cov = pd.DataFrame([[0.5, 4], [1, 0.5]], index=["b", "a"], columns=["a", "b"])
    box = TruncatedMultivariateNormal(pd.Series({"b": 2, "a": 1}), cov, lower=0)
    assert (box.mean.tolist(), box.cov.tolist()) == ([1, 2], [[1, 0.5], [0.5, 4]])
    with pytest.raises(SpecificationError, match="mean has the labels"):
        TruncatedMultivariateNormal(pd.Series({"c": 2, "a": 1}), cov)
    with pytest.raises(SpecificationError, match="variable b: lower"):
        TruncatedMultivariateNormal(0, cov, lower=[0, 2], upper=1)


def test_hopeless_acceptance_is_refused_at_once():
    cov = ill_conditioned(150, 6, np.random.default_rng(1))
    box = TruncatedMultivariateNormal(0, cov, lower=-0.05, upper=0.05)
    with pytest.raises(InfeasibleError, match="of the proposals are accepted"):
        box.sample(10_000, rng=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mean": [0, 0]}, "mean must be one number, or one for each of the 3"),
        ({"mean": [0, INF, 0]}, "variable 2: mean must be finite"),
        ({"lower": [0, 0, np.nan]}, "variable 3: lower must be a number"),
        ({"lower": 1, "upper": [2, 0.5, 2]}, r"variable 2: lower \(1\) must be below"),
        ({"upper": "high"}, "upper must hold real numbers"),
        ({"lower": 1e200}, "variable 1: .* within 1e\\+100 sd"),
        ({"cov": np.diag([1, 0, 1])}, "variable 2: .* constant"),
        ({"cov": np.tri(3)}, "symmetric"),
        ({"cov": [1, 1, 1]}, "square"),
        ({"cov": [[1, 0, 2], [0, 1, 0], [2, 0, 4]]}, "singular.* involved are 1, 3"),
        ({"cov": equicorrelated(3, -0.6)}, "not positive semidefinite.* -0.2"),
        ({"cov": [[1e-300, 1e300], [1e300, 1e-300]]}, "not positive semidefinite"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(change, message):
    with pytest.raises(SpecificationError, match=message):
        TruncatedMultivariateNormal(**{"mean": 0, "cov": np.eye(3), **change})


@pytest.mark.parametrize(
    ("method", "n", "rng"),
    [("sample", -1, 1), ("sample", 10**30, 1), ("sample", 1, "x"), ("probability", 1, 1)],
)
def test_bad_requests_are_refused(method, n, rng):
    with pytest.raises(SpecificationError, match=r"must be|memory"):
        getattr(TruncatedMultivariateNormal(0, np.eye(2)), method)(n, rng=rng)
