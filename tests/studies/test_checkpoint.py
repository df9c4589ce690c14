import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import powermethod as pw
from powermethod.studies import design, resuming
from powermethod.studies.checkpoint import Checkpoint
from tests.released import subjects as released
from tests.studies.subjects import GRID, MIXED, NORMAL, awkward, awkward_study, first, shifted

assert_same = partial(assert_frame_equal, check_exact=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.checkpoint"


def saved_count(path):
    entries = Checkpoint(path).entries.values()
    return sum(part.stop - part.start for entry in entries for part in entry.parts)


@pytest.fixture
def least_replay(monkeypatch):
    monkeypatch.setattr(resuming, "_REPLAY_SECONDS", 0)


class Counted:
    """`awkward`, interrupted once, in its call number `last`."""

    def __init__(self, last):
        self.calls, self.last = 0, last

    def __call__(self, x, rng):
        self.calls += 1
        if self.calls == self.last:
            raise KeyboardInterrupt
        return awkward(x, rng)


@pytest.mark.parametrize("rng", [lambda: 5, lambda: None, lambda: np.random.default_rng(5)])
def test_resuming_repeats_no_work_but_the_check(path, rng, least_replay):
    statistic = Counted(last=700)
    with pytest.raises(KeyboardInterrupt):
        awkward_study(statistic, rng=rng(), checkpoint=path)
    resumed = awkward_study(statistic, rng=rng(), checkpoint=path)
    # A result and a failure of each of the three conditions that were begun.
    assert statistic.calls == 4 * 301 + 1 + 6
    assert_same(resumed.results, awkward_study(rng=rng() or resumed.seed).results)
    contents = path.read_bytes()
    assert_same(awkward_study(statistic, rng=rng(), checkpoint=path).results, resumed.results)
    assert path.read_bytes() == contents


def test_another_executor_can_finish(path):
    with ThreadPoolExecutor(3) as pool, pytest.raises(KeyboardInterrupt):
        awkward_study(Counted(last=500), checkpoint=path, executor=pool)
    assert_same(awkward_study(checkpoint=path).results, awkward_study().results)


def test_a_vectorized_study_resumes_with_the_same_stacks(path, monkeypatch):
    monkeypatch.setattr(design, "_VALUES_PER_DRAW", 10)
    calls = []

    def stack_size(samples):
        calls.append(samples)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return np.full(len(samples), len(samples))

    run = partial(pw.study, NORMAL, stack_size, n=1, reps=55, vectorized=True, checkpoint=path)
    with pytest.raises(KeyboardInterrupt):
        run()
    assert run().results["value"].tolist() == [10] * 50 + [5] * 5


def test_a_file_cut_short_or_damaged_anywhere_resumes(path):
    run = partial(pw.study, NORMAL, first, n=1, reps=20, rng=1, checkpoint=path)
    expected = run().results
    whole = path.read_bytes()
    signature, header = (len(line) for line in whole.splitlines(keepends=True)[:2])
    line_ends = [at for at, byte in enumerate(whole) if byte == ord("\n")][1:]
    cut = [whole[:size] for size in (0, *range(signature, len(whole), 29), *line_ends)]
    damaged = [
        whole[:at] + b"\0" + whole[at + 1 :] for at in range(signature + header, len(whole), 29)
    ]
    for contents in cut + damaged:
        path.write_bytes(contents)
        assert_same(run().results, expected)
        assert saved_count(path) == 20


KILLED = """
import os, signal, sys
from tests.studies.subjects import awkward, awkward_study

calls = []
def statistic(x, rng):
    calls.append(x)
    if len(calls) == 700:
        os.kill(os.getpid(), signal.SIGKILL)
    return awkward(x, rng)

awkward_study(statistic, rng=None, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_process_is_resumed_by_another(path):
    killed = subprocess.run([sys.executable, "-c", KILLED, path], cwd=Path(__file__).parents[2])
    assert killed.returncode == -signal.SIGKILL
    assert 602 <= saved_count(path) < 700
    resumed = awkward_study(rng=None, checkpoint=path)
    assert_same(resumed.results, awkward_study(rng=resumed.seed).results)


def pair(p=0.3, correlation=0.2, name="b"):
    return pw.Model({"a": pw.Normal(), name: pw.Bernoulli(p)}, correlation)


def below(limit):
    return lambda x: x[0, 0] < limit


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "latin"}, "method = 'random', not 'latin'"),
        ({"rng": 2}, "another rng, the seed 1"),
        ({"antithetic": True}, "antithetic = False, not True"),
        ({"common_numbers": False}, "common_numbers"),
        ({"frame": True}, "frame"),
        ({"model": {"x": pair()}}, r"factors = \[\], not \['model'\]"),
        ({"model": pair(p=0.300001)}, "its model"),
        ({"model": pair(correlation=0.200001)}, "its model"),
        ({"model": pair(name="c")}, "its model"),
        ({"statistic": np.mean}, "'value' in replication 0 was"),
        ({"statistic": below(1.7)}, "'value' in replication .* was 1, and is now 0"),
        ({"statistic": lambda x: {"other": below(2)(x)}}, "its statistic"),
        ({"statistic": lambda x: 1 / 0}, "now gives ZeroDivisionError"),
    ],
)
def test_another_studys_checkpoint_is_refused(path, change, message):
    settings = {"model": pair(), "statistic": below(2), "n": 3, "reps": 200, "rng": 1}
    pw.study(**settings, checkpoint=path)
    contents = path.read_bytes()
    with pytest.raises(pw.SpecificationError, match=f"belongs to another study.*{message}"):
        pw.study(**settings | change, checkpoint=path)
    assert path.read_bytes() == contents


def test_a_change_that_the_code_does_not_show_is_refused(path):
    settings = {"power": 1}
    run = partial(pw.study, MIXED, lambda x: x.sum() ** settings["power"], n=3, reps=9)
    run(checkpoint=path)
    settings["power"] = 2
    with pytest.raises(pw.SpecificationError, match="its statistic gave other results"):
        run(checkpoint=path)


def test_a_timing_is_kept_and_a_passing_failure_is_run_again(path):
    errors = [MemoryError]

    def statistic(x):
        if errors:
            raise errors.pop()
        return {"first": first(x), "clock": time.perf_counter_ns() % 10**9}

    run = partial(pw.study, NORMAL, statistic, n=1, reps=9, checkpoint=path)
    before, after = run().results, run().results
    assert before["failure"][0] == "MemoryError"
    assert after["failure"].isna().all()
    assert_same(before[1:], after[1:])
    assert_same(run().results, after)


def test_a_statistic_that_cannot_be_checked_is_warned_of(path):
    rng = np.random.default_rng(1)
    run = partial(pw.study, NORMAL, lambda x: rng.random() < 0.5, n=1, reps=40, checkpoint=path)
    saved = run().results
    with pytest.warns(RuntimeWarning, match="taken on trust"):
        assert_same(run().results, saved)


def test_lines_of_another_study_are_passed_over(path, tmp_path):
    run = partial(pw.study, NORMAL, first, n=1, reps=9)
    expected = run(rng=1, checkpoint=path).results
    run(rng=2, checkpoint=tmp_path / "other")
    foreign = (tmp_path / "other").read_bytes().splitlines(keepends=True)[2:]
    path.write_bytes(path.read_bytes() + b"".join(foreign))
    assert_same(run(rng=1, checkpoint=path).results, expected)


@pytest.mark.parametrize(
    "contents",
    [
        b"a,b\n1,2\n",
        b"p",
        pickle.dumps({"reps": 9}),
        b"powermethod study checkpoint, format 3\n",
        b"powermethod study checkpoint, format 1\n00000000 {}\n",
    ],
)
def test_a_foreign_file_is_left_alone(path, contents):
    path.write_bytes(contents)
    with pytest.raises(pw.SpecificationError, match="has not been changed"):
        pw.study(NORMAL, first, n=1, reps=9, checkpoint=path)
    assert path.read_bytes() == contents


def test_bad_paths(tmp_path):
    for bad, message in [(tmp_path, "a folder"), (tmp_path / "a" / "b", "no folder"), (1, "path")]:
        with pytest.raises(pw.SpecificationError, match=message):
            pw.study(NORMAL, first, n=1, reps=9, checkpoint=bad)
    assert not list(tmp_path.iterdir())


def test_a_change_to_a_dict_of_settings_is_noticed(tmp_path):
    settings = {"cuts": [2.5]}

    def rejects(x):
        outcomes = {}
        outcomes["rejects"] = x[0, 0] > settings["cuts"][0]
        return outcomes

    options = {"n": 1, "reps": 2000, "rng": 1, "checkpoint": tmp_path / "saved"}
    pw.study(pw.Model([pw.Normal()]), rejects, **options)
    settings["cuts"][0] = 1.645
    with pytest.raises(pw.SpecificationError, match="gave other results"):
        pw.study(pw.Model([pw.Normal()]), rejects, **options)


def test_more_replications_sizes_and_levels_reuse_what_is_saved(path, least_replay):
    calls = []

    def statistic(x, rng, unused):
        calls.append(x)
        return awkward(x, rng)

    def run(effects, n, reps, **options):
        grid = {"effect": effects, "unused": ["a"]}
        return pw.study(shifted, statistic, grid=grid, n=n, reps=reps, rng=1, **options).results

    run([0, 1], 3, 101, checkpoint=path)
    calls.clear()
    grown = run([0.5, 1.0, 0.0], [2, 3], 150, checkpoint=path)
    # A result and a failure of each saved condition are replayed.
    assert len(calls) == 6 * 150 - 2 * 101 + 4
    assert saved_count(path) == 6 * 150
    assert_same(grown, run([0.5, 1.0, 0.0], [2, 3], 150))
    contents = path.read_bytes()
    assert_same(run([1], 3, 4, checkpoint=path), run([1], 3, 4))
    assert path.read_bytes() == contents


def test_a_vectorized_study_grows_into_the_stacks_of_an_unbroken_run(path, monkeypatch):
    monkeypatch.setattr(design, "_VALUES_PER_DRAW", 10)
    run = partial(pw.study, NORMAL, lambda x: x[:, 0, 0] + len(x), n=1, rng=1, vectorized=True)
    for reps in (15, 32, 12, 15):
        assert_same(run(reps=reps, checkpoint=path).results, run(reps=reps).results)
    assert saved_count(path) == 15 + 22 + 2


def test_checkpoints_of_the_release_grow(path):
    tests = Path(__file__).parents[1]
    more = {"added": NORMAL} | released.studied_models()
    for stored, models, settings in [
        ("released/0.1.0/study.checkpoint", more, released.STUDY | {"n": [7, 20], "reps": 40}),
        (
            "studies/independent-0.1.0.checkpoint",
            GRID,
            {"statistic": first, "n": [3, 7], "reps": 40, "rng": 1, "common_numbers": False},
        ),
    ]:
        path.write_bytes((tests / stored).read_bytes())
        unused = saved_count(path) // 2
        for _ in range(2):
            grown = pw.study(models, checkpoint=path, **settings).results
            assert_frame_equal(grown, pw.study(models, **settings).results, rtol=1e-9)
            assert saved_count(path) == len(grown) + unused
        with pytest.raises(pw.SpecificationError, match="its model for model='normal'"):
            pw.study({"normal": MIXED}, checkpoint=path, **settings)


@pytest.mark.parametrize("vectorized", [False, True])
def test_failures_that_an_edit_cures_are_run_again(path, vectorized):
    def cured(x):
        return x[..., 0, 0]

    def fragile(x):
        if np.any(cured(x) > 1):
            raise OverflowError
        return cured(x)

    run = partial(pw.study, NORMAL, n=1, reps=50, rng=1, vectorized=vectorized)
    assert len(run(fragile, checkpoint=path).failures) > 0
    for _ in range(2):
        assert_same(run(cured, checkpoint=path).results, run(cured).results)


def rating(p):
    return pw.Model({"y": pw.Ordinal([p, 0.5 - p, 0.5]), "x": pw.Normal(1e6)})


def with_a_function(source):
    return source.add(z=lambda frame, rng: frame["x"])


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (rating, 0.2),
        (lambda rate: rating(0.2).with_missing({"y": rate}), 0.2),
        (lambda rate: with_a_function(rating(0.2)).with_missing({"y": rate}), 0.2),
        (lambda df: pw.Model([pw.Bernoulli(0.5)] * 2, 0.3, dependence=pw.StudentT(df)), 4),
        (lambda sd: with_a_function(pw.Model({"x": pw.Normal(0, sd)})), 1e-12),
    ],
)
def test_a_small_change_of_source_is_noticed_and_rounding_is_not(path, make, value):
    run = partial(pw.study, statistic=len, n=2, reps=2, rng=1, checkpoint=path)
    run(make(value))
    assert saved_count(path) == len(run(make(value * (1 + 1e-13))).results)
    with pytest.raises(pw.SpecificationError, match="its model"):
        run(make(value * (1 + 1e-5)))
