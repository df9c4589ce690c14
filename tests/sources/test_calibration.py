"""Solved values, against published figures and integrals done another way."""

import math
from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from pytest import approx
from scipy import integrate, stats
from scipy.special import expit, ndtr, ndtri, softmax

import powermethod as pw
from powermethod.sources.calibration import rules

N = pw.Normal()
CUBIC = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
Z, W = hermegauss(120)
W /= W.sum()


def over_normal(function, breaks=()):
    def weighted(z):
        return function(z) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    edges = [-9, *sorted(breaks), 9]
    return sum(integrate.quad(weighted, a, b, epsabs=1e-11)[0] for a, b in pairwise(edges))


def last(design):
    return design.stages[-1].calibrations[0]


def test_logistic_on_ten_normals():
    model = pw.Model([N] * 10, 0.25)
    slopes = dict(
        zip(model.names, np.log(np.repeat([1.1, 1.25, 1.5, 2], [3, 3, 3, 1])), strict=True)
    )
    design = model.add(treated=pw.Logistic(slopes, mean=0.25))
    assert design.solved["treated"]["intercept"] == approx(-1.6318993, abs=5e-8)
    found = last(design)
    assert (found.column, found.quantity, found.method) == ("treated", "mean", "quadrature")
    assert found.achieved == approx(found.asked, abs=1e-9) and found.error < 1e-8


def test_missing_by_a_cubic():
    design = pw.Model({"y": CUBIC}).with_missing({"y": 0.25}, on={"y": 1})
    assert design.solved["y"]["missing_intercept"] == approx(-1.2351987, abs=5e-8)


def test_the_shares_of_a_cut_cubic():
    design = pw.Model({"x": CUBIC}).add(k=pw.Cut("x", [-0.643, 0.643], ["a", "b", "c"]))
    for label, share in zip("abc", [0.2688797, 0.5407396, 0.1903806], strict=True):
        # Doubling a count's mean in one category shows that category's share in the intercept.
        doubled = design.add(y=pw.LogLinear({f"k={label}": math.log(2)}, mean=1))
        assert math.expm1(-doubled.solved["y"]["intercept"]) == approx(share, abs=6e-8)


@pytest.mark.parametrize(
    ("among", "r", "slope"), [(0.1, 0.4, 0.4318335), (0.35, 0.5, 0.46676), (0.7, 0.6, 0.464851)]
)
def test_slopes_from_correlations(among, r, slope):
    step = pw.Linear.from_correlations({"x1": r, "x2": r}, error=CUBIC)
    slopes = pw.Model([CUBIC, N], among).add(y=step).solved["y"]["slopes"]
    assert slopes == approx({"x1": slope, "x2": slope}, abs=5e-8)


def test_correlations_with_a_product_and_a_group():
    arms = pw.Groups({"a": pw.Model({"x": N}), "b": pw.Model({"x": pw.Normal(1, 2)})}, [1, 3])
    step = pw.Linear.from_correlations({("x", "x"): 0.4, "group=b": -0.2}, error=pw.Normal(0, 3))
    slopes = np.array([*arms.add(y=step).solved["y"]["slopes"].values()])
    # In group b, x^2 has mean 5 and x^4 has mean 73.
    cov = np.array([[55.5 - 16, 3.75 - 3], [3.75 - 3, 3 / 16]])
    found = cov @ slopes / np.sqrt(cov.diagonal() * (slopes @ cov @ slopes + 9))
    assert found == approx([0.4, -0.2], abs=1e-8)


@pytest.mark.parametrize(
    ("margin", "slope", "log_mgf"),
    [
        (pw.Normal(1, 2), 3, 3 + 18),
        (pw.Poisson(3), 1.5, 3 * math.expm1(1.5)),
        (stats.gamma(2), 0.9, -2 * math.log(0.1)),
    ],
)
def test_a_count_s_mean_follows_the_moment_generating_function(margin, slope, log_mgf):
    design = pw.Model({"x": margin}).add(y=pw.LogLinear({"x": slope}, mean=2))
    assert design.solved["y"]["intercept"] == approx(math.log(2) - log_mgf, abs=1e-7)


@pytest.mark.parametrize(
    ("margin", "terms"),
    [
        (CUBIC, {"x": 0.001}),
        (CUBIC, {"w": 1, "x": -1}),
        (stats.gamma(2), {"x": 1}),
        (stats.lognorm(0.3), {"x": 0.1}),
        (N, {("x", "x"): 0.5}),
        (N, {("x", "w"): 1.1}),
    ],
)
def test_a_mean_that_does_not_exist_is_refused(margin, terms):
    model = pw.Model({"x": margin, "w": N})
    with pytest.raises(pw.InfeasibleError, match=r"step 'y'.*does not exist.*of \(?'x'"):
        model.add(y=pw.LogLinear(terms, mean=2))
    assert model.add(y=pw.LogLinear(terms, intercept=0)).solved == {}


def test_a_mean_from_beyond_floating_point_is_refused():
    with pytest.raises(pw.InfeasibleError, match="too far out"):
        pw.Model({"x": N}).add(y=pw.LogLinear({"x": 40}, mean=2))


def test_two_correlated_discrete_margins():
    model = pw.Model([pw.Bernoulli(0.3), pw.Poisson(2)], 0.4)
    a = model.add(y=pw.Logistic({"x1": 2, "x2": -1}, mean=0.2)).solved["y"]["intercept"]
    r, counts = model.intermediate[0, 1], np.arange(25)
    edges = -ndtri(stats.poisson(2).sf(np.arange(-1, 25)))

    def given(z):
        shares = np.diff(ndtr((edges - r * z) / math.sqrt(1 - r * r)))
        return shares @ expit(a + 2 * (z > ndtri(0.7)) - counts)

    assert over_normal(given, [ndtri(0.7)]) == approx(0.2, abs=1e-8)


def test_a_cut_of_a_turning_cubic_close_to_its_turn():
    turning = pw.Polynomial([0, 1, 0.6, -0.1])
    level = float(turning.transform(turning.turning_points[0])) + 1e-3
    design = pw.Model({"w": N, "x": turning}).add(
        low=pw.Cut("x", level, [1, 0]), y=pw.Logistic({"low": 3, ("w", "w"): 1}, mean=0.4)
    )
    a, share = design.solved["y"]["intercept"], float(turning.cdf(level))
    mean = over_normal(lambda z: share * expit(a + 3 + z * z) + (1 - share) * expit(a + z * z))
    assert share > 0.01 and mean == approx(0.4, abs=1e-8)


def test_a_jump_along_a_circle():
    design = pw.Model([N, N]).add(
        square=pw.Linear({("x1", "x1"): 1, ("x2", "x2"): 1}),
        outside=pw.Cut("square", [1], [0, 1]),
        y=pw.Logistic({"outside": 2}, mean=0.3),
    )
    a, share = design.solved["y"]["intercept"], math.exp(-0.5)
    assert share * expit(a + 2) + (1 - share) * expit(a) == approx(0.3, abs=2e-7)


def test_an_earlier_count():
    design = pw.Model({"x": N}).add(
        k=pw.LogLinear({"x": 0.3}), y=pw.Logistic({"k": 0.5, "x": -1}, mean=0.3)
    )
    x, counts = Z[:, None], np.arange(60)
    chances = expit(design.solved["y"]["intercept"] + 0.5 * counts - x)
    assert W @ (stats.poisson(np.exp(0.3 * x)).pmf(counts) * chances).sum(1) == approx(0.3, 1e-7)


def test_an_earlier_logistic_in_groups_of_clusters():
    def arm(mean):
        wards = pw.Clusters(pw.Model({"x": pw.Normal(mean)}), size=[2, 5], icc=0.3)
        return wards.add(
            treated=pw.Logistic({"x": 1}), y=pw.Linear({"x": 0.5, "treated": 1}, error=N)
        )

    design = pw.Groups({"a": arm(0), "b": arm(1)}, [1, 3])
    design = design.with_missing({"x": 0.25}, on={"y": 1, ("group=b", "x"): -1})
    a, total = design.solved["x"]["missing_intercept"], 0
    for share, b in [(0.25, 0), (0.75, 1)]:
        x = b + Z[:, None]
        log_odds = a + (0.5 - b) * x + Z
        total += share * W @ (expit(x) * expit(log_odds + 1) + expit(-x) * expit(log_odds)) @ W
    assert total == approx(0.25, abs=1e-8) and last(design).method == "quadrature"


def test_shares_of_four_labels_on_three_normals():
    terms = {"a": {}, "b": {"x1": 1}, "c": {"x2": -0.5}, "d": {"x3": 0.7}}
    design = pw.Model([N] * 3).add(k=pw.Multinomial(terms, shares=[0.1, 0.2, 0.3, 0.4]))
    z, w = hermegauss(30)
    grid = np.array(np.meshgrid([0], z, -0.5 * z, 0.7 * z, indexing="ij"))[:, 0]
    intercepts = np.reshape([*design.solved["k"]["intercepts"].values()], (4, 1, 1, 1))
    shares = softmax(grid + intercepts, axis=0) @ w @ w @ w / w.sum() ** 3
    assert shares == approx([0.1, 0.2, 0.3, 0.4], abs=2e-7)


def test_nearly_separable_labels_become_intervals():
    terms = {"low": {}, "middle": {"x": 1e4}, "high": {"x": 2e4}}
    design = pw.Model({"x": N}).add(k=pw.Multinomial(terms, shares=[0.2, 0.7, 0.1]))
    _, middle, high = design.solved["k"]["intercepts"].values()
    assert [-middle / 1e4, (middle - high) / 1e4] == approx(ndtri([0.2, 0.9]), abs=1e-7)


def test_dropout_that_depends_on_the_previous_visit():
    design = pw.Model([N] * 3, 0.6).with_dropout(["x1", "x2", "x3"], rate=0.3, on_previous=0.8)
    a, first = design.solved["x3"]["dropout_intercept"], Z[:, None]
    stays = expit(-a - 0.8 * first) * expit(-a - 0.8 * (0.6 * first + 0.8 * Z))
    assert W @ stays @ W == approx(0.7, abs=1e-8)


def test_a_rate_counts_what_is_missing_already():
    design = pw.Model([N, N]).with_missing({"x1": 0.2})
    assert expit(design.with_missing({"x1": 0.6}).solved["x1"]["missing_intercept"]) == approx(0.5)
    with pytest.raises(pw.InfeasibleError, match=r"'x1': a share of 0\.2 is missing already"):
        design.with_missing({"x1": 0.1})


def test_the_censoring_rate_of_a_weibull():
    step = pw.Survival({"x": 0.7}, baseline=stats.weibull_min(1.5), censored=0.3)
    assert pw.Model({"x": N}).add(t=step).solved["t"]["censoring_rate"] == approx(
        0.4081354, abs=5e-8
    )


@pytest.mark.parametrize(("center", "end"), [(0, 2.5), (-12, 1e6), (25, 1)])
def test_exponential_times_with_an_end_of_follow_up(center, end):
    step = pw.Survival({"x": 1}, baseline=stats.expon(), censored=0.4, follow_up=end)
    rate = pw.Model({"x": pw.Normal(center, 0.5)}).add(t=step).solved["t"]["censoring_rate"]
    hazard = np.exp(center + 0.5 * Z)
    assert W @ (hazard / (hazard + rate) * -np.expm1(-(hazard + rate) * end)) == approx(0.6, 1e-7)


def test_a_discrete_baseline():
    step = pw.Survival({"x": 1}, baseline=stats.geom(0.2), censored=0.3)
    rate = pw.Model({"x": pw.Normal(0, 0.5)}).add(t=step).solved["t"]["censoring_rate"]
    stays, escapes = 0.8 ** np.exp(0.5 * Z), math.exp(-rate)
    assert W @ ((1 - stays) * escapes / (1 - stays * escapes)) == approx(0.7, abs=1e-7)


def test_less_censoring_than_follow_up_gives_is_refused():
    step = pw.Survival({}, baseline=stats.expon(), censored=0.1, follow_up=1)
    with pytest.raises(pw.InfeasibleError, match=r"step 't'.* alone censors 0\.3678794"):
        pw.Model([N]).add(t=step)


def test_sobol_points_are_within_their_reported_error():
    model = pw.Model([CUBIC, pw.Poisson(2), pw.Bernoulli(0.3)])
    step = pw.Logistic({"x1": 0.5, "x2": 0.3, "x3": 1}, mean=0.25)
    solved = model.add(y=step).solved["y"]
    counts = np.arange(25)
    log_odds = solved["intercept"] + 0.5 * CUBIC.transform(Z)[:, None] + 0.3 * counts
    mean = W @ (0.7 * expit(log_odds) + 0.3 * expit(log_odds + 1)) @ stats.poisson(2).pmf(counts)
    assert abs(mean - 0.25) < solved["error"] < 1e-4
    assert model.add(y=step).solved["y"] == solved


class Doubled(pw.Model):
    def make_rows(self, draws):
        return 2 * super().make_rows(draws)


class Uniform(pw.Source):
    columns = (pw.Column("x1"),)

    def make_rows(self, draws):
        return draws.from_generator(lambda rng, count: rng.random((count, 1)))


@pytest.mark.parametrize(
    ("source", "method", "mgf"),
    [
        (Doubled([N]), "quadrature", math.exp(2 * 0.1**2)),
        (pw.Model([N]).add(x1=lambda frame, rng: 2 * frame["x1"]), "Sobol points", math.exp(0.02)),
        (Uniform(), "random rows", math.expm1(0.1) / 0.1),
    ],
)
def test_sources_that_are_known_only_by_their_rows(source, method, mgf):
    design = source.add(y=pw.LogLinear({"x1": 0.1}, mean=1))
    assert last(design).method == method and last(design).error < 1e-4
    assert abs(math.exp(design.solved["y"]["intercept"]) * mgf - 1) < last(design).error + 1e-12


def test_a_missed_tolerance_is_a_warning(monkeypatch):
    monkeypatch.setattr(rules, "_MOST_VALUES", 1)
    with pytest.warns(pw.AdjustmentWarning, match=r"'y' is met to 0\.00\d+, and not to 0\.0001"):
        Uniform().add(y=pw.Logistic({"x1": 5}, mean=0.5))


@pytest.mark.parametrize(
    "source",
    [
        pw.Model([N, N], 0.8).given(x1=(1, None), x2=(None, 2)),
        pw.TruncatedMultivariateNormal(0, [[1, 0.8], [0.8, 1]], lower=[1, -50], upper=[50, 2]),
    ],
)
def test_a_box_of_normals_is_integrated_by_weighted_points(source):
    design = source.add(y=pw.Logistic({"x2": 1.5}, mean=0.3))
    intercept = design.solved["y"]["intercept"]

    def within(z):
        return (z < 2) * ndtr((0.8 * z - 1) / 0.6)

    mean = over_normal(lambda z: within(z) * expit(intercept + 1.5 * z), [2])
    assert abs(mean / over_normal(within, [2]) - 0.3) < last(design).error < 1e-4
    assert last(design).method == "Sobol points"


@pytest.mark.parametrize("margin", [CUBIC, stats.lognorm(0.5)])
@pytest.mark.parametrize("more", [{"x1": 1}, {"x1": (1, None)}, {"x1": (1, 2), "x2": (None, 2)}])
def test_a_condition_does_not_hide_a_mean_that_does_not_exist(margin, more):
    source = pw.Model([N, N, margin], 0.3).given(more)
    with pytest.raises(pw.InfeasibleError, match="mean does not exist"):
        source.add(y=pw.LogLinear({"x3": 0.05}, mean=1))


def test_a_range_can_make_a_mean_exist():
    design = pw.Model([CUBIC]).given(x1=(None, CUBIC.transform(1.0)))
    intercept = design.add(y=pw.LogLinear({"x1": 0.2}, mean=1)).solved["y"]["intercept"]
    mean = over_normal(lambda z: math.exp(intercept + 0.2 * CUBIC.transform(z)) * (z < 1), [1])
    assert mean / ndtr(1) == approx(1, abs=1e-6)


def test_given_values_leave_the_other_normals_normal():
    source = pw.Model([CUBIC, N, N, pw.Bernoulli(0.5)], 0.5, kind="latent").given(
        x1=CUBIC.transform(1.0)
    )
    # Given a first normal of 1, the others have the mean 1/2, variance 3/4 and covariance 1/4.
    design = source.add(y=pw.LogLinear({"x1": 0.5, "x2": 1, "x3": 1}, mean=1))
    assert design.solved["y"]["intercept"] == approx(-CUBIC.transform(1.0) / 2 - 2, abs=1e-7)
    assert last(design).method == "quadrature"
    share = ndtr(0.5 / 0.75**0.5)
    slopes = source.add(y=pw.Linear.from_correlations({"x4": 0.6}, error=N)).solved["y"]["slopes"]
    assert slopes["x4"] == approx(0.75 / (share * (1 - share)) ** 0.5, abs=1e-6)


def test_correlations_with_a_heavy_tailed_product_among_many_terms():
    """Every term is a polynomial in the normals, so Gauss and Hermite's rule is exact."""
    model = pw.Model([CUBIC] * 5, 0.3)
    asked = {**dict.fromkeys(model.names, 0.3), ("x1", "x2"): 0.25}
    design = model.add(y=pw.Linear.from_correlations(asked, error=N))
    nodes, weights = hermegauss(7)
    places = np.indices([7] * 5).reshape(5, -1)
    x = CUBIC.transform(np.linalg.cholesky(model.intermediate) @ nodes[places])
    cov = np.cov([*x, x[0] * x[1]], aweights=weights[places].prod(axis=0), ddof=0)
    slopes = np.array([*design.solved["y"]["slopes"].values()])
    found = cov @ slopes / np.sqrt(cov.diagonal() * (slopes @ cov @ slopes + 1))
    assert np.abs(found - [*asked.values()]).max() < design.solved["y"]["error"] < 1e-4


def test_a_count_s_mean_that_the_tails_of_several_variables_decide():
    margins, slopes = [stats.gamma(2), stats.gamma(3), stats.gamma(1), N], [0.4, 0.3, 0.4, 1]
    model = pw.Model(margins)
    design = model.add(y=pw.LogLinear(dict(zip(model.names, slopes, strict=True)), mean=1))
    mean = math.exp(design.solved["y"]["intercept"] + 0.5) / (0.6**2 * 0.7**3 * 0.6)
    assert abs(mean - 1) < design.solved["y"]["error"] < 1e-4
