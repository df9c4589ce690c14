"""The correlations of a fit."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import powermethod as pw
from powermethod.fitting import dependence
from powermethod.fitting.fit_data import fit_data
from powermethod.fitting.pairwise import completed, pairwise_correlations

KINDS = ["pearson", "spearman"]


def mixed(n=600, gaps=0.0):
    rng = np.random.default_rng(11)
    z = 0.6 * rng.standard_normal((n, 1)) + 0.8 * rng.standard_normal((n, 5))
    frame = pd.DataFrame(
        {
            "income": np.exp(z[:, 0] / 2),
            "spending": np.maximum(z[:, 1], 0) ** 2,
            "visits": rng.poisson(np.exp(z[:, 2])),
            "rating": np.digitize(-z[:, 3], [-1, 0, 1]),
            "smokes": (z[:, 4] > 0.7).astype(int),
        }
    )
    return frame.mask(rng.random(frame.shape) < gaps)


def dummies():
    """Three of a factor's four dummies, and a measurement that depends on the factor."""
    rng = np.random.default_rng(5)
    level = rng.choice(4, 2000, p=[0.5, 0.38, 0.1, 0.02])
    frame = pd.get_dummies(level, prefix="is", drop_first=True, dtype=int)
    return frame.assign(illness=level + rng.standard_normal(2000))


def reloaded(model, folder):
    model.save(folder / "model.toml")
    return pw.Model.load(folder / "model.toml")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("gaps", [0, 0.2])
def test_the_model_has_the_pairwise_correlations_of_the_data(kind, gaps, tmp_path):
    frame = mixed(gaps=gaps)
    fit, expected = fit_data(frame, kind=kind), frame.corr(kind)
    assert not fit.warnings
    assert [column.missing for column in fit.columns] == frame.isna().sum().tolist()
    assert fit.overlap[0, 1] == len(frame[["income", "spending"]].dropna())
    np.testing.assert_allclose(fit.model.correlation(), expected, atol=1e-8)
    n = 40_000
    rows = reloaded(fit.model, tmp_path).sample_frame(n, rng=1)
    # With these tails, a correlation's standard error is below 1.5 / sqrt(n).
    np.testing.assert_allclose(rows.corr(kind), expected, atol=4 * 1.5 / np.sqrt(n))


@pytest.mark.parametrize(("scale", "shift"), [(1e150, 0), (1e-150, 0), (1, 2.0**40)])
def test_units_do_not_change_correlations(scale, shift):
    frame = mixed(gaps=0.2).round(0)
    matrix, _ = pairwise_correlations(frame.to_numpy() * scale + shift, "pearson")
    np.testing.assert_allclose(matrix, frame.corr(), atol=1e-12)


def test_an_outlier_outside_the_shared_rows_costs_no_digits():
    data = np.array([[1, 2], [2, 1], [3, 4], [4, 3], [1e18, np.nan]])
    assert pairwise_correlations(data, "pearson")[0][0, 1] == pytest.approx(0.6, abs=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_a_pair_that_is_never_seen_together_is_inferred(kind):
    frame = mixed()[["income", "spending", "rating"]]
    frame = frame.assign(income=frame.income[:300], rating=frame.rating[300:])
    fit = fit_data(frame, kind=kind)
    (adjustment,) = fit.adjustments
    assert adjustment.pair == ("income", "rating")
    assert "only 0 row(s) have both" in adjustment.reason
    assert fit.model.target[0, 2] == pytest.approx(fit.observed[0, 1] * fit.observed[1, 2])


@pytest.mark.parametrize("kind", KINDS)
def test_a_follow_up_question_is_constant_beside_its_filter(kind):
    frame = mixed()[["smokes", "income"]].assign(packs=lambda f: f.income.where(f.smokes == 1))
    (adjustment,) = fit_data(frame[["smokes", "packs"]], kind=kind).adjustments
    assert "one is constant" in adjustment.reason
    assert adjustment.used == 0


def test_inferred_entries_have_no_partial_correlation():
    matrix = np.array(mixed().corr())
    unknown = ([0, 2, 1, 3], [2, 0, 3, 1])
    matrix[unknown] = np.nan
    np.testing.assert_allclose(np.linalg.inv(completed(matrix))[unknown], 0, atol=1e-8)


def test_a_correlation_beyond_the_margins_is_brought_to_their_bound(tmp_path):
    # Equal wherever both are known, but with shares of 1/5 and 1/2: the bound is then 1/2.
    frame = pd.DataFrame({"a": [1] * 10 + [0] * 40, "b": [1] * 10 + [0] * 10 + [None] * 30})
    fit = fit_data(frame)
    (adjustment,) = fit.adjustments
    assert adjustment.used == pytest.approx(0.5)
    assert "1 from 20 rows, lies 0.5 beyond" in str(adjustment)
    assert reloaded(fit.model, tmp_path).correlation()[0, 1] == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["smokes", "visits"])
def test_a_copied_column_stays_a_copy(name):
    fit = fit_data(mixed()[["income", name]].assign(copy=lambda frame: frame[name]))
    rows = fit.model.sample(500, rng=1)
    assert not fit.warnings
    assert (rows[:, 1] == rows[:, 2]).all()


def test_pairs_that_contradict_each_other_are_repaired_by_the_least_amount(tmp_path):
    rng = np.random.default_rng(2)
    parts = [
        pd.DataFrame(rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 500), columns=list(pair))
        for pair, r in [("ab", 0.9), ("bc", 0.9), ("ac", -0.9)]
    ]
    fit = fit_data(pd.concat(parts), types=dict.fromkeys("abc", "normal"))
    nearest = pw.nearest_correlation(fit.observed)
    np.testing.assert_allclose(reloaded(fit.model, tmp_path).correlation(), nearest, atol=1e-4)
    assert f"the largest {np.abs(nearest - fit.observed).max():.2g}" in fit.repair
    assert fit.largest_difference == pytest.approx(0.4, abs=0.02)


def test_a_repair_beats_the_nearest_matrix_of_the_normals(tmp_path):
    fit = fit_data(dummies())
    with pytest.warns(pw.AdjustmentWarning):
        plain = pw.Model(fit.model.margins, fit.observed, repair=True)
    model = reloaded(fit.model, tmp_path)
    assert model == fit.model and not model.repair
    assert fit.largest_difference < plain.repair_change / 2
    sampled = np.corrcoef(model.sample(40_000, rng=1).T)
    assert np.abs(sampled - fit.observed).max() < fit.largest_difference + 4 * 1.5 / 200


def test_a_repair_of_three_coins_matches_their_closed_form():
    # Fair coins whose normals have correlation r have correlation (2 / pi) asin(r), and three
    # normals are singular when the angle between two is the sum of their angles to the third.
    observed = np.array([[1, 0.8, 0.1], [0.8, 1, 0.7], [0.1, 0.7, 1]])
    best = minimize(lambda x: np.sum((np.r_[x, x.sum() - 1] - [0.8, 0.7, 0.1]) ** 2), [0.5, 0.5]).x
    coins = dict.fromkeys("abc", pw.Bernoulli(0.5))
    model, _, _ = dependence.join(coins, observed, np.full((3, 3), 100), "pearson")
    np.testing.assert_allclose(
        model.target[[0, 1, 0], [1, 2, 2]], [*best, sum(best) - 1], atol=1e-4
    )


def test_correlations_from_more_rows_move_less():
    observed = np.array([[1, 0.8, -0.5], [0.8, 1, 0.8], [-0.5, 0.8, 1]])
    overlap = np.array([[9000, 9000, 5], [9000, 9000, 9000], [5, 9000, 9000]])
    model, _, _ = dependence.join(dict.fromkeys("abc", pw.Normal()), observed, overlap, "pearson")
    np.testing.assert_allclose(model.target[0], [1, 0.8, 2 * 0.8**2 - 1], atol=5e-3)


def test_a_repair_that_a_model_cannot_find_again_is_left_to_the_model(monkeypatch):
    monkeypatch.setattr(dependence, "_LEAST_EIGENVALUES", ())
    fit = fit_data(dummies())
    assert fit.model.repair
    assert f"the largest {fit.largest_difference:.2g}" in fit.repair


def test_more_columns_than_rows(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(4).poisson(3, (12, 30)))
    fit = fit_data(frame)
    assert fit.largest_difference < 0.15
    assert reloaded(fit.model, tmp_path).sample(5, rng=1).shape == (5, 30)


def test_model_fit_warns_of_what_it_leaves_out_and_changes():
    with pytest.warns(pw.AdjustmentWarning) as caught:
        model = pw.Model.fit(dummies().assign(site="A"))
    assert model.names == ("is_1", "is_2", "is_3", "illness")
    assert [str(each.message)[:26] for each in caught] == [
        "left out: site (constant)",
        "the correlations cannot al",
    ]
    assert caught[0].filename == __file__
    assert pw.Model.fit(mixed()) == fit_data(mixed()).model


def test_a_t_copula_is_repaired_since_a_fit_has_no_option_for_that():
    dummies = {name: [int(row % 5 == at) for row in range(100)] for at, name in enumerate("abcd")}
    fit = pw.fit_data(dummies, dependence=pw.StudentT(8))
    assert "cannot all hold at once under StudentT(df=8)" in fit.repair
    change = np.abs(fit.model.correlation() - fit.observed).max()
    assert fit.largest_difference == pytest.approx(change)
    assert change > 0.05
