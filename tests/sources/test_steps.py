"""What each step draws, how steps compose, and what they refuse."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit, ndtr, softmax

import powermethod as pw
from powermethod.sources.steps.count_quantiles import count_quantiles
from powermethod.sources.steps.hazards import time_at

N = pw.Normal()
ROWS = 40_000
BASE = pw.Model({"x": N, "region": pw.Ordinal([0.5, 0.3, 0.2], ["east", "west", "a=b"])}, 0.3)


def assert_mean_given(values, expected, by):
    """The residuals have mean 0 in each half of `by`."""
    for half in (by < np.median(by), by >= np.median(by)):
        residuals = np.asarray(values, float)[half] - np.asarray(expected)[half]
        assert abs(residuals.mean()) < 4 * stats.sem(residuals)


def assert_uniform(values):
    assert stats.kstest(values, "uniform").pvalue > 1e-3


def test_terms_are_columns_products_and_indicators():
    terms = {"x": 2, ("x", "x", "region=west"): 3, "region=a=b": 5, "region": 7, "k=0": 11}
    design = BASE.add(k=pw.Poisson(1), y=pw.Linear(pd.Series(terms), intercept=1))
    x, region, k, y = design.sample(200, rng=1).T
    expected = (
        1 + 2 * x + 3 * x * x * (region == 2) + 5 * (region == 3) + 7 * region + 11 * (k == 0)
    )
    assert_allclose(y, expected, rtol=1e-14)


def test_outcomes_have_their_conditional_distributions():
    design = BASE.add(
        y=pw.Linear({"x": 2}, error=stats.t(5)),
        b=pw.Logistic({"x": 1.5}, intercept=-1),
        k=pw.LogLinear({"x": 0.5}, intercept=1, size=2),
        m=pw.Multinomial({"car": {"x": 1}}, shares={"bus": 0.2, "car": 0.5, "foot": 0.3}),
        t=pw.Survival({"x": 0.7}, baseline=stats.gamma(2)),
    )
    x, _, y, b, k, m, t, event = design.sample(ROWS, rng=1).T
    assert_uniform(stats.t(5).cdf(y - 2 * x))
    assert_mean_given(b, expit(1.5 * x - 1), x)
    mean = np.exp(1 + 0.5 * x)
    assert_mean_given(k, mean, x)
    assert_mean_given((k - mean) ** 2, mean + mean**2 / 2, x)
    intercepts = [*design.solved["m"]["intercepts"].values()]
    chances = softmax(intercepts + np.outer(x, [0, 1, 0]), axis=1)
    for code in range(3):
        assert_mean_given(m == code + 1, chances[:, code], x)
    assert_uniform(stats.gamma(2).sf(t) ** np.exp(0.7 * x))
    assert event.all() and design.columns[5].labels == ("bus", "car", "foot")


def test_censoring_and_follow_up():
    step = pw.Survival({"x": 0.7}, baseline=stats.weibull_min(1.5), censored=0.4, follow_up=1.5)
    x, _, time, event = BASE.add(t=step).sample(ROWS, rng=1).T
    assert abs(event.mean() - 0.6) < 4 * stats.sem(event)
    assert time.max() == 1.5 and not event[time == 1.5].any()
    # An event less the hazard that was run is a martingale.
    assert_mean_given(event, time**1.5 * np.exp(0.7 * x), x)


def test_times_beyond_the_reach_of_a_margin_s_transform():
    hazard = np.array([1e-20, 1, 649, 651, 1e4, 1e9])
    times = time_at(pw.as_margin(stats.weibull_min(1.5)), hazard)
    assert_allclose(times, hazard ** (1 / 1.5), rtol=1e-8)
    times = time_at(pw.as_margin(stats.gamma(2)), hazard[1:])
    assert_allclose(times - np.log1p(times), hazard[1:], rtol=1e-8)


@pytest.mark.parametrize("size", [None, 0.05, 3, 1e4])
def test_counts_are_scipy_s_quantiles(size):
    rng = np.random.default_rng(1)
    log_mean, z = rng.uniform(-12, 11, 1000), rng.uniform(-6, 7, 1000)
    mean, counts = np.exp(log_mean), count_quantiles(size, log_mean, z)
    exact = stats.poisson(mean) if size is None else stats.nbinom(size, size / (size + mean))
    assert (exact.sf(counts) <= ndtr(-z) * (1 + 1e-6)).all()
    assert (exact.sf(counts - 1) >= ndtr(-z) * (1 - 1e-6)).all()


@pytest.mark.parametrize("intercept", [0, -40, 3e3])
def test_a_truncated_normal_with_bounds_for_each_row(intercept):
    design = BASE.add(
        top=pw.Linear({"x": 1}, intercept=1.5),
        y=pw.TruncatedLinear({"x": 0.5}, intercept=intercept, sigma=2, lower="x", upper="top"),
    )
    x, _, top, y = design.sample(3000, rng=1).T
    mu = intercept + 0.5 * x
    assert ((x < y) & (y < top)).all()
    assert_uniform(stats.truncnorm.cdf((y - mu) / 2, (x - mu) / 2, (top - mu) / 2))


def test_a_cut_is_closed_on_the_right_and_keeps_missing_values():
    design = pw.Model({"k": pw.Poisson(2)}).with_missing({"k": 0.2})
    frame = design.add(c=pw.Cut("k", [1, 3], [10, 20, 30])).sample_frame(300, rng=1)
    expected = pd.cut(frame["k"], [-1, 1, 3, 99], labels=[10, 20, 30]).astype("Int64")
    pd.testing.assert_series_equal(frame["c"], expected, check_names=False)


def test_missing_values_depend_on_the_values_before_them():
    design = BASE.with_missing({"x": 0.25, "region": 0.1}, on={"x": 1})
    complete, rows = BASE.sample(ROWS, rng=1), design.sample(ROWS, rng=1)
    gone, x = np.isnan(rows), complete[:, 0]
    assert_array_equal(rows[~gone], complete[~gone])
    chances = [expit(design.solved[name]["missing_intercept"] + x) for name in design.names]
    assert_mean_given(gone[:, 1], chances[1], x)
    assert_mean_given(gone.all(axis=1), chances[0] * chances[1], x)


def test_dropout_is_monotone():
    design = pw.Model([N] * 4, 0.5).with_dropout(["x1", "x2", "x3", "x4"], rate=0.3)
    gone = np.isnan(design.sample(ROWS, rng=1))
    assert (gone[:, 1:] >= gone[:, :-1]).all() and not design.columns[0].missing
    assert_allclose(gone.mean(axis=0), 1 - 0.7 ** (np.arange(4) / 3), atol=4 * 0.46 / ROWS**0.5)


def test_a_step_never_changes_an_earlier_column_and_a_replaced_name_gets_new_normals():
    first = BASE.add(a=N)
    rows = first.add(b=N).add(a=pw.Linear({"a": 1}, error=N)).drop("x").sample(ROWS, rng=1)
    before = first.sample(ROWS, rng=1)
    assert_array_equal(before[:, :2], BASE.sample(ROWS, rng=1))
    assert_array_equal(rows[:, 2], BASE.add(b=N).sample(ROWS, rng=1)[:, 2])
    added = rows[:, 1] - before[:, 2]
    assert abs(np.corrcoef([added, before[:, 2], rows[:, 2]]) - np.eye(3)).max() < 4 / ROWS**0.5


def test_what_a_design_tells_of_itself():
    design = BASE.add(b=pw.Logistic({"x": -1}, mean=0.2)).with_missing({"region": 0.1, "b": 0.1})
    assert design.base is BASE and pickle.loads(pickle.dumps(design)).unchanged == ("x",)
    assert design.stages[0].description == "b: logistic in -1 x, with mean 0.2"
    assert [*design.solved["b"]] == ["intercept", "error", "missing_intercept", "missing_error"]
    assert "b" not in design.add(b=N).solved


def test_a_function_gets_a_typed_frame_and_gives_its_type():
    design = BASE.with_missing({"x": 1e-9}).add(
        west=lambda frame, rng: frame["region"] == "west",
        twice=lambda frame, rng: 2 * frame["x"][::-1],
        filled=lambda frame, rng: frame["x"].fillna(0),
    )
    frame = design.sample_frame(50, rng=1)
    assert_array_equal(frame["west"], frame["region"] == "west")
    assert_array_equal(frame["twice"], 2 * frame["x"])
    assert design.columns[2:] == (
        pw.Column("west", integer=True),
        pw.Column("twice", missing=True),
        pw.Column("filled"),
    )


GAPPED = BASE.with_missing({"x": 0.1})
NESTED = pw.Groups({"a": pw.Clusters(BASE, size=2, icc=0.1)})
REFUSALS = {
    "step 'y': the term 'xx': there is no column 'xx'. Did you mean 'x'": lambda: BASE.add(
        y=pw.Linear({"xx": 1})
    ),
    "no label 'wets'. Did you mean 'west'": lambda: BASE.add(y=pw.Linear({"region=wets": 1})),
    "Write a product as": lambda: BASE.add(y=pw.Linear({"x*region=west": 1})),
    "no label '1': it holds numbers": lambda: BASE.add(y=pw.Linear({"x=1": 1})),
    "'x' already has missing values": lambda: GAPPED.add(y=pw.Logistic({"x": 1})),
    "only numbers the clusters": lambda: NESTED.add(y=pw.Linear({"cluster": 1})),
    "as in 'group=a'": lambda: NESTED.add(y=pw.Linear({"group": 1})),
    "terms must be a dict": lambda: pw.Linear(["x"]),
    "must be finite": lambda: pw.Linear({"x": math.inf}),
    "error must be a margin": lambda: pw.Linear({}, error=1),
    "not both": lambda: pw.Logistic({}, intercept=0, mean=0.5),
    "strictly between 0 and 1, not 25": lambda: pw.Logistic({}, mean=25),
    "size must be positive": lambda: pw.LogLinear({}, size=0),
    "'bus' has terms but no share": lambda: pw.Multinomial({"bus": {}}, shares={"a": 1}),
    "no negative times": lambda: pw.Survival({}, baseline=N),
    "rising order": lambda: pw.Cut("x", [1, 1]),
    "values must list 2": lambda: pw.Cut("x", [1], ["a"]),
    "the rate of 'x' must be at least 0 and below 1": lambda: BASE.with_missing({"x": 1}),
    "with_missing: there is no column 'y'": lambda: BASE.with_missing({"y": 0.1}),
    "two columns or more": lambda: BASE.with_dropout(["x"], rate=0.1),
    "Put with_dropout first": lambda: GAPPED.with_dropout(["x", "region"], rate=0.1),
    "leave no column": lambda: BASE.drop("x", "region"),
    "give each step a name": lambda: BASE.add(pw.Linear({})),
    "a step must be such as": lambda: BASE.add(y=3),
    r"must take \(frame, rng\)": lambda: BASE.add(y=lambda frame: 1),
    "depends on other rows": lambda: BASE.add(y=lambda frame, rng: frame["x"].rank()),
    "pandas.Categorical": lambda: BASE.add(y=lambda frame, rng: ["a"] * len(frame)),
    r"one value for each.*not shape \(3,\)": lambda: BASE.add(y=lambda frame, rng: [1, 2, 3]),
    "above upper": lambda: BASE.add(y=pw.TruncatedLinear({}, lower="x", upper=0)).sample(9, rng=1),
    "too large for a count": lambda: BASE.add(y=pw.LogLinear({}, intercept=800)).sample(1),
    r"short of 0\.707107, 0\.707107": lambda: pw.Model([N, N]).add(
        y=pw.Linear.from_correlations({"x1": 0.8, "x2": 0.8}, error=N)
    ),
    "'x', 'w' are collinear": lambda: BASE.add(
        w=pw.Linear({"x": 2}), y=pw.Linear.from_correlations({"x": 0.3, "w": 0.3}, error=N)
    ),
    "the term 'x1'.* has no finite variance": lambda: pw.Model([stats.t(2)]).add(
        y=pw.Linear.from_correlations({"x1": 0.3}, error=N)
    ),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_refusals_name_the_cause(words):
    with pytest.raises(pw.SpecificationError, match=words):
        REFUSALS[words]()


WARDS = pw.Groups(dict.fromkeys("ab", pw.Clusters(pw.Model({"x": N}), size=4, icc=0.1)), [1, 2])


@pytest.mark.parametrize(
    ("function", "fault"),
    [
        (lambda frame, rng: frame["x"].shift(), "other rows"),
        (lambda frame, rng: frame["x"].cumsum(), "other rows"),
        (lambda frame, rng: frame["x"] / frame["x"].max(), "other rows"),
        (lambda frame, rng: rng.normal(frame.groupby("cluster").x.transform("mean")), "other rows"),
        (lambda frame, rng: frame["x"] + rng.normal(), "same random number"),
        (lambda frame, rng: rng.random() < 0.5, "same random number"),
        (lambda frame, rng: rng.normal(size=2000)[frame["cluster"]], "same random number"),
    ],
)
def test_a_function_that_ties_rows_together_is_refused(function, fault):
    with pytest.raises(pw.SpecificationError, match=fault):
        WARDS.add(y=function)


def test_a_function_may_draw_for_some_rows_only():
    def noisy_where(chosen, rng):
        values = np.zeros(len(chosen))
        values[chosen] = rng.normal(size=chosen.sum())
        return values

    design = WARDS.add(
        arm=lambda frame, rng: noisy_where(frame["group"] == "a", rng),
        tail=lambda frame, rng: noisy_where(frame["x"] > 3, rng),
        count=lambda frame, rng: rng.poisson(np.exp(frame["x"])),
        rare=lambda frame, rng: rng.random(len(frame)) < 1e-4,
    )
    assert design.names[3:] == ("arm", "tail", "count", "rare")


def test_multinomial_labels_may_be_numbers():
    step = pw.Multinomial({1: {}, 2: {"x": 1}}, shares={2: 0.8, 1: 0.2})
    assert step == pw.Multinomial({"1": {}, "2": {"x": 1}}, shares=[0.2, 0.8])


@pytest.mark.parametrize(
    ("step", "term", "values"),
    [
        (pw.Ordinal([0.2, 0.3, 0.5]), "k=0", "1 to 3"),
        (pw.Bernoulli(0.3), "k=2", "0 to 1"),
        (pw.Logistic({"x": 1}), "k=2", "0 to 1"),
        (pw.LogLinear({"x": 1}), "k=-1", "0 to inf"),
        (pw.Cut("x", [0]), "k=0", "1 to 2"),
        (pw.Survival({"x": 1}, baseline=stats.expon()), "k_event=2", "0 to 1"),
    ],
)
def test_an_indicator_of_a_value_beyond_its_column_is_refused(step, term, values):
    source = pw.Model({"x": pw.Normal()}).add(k=step)
    with pytest.raises(pw.SpecificationError, match=f"never takes .*run from {values}"):
        source.add(y=pw.Linear({term: 1}))


def test_an_indicator_may_name_a_value_that_only_one_group_takes():
    few, many = (pw.Model({"k": pw.Ordinal(np.full(k, 1 / k))}) for k in (2, 4))
    rows = pw.Groups({"few": few, "many": many}).add(y=pw.Linear({"k=4": 1})).sample(200, rng=1)
    assert rows[:, 2].any() and np.array_equal(rows[:, 2], rows[:, 1] == 4)


@pytest.mark.parametrize("support", [5, (2, 1), (0, 1, 2), ("a", "b"), (0, np.nan)])
def test_a_column_s_support_is_two_rising_numbers(support):
    with pytest.raises(pw.SpecificationError, match="support"):
        pw.Column("k", integer=True, support=support)
