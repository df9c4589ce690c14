"""A dict or a Series is read by its labels, or refused: never by position against them."""

import pandas as pd
import pytest

import powermethod as pw

SHARES = pd.Series(["hi"] * 5 + ["lo"] * 2 + ["mid"] * 3).value_counts(normalize=True)
FIVE = [188.5, 197.0, 205.8, 216.3, 228.1]


@pytest.mark.parametrize("shares", [SHARES, SHARES.to_dict()])
def test_probabilities_follow_their_labels(shares):
    assert pw.Ordinal(shares, ["lo", "mid", "hi"]).probabilities.tolist() == [0.2, 0.3, 0.5]
    for values in (None, ["a", "b", "c"]):
        with pytest.raises(pw.SpecificationError, match="labelled"):
            pw.Ordinal(shares, values)


def test_numbered_probabilities():
    by_frequency = pd.Series([3, 3, 3, 1]).value_counts(normalize=True)
    assert pw.Ordinal(by_frequency, [1, 3]).mean() == pytest.approx(2.5)
    assert pw.Ordinal(pd.Series([0.25, 0.75])) == pw.Ordinal([0.25, 0.75])
    assert pw.Ordinal(by_frequency) == pw.Ordinal([0.25, 0.75], [1, 3])


@pytest.mark.parametrize(
    "data",
    [[0, 0, 0, 1], [1, 1, 1, 0], [True, False, False], [2.5, -1, 2.5, 7], [3, 3, 2, 1, 3, 2]],
)
def test_numeric_labels_are_the_values(data):
    shares = pd.Series(data).value_counts(normalize=True)
    by_group = pd.DataFrame({"y": data}).groupby("y").size() / len(data)
    for given in (shares, shares.sort_index(), shares.to_dict(), by_group):
        assert pw.Ordinal(given).mean() == pytest.approx(sum(data) / len(data))
    assert pw.Ordinal.from_cumulative(by_group.cumsum()[::-1]).mean() == pytest.approx(
        sum(data) / len(data)
    )


def test_numbered_weights_and_coefficients_follow_their_labels():
    groups = [pw.Normal(0), pw.Normal(10)]
    weights = pd.Series([1, 1, 1, 0]).value_counts(normalize=True)
    for given in (weights, weights.to_dict(), pd.Series([0.25, 0.75])):
        assert pw.Mixture(groups, given).mean() == pytest.approx(7.5)
    falling = pd.Series({"c3": 0.1, "c2": 0.0, "c1": 1.0, "c0": 5.0})
    assert pw.Polynomial(falling) == pw.Polynomial([5, 1, 0, 0.1])
    with pytest.warns(pw.AdjustmentWarning, match=r"labelled \['b', 'a'\], and are taken in that"):
        assert pw.Mixture(groups, pd.Series({"b": 0.75, "a": 0.25})).mean() == pytest.approx(2.5)


def test_row_numbers_are_not_percents():
    with pytest.raises(pw.SpecificationError, match="Series without such labels"):
        pw.Spline.from_percentiles(pd.Series(FIVE))


@pytest.mark.parametrize(
    "labels",
    [
        [10, 25, 50, 75, 90],
        [0.1, 0.25, 0.5, 0.75, 0.9],
        ["P10", "25%", "Median", "75th", "q90"],
    ],
)
def test_percentiles_follow_their_labels(labels):
    backwards = pd.Series(FIVE, labels)[::-1]
    for given in (backwards, backwards.to_dict(), pd.Series(FIVE)):
        assert pw.Polynomial.from_percentiles(given) == pw.Polynomial.from_percentiles(FIVE)


def test_other_percentiles_are_refused():
    with pytest.raises(pw.SpecificationError, match=r"labelled \[5, 25, 50, 75, 95\]"):
        pw.Polynomial.from_percentiles(pd.Series(FIVE, [5, 25, 50, 75, 95]))
