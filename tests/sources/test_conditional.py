import numpy as np
import pandas as pd
import pytest
from scipy import stats

import powermethod as pw
from powermethod.sampling import row_boxes
from tests.margins.zoo import MARGINS

NORMALS = pw.Model({"x": pw.Normal(), "y": pw.Normal()}, 0.6)
MIXED = pw.Model({name: MARGINS[name] for name in ["gamma", "labels", "Poisson", "cubic"]}, 0.45)


def assert_same_means(first, second):
    error = np.sqrt(first.var(axis=0) / len(first) + second.var(axis=0) / len(second))
    assert (np.abs(first.mean(axis=0) - second.mean(axis=0)) <= 4 * error).all()


def test_a_range_of_a_normal():
    rows = NORMALS.given(x=(1, None)).sample(2**16, rng=1, method="sobol")
    assert rows[:, 0].min() >= 1
    assert rows[:, 1].mean() == pytest.approx(0.9150812, abs=1e-4)
    assert np.corrcoef(rows.T)[0, 1] == pytest.approx(0.3173536, abs=1e-3)


def test_a_value_of_a_skewed_variable_fixes_its_normal():
    model = pw.Model({"x": stats.lognorm(0.5), "y": pw.Normal()}, 0.6, kind="latent")
    rows = model.given(x=np.e).sample(2**14, rng=1, method="sobol")
    assert (rows[:, 0] == np.e).all()
    assert [rows[:, 1].mean(), rows[:, 1].std()] == pytest.approx([0.6 * 2, 0.8], abs=1e-3)


def test_labels_counts_and_ranges_agree_with_rejection():
    rows = MIXED.sample(400_000, rng=1)
    kept = rows[(rows[:, 0] <= 8) & (rows[:, 1] >= 2) & (rows[:, 2] == 3)]
    given = MIXED.given({"gamma": (None, 8)}, labels=("unsure", None)).given(Poisson=3)
    drawn = given.sample(30_000, rng=2)
    assert_same_means(np.hstack([kept, kept**2]), np.hstack([drawn, drawn**2]))


def test_an_improbable_condition():
    rows = pw.Model([pw.Normal()] * 3, 0.5).given(x1=(9, None), x2=(None, -9)).sample(5000, rng=1)
    assert rows[:, 0].min() >= 9 and rows[:, 1].max() <= -9
    assert abs(rows[:, 2].mean()) < 4 * (2 / 3 / 5000) ** 0.5


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"gama": 1}, "Did you mean 'gamma'"),
        ({"gamma": -1}, "variable 'gamma': it never takes -1"),
        ({"gamma": 1}, "lies strictly between 1 and inf"),
        ({"Poisson": (2.2, 2.8)}, "never takes"),
        ({"labels": "Yes"}, "Did you mean 'yes'"),
        ({"labels": ["no", "yes"]}, "a range as a tuple"),
        ({"cubic": (5, 1)}, "lower end"),
    ],
)
def test_refusals(conditions, message):
    with pytest.raises(pw.SpecificationError, match=message):
        MIXED.given(conditions)


def test_a_perfect_correlation_is_followed_or_refused():
    twins = pw.Model([pw.Normal(), pw.Normal(1, 2)], 1)
    assert twins.given(x1=1).sample(3) == pytest.approx(np.array([[1, 3]] * 3))
    with pytest.raises(pw.InfeasibleError, match="perfect correlation"):
        twins.given(x1=1, x2=0)
    with pytest.raises(pw.InfeasibleError, match="determined by the others"):
        twins.given(x1=1, x2=(0, 1))


def test_completing_a_model_s_own_rows_restores_their_joint_distribution():
    whole = MIXED.sample_frame(40_000, rng=1).set_axis(range(40_000, 0, -1))
    holes = np.random.default_rng(2).random((len(whole), 3)) < 0.3
    frame = whole.drop(columns="cubic").mask(holes).assign(note="kept")
    before, filled = frame.copy(), MIXED.complete(frame, rng=3)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(filled.iloc[:, :3].mask(holes).assign(note="kept"), frame)
    assert list(filled) == [*frame, "cubic"] and filled[list(whole)].dtypes.equals(whole.dtypes)

    def products(table):
        rows = table[list(whole)].assign(labels=table.labels.cat.codes).to_numpy(float)
        z = rows - [7, 0.8, 2.5, 10]
        return np.hstack([z, (z[:, :, None] * z[:, None]).reshape(len(z), -1)])

    assert_same_means(products(filled), products(whole))


@pytest.mark.parametrize(("steps", "n"), [(30, 20_000), (1, 60)])
def test_completing_equal_rows_is_conditioning(steps, n, monkeypatch):
    # With one step no saddle point is found, and each row is solved on its own.
    monkeypatch.setattr(row_boxes, "_MOST_STEPS", steps)
    known = {"gamma": 30.0, "labels": "no", "Poisson": 9}
    filled = MIXED.complete(pd.DataFrame([known] * n), rng=1)
    assert filled.labels.dtype != "category"
    assert_same_means(filled[["cubic"]].to_numpy(), MIXED.given(known).sample(20_000, rng=2)[:, 3:])


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"gamma": [2, -1]}, "variable 'gamma', row 'b': it never takes -1"),
        ({"Poisson": [2, 2.5]}, "variable 'Poisson', row 'b': it never takes 2.5"),
        ({"labels": ["no", "maybe"]}, "variable 'labels', row 'b': it has no label 'maybe'"),
        ({"cubic": [None, "tall"]}, "variable 'cubic', row 'b': 'tall' is not a number"),
    ],
)
def test_a_bad_cell_is_named(column, message):
    with pytest.raises(pw.SpecificationError, match=message):
        MIXED.complete(pd.DataFrame(column, index=["a", "b"]))


def test_a_margin_that_turns_can_be_drawn_but_not_given():
    model = pw.Model({"x": MARGINS["parabola"], "y": pw.Normal()}, 0.3)
    assert model.complete(pd.DataFrame({"y": [0.5]})).notna().all(axis=None)
    with pytest.raises(pw.InfeasibleError, match="variable 'x', row 1"):
        model.complete(pd.DataFrame({"x": [None, 0.5]}))
    with pytest.raises(pw.InfeasibleError, match="variable 'x'"):
        model.given(x=0.5)


def test_a_misnamed_column_is_not_passed_over_silently():
    with pytest.warns(pw.AdjustmentWarning, match="'X' was not taken for 'x'"):
        NORMALS.complete(pd.DataFrame({"X": [1.0], "y": [0.0]}))
    assert list(NORMALS.complete(pd.DataFrame({"y": []}))) == ["y", "x"]


def test_equal_bounds_fix_a_coordinate_of_a_truncated_normal(tmp_path):
    cov = pd.DataFrame([[4, 1.2], [1.2, 1]], index=["a", "b"], columns=["a", "b"])
    box = pw.TruncatedMultivariateNormal([1, 0], cov, lower=[5, 0], upper=[5, np.inf])
    rows, rest = box.sample(20_000, rng=1), stats.truncnorm(-1.2 / 0.8, np.inf, 1.2, 0.8)
    assert (rows[:, 0] == 5).all() and stats.kstest(rows[:, 1], rest.cdf).pvalue > 0.001
    assert box.probability().estimate == 0
    box.save(tmp_path / "box.toml")
    loaded = pw.load(tmp_path / "box.toml")
    pd.testing.assert_frame_equal(loaded.sample_frame(9, rng=1), box.sample_frame(9, rng=1))
    result = pw.study(box, lambda x: x[:, 1].mean(), n=50, reps=200, rng=1).summary()
    assert result["mean"][0] == pytest.approx(rest.mean(), abs=4 * rest.std() / 100)
