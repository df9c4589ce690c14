import io
import pickle
import sys
from collections import namedtuple
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import powermethod as pw
from powermethod.studies import design
from tests.studies.subjects import GRID, MIXED, NORMAL, awkward, awkward_study, first


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("seed", [lambda: 3, lambda: np.random.default_rng(3)])
def test_the_samples_are_those_of_replicate(seed, antithetic):
    result = pw.study(MIXED, np.sum, n=700, reps=601, rng=seed(), antithetic=antithetic)
    samples = MIXED.replicate(700, 601, rng=seed(), antithetic=antithetic)
    assert list(result.results) == ["n", "rep", "value", "failure"]
    assert_array_equal(result.results["value"], [sample.sum() for sample in samples])
    assert_array_equal(result.redraw(599), samples[599])


def test_a_grid_has_every_model_at_every_size_on_the_same_normals():
    results = pw.study(
        GRID, first, n=np.array([5, 2]), reps=3, rng=np.random.default_rng(1)
    ).results
    expected = [
        (label, n, rep, model.replicate(n, 3, rng=1)[rep, 0, 0])
        for label, model in GRID.items()
        for n in (5, 2)
        for rep in range(3)
    ]
    assert list(results.drop(columns="failure").itertuples(index=False, name=None)) == expected


def test_labels_keep_their_type():
    result = pw.study({(1, 2): NORMAL, (3, 4): NORMAL}, first, n=2, reps=2, rng=1)
    assert result.summary(truth={(1, 2): 0, (3, 4): 1})["model"].tolist() == [(1, 2), (3, 4)]
    assert result.redraw(1, model=(3, 4))[0, 0] == result.results["value"][3]


def test_independent_conditions_do_not_depend_on_the_rest_of_the_grid():
    options = {"reps": 2000, "rng": 1, "common_numbers": False}
    both = pw.study({"a": NORMAL, "b": NORMAL}, first, n=[1, 2], **options).results
    values = both["value"].to_numpy().reshape(4, -1)
    assert np.abs(np.corrcoef(values) - np.eye(4)).max() < 4 / np.sqrt(2000)
    assert_array_equal(pw.study({"b": NORMAL}, first, n=2, **options).results["value"], values[3])


def test_an_unseeded_study_tells_its_seed():
    one, other = (pw.study(NORMAL, first, n=1, reps=3) for _ in range(2))
    assert one.seed != other.seed
    assert_frame_equal(pw.study(NORMAL, first, n=1, reps=3, rng=one.seed).results, one.results)


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        (3, {"value": 3}),
        (np.True_, {"value": 1}),
        (np.float32(0.5), {"value": 0.5}),
        (np.array([2.0]), {"value": 2}),
        (np.ma.masked, {"value": np.nan}),
        ({"b": 1, "a": np.array(2.0), 0.05: False}, {"b": 1, "a": 2, "0.05": 0}),
        ((1, 2), {"value[0]": 1, "value[1]": 2}),
        ({"a": 1, "b": np.array([2, 3])}, {"a": 1, "b[0]": 2, "b[1]": 3}),
        ({"b": pd.Series({"x": 1, "y": 2})}, {"b[x]": 1, "b[y]": 2}),
        (pd.DataFrame({"p": [1, 2]}, index=["x", "y"]), {"p[x]": 1, "p[y]": 2}),
        ({"r": np.eye(2)}, {"r[0,0]": 1, "r[0,1]": 0, "r[1,0]": 0, "r[1,1]": 1}),
        (pd.Series({"b": 1.0, "a": 2.0}), {"b": 1, "a": 2}),
        (namedtuple("Test", "statistic pvalue")(1.5, 0.2), {"statistic": 1.5, "pvalue": 0.2}),
    ],
)
def test_what_a_statistic_may_return(returned, expected):
    result = pw.study(NORMAL, lambda x: returned, n=1, reps=2)
    assert result.outcomes == tuple(expected)
    assert_array_equal(result.results[list(expected)], [list(expected.values())] * 2)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned None"),
        ("1.5", "returned '1.5'"),
        (1j, "returned 1j"),
        ([], r"returned \[\]"),
        ({"a": 1, "b": [1, "2"]}, "for 'b'"),
        ({"a[0]": 1, "a": [1, 2]}, "read the same"),
        ({}, "empty dict"),
        ({"n": 1}, "Choose another key"),
        ({1: 1, "1": 2}, "read the same"),
    ],
)
def test_a_bad_return_stops_a_study_only_at_its_start(returned, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.study(NORMAL, lambda x: returned, n=1, reps=10**6)
    returns = iter([1.0, returned, 2.0])
    result = pw.study(NORMAL, lambda x: next(returns), n=1, reps=3)
    assert result.failures["rep"].tolist() == [1]
    assert result.failures["failure"].str.contains(message).all()


def test_failures_are_kept_counted_and_drawn_again():
    result = awkward_study()
    assert len(result.results) == 4 * 301
    for (label, n), rows in result.results.groupby(["model", "n"]):
        failing = GRID[label].replicate(n, 301, rng=5, antithetic=True)[:, 0, 0] > 1.5
        assert_array_equal(rows["failure"].notna(), failing)
        assert_array_equal(rows["mean"].isna(), failing)
        summary = result.summary().set_index(["model", "n", "outcome"]).loc[label, n, "rare"]
        assert summary["failed"] == failing.sum() > 0
        assert summary["reps"] == rows["rare"].count() > 0
        assert summary[["reps", "failed", "missing"]].sum() == 301
    label, n, rep, text = result.failures.iloc[-1]
    with pytest.raises(ArithmeticError) as raised:
        awkward(result.redraw(rep, model=label, n=n), None)
    assert text == f"ArithmeticError: {raised.value}"
    assert f"{len(result.failures)} failed (the first with ArithmeticError" in repr(result)
    assert_frame_equal(pickle.loads(pickle.dumps(result)).summary(), result.summary())


def test_a_statistic_that_always_raises_is_warned_of():
    with pytest.warns(RuntimeWarning, match="every replication, first IndexError"):
        result = pw.study(NORMAL, lambda x: x[9], n=2, reps=5)
    assert result.summary(truth=0).loc[0, ["reps", "failed"]].tolist() == [0, 5]


def test_each_replication_has_a_generator_of_its_own():
    result = pw.study(NORMAL, lambda x, rng: rng.random(), n=[1, 2], reps=50, rng=1)
    assert result.results["value"].is_unique
    assert result.rng_for(7, n=2).random() == result.results["value"][57]


def test_a_statistic_can_take_frames():
    def statistic(data):
        return (data["grade"] >= "fair").sum()

    result = pw.study(MIXED, statistic, n=9, reps=20, rng=2, frame=True)
    assert_array_equal(result.results["value"], (MIXED.replicate(9, 20, rng=2)[..., 2] > 1).sum(1))
    assert_frame_equal(result.redraw(0), MIXED.sample_frame(9, rng=2))


def test_a_vectorized_statistic_fails_only_where_it_would_alone(monkeypatch):
    monkeypatch.setattr(design, "_VALUES_PER_DRAW", 30)

    def greatest(x):
        found = x.max(axis=(-2, -1))
        x[...] = 0
        if np.any(found > 2):
            raise OverflowError
        return {"greatest": found}

    alone = pw.study(NORMAL, greatest, n=3, reps=205, rng=1)
    stacked = pw.study(NORMAL, greatest, n=3, reps=205, rng=1, vectorized=True)
    assert 0 < len(alone.failures) < 20
    assert_frame_equal(stacked.results, alone.results, check_exact=True)


@pytest.mark.parametrize(
    "make", [lambda: ThreadPoolExecutor(5), lambda: ProcessPoolExecutor(1, get_context("spawn"))]
)
def test_an_executor_changes_nothing(make):
    with make() as executor:
        found = awkward_study(executor=executor)
    assert_frame_equal(found.results, awkward_study().results, check_exact=True)


def test_a_process_pool_is_not_sent_a_lambda():
    with ProcessPoolExecutor(1) as pool, pytest.raises(pw.SpecificationError, match="with def"):
        pw.study(NORMAL, lambda x: 0, n=1, reps=1, executor=pool)


def test_an_interrupt_stops_the_executors_queue():
    calls = []

    def interrupted(x):
        calls.append(x)
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        pw.study(NORMAL, interrupted, n=1, reps=1000, executor=pool)
    assert len(calls) <= 4


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "shown"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_progress_shows_on_a_terminal(monkeypatch, stream, progress, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    pw.study(GRID, first, n=1, reps=600, progress=progress)
    text = sys.stderr.getvalue()
    assert "1,200 of 1,200 replications" in text if shown else text == ""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": pw.Normal()}, r"Model\(\[margin\]\)"),
        ({"model": {"a": pw.Normal()}}, "model 'a' must be a Model"),
        ({"model": {}}, "empty"),
        ({"statistic": "mean"}, "must be a function"),
        ({"n": 0}, "n must be a whole number of at least 1"),
        ({"n": "10"}, "not '10'"),
        ({"n": []}, "empty"),
        ({"n": [5, 5.0]}, "5 more than once"),
        ({"reps": 2.5}, "reps must be a whole number"),
        ({"rng": -1}, "rng must be"),
        ({"antithetic": "no"}, "True or False"),
        ({"executor": 4}, "executor must be"),
        ({"executor": ThreadPoolExecutor}, r"ProcessPoolExecutor\(\)"),
        ({"vectorized": True, "frame": True}, "does not go with frame"),
        ({"vectorized": True, "statistic": awkward}, "takes rng"),
        ({"vectorized": True, "statistic": np.mean}, r"each of the 4 samples.*shape \(\)"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.study(**{"model": NORMAL, "statistic": first, "n": 3, "reps": 4} | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rep": 2, "model": "normal", "n": 1}, "from 0 to 1"),
        ({"rep": 0, "n": 1}, r"model must be one of \['normal', 'skewed'\]"),
        ({"rep": 0, "model": "normal", "n": 3}, r"n must be one of \[1, 2\]"),
    ],
)
def test_redraw_needs_a_replication_that_exists(arguments, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.study(GRID, first, n=[1, 2], reps=2).redraw(**arguments)


def test_repeated_labels_and_endless_studies_are_refused():
    model = pw.Model([pw.Normal()])
    with pytest.raises(pw.SpecificationError, match="keys that read the same"):
        pw.study(model, lambda x: pd.Series([1, 2], ["a", "a"]), n=2, reps=2)
    with pytest.raises(pw.SpecificationError, match="beyond the limit"):
        pw.study(model, np.mean, n=2, reps=10**13)
