import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import powermethod as pw
from powermethod.exact.limits import greatest_kurtosis
from tests.cli.running import run
from tests.margins.zoo import MARGINS

CUBIC = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
CONTINUOUS = [name for name, margin in MARGINS.items() if not margin.is_discrete]


def assert_exact(rows, model, target=None):
    found = np.atleast_2d(np.corrcoef(rows.T))
    for j, (x, margin) in enumerate(zip(rows.T, model.margins.values(), strict=True)):
        assert margin.support()[0] <= x.min() and x.max() <= margin.support()[1]
        if not margin.is_discrete:
            moments = [x.mean(), x.std(ddof=1), stats.skew(x), stats.kurtosis(x)]
            asked = [margin.mean(), margin.std(), margin.skew(), margin.excess_kurtosis()]
            assert moments == pytest.approx(asked, abs=1e-10)
            if model.kind in ("pearson", "latent"):
                goal = model.target if target is None else target
                assert found[j] == pytest.approx(goal[j], abs=1e-10)


@pytest.mark.parametrize("n", [30, 80, 500])
def test_six_cubics(n):
    model = pw.Model([CUBIC] * 6, 0.3)
    samples = model.replicate(n, 5, rng=1, method="exact")
    for rows in samples:
        assert_exact(rows, model)
    assert np.array_equal(samples[0], model.sample(n, rng=1, method="exact"))
    assert np.unique(samples).size == samples.size


@pytest.mark.parametrize("name", CONTINUOUS)
def test_every_continuous_family_beside_a_count(name):
    model = pw.Model([MARGINS[name], pw.Poisson(2), pw.Normal(3, 2)], 0.2)
    assert_exact(model.sample(1000, rng=1, method="exact"), model)


def test_shares_are_rounded_by_largest_remainder_and_pairs_come_near():
    margins = [pw.Ordinal([0.3, 0.4, 0.3]), pw.Ordinal([0.155, 0.308, 0.537]), pw.Poisson(3), CUBIC]
    model = pw.Model(margins, 0.35)
    frame = model.sample_frame(100, rng=1, method="exact")
    assert frame.x1.value_counts().sort_index().tolist() == [30, 40, 30]
    assert frame.x2.value_counts().sort_index().tolist() == [15, 31, 54]
    assert np.abs(frame.corr() - model.target).max(axis=None) < 0.01
    assert_exact(frame.to_numpy(float), model)


def test_a_count_with_more_values_than_rows_keeps_its_spread():
    x = pw.Model([pw.Poisson(10_000)]).sample(100, rng=1, method="exact")
    assert (x.mean(), x.std(ddof=1)) == pytest.approx((10_000, 100), abs=1)


def test_a_pair_that_exchanges_cannot_reach_is_the_nearest_and_warned_of():
    with pytest.warns(pw.AdjustmentWarning, match="correlation of 0.200, not 0.35"):
        pw.Model([pw.Bernoulli(0.5)] * 2, 0.35).sample(10, rng=1, method="exact")


@pytest.mark.parametrize("kind", ["spearman", "kendall"])
def test_rank_targets(kind):
    model = pw.Model([CUBIC, MARGINS["gamma"], MARGINS["ordinal"]], 0.4, kind=kind)
    rows = model.sample(120, rng=1, method="exact")
    assert_exact(rows, model)
    assert np.abs(pd.DataFrame(rows).corr(kind) - model.target).max(axis=None) < 0.003


def test_latent_and_perfect_correlations():
    latent = pw.Model([CUBIC, pw.Bernoulli(0.3)], 0.5, kind="latent")
    assert_exact(latent.sample(60, rng=1, method="exact"), latent, latent.correlation("pearson"))
    twins = pw.Model([CUBIC, CUBIC], 1)
    assert_exact(twins.sample(60, rng=1, method="exact"), twins)


def test_another_dependence():
    model = pw.Model([CUBIC] * 3, 0.4, dependence=pw.StudentT(4))
    assert_exact(model.sample(100, rng=1, method="exact"), model)


def test_the_greatest_kurtosis_by_direct_search():
    skew = {"type": "eq", "fun": lambda x: stats.skew(x) - 1}
    start = np.random.default_rng(1).normal(size=8) * [3, 3, 1, 1, 1, 1, 1, 1]
    best = optimize.minimize(lambda x: -stats.kurtosis(x), start, constraints=skew, tol=1e-10)
    assert greatest_kurtosis(8, 1) == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("margins", "n", "message"),
    [
        ([CUBIC], 12, "excess kurtosis 7 of 'x1'"),
        ([pw.Normal()] * 12, 10, "the correlations of 12 variables"),
        ([pw.Normal(), pw.Bernoulli(0.011)], 20, "two values of 'x2'"),
        ([stats.expon()], 16, "no sample of 16 rows was found"),
    ],
)
def test_too_few_rows_are_refused_with_a_size_that_works(margins, n, message):
    model = pw.Model(margins)
    with pytest.raises(pw.InfeasibleError, match=message) as refusal:
        model.sample(n, rng=1, method="exact")
    least = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert_exact(model.sample(least, rng=1, method="exact"), model)
    with pytest.raises(pw.InfeasibleError):
        model.sample(least - (2 if "found" in message else 1), rng=1, method="exact")


def test_what_has_no_exact_sample():
    with pytest.raises(pw.InfeasibleError, match="four moments of 'x1'"):
        pw.Model([stats.t(4)]).sample(100, method="exact")
    with pytest.raises(pw.SpecificationError, match="antithetic=True"):
        pw.Model([CUBIC]).sample(100, method="exact", antithetic=True)
    with pytest.raises(pw.SpecificationError, match="needs a plain Model"):
        pw.Groups({"a": pw.Model([CUBIC])}).sample(100, method="exact")
    with pytest.raises(pw.SpecificationError, match='"sobol" or "exact", not'):
        pw.Model([CUBIC]).sample(100, method="empirical")


@pytest.mark.parametrize(
    ("method", "reps"), [*itertools.product(["random", "latin", "sobol", "exact"], [None, 3])]
)
def test_the_command_writes_the_same_samples(method, reps, tmp_path, capsys):
    model, path = pw.Model([CUBIC, pw.Poisson(2)], 0.3), tmp_path / "rows.parquet"
    model.save(tmp_path / "model.toml")
    options = ["--method", method, "-o", path, *(["--reps", reps] if reps else [])]
    assert run(capsys, "sample", tmp_path / "model.toml", "-n", 40, "--seed", 1, *options)[0] == 0
    frame = pd.read_parquet(path)
    if reps:
        assert frame.pop("rep").tolist() == np.repeat([1, 2, 3], 40).tolist()
    assert np.array_equal(frame, np.vstack(model.replicate(40, reps or 1, rng=1, method=method)))
