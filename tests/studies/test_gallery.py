"""The scripts in examples/gallery/, at a small size, against theory and their designs' targets."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from examples.gallery import (
    cluster_trial,
    dropout_trial,
    factor_model,
    flora_curran,
    fritz_mackinnon,
    headrick_beasley,
    propensity_survival,
    unequal_anova,
)
from tests.publications import flora_curran_2004, fritz_mackinnon_2007

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(script, reps):
        monkeypatch.chdir(tmp_path)
        result = script.main(reps)
        picture = tmp_path / f"{Path(script.__file__).stem}.png"
        assert picture.read_bytes().startswith(b"\x89PNG")
        return result

    return run


def assert_means(table, expected):
    assert len(table)
    assert (abs(table["mean"] - expected) < 4 * table["mean_mcse"]).all(), table


def assert_rates(rates, expected, reps):
    assert len(rates)
    assert (abs(rates - expected) < 4 * np.sqrt(expected * (1 - expected) / reps)).all(), rates


def test_the_page_shows_every_script():
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    for script in (ROOT / "examples" / "gallery").glob("*.py"):
        assert f"gallery/{script.name})" in page
        assert f"gallery/{script.stem}.png)" in page


def test_polychoric_estimates_center_on_their_population_values(run):
    table = run(flora_curran, 200)
    limits, sds = np.hstack([flora_curran_2004.limits(0.49, categories) for categories in (2, 5)])
    assert_means(table, limits)
    assert_allclose(table["sd"], sds, rtol=4 / np.sqrt(2 * 200))


@pytest.mark.parametrize("shape", flora_curran.SHAPES)
def test_the_polychoric_limit_is_the_normals_correlation_unless_the_cubic_turns(shape):
    model = flora_curran.latent(shape, 0.49)
    gaps = [flora_curran_2004.limit(shape, 0.49, k)[0] - model.intermediate[0, 1] for k in (2, 5)]
    assert (np.abs(gaps).max() < 1e-8) == model.margins["a"].is_monotone == (shape != (1.25, 1.75))


def test_the_system_of_regressions_has_the_published_correlations(run):
    largest = run(headrick_beasley, 200).query("n == 1600")
    assert_means(largest, [0.3692526, 0.3935111, 0.5083399])


def test_the_mediation_sizes_have_the_power_asked_for(run):
    table = run(fritz_mackinnon, 1500)
    # The sizes are rounded up, so the power is 0.8 somewhere from n - 1 to n.
    rows = table[["test", "path", "n"]].itertuples(index=False)
    powers = [fritz_mackinnon_2007.power(test, path, n - 0.5) for test, path, n in rows]
    assert_rates(np.array(powers), 0.8, 1500)


def test_the_factor_models_test_rejects_as_gamma_predicts(run):
    rates = run(factor_model, 100).query("n == 1000").set_index("data")
    known = rates.dropna()
    assert_rates(known["rejection_rate"], known["predicted"], 100)
    assert known.loc["normal", "predicted"] == pytest.approx(0.05, abs=1e-6)
    assert rates.loc["t(4)", "rejection_rate"] > 2 * known["predicted"].max()


def test_the_predicted_rate_of_a_scaled_chi_square():
    gamma = factor_model.population("normal").asymptotic_covariance()
    expected = stats.chi2.sf(stats.chi2.isf(0.05, 8) / 1.5, 8)
    assert factor_model.limiting_rate(1.5 * gamma) == pytest.approx(expected, abs=1e-6)


def test_fisher_scoring_finds_the_factor_models_likelihood():
    samples = factor_model.population("t(4)").replicate(200, 1, rng=1)
    cov = np.cov(samples[0].T, bias=True)

    def discrepancy(theta):
        roots = np.linalg.eigvals(np.linalg.solve(factor_model.implied(theta), cov)).real
        return np.sum(roots - np.log(roots) - 1)

    bounds = [(0, 2)] * 6 + [(0.01, 3)] * 6 + [(-0.9, 0.9)]
    least = optimize.minimize(discrepancy, factor_model.TRUTH, bounds=bounds, tol=1e-12).fun
    statistic = stats.chi2.isf(factor_model.chi_square_test(samples), 8)
    assert statistic == pytest.approx(200 * least, rel=1e-6)


def test_the_f_test_has_its_exact_level_and_welchs_the_nominal(run):
    normal = run(unequal_anova, 5000).loc["normal"]
    assert_rates(normal["F"], normal["exact F"], 5000)
    assert_rates(normal["Welch"], 0.05, 5000)
    assert unequal_anova.exact_level((1, 1, 1)) == pytest.approx(0.05, abs=1e-12)


def test_dropout_meets_its_rates_and_leaves_the_likelihood_unbiased(run):
    table = run(dropout_trial, 500)
    carried = {}
    for arm, lost in {"control": 0.4, "treated": 0.2}.items():
        assert_means(table.loc[f"lost, {arm}"], lost)
        present = (1 - lost) ** (np.arange(4) / 3)
        carried[arm] = present @ np.diff(dropout_trial.MEANS[arm], prepend=0)
    assert_means(table.loc["likelihood"], -0.5)
    assert_means(table.loc["completers"].loc[[0]], -0.5)
    assert_means(table.loc["carried forward"].loc[[0]], carried["treated"] - carried["control"])
    assert table.loc[("completers", 1.5), "mean"] > -0.4


def test_the_cluster_trial_follows_the_design_effect(run):
    table, n = run(cluster_trial, 500)
    assert_rates(table["rejection_rate"], table["theory"], 500)
    assert_rates(np.array([cluster_trial.theory("by ward", 0.2, 0.05, n)]), 0.8, 500)


def test_propensity_weights_remove_the_confounding(run):
    table, truth = run(propensity_survival, 100), propensity_survival.true_gain()
    assert_means(table.loc["share treated"], 0.3)
    assert_means(table.loc["share censored"], 0.4)
    assert_means(table.loc["weighted"], truth)
    assert_means(table.loc["unweighted"].loc[[0]], truth)
    assert table.loc[("unweighted", 1), "mean"] < 0 < truth
