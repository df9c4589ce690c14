"""Nominal columns, missing values and whole numbers in a fit."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.special import expit, softmax

import powermethod as pw

ROWS = 40_000


def flowers():
    """Three clusters with the means and spreads of the petals of Anderson's irises."""
    rng = np.random.default_rng(2)
    kind = np.repeat([0, 1, 2], 50)
    size, own = rng.standard_normal((2, 150))
    length = np.take([1.46, 4.26, 5.55], kind) + np.take([0.17, 0.47, 0.55], kind) * size
    width = np.take([0.25, 1.33, 2.03], kind) + np.take([0.1, 0.2, 0.27], kind) * (size + own) * 0.7
    species = np.take(["setosa", "versicolor", "virginica"], kind)
    sepal = np.take([5.01, 5.94, 6.59], kind) + 0.3 * size + 0.4 * rng.standard_normal(150)
    columns = {"species": species, "length": length, "width": width, "sepal": sepal}
    return pd.DataFrame(columns).round(1)


def test_clusters_keep_their_shares_and_means():
    data = flowers()
    fit = pw.fit_data(data, keep="all")
    rows = fit.model.sample_frame(ROWS, rng=1)
    assert (
        fit.model.names == ("length", "width", "sepal", "species") and not rows.species.cat.ordered
    )
    assert fit.base == pw.fit_data(data).model
    shares = rows.species.value_counts(normalize=True)
    np.testing.assert_allclose(shares, 1 / 3, atol=4 * (2 / 9 / ROWS) ** 0.5)
    means = [frame.groupby("species", observed=True).length.mean() for frame in (rows, data)]
    np.testing.assert_allclose(*means, atol=0.2)


def test_a_logit_behind_the_data_is_found_again(tmp_path):
    rng = np.random.default_rng(3)
    x = rng.standard_normal(6000)
    chances = softmax(np.outer(x, [0, 1, -0.5]) + np.array([0, -1, 0.3]), axis=1)
    mode = np.take(["bus", "car", "foot"], (rng.random((6000, 1)) > chances.cumsum(1)).sum(1))
    model = pw.Model.fit({"income": 50 + 10 * x, "mode": mode}, keep="nominal")
    terms = model.stages[0].step.parameters["terms"]
    # Four standard errors of a slope.
    assert terms["car"]["income"] == pytest.approx(0.1, abs=0.018)
    assert terms["foot"]["income"] == pytest.approx(-0.05, abs=0.013)
    model.save(tmp_path / "model.toml")
    assert np.array_equal(pw.load(tmp_path / "model.toml").sample(9, rng=1), model.sample(9, rng=1))


def test_columns_that_are_all_nominal_depend_on_each_other():
    town = np.tile(["Bath", "Hull", "York"], 100)
    team = np.where(np.arange(300) < 150, town, np.repeat(["Bath", "Hull", "York"] * 2, 50))
    data = pd.DataFrame({"town": town, "team": team})
    rows = pw.Model.fit(data, keep="nominal").sample_frame(ROWS, rng=1)
    assert not rows.town.cat.ordered
    assert (rows.town == rows.team).mean() == pytest.approx((town == team).mean(), abs=0.02)


def test_codes_are_nominal_if_the_user_or_their_labels_say_so(tmp_path):
    data = pd.DataFrame({"region": [1.0, 2, 3, 3] * 5, "y": [0.0, 1, 1, 0, 1] * 4})
    model = pw.Model.fit(data, types={"region": "nominal"})
    assert model.columns[1] == pw.Column("region", labels=["1", "2", "3"])
    path, labels = tmp_path / "a.dta", {"region": {1: "North", 2: "East", 3: "West"}}
    pyreadstat.write_dta(data, str(path), variable_value_labels=labels)
    column = pw.fit_data(path, keep="nominal").columns[1]
    assert column.type == "nominal"
    assert column.margin == pw.Ordinal([0.25, 0.25, 0.5], ["East", "North", "West"])


def test_names_of_cases_and_dates_are_not_nominal():
    data = {"y": [0, 1] * 6, "name": list("abcdefghijkk"), "site id": list("abc") * 4}
    data["day"] = ["2024-01-01", "2024-01-02", "2024-01-03"] * 4
    fit = pw.fit_data(data, keep="all")
    assert fit.model.names == ("y",) and "keep" not in str(fit.left_out)


def with_gaps(correlation):
    rng = np.random.default_rng(4)
    age, noise, other = rng.standard_normal((3, 2000))
    data = pd.DataFrame(
        {"age": 40 + 9 * age, "pay": correlation * age + noise, "visits": other > 0}
    )
    data["pay"] = data.pay.mask(rng.random(2000) < expit(age - 1))
    return data.assign(visits=data.visits.astype(int).mask(rng.random(2000) < 0.1))


def test_missing_values_keep_their_rate_and_their_dependence():
    data = with_gaps(0)
    rows = pw.Model.fit(data, keep=["missing"]).sample_frame(ROWS, rng=1)
    np.testing.assert_allclose(rows.isna().mean(), data.isna().mean(), atol=4 * 0.5 / ROWS**0.5)
    assert rows.visits.dtype == "Int64"
    for name in ("pay", "visits"):
        ages = [frame.age[frame[name].isna()] for frame in (rows, data)]
        assert ages[0].mean() == pytest.approx(ages[1].mean(), abs=4 * ages[0].sem())


def test_a_shift_in_the_values_that_remain_is_reported():
    data = with_gaps(2)
    fit = pw.fit_data(data, keep="missing")
    shift = (data.pay.mean() - fit.model.sample_frame(ROWS, rng=1).pay.mean()) / data.pay.std()
    (caution,) = fit.cautions
    assert float(caution.split(" sd below")[0].split()[-1]) == pytest.approx(shift, abs=0.03)


@pytest.mark.parametrize("size", [300, 30_000])
def test_whole_numbers_stay_whole(size):
    rng = np.random.default_rng(5)
    pay = np.rint(rng.lognormal(10, 1, size)) * (np.arange(size) % 4 > 0)
    data = pd.DataFrame({"pay": pay, "half": np.log1p(pay) / 9 + rng.standard_normal(size)})
    assert pw.fit_data(data).could_keep == {"whole": ["pay"]}
    model = pw.Model.fit(data, keep="whole")
    margin = model.margins["pay"]
    assert model.sample_frame(5, rng=1).dtypes.tolist() == [np.int64, np.float64]
    assert margin.support() == (0, pay.max()) and margin.cdf(0) == pytest.approx(0.25)
    assert (margin.mean(), margin.std()) == pytest.approx((pay.mean(), pay.std()), rel=1e-3)
    assert model.correlation()[0, 1] == pytest.approx(data.corr().iloc[0, 1], abs=1e-8)


def test_with_nothing_more_to_keep_the_result_is_a_plain_model():
    data = flowers()[["length", "width"]]
    assert pw.fit_data(data, keep="all").model == pw.fit_data(data).model


def test_a_wrong_keyword_gets_a_hint():
    with pytest.raises(pw.SpecificationError, match="Did you mean 'keep'"):
        pw.Model.fit(flowers(), kept="all")
