"""Statistics that fail from the start, that warn, or that a worker cannot find."""

import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import powermethod as pw
from tests.studies.subjects import NORMAL, doubtful

POSITIVE = np.flatnonzero(NORMAL.replicate(1, 3000, rng=1) > 0).tolist()


def doubtful_study(statistic=doubtful, **options):
    return pw.study(NORMAL, statistic, **{"n": 1, "reps": 3000, "rng": 1} | options)


@pytest.fixture
def shown():
    """What is shown under Python's default, which is once for each place."""
    with warnings.catch_warnings(record=True, action="default") as log:
        yield log


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_slip_is_told_at_once_with_its_traceback(vectorized, shown, monkeypatch):
    calls, told = [], []

    def slip(x):
        calls.append(1)
        return undefined + x  # noqa: F821

    monkeypatch.setattr(warnings, "showwarning", lambda text, *_: told.append((len(calls), text)))
    result = pw.study(NORMAL, slip, n=[1, 2], reps=300, vectorized=vectorized)
    (count, early), (_, late) = told
    assert count < 20
    assert "in slip\n    return undefined + x" in str(early)
    assert "every replication" in str(late)
    assert len(result.failures) == 600

    calls.clear()
    warnings.simplefilter("error")
    with pytest.raises(RuntimeWarning, match="NameError"):
        pw.study(NORMAL, slip, n=1, reps=5000, vectorized=vectorized)
    assert len(calls) < 20


def test_a_hopeless_condition_does_not_stop_the_others_where_warnings_are_errors(shown):
    warnings.simplefilter("error")
    result = pw.study(NORMAL, lambda x: x[2, 0], n=[1, 2, 3], reps=20)
    assert result.summary()["failed"].tolist() == [20, 20, 0]
    assert ["replications of n=1" in str(each.message) for each in shown] == [True]


@pytest.mark.parametrize(
    "pool", [nullcontext, lambda: ThreadPoolExecutor(4)], ids=["serial", "threads"]
)
def test_a_repeated_warning_is_counted_each_time_and_shown_once(pool, shown):
    doubtful(np.ones((1, 1)))
    before = list(warnings.filters), warnings._showwarnmsg
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with pool() as executor:
            result = doubtful_study(executor=executor)
    finally:
        sys.setswitchinterval(interval)
    assert result.warnings["rep"].tolist() == POSITIVE
    assert set(result.warnings["warning"]) == {"UserWarning: did not converge"}
    assert result.summary()["warned"].item() == len(POSITIVE)
    assert "warned (the first with UserWarning: did not converge)" in repr(result)
    assert len(shown) == 2
    assert (warnings.filters, warnings._showwarnmsg) == before


def test_numpys_warnings_are_counted_also_in_a_failure_and_a_checkpoint(shown, tmp_path):
    def statistic(x):
        return int(np.log(-x[0, 0]))

    first, again = (doubtful_study(statistic, checkpoint=tmp_path / "saved") for _ in range(2))
    assert first.warnings["rep"].tolist() == first.failures["rep"].tolist() == POSITIVE
    assert_frame_equal(again.warnings, first.warnings)


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize(("action", "failed"), [("error", POSITIVE), ("ignore", [])])
def test_the_users_filters_still_decide(action, failed, threads, shown):
    warnings.filterwarnings(action, "did not", module="tests.studies.subjects")
    with ThreadPoolExecutor(2) if threads else nullcontext() as executor:
        result = doubtful_study(executor=executor)
    assert result.failures["rep"].tolist() == failed
    assert result.warnings.empty
    assert not shown


def test_a_statistic_can_still_catch_its_own_warnings(shown):
    def careful(x):
        with warnings.catch_warnings(record=True) as log:
            doubtful(x)
        return len(log)

    assert np.flatnonzero(doubtful_study(careful).results["value"]).tolist() == POSITIVE


@pytest.mark.parametrize("threads", [False, True])
def test_another_threads_warnings_are_its_own(threads, shown):
    warnings.filterwarnings("error", "serious")
    filters, seen = list(warnings.filters), []

    def bystander():
        doubtful(np.ones((1, 1)))
        with pytest.raises(UserWarning):
            warnings.warn("serious", stacklevel=1)
        seen.append(pickle.loads(pickle.dumps(warnings.filters)))

    def statistic(x):
        thread = threading.Thread(target=bystander)
        thread.start()
        thread.join()
        return doubtful(x)

    with ThreadPoolExecutor(1) if threads else nullcontext() as executor:
        result = doubtful_study(statistic, reps=20, executor=executor)
    assert result.warnings["rep"].tolist() == [rep for rep in POSITIVE if rep < 20]
    assert len(shown) == 1
    assert [each[threads:] for each in seen] == [filters] * 20


def test_a_warning_of_a_stack_counts_for_all_of_it(shown):
    result = doubtful_study(lambda x: np.log(x[:, 0, 0]), reps=5, vectorized=True)
    assert result.warnings["rep"].tolist() == [0, 1, 2, 3, 4]
    assert result.warnings["warning"].str.endswith("log (somewhere in its stack)").all()


@pytest.mark.filterwarnings("ignore:.*use of fork")
@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_warnings_come_back_from_other_processes(shown):
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        assert doubtful_study(executor=pool).warnings["rep"].tolist() == POSITIVE


AT_A_PROMPT = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
import powermethod as pw

def statistic(x):
    return 1

class Mine(pw.Model):
    pass

with ProcessPoolExecutor(1, get_context("spawn")) as pool:
    for kind, function in [(pw.Model, statistic), (Mine, len), (pw.Model, len)]:
        try:
            print(pw.study(kind([pw.Normal()]), function, n=3, reps=2, executor=pool).outcomes)
        except pw.SpecificationError as error:
            print(error)
"""


def test_what_a_spawned_process_cannot_import_is_named_and_the_pool_survives():
    lines = subprocess.check_output([sys.executable, "-c", AT_A_PROMPT], text=True).splitlines()
    for line, name in zip(lines, ["'statistic'", "'Mine'"], strict=False):
        assert name in line
        assert "Move them to a file" in line
    assert lines[2:] == ["('value',)"]


@pytest.mark.filterwarnings("ignore:.*use of fork")
@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_pool_whose_processes_cannot_start():
    pool = ProcessPoolExecutor(1, get_context("fork"), initializer=sys.exit)
    with pool, pytest.raises(pw.SpecificationError, match="could not start"):
        doubtful_study(executor=pool)
