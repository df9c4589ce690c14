import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import powermethod as pw
from tests.studies.subjects import GRID, MIXED, NORMAL, SKEWED, first, shifted


def test_factors_are_crossed_and_go_to_the_functions_that_name_them():
    made = []

    def make(margin, width):
        made.append((margin, width))
        return pw.Model([margin] * width)

    def statistic(x, scale, n):
        return scale * x.sum() / n

    margins = {"normal": pw.Normal(3), "count": pw.Poisson(2)}
    grid = {"margin": margins, "width": np.arange(1, 3), "scale": [1, 0.5]}
    result = pw.study(make, statistic, grid=grid, n=[4, 2], reps=3, rng=1)
    assert made == [(margin, width) for margin in margins.values() for width in (1, 2)]
    assert list(result.results) == ["margin", "width", "scale", "n", "rep", "value", "failure"]
    assert len(result.results) == 16 * 3
    for label, width, scale, n, rep, value, _ in result.results.itertuples(index=False):
        sample = pw.Model([margins[label]] * width).replicate(n, 3, rng=1)[rep]
        assert value == scale * sample.sum() / n
        assert_array_equal(result.redraw(rep, margin=label, width=width, scale=scale, n=n), sample)
    for truth in (
        lambda margin, width, scale: margin.mean() * width * scale,
        lambda scale, source: scale * sum(margin.mean() for margin in source.margins.values()),
    ):
        assert result.summary(truth)["truth"][::2].tolist() == [3, 1.5, 6, 3, 2, 1, 4, 2]
    for table in (result.failures, result.warnings, result.summary()):
        assert list(table)[:4] == ["margin", "width", "scale", "n"]


def test_chosen_rows_may_hold_the_sizes():
    rows = pd.DataFrame({"n": [4, 100], "effect": [1.0, 3.0]})
    result = pw.study(
        lambda effect, n: shifted(effect / n**0.5), np.mean, grid=rows, reps=900, rng=1
    )
    summary = result.summary(truth=lambda effect, n: effect / n**0.5)
    assert summary[["effect", "n", "truth"]].to_numpy().tolist() == [[1, 4, 0.5], [3, 100, 0.3]]
    assert (summary["bias"].abs() < 4 * summary["bias_mcse"]).all()
    assert result.redraw(0, n=100).shape == (100, 1)


def test_a_dict_of_sources_is_crossed_with_the_statistics_factors():
    def statistic(samples, row, n=7):
        return samples[:, row, 0] + n

    result = pw.study(GRID, statistic, grid={"row": [0, 1]}, n=2, reps=2, rng=1, vectorized=True)
    expected = [source.replicate(2, 2, rng=1)[:, :, 0].T + 7 for source in GRID.values()]
    assert_array_equal(result.results["value"], np.ravel(expected))


def test_a_factor_keeps_its_name_when_another_column_has_it():
    def make(**factors):
        return pw.Model([pw.Normal(**factors)])

    result = pw.study(make, lambda x: {"sd": x.std()}, grid={"sd": [2]}, n=9, reps=5, rng=1)
    summary = result.summary()
    assert summary["sd"].item() == 2
    assert summary["sd_"].item() == pytest.approx(result.results["sd_"].std())


def test_independent_conditions_do_not_depend_on_how_the_grid_is_written():
    def run(grid):
        options = {"n": 1, "reps": 2, "rng": 1, "common_numbers": False}
        return pw.study(shifted, lambda x, k: x[0, 0], grid=grid, **options).results["value"]

    whole = run({"effect": [0, 1], "k": [0.3, 2]})
    assert whole.is_unique
    assert_array_equal(run({"k": [0.1 + 0.2], "effect": np.array([1.0])}), whole[4:6])


def test_every_condition_that_cannot_be_built_is_reported_first():
    def make(skew, rho):
        return pw.Model(
            [pw.Polynomial.from_moments(skew=skew, excess_kurtosis=1), pw.Poisson(1)], rho
        )

    calls = []
    with pytest.raises(pw.InfeasibleError) as raised:
        pw.study(make, calls.append, grid={"skew": [0, 3], "rho": [0.2, 0.99]}, n=[5, 6], reps=9)
    lines = [line.partition(":")[0] for line in str(raised.value).splitlines() if line[0] == "-"]
    assert lines == ["- skew=0, rho=0.99", "- skew=3, rho=0.2; skew=3, rho=0.99"]
    assert not calls


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid": {"efect": [1]}}, "would change nothing. Did you mean 'effect'"),
        ({"grid": {"effect": 1}}, "must be a list, or a dict by label"),
        ({"grid": {"effect": []}}, "has no levels"),
        ({"grid": {"effect": [1, 1.0]}}, "effect=1 more than once"),
        ({"grid": {"effect": [pw.Normal()]}}, "needs a label"),
        ({"grid": {"rep": [1]}}, "cannot be named 'rep'"),
        ({"grid": {1: [1]}}, "must be text"),
        ({"grid": [1, 2]}, "grid must be a dict of lists"),
        ({"grid": pd.DataFrame({"effect": []})}, "no rows"),
        ({"grid": {"effect": [1], "n": [5]}}, "sample sizes once"),
        ({"n": None}, "sample sizes once"),
        ({"grid": None}, "with grid a function"),
        ({"model": lambda effect: pw.Normal(effect)}, "effect=1: what the function returns must"),
        ({"model": lambda effect, other: 0}, "effect=1: TypeError.*'other'"),
        ({"model": NORMAL}, "would change nothing"),
        ({"method": "halton"}, "method must be"),
        ({"method": "exact", "antithetic": True}, "cannot be built.*\n.*mirror image"),
        ({"seed": 1}, "Use 'rng'"),
    ],
)
def test_bad_grids(change, message):
    settings = {"model": shifted, "statistic": first, "grid": {"effect": [1]}, "n": 3, "reps": 2}
    with pytest.raises(pw.SpecificationError, match=message):
        pw.study(**settings | change)


@pytest.mark.parametrize("method", ["latin", "sobol"])
def test_a_design_cuts_the_error_of_a_mean_and_reports_it_truly(method):
    result = pw.study(SKEWED, np.mean, n=32, reps=150, rng=1, method=method)
    samples = SKEWED.replicate(32, 150, rng=1, method=method)
    assert_allclose(result.results["value"], samples.mean(axis=(1, 2)), atol=1e-15)
    error, mean = result.summary().loc[0, ["mean_mcse", "mean"]]
    assert abs(mean) < 4 * error < 2 / np.sqrt(32 * 150)


def test_exact_samples():
    summary = pw.study(
        MIXED, lambda x: x[:, 0].mean(), n=40, reps=3, rng=1, method="exact"
    ).summary()
    assert_allclose(summary.loc[0, ["mean", "sd"]].astype(float), [50, 0], atol=1e-8)


def test_a_result_pickled_by_the_release_has_every_table():
    stored = Path(__file__).with_name("result-0.1.0.pickle.gz")
    old = pickle.loads(gzip.decompress(stored.read_bytes()))
    new = pw.study(GRID, first, n=[2, 3], reps=4, rng=1)
    for table in (lambda r: r.summary(lambda model: 1), lambda r: r.warnings, lambda r: r.results):
        pd.testing.assert_frame_equal(table(old), table(new))
    assert_allclose(old.redraw(3, model="skewed", n=2), new.redraw(3, model="skewed", n=2))
