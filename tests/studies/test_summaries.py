import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import powermethod as pw
from tests.studies.subjects import GRID, NORMAL, SKEWED, first, shifted


def z_test(samples):
    estimate, error = samples.mean(axis=(1, 2)), samples.shape[1] ** -0.5
    return {
        "estimate": estimate,
        "lower": estimate - stats.norm.ppf(0.975) * error,
        "upper": estimate + stats.norm.ppf(0.975) * error,
        "p": stats.norm.sf(estimate / error),
    }


def test_the_textbook_formulas():
    reps = 500
    result = pw.study(SKEWED, z_test, n=4, reps=reps, rng=1, vectorized=True)
    values = result.results["estimate"].to_numpy()
    squares = (values - 0.1) ** 2
    rmse = np.sqrt(squares.mean())
    expected = {
        "mean": values.mean(),
        "mean_mcse": stats.sem(values),
        "sd": values.std(ddof=1),
        "bias": values.mean() - 0.1,
        "bias_mcse": stats.sem(values),
        "rmse": rmse,
        "rmse_mcse": stats.sem(squares) / (2 * rmse),
    }
    summary = result.summary(truth={"estimate": 0.1})
    assert_allclose(summary.loc[0, list(expected)].astype(float), list(expected.values()))
    assert summary.loc[1:, ["bias", "rmse"]].isna().all(axis=None)
    rate = (result.results["p"] <= 0.1).mean()
    found = result.rejection_rate("p", alpha=0.1).loc[0, ["rejection_rate", "rejection_rate_mcse"]]
    assert_allclose(found, [rate, np.sqrt(rate * (1 - rate) / reps)])


def test_known_power_and_coverage():
    models = {mean: pw.Model([pw.Normal(mean)]) for mean in (0, 0.5)}
    result = pw.study(models, z_test, n=[4, 16], reps=20_000, rng=2, vectorized=True)
    power = result.rejection_rate("p", alpha=[0.01, 0.05])
    exact = stats.norm.sf(stats.norm.isf(power["alpha"]) - power["model"] * np.sqrt(power["n"]))
    assert len(power) == 8
    assert (abs(power["rejection_rate"] - exact) < 4 * power["rejection_rate_mcse"]).all()
    for truth in ({0: 0, 0.5: 0.5}, lambda model: model.margins["x1"].mean()):
        coverage = result.coverage("lower", "upper", truth=truth)
        assert (abs(coverage["coverage"] - 0.95) < 4 * coverage["coverage_mcse"]).all()
        assert_allclose(coverage["width"], 2 * 1.959964 / np.sqrt(coverage["n"]), rtol=1e-6)


@pytest.mark.parametrize("antithetic", [False, True])
def test_standard_errors_are_the_spread_between_studies(antithetic):
    """The values are skewed, and a tenth are lost, which breaks pairs."""

    def statistic(samples):
        lost = samples[:, 0, 0] > 1.3
        return {name: np.where(lost, np.nan, x) for name, x in z_test(samples[:, 1:]).items()}

    studies = 400
    models = dict.fromkeys(range(studies), SKEWED)
    options = {"antithetic": antithetic, "vectorized": True, "common_numbers": False}
    result = pw.study(models, statistic, n=5, reps=1001, rng=3, **options)
    summary = result.summary(truth={"estimate": 0.2}).query("outcome == 'estimate'")
    for table, measures in [
        (summary, ["mean", "sd", "bias", "rmse"]),
        (result.coverage("lower", "upper", truth=0.8), ["coverage"]),
        (result.rejection_rate("p", alpha=0.5), ["rejection_rate"]),
    ]:
        for measure in measures:
            claimed = np.sqrt((table[f"{measure}_mcse"] ** 2).mean())
            assert table[measure].std() == pytest.approx(claimed, rel=4 / np.sqrt(2 * studies))


def test_pairs_cancel_an_odd_statistic_and_repeat_an_even_one():
    def statistic(x):
        return {"odd": x.mean(), "even": x.var()}

    paired = pw.study(NORMAL, statistic, n=5, reps=200, rng=1, antithetic=True).summary()
    single = pw.study(NORMAL, statistic, n=5, reps=100, rng=1).summary()
    assert paired.loc[0, "mean_mcse"] < 1e-16
    columns = ["mean", "mean_mcse", "sd", "sd_mcse"]
    assert_allclose(paired[columns].loc[1], single[columns].loc[1])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2.0], [2, np.nan, np.nan]),
        ([2.0, 2.0], [2, 0, 0]),
        ([np.nan, np.nan], [np.nan, np.nan, np.nan]),
        ([1.0, np.inf], [np.inf, np.nan, np.nan]),
        ([1e-200, 3e-200], [2e-200, 1e-200, 2**0.5 * 1e-200]),
        ([1e200, 3e200], [2e200, 1e200, 2**0.5 * 1e200]),
    ],
)
def test_extreme_values_raise_no_warning(values, expected):
    returns = iter(values)
    summary = pw.study(NORMAL, lambda x: next(returns), n=1, reps=len(values)).summary(truth=0)
    assert_allclose(summary[["mean", "mean_mcse", "sd"]].loc[0], expected)


def test_truth_for_a_lone_outcome():
    result = pw.study(GRID, first, n=1, reps=4, rng=1)
    by_label = {"normal": 1, "skewed": 2}
    assert result.summary(truth=3)["truth"].tolist() == [3, 3]
    assert result.summary(truth=by_label)["truth"].tolist() == [1, 2]
    assert result.summary(truth={"value": by_label})["truth"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.summary(truth=0), "give truth by outcome"),
        (lambda r: r.summary(truth={"mean": 0}), "returned no 'mean'. Its outcomes are"),
        (lambda r: r.summary(truth={"p": {"normal": 0}}), "no value for the 'skewed' model"),
        (lambda r: r.summary(truth={"p": "0"}), "truth must be a number"),
        (lambda r: r.coverage("upper", "lower", truth=0), "is above the upper limit"),
        (lambda r: r.summary(truth={"p": [1, 2]}), "has 2 values, but needs one for each of 'p'"),
        (lambda r: r.summary(truth={"p": lambda n, a, b: 0}), "only one can take the source"),
        (lambda r: r.coverage(["lower"] * 2, "upper", truth=0), "must pair off"),
        (lambda r: r.rejection_rate(["p", 3]), "returned no 3"),
        (lambda r: r.difference("p", "lower", measure="bias"), "bias needs truth"),
        (lambda r: r.difference("p", "lower", measure="width"), "needs a pair of outcomes"),
        (lambda r: r.difference("normal", "odd", factor="model"), "model must be one of"),
        (lambda r: r.difference(1, 2, factor="skew"), "no factor 'skew'"),
        (lambda r: r.plot("power"), "measure must be"),
        (lambda r: r.plot(x="skew"), "x must be one of 'model', 'n'"),
        (lambda r: r.rejection_rate(), "name the p-value"),
        (lambda r: r.rejection_rate("p", alpha=5), "between 0 and 1"),
        (lambda r: r.rejection_rate("lower"), "'lower' is not a p-value"),
    ],
)
def test_bad_requests(ask, message):
    with pytest.raises(pw.SpecificationError, match=message):
        ask(pw.study(GRID, z_test, n=2, reps=9, rng=1, vectorized=True))


def test_decisions_are_not_taken_for_p_values():
    result = pw.study(pw.Model([pw.Normal()]), lambda x: x.mean() > 0.5, n=4, reps=50, rng=1)
    with pytest.raises(pw.SpecificationError, match="its mean in summary"):
        result.rejection_rate()


def test_scipys_test_results_are_outcomes():
    model = pw.Model([pw.Normal()])
    result = pw.study(model, lambda x: stats.ttest_1samp(x[:, 0], 0), n=9, reps=3, rng=1)
    expected = stats.ttest_1samp(model.replicate(9, 3, rng=1)[:, :, 0], 0, axis=1).pvalue
    assert result.results["pvalue"].tolist() == pytest.approx(expected)


def two_tests(samples):
    """The z-test of the whole sample, and of its first half."""
    whole, half = z_test(samples), z_test(samples[:, : samples.shape[1] // 2])
    return {name: np.column_stack([whole[name], half[name]]) for name in whole}


def test_several_outcomes_at_once_give_what_each_does_alone():
    result = pw.study(GRID, two_tests, n=4, reps=200, rng=1, vectorized=True)
    for several, alone in [
        (result.rejection_rate("p"), result.rejection_rate("p[1]")),
        (result.rejection_rate(["p[0]", "p[1]"]), result.rejection_rate("p[1]")),
        (
            result.coverage("lower", "upper", truth=lambda model: [0, 0.5]),
            result.coverage("lower[1]", "upper[1]", truth=0.5),
        ),
    ]:
        assert several.pop("outcome").nunique() == 2
        assert several[1::2].reset_index(drop=True).equals(alone)
    for truth in ({"estimate": [1, 2]}, {"estimate[1]": 2, "estimate[0]": lambda model: 1}):
        assert_allclose(result.summary(truth)["truth"][:3], [1, 2, np.nan])


def test_a_vectorized_statistic_may_return_a_tuple():
    def both(x):
        return x[..., 0, 0], x[..., 1, 0]

    stacked = pw.study(NORMAL, both, n=2, reps=2, rng=1, vectorized=True)
    assert stacked.results.equals(pw.study(NORMAL, both, n=2, reps=2, rng=1).results)
    assert stacked.summary(truth=[1, 2])["truth"].tolist() == [1, 2]


def test_a_paired_difference_has_the_errors_of_the_paired_t_test_and_of_mcnemars():
    result = pw.study(SKEWED, two_tests, n=4, reps=500, rng=1, vectorized=True)
    rows, columns = result.results, ["difference", "difference_mcse"]
    gaps = rows["estimate[0]"] - rows["estimate[1]"]
    found = result.difference("estimate[0]", "estimate[1]")
    assert found["outcome"].item() == "estimate[0] - estimate[1]"
    assert_allclose(found[columns].loc[0], [gaps.mean(), stats.sem(gaps)])
    one, other = rows["p[0]"] <= 0.2, rows["p[1]"] <= 0.2
    b, c = (one & ~other).sum(), (other & ~one).sum()
    found = result.difference("p[0]", "p[1]", measure="rejection_rate", alpha=0.2)
    assert_allclose(found[columns].loc[0] * 500, [b - c, np.sqrt(b + c - (b - c) ** 2 / 500)])


def test_the_errors_of_differences_are_the_spread_between_studies():
    studies = 200
    options = {"vectorized": True, "common_numbers": False, "antithetic": True}
    result = pw.study(
        dict.fromkeys(range(studies), SKEWED), two_tests, n=4, reps=800, rng=4, **options
    )
    estimates, limits = (
        ("estimate[0]", "estimate[1]"),
        [(f"lower[{k}]", f"upper[{k}]") for k in "01"],
    )
    for measure, methods in [("sd", estimates), ("rmse", estimates), ("coverage", limits)]:
        table = result.difference(*methods, measure=measure, truth=0.5)
        claimed = np.sqrt((table["difference_mcse"] ** 2).mean())
        assert table["difference"].std() == pytest.approx(claimed, rel=4 / np.sqrt(2 * studies))


def test_levels_are_compared_only_where_they_are_paired_or_independent():
    models = {"low": shifted(0), "high": shifted(1), "wide": pw.Model([pw.Normal()] * 2)}
    paired = pw.study(models, first, n=[2, 3], reps=900, rng=1)
    found = paired.difference("high", "low", factor="model")
    assert found[["model", "n"]].to_numpy().tolist() == [["high - low", 2], ["high - low", 3]]
    assert_allclose(found[["difference", "difference_mcse"]], [[1, 0]] * 2, atol=1e-12)
    apart = pw.study(models, first, n=[2, 3], reps=900, rng=1, common_numbers=False)
    for levels, factor in [(("wide", "low"), "model"), ((2, 3), "n")]:
        with pytest.raises(pw.SpecificationError, match="common_numbers=False"):
            paired.difference(*levels, factor=factor)
        errors = apart.difference(*levels, factor=factor)["difference_mcse"]
        assert_allclose(errors, np.sqrt(2 / 900), rtol=4 / np.sqrt(2 * 900))


def test_a_notebook_shows_users_text_as_text():
    def statistic(x):
        if x[0, 0] > 0:
            raise ValueError("<script>")
        return {"<img>": 1}

    html = pw.study({"<b>": NORMAL}, statistic, n=1, reps=9, rng=1)._repr_html_()
    for tag in ("script", "img", "b"):
        assert f"&lt;{tag}&gt;" in html
        assert f"<{tag}>" not in html


def test_a_plot_has_the_tables_figures_in_a_panel_for_each_level():
    grid = {"effect": {"$none$": 0, "some": 0.5}}
    result = pw.study(shifted, two_tests, grid=grid, n=[8, 4], reps=100, rng=1, vectorized=True)
    figure = result.plot("rejection_rate", "p", alpha=0.1)
    assert [ax.get_title() for ax in figure.axes] == [r"effect = \$none\$", "effect = some"]
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend == ["p[0]", "p[1]", "nominal 0.1"]
    rows = result.rejection_rate("p[1]", alpha=0.1).query("effect == 'some'").sort_values("n")
    line, _, (bars,) = figure.axes[1].containers[1]
    assert_allclose(line.get_xydata(), rows[["n", "rejection_rate"]])
    heights = np.ptp(np.array(bars.get_segments())[:, :, 1], axis=1)
    assert_allclose(heights, 2 * 1.96 * rows["rejection_rate_mcse"], rtol=1e-4)
    other = result.plot("coverage", ("lower", "upper"), x="effect", lines="n", truth=0)
    assert [ax.get_title() for ax in other.axes] == [f"lower[{k}] to upper[{k}]" for k in "01"]
    assert other._repr_png_().startswith(b"\x89PNG")
