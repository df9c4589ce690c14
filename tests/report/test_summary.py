import math

import numpy as np
import pytest
from scipy import integrate, stats

import powermethod as pw
from powermethod.report import pairs, summarize, tables

GIFTS = [15.5, 25.35, 90.339, 180.737, 600.529]


def alone(margin, asked=None):
    return summarize(pw.Model({"y": margin}), asked and {"y": asked}).variables["y"]


def rows_of(variable):
    return {row.quantity: row for row in variable.comparisons}


def made(make, **asked):
    return alone(make(**asked), asked)


def test_achieved_values_come_from_the_margin_and_not_from_the_request():
    rows = rows_of(alone(stats.gamma(4), {"mean": 4, "skew": 1.5, "fifth": 3}))
    assert [rows[name].achieved for name in ("mean", "sd", "skew", "fifth cumulant")] == (
        pytest.approx([4, 2, 1, 3])
    )
    assert [name for name, row in rows.items() if row.is_missed] == ["skew"]
    assert rows["sd"].asked is None
    assert rows["median"].achieved == pytest.approx(stats.gamma(4).median())


@pytest.mark.parametrize(
    ("make", "asked"),
    [
        (pw.Polynomial.from_moments, {"mean": 1e12, "sd": 1, "skew": 1, "excess_kurtosis": 2}),
        (pw.Polynomial.from_moments, {"sd": 1e-9, "mean": 0, "skew": 0, "excess_kurtosis": 1}),
        (pw.Polynomial.from_l_moments, {"l_scale": 2, "l_skew": 0.1, "l_kurtosis": 0.17}),
        (pw.Johnson.from_moments, {"mean": 0, "skew": 2, "excess_kurtosis": 3}),
        (pw.TruncatedNormal.from_moments, {"mean": 0.3, "sd": 0.2, "lower": 0, "upper": 1}),
        (pw.Spline.from_percentiles, {"percentiles": {10: 0, 40: 0, 90: 5}, "upper": 7}),
        (pw.Spline, {"percents": [40, 40, 70], "values": [0, 5, 30], "upper": 40}),
        (pw.Ordinal, {"probabilities": [0.5, 0, 0.5], "values": ["a", "b", "c"]}),
        (pw.Ordinal.from_cumulative, {"cumulative": [0.25, 0.75]}),
        (pw.Bernoulli, {"p": 0.3}),
        (pw.Poisson, {"mean": 2.5, "zero_inflation": 0.2}),
        (pw.NegativeBinomial, {"size": 9, "mean": 4, "zero_inflation": 0.2}),
    ],
)
def test_a_request_that_is_met_is_shown_and_draws_no_warning(make, asked):
    variable = made(make, **asked)
    assert any(row.asked is not None for row in variable.comparisons)
    assert not any(row.is_missed for row in variable.comparisons)
    assert variable.warnings == ()


def test_a_small_sd_is_not_excused_by_a_large_mean():
    assert rows_of(alone(pw.Normal(1e9, 1), {"mean": 1e9 + 0.01}))["mean"].is_missed


@pytest.mark.filterwarnings("ignore:the cubic for")
def test_korans_cubic_misses_the_quartiles():
    variable = made(pw.Polynomial.from_percentiles, percentiles=GIFTS)
    missed = {row.quantity: row.achieved for row in variable.comparisons if row.is_missed}
    assert missed == pytest.approx({"percentile 25": 72.94, "percentile 75": 228.33}, abs=0.005)
    assert "percentile 25 is 72.9414, not 25.35" in variable.warnings[0]
    assert "spline" in variable.warnings[0]


def test_a_slight_miss_is_marked_but_is_no_warning():
    variable = made(pw.Polynomial.from_percentiles, percentiles=[188.5, 197, 205.8, 216.3, 228.1])
    assert rows_of(variable)["percentile 25"].is_missed
    assert variable.warnings == ()


def test_l_moments_are_integrated():
    rows = rows_of(alone(stats.expon(), {"l_skew": 0.3}))
    found = [rows[name].achieved for name in ("L-scale", "L-skew", "L-kurtosis")]
    assert found == pytest.approx([1 / 2, 1 / 3, 1 / 6], abs=1e-9)


def test_truncation_explains_a_miss():
    asked = {"mean": 0, "sd": 1, "truncate": {"lower": 0}}
    variable = alone(pw.Normal().truncate(lower=0), asked)
    assert rows_of(variable)["mean"].achieved == pytest.approx(math.sqrt(2 / math.pi))
    assert "before truncation" in variable.warnings[0]


def test_the_plain_mean_of_a_truncated_inflated_count():
    rows = rows_of(alone(pw.Poisson(3, zero_inflation=0.4).truncate(upper=4)))
    plain = stats.poisson(3).expect(ub=4, conditional=True)
    assert rows["mean without extra zeros"].achieved == pytest.approx(plain)


@pytest.mark.filterwarnings("ignore:the cubic for")
def test_a_mixtures_components_are_held_to_their_own_requests():
    cubic = {"percentiles": GIFTS}
    mixture = pw.Mixture([pw.Normal(5), pw.Polynomial.from_percentiles(**cubic)], [0.5, 0.5])
    variable = alone(mixture, {"components": [{"mean": 5}, cubic]})
    assert rows_of(variable)["component 1, mean"].asked == 5
    assert variable.warnings[0].startswith("in component 2, percentile 25")


def test_turning_points_and_the_share_of_draws_beyond_them():
    (warning,) = alone(pw.Polynomial([0, 12, 0, -1])).warnings
    assert "turns at z = -2, 2" in warning
    assert f"{100 * 2 * stats.norm.sf(2):.2g}% of draws" in warning


def test_an_adjusted_sixth_cumulant_is_told_once():
    shape = {"skew": 0, "excess_kurtosis": 1.2, "fifth": 0, "sixth": 48 / 7}
    (warning,) = made(pw.Polynomial.from_moments, **shape, adjust_sixth=True).warnings
    assert warning.startswith("1.747076 was added to the sixth cumulant")


def test_missing_moments():
    variable = alone(stats.t(3))
    rows = rows_of(variable)
    assert rows["sd"].achieved == pytest.approx(math.sqrt(3))
    assert rows["skew"].achieved is rows["excess kurtosis"].achieved is None
    assert variable.warnings[0].startswith("it has no finite skew")


def test_heavy_tails_quote_what_samples_give():
    (warning,) = alone(stats.lognorm(1)).warnings
    samples = np.random.default_rng(3).lognormal(size=(500, 1000))
    quoted = float(warning.split("about ")[1].split()[0])
    # The median of 201 such kurtoses has a standard error of about 1.9.
    assert quoted == pytest.approx(np.median(stats.kurtosis(samples, axis=1)), abs=7)
    assert "kurtosis is 111" in warning
    assert alone(stats.laplace()).warnings == ()
    assert "constant" in alone(pw.Bernoulli(1e-6)).warnings[0]


def test_bounds_and_a_target_near_one():
    coins = {"a": pw.Bernoulli(0.2), "b": pw.Bernoulli(0.5), "c": pw.Normal()}
    summary = summarize(pw.Model(coins, {("a", "b"): -0.49, ("b", "c"): 0.05}))
    first, _, last = summary.pairs
    assert first.bounds == pytest.approx((-0.5, 0.5))
    assert last.bounds[1] == pytest.approx(math.sqrt(2 / math.pi))
    assert (first.achieved, last.achieved) == pytest.approx((-0.49, 0.05))
    (warning,) = summary.warnings
    assert warning.startswith("'a' and 'b': the target -0.4900 is near its bound, -0.5000")


def test_many_targets_near_a_bound_are_counted():
    summary = summarize(pw.Model([pw.Normal()] * 6, 0.99))
    assert len(summary.warnings) == 11
    assert "15 of the targets" in summary.warnings[-1]


def test_a_repair():
    with pytest.warns(pw.AdjustmentWarning):
        summary = summarize(pw.Model([pw.Normal()] * 3, -0.6, repair=True))
    assert [pair.achieved for pair in summary.pairs] == pytest.approx([-0.5] * 3, abs=1e-6)
    assert "repaired" in summary.warnings[0]
    assert "(-0.6000 became -0.5000)" in summary.warnings[0]
    assert [row[-1] for row in tables.pair_rows(summary)[1:]] == ["repaired"] * 3


def test_a_target_for_a_sample_size_is_compared_at_that_size():
    summary = summarize(pw.Model([pw.Normal()] * 2, 0.7, kind="spearman", sample_size=5))
    (pair,) = summary.pairs
    assert (pair.achieved, pair.intermediate) == pytest.approx((0.7, 0.811202), abs=1e-6)
    assert "samples of 5" in tables.pairs_heading(summary)


def test_an_independent_margin_without_a_variance_has_no_pearson_correlation():
    summary = summarize(pw.Model([stats.cauchy(), pw.Normal(), stats.expon()]))
    assert [pair.bounds is None for pair in summary.pairs] == [True, True, False]
    best, _ = integrate.quad(lambda u: -stats.norm.ppf(u) * math.log(1 - u), 0, 1)
    assert summary.pairs[2].bounds[1] == pytest.approx(best)
    assert tables.pair_rows(summary)[1][2:6] == ["0.0000", "none", "none", "none"]


def test_of_too_many_pairs_the_strongest_are_listed(monkeypatch):
    monkeypatch.setattr(pairs, "MOST_PAIRS", 2)
    targets = {("x1", "x2"): 0.1, ("x4", "x5"): -0.5, ("x2", "x4"): 0.3}
    summary = summarize(pw.Model([pw.Normal()] * 5, targets))
    assert [pair.names for pair in summary.pairs] == [("x2", "x4"), ("x4", "x5")]
    assert "the 2 strongest of 10 pairs" in tables.pairs_heading(summary)


def test_a_long_table_is_thinned_but_keeps_its_misses():
    asked = np.full(100, 0.01)
    asked[[40, 41]] = 0.005, 0.015
    rows = tables.margin_rows(alone(pw.Ordinal(np.full(100, 0.01)), {"probabilities": asked}))
    assert [row[0] for row in rows if row[-1]] == ["P(41)", "P(42)"]
    assert rows[-1][0] == f"({105 - (len(rows) - 2)} more not shown)"
    assert len(rows) <= 22


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"z": {}}, "no such variable"),
        ({"y": 3}, "each variable's arguments"),
        ([1], "each variable's arguments"),
        ({"y": {"skew": "high"}}, "variable 'y': skew must be a number"),
        ({"y": {"percentiles": [1, 2]}}, "must be 5 numbers, not 2"),
    ],
)
def test_a_malformed_request_is_refused(asked, message):
    with pytest.raises(pw.SpecificationError, match=message):
        summarize(pw.Model({"y": pw.Normal()}), asked)


def test_a_moment_out_of_reach_names_its_variable_once():
    margin = pw.Mixture([stats.t(4.1), pw.Normal()], [0.5, 0.5])
    (warning,) = pw.report.summarize(pw.Model([margin])).warnings
    assert warning.startswith("'x1': its moment of order 4")
