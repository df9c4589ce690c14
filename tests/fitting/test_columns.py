"""What a fit makes of one column."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import powermethod as pw
from powermethod.fitting.fit_data import fit_data

RNG = np.random.default_rng(7)
N = 400
COIN = RNG.integers(0, 2, N)
COUNTS = RNG.negative_binomial(2, 0.3, N)
SKEWED = RNG.gamma(6, 2, N)


def fitted(values, name="x", **options):
    """The fit of a column, beside one that is always usable."""
    values = pd.Series(values)
    return fit_data(pd.DataFrame({name: values, "coin": COIN[: len(values)]}), **options)


def drawn(*labels):
    return RNG.choice(np.array(labels, dtype=object), N)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (drawn(0, 1), "binary"),
        (drawn(1, 2), "binary"),
        (drawn(True, False, None), "binary"),
        (pd.array(drawn(True, False, None), dtype="boolean"), "binary"),
        (drawn(1, 2, 3, 4, 5), "ordinal"),
        (drawn(*range(11)), "ordinal"),
        (drawn(-2, -1, 0, 1, 2), "ordinal"),
        (drawn(0.5, 1.0, 2.5), "ordinal"),
        (RNG.poisson(0.7, N), "count"),
        (RNG.poisson(40, N).astype(float), "count"),
        (pd.array([None, *COUNTS[1:]], dtype="Int64"), "count"),
        (pd.array([None, *COUNTS[1:]], dtype="int64[pyarrow]"), "count"),
        (SKEWED, "continuous"),
        (SKEWED * 1e150, "continuous"),
        (SKEWED + 1e12, "continuous"),
        (np.rint(SKEWED * 5000), "continuous"),
        ([decimal.Decimal(f"{x:.3f}") for x in SKEWED], "continuous"),
    ],
)
def test_the_type_is_detected_and_the_range_mean_and_sd_are_kept(values, expected):
    fit = fitted(values)
    column, numbers = fit.columns[0], pd.Series(values).dropna().astype(float)
    assert (column.name, column.type, column.missing) == ("x", expected, N - len(numbers))
    assert column.margin.support() == (numbers.min(), numbers.max())
    sd = (numbers - numbers.mean()).std(ddof=0)
    assert column.margin.mean() == pytest.approx(numbers.mean(), abs=1e-4 * sd)
    assert column.margin.std() == pytest.approx(sd, rel=1e-4)
    assert not fit.warnings


def test_spending_keeps_its_zeros_and_never_goes_negative():
    spending = np.where(np.arange(N) % 2, RNG.lognormal(3, 1.2, N), 0)
    rows = fitted(spending).model.sample(40_000, rng=1)[:, 0]
    assert (rows == 0).mean() == pytest.approx(0.5, abs=4 * 0.5 / 200)
    assert rows.min() == 0 and rows.max() <= spending.max()
    assert stats.ks_2samp(rows, spending).statistic < 0.03


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (drawn("yes", "no", "NA", " yes ", "yes", "Yes"), ("no", "yes")),
        (drawn("+", "-", "++"), ("-", "+", "++")),
        (drawn("ja", "nein"), ("nein", "ja")),
        (drawn("male", "female", "", None), ("female", "male")),
        (drawn("High", "Low", "Medium"), ("Low", "Medium", "High")),
        (drawn("agree", "disagree", "strongly agree"), ("disagree", "agree", "strongly agree")),
        (pd.Categorical(drawn("c", "a"), ["c", "b", "a"], ordered=True), ("c", "b", "a")),
        (pd.Categorical(drawn("3", "1"), ["3", "2", "1"], ordered=True), ("3", "2", "1")),
        (pd.cut(SKEWED, [0, 10, 99]), ("(0, 10]", "(10, 99]")),
    ],
)
def test_labels_come_in_their_order(values, labels):
    assert fitted(values).model.margins["x"].labels == labels


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("x", np.arange(N), "identifier"),
        ("x", RNG.permutation(N + 100)[:N], "identifier"),
        ("householdId", RNG.integers(1, 90, N), "identifier"),
        ("customer no", RNG.choice(10**8, N, replace=False), "identifier"),
        ("x", [f"P-{at}" for at in range(N)], "identifier or free text"),
        ("x", pd.date_range("2020-01-01", periods=N, tz="UTC"), "dates"),
        ("x", pd.to_timedelta(COUNTS, unit="D"), "dates"),
        ("x", drawn(datetime.date(2020, 1, 1), datetime.date(2021, 1, 1)), "dates"),
        ("x", drawn("31.12.2020", "01.02.2021"), "dates"),
        ("x", drawn("Mar 3, 2020", "Apr 9, 2020", "May 1, 2021"), "dates"),
        ("x", drawn(20200131, 20200229, 20211231), "dates"),
        ("birth_date", RNG.integers(20_000, 45_000, N), "dates"),
        ("x", drawn(3.5, np.nan), "constant"),
        ("x", drawn("same", "NA"), "constant"),
        ("x", drawn(None), "no values"),
        ("x", drawn("red", "green", "blue"), "unordered text with 3 values"),
        ("x", drawn("Decca", "Marc", "Mayo"), "unordered text"),
        ("x", pd.Categorical(drawn("red", "green", "blue")), "unordered text"),
        ("x", drawn("01067", "80331", "20095"), "digits stored as text"),
        ("x", [*SKEWED[1:], "lots"], "numbers mixed with text, such as 'lots'"),
        ("x", [[1, 2]] * N, "neither"),
        ("x", SKEWED * 1j, "neither"),
    ],
)
def test_what_is_no_variable_is_left_out_with_the_reason(name, values, reason):
    fit = fitted(values, name)
    assert fit.model.names == ("coin",)
    assert reason in fit.left_out[name]


def test_very_many_texts_are_left_out_too():
    frame = pd.DataFrame({"key": [f"k{at}" for at in range(30_000)], "y": np.arange(30_000) % 2})
    assert "all differ" in fit_data(frame).left_out["key"]


@pytest.mark.parametrize("name", ["paid", "humid", "number of visits", "days to date", "index"])
def test_a_name_alone_seldom_makes_an_identifier(name):
    assert fitted(COUNTS, name).model.names == (name, "coin")


@pytest.mark.parametrize(
    ("name", "first", "size"), [("height", 58, 15), ("Year", 2000, 20), ("age", 0, 90)]
)
def test_consecutive_measurements_are_kept(name, first, size):
    fit = fitted(np.arange(first, first + size), name)
    assert fit.model.margins[name].support() == (first, first + size - 1)
    assert not fit.cautions


def test_consecutive_numbers_that_start_anywhere_are_kept_with_a_caution():
    (caution,) = fitted(np.arange(58, 73), "inches").cautions
    assert 'If it numbers the cases, give exclude="inches"' in caution
    assert not fitted(np.arange(58, 73), "inches", columns=["inches"]).cautions


@pytest.mark.parametrize(
    ("name", "first"), [("x", 1), ("x", 101), ("x", 5000), ("x", 47_113), ("plot no", 58)]
)
def test_consecutive_numbers_that_count_cases_are_left_out(name, first):
    assert "numbers the rows" in fitted(np.arange(first, first + 20), name).left_out[name]


def test_a_column_that_is_asked_for_is_fitted_or_refused():
    assert fitted(np.arange(N), "id", types={"id": "continuous"}).model.names == ("id", "coin")
    assert fitted(np.arange(N), "id", columns=["id"]).model.names == ("id",)
    with pytest.raises(pw.SpecificationError, match=r"column 'x': cannot be fitted \(constant\)"):
        fitted(np.ones(N), columns=["x"])


@pytest.mark.parametrize(
    ("kind", "values", "family", "matched"),
    [
        ("poisson", COUNTS, pw.Poisson, 1),
        ("negative_binomial", COUNTS, pw.NegativeBinomial, 2),
        ("normal", SKEWED, pw.Normal, 2),
        ("polynomial", SKEWED, pw.Polynomial, 4),
        ("johnson", SKEWED, pw.Johnson, 4),
        ("ordinal", SKEWED, pw.Ordinal, 4),
        ("count", pd.Categorical(COUNTS.astype(str), ordered=True), pw.Ordinal, 4),
        ("count", COUNTS.astype(str), pw.Ordinal, 4),
    ],
)
def test_a_type_that_is_given_has_the_moments_of_the_data(kind, values, family, matched):
    column, numbers = fitted(values, types={"x": kind}).columns[0], values.astype(float)
    moments = numbers.mean(), numbers.std(), stats.skew(numbers), stats.kurtosis(numbers)
    assert (column.type, column.reason, type(column.margin)) == (kind, "as asked", family)
    assert column.margin.cumulants()[:matched] == pytest.approx(moments[:matched], rel=1e-7)


def test_levels_order_text_and_may_look_like_missing_values():
    values = ["EU", "NA", "asia", "NA", "", "EU", "NA", "?"]
    column = fitted(values, levels={"x": ["NA", "EU", "Asia"]}).columns[0]
    assert column.margin == pw.Ordinal([3 / 6, 2 / 6, 1 / 6], ["NA", "EU", "Asia"])
    assert column.missing == 2


def test_a_missing_code_of_one_column_leaves_the_others_alone():
    frame = pd.DataFrame({"age": [99, 20, -1, 31, 47], "rating": [1, 99, -1, 2, 99]})
    fit = fit_data(frame, missing={"rating": [99], "*": -1})
    assert [column.missing for column in fit.columns] == [1, 3]
    assert frame.to_numpy().min() == -1


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([*SKEWED[1:], -99], ["-99"]),
        ([*COUNTS[1:], -1], ["-1"]),
        ([*COUNTS[2:], 998, 999], ["998", "999"]),
        (drawn(1, 2, 3, 4, 5, 9), ["9"]),
        (drawn(*range(1, 10)), []),
        (drawn(-1, 0, 1), []),
        (drawn(*range(60, 100)), []),
    ],
)
def test_likely_codes_for_missing_values_are_pointed_out(values, codes):
    assert [caution.split()[1] for caution in fitted(values).cautions] == codes


def test_an_unlabelled_total_is_pointed_out():
    (caution,) = fitted([*SKEWED[:20], SKEWED[:20].sum()]).cautions
    assert "sum of the others" in caution


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1.5, -np.inf, 2], {}, r"column 'x': row 2 is infinite.*missing=.'x': .'-inf'"),
        (SKEWED, {"types": {"x": "count"}}, "a count is a whole number"),
        (COUNTS, {"types": {"x": "binary"}}, "binary allows 2 values"),
        (COIN, {"types": {"x": "negative_binomial"}}, "variance exceeds its mean"),
        (["no", "yes"], {"types": {"x": "continuous"}}, "needs numbers, but row 1 is 'no'"),
        (list("abc"), {"levels": {"x": ["a", "b"]}}, "row 3 is 'c', which is not among"),
        (COIN, {"types": {"x": "gamma"}}, "must be one of binary, ordinal"),
        (COIN, {"types": "binary"}, "must be a dict"),
        (COIN, {"levels": {"x": ["a", "a"]}}, "two or more different labels"),
        (COIN, {"levels": {"x": {"a", "b"}}}, "cannot be a set"),
        (COIN, {"levels": {"x": [0, 1]}, "types": {"x": "count"}}, "has levels"),
        (COIN, {"missing": {"Coin": 9}}, "no column 'Coin'. Did you mean 'coin'"),
        (COIN, {"columns": ["x"], "exclude": ["x"]}, "both asked for and left out"),
        (COIN, {"columns": []}, "columns is empty"),
        (COIN, {"kind": "kendall"}, "kind must be"),
        (np.ones(9), {"exclude": "coin"}, r"no column can be fitted: x \(constant\)"),
        ([1.5], {}, "at least two rows"),
    ],
)
def test_bad_requests_are_refused(values, options, message):
    with pytest.raises(pw.SpecificationError, match=message):
        fitted(values, **options)


def test_names_become_text_and_must_differ():
    values = np.column_stack([SKEWED, COUNTS])
    assert fit_data(pd.DataFrame(values)).model.names == ("0", "1")
    with pytest.raises(pw.SpecificationError, match="2 columns are named '1'"):
        fit_data(pd.DataFrame(values, columns=[1, "1"]))
    with pytest.raises(pw.SpecificationError, match=r"DataFrame, .* or the path.*not ndarray"):
        fit_data(values)


def test_numbered_labels_are_a_scale():
    labels = ["1 - Not at all", "2 - A little", "10 - Wholly"]
    fit = pw.fit_data(pd.DataFrame({"item": labels[::-1] * 3}))
    assert fit.model.margins["item"].labels == tuple(labels)


def test_the_label_that_spoils_a_scale_is_named():
    data = pd.DataFrame(
        {"x": [1.5, 2, 7, 3] * 2, "item": ["low", "high", "Don't know", "medium"] * 2}
    )
    assert "Don't know" in pw.fit_data(data).left_out["item"]
    margin = pw.fit_data(data, missing=["Don't know"]).model.margins["item"]
    assert margin.labels == ("low", "medium", "high")
