import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import powermethod as pw
from powermethod.studies import sample_size
from powermethod.studies.power_trials import Trials
from tests.studies.subjects import NORMAL, shifted

find = partial(pw.find_sample_size, rng=1, reps=4000, vectorized=True)


def z_test(x):
    return ndtr(-x.sum(axis=(-2, -1)) / math.sqrt(x.shape[-2]))


def needed(effect, power=0.8, alpha=0.05):
    return math.ceil(((ndtri(power) - ndtri(alpha)) / effect) ** 2)


def test_the_t_test_needs_64_in_each_group():
    def t_test(x):
        return stats.ttest_ind(x[:, ::2, 1], x[:, 1::2, 1], axis=1)

    found = find(pw.Groups({"a": shifted(0), "b": shifted(0.5)}), t_test, reps=20_000)
    low, high = found.interval
    assert 122 <= low <= 128 <= high <= 134
    assert low <= found.n <= high
    n, reps, power = found.curve[["n", "reps", "power"]].to_numpy().T
    exact = stats.nct.sf(stats.t.isf(0.025, n - 2), n - 2, np.sqrt(n) / 4)
    assert (abs(power - exact) < 4 * np.sqrt(exact * (1 - exact) / reps) + 1 / reps).all()
    assert not (n % 2).any()
    assert reps[abs(n - 128) < 26].sum() > 0.85 * reps.sum()
    assert f"n = {found.n}" in found._repr_html_()
    assert found.plot().axes[0].containers[0][0].get_xdata().tolist() == n.tolist()


class Binomial(Trials):
    """The counts of a z-test, without its samples."""

    def __init__(self, seed, *_, **__):
        self.rng, self.counts, self.trace = np.random.default_rng(seed.entropy), {}, None

    def run(self, sizes, reps):
        for n in sizes:
            rejections = self.rng.binomial(reps, ndtr(0.05 * math.sqrt(n) + ndtri(0.05)))
            self.counts.setdefault(n, Counter()).update(reps=reps, rejections=rejections)


def test_the_interval_covers_at_its_stated_rate(monkeypatch):
    monkeypatch.setattr(sample_size, "Trials", Binomial)
    seeds = 100
    intervals = [find(NORMAL, z_test, rng=seed, confidence=0.7).interval for seed in range(seeds)]
    covered = np.mean([low <= needed(0.05) <= high for low, high in intervals])
    assert covered == pytest.approx(0.7, abs=3 * math.sqrt(0.7 * 0.3 / seeds))


def test_every_way_of_running_gives_one_answer():
    search = partial(find, shifted(0.5), power=0.9, alpha=0.01, step=5, reps=1000)
    expected = search(z_test)
    assert expected.interval[0] <= needed(0.5, 0.9, 0.01) <= expected.interval[1]
    assert expected.n % 5 == 0
    with ThreadPoolExecutor(3) as pool:
        for found in [
            search(z_test, vectorized=False, executor=pool),
            search(lambda x: z_test(x) <= 0.01),
            search(lambda x, n: {"p": z_test(x[:, :n]), "other": 0}, outcome="p"),
        ]:
            assert found.curve.equals(expected.curve)


def test_a_test_that_needs_many_rows_is_given_them():
    def demanding(x):
        return z_test(x) + 0 * x[39, 0]

    found = find(shifted(1), demanding, vectorized=False, reps=500)
    assert found.interval[0] <= 40 <= found.interval[1] < 50


def test_a_power_out_of_reach():
    with pytest.raises(pw.InfeasibleError, match=r"out of reach. At n = 300 it is 0\.0.*max_n"):
        find(NORMAL, z_test, max_n=300)


@pytest.mark.parametrize(
    ("effect", "test", "message"),
    [
        (9, z_test, "already at n = 2"),
        (0.5, lambda x: np.where(x[:, 0, 0] > 2.2, np.nan, z_test(x)), "[45]% of the replications"),
        (0.5, lambda x: z_test(x) + 0.04 * (x.shape[1] % 2) * (z_test(x) < 0.5), "power falls"),
    ],
)
def test_a_doubtful_answer_is_warned_of(effect, test, message):
    with pytest.warns(RuntimeWarning, match=message):
        find(shifted(effect), test, reps=20_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source": pw.Normal()}, "source must be a Model"),
        ({"power": 80}, "power must lie between 0 and 1"),
        ({"power": 0.99}, "reps must be a whole number of at least 10000"),
        ({"min_n": 9, "max_n": 9}, "Raise max_n"),
        ({"test": lambda x: undefined}, "(?s)at n = 16.*Traceback.*NameError"),  # noqa: F821
        ({"test": lambda x: 1 / 0, "max_n": 50}, "(?s)at n = 50.*ZeroDivisionError"),
        ({"test": lambda x: x[:, 0, 0] + 9}, "is not a p-value"),
        ({"test": lambda x: None}, "must return a p-value"),
        ({"test": lambda x: {"a": 1, "b": 2}}, "Name the p-value among them"),
        ({"test": lambda x: ndtr(x[:, :2, 0])}, "not a vector of 2"),
    ],
)
def test_bad_requests(change, message):
    with pytest.raises(pw.SpecificationError, match=message):
        find(**{"source": shifted(0.5), "test": z_test} | change)
