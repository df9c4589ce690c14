"""Everything that needs a Dask cluster, so that one cluster serves."""

import os
import signal
import socket
import sys
from contextlib import nullcontext
from functools import partial

import dask
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import powermethod as pw
from powermethod.cli import partitioned
from powermethod.cli.partitioned import write_partitioned
from tests.cli.running import EXAMPLE, run
from tests.studies.subjects import MIXED, NORMAL, awkward, awkward_study, doubtful

assert_same = partial(assert_frame_equal, check_exact=True)


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        # Without a dashboard, the scheduler would still take port 8787 for its health checks.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def die_once(marker):
    """Kill the worker that this runs in, unless that has been done."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


class Eventful:
    """`MIXED`, with something that happens on the worker that draws row `row`."""

    def __init__(self, row, event):
        self.stream, self.event = MIXED.stream, event
        self.value = MIXED.sample(row + 1, rng=1)[row, 0]

    def to_frame(self, rows):
        if self.value in rows[:, 0]:
            self.event()
        return MIXED.to_frame(rows)


def write(client, path, model=MIXED, n=1200):
    write_partitioned(model, path, n, rng=1, scheduler=client.scheduler.address, partition_rows=100)


def test_a_study_on_a_cluster(client):
    found = awkward_study(lambda x, rng: awkward(x, rng), executor=client)
    assert_same(found.results, awkward_study().results)


def test_warnings_are_counted_on_a_cluster(client):
    result = pw.study(NORMAL, doubtful, n=1, reps=500, rng=1, executor=client)
    assert result.warnings["rep"].tolist() == result.results.query("value > 0")["rep"].tolist()


def test_a_frame_on_a_cluster(client):
    lazy = MIXED.to_dask(1001, rng=1, antithetic=True, partition_rows=333)
    assert_same(lazy.compute(scheduler=client), MIXED.sample_frame(1001, rng=1, antithetic=True))


@pytest.mark.parametrize("n", [0, 1001])
def test_the_command_writes_the_rows_of_sample(client, capsys, tmp_path, monkeypatch, n):
    monkeypatch.chdir(tmp_path)
    common = "sample", EXAMPLE, "-n", n, "--seed", 4, "--antithetic"
    address = client.scheduler.address
    assert run(capsys, *common, "-o", "parts.parquet", "--scheduler", address).status == 0
    assert run(capsys, *common, "-o", "whole.parquet").status == 0
    assert_same(pd.read_parquet("parts.parquet"), pd.read_parquet("whole.parquet"))
    assert sorted(file.name for file in tmp_path.iterdir()) == ["parts.parquet", "whole.parquet"]


def test_a_failure_on_a_worker_leaves_nothing(client, tmp_path):
    def disk_full():
        raise OSError(28, "No space left on device")

    with pytest.raises(OSError, match="No space left"):
        write(client, tmp_path / "out", Eventful(650, disk_full))
    assert not list(tmp_path.iterdir())


def test_a_file_that_appears_meanwhile_is_kept(client, tmp_path):
    path = tmp_path / "out"
    with pytest.raises(pw.SpecificationError, match="exists already"):
        write(client, path, Eventful(650, partial(path.write_text, "mine")))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_workers_that_cannot_see_the_folder(client, tmp_path, monkeypatch):
    monkeypatch.setattr(partitioned, "_staging", nullcontext)
    with pytest.raises(pw.SpecificationError, match="do not share the folder"):
        write(client, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_worker_is_killed_while_writing(client, tmp_path):
    path, marker = tmp_path / "out", tmp_path / "killed"
    path.mkdir()

    def die_in_mid_file():
        (staging,) = tmp_path.glob(".partial-*")
        (staging / ".partial-0.parquet").write_bytes(b"PAR1")
        die_once(marker)

    write(client, path, Eventful(650, die_in_mid_file))
    assert marker.exists()
    assert sorted(file.name for file in path.iterdir()) == [
        f"part-{k:05}.parquet" for k in range(12)
    ]
    assert_same(pd.read_parquet(path), MIXED.sample_frame(1200, rng=1))


def test_a_worker_is_killed_in_mid_study(client, tmp_path):
    expected, marker = awkward_study(), tmp_path / "killed"
    fatal = expected.redraw(150, model="skewed", n=3)

    def statistic(x, rng):
        if x.shape == fatal.shape and (x == fatal).all():
            die_once(marker)
        return awkward(x, rng)

    found = awkward_study(statistic, executor=client, checkpoint=tmp_path / "checkpoint")
    assert marker.exists()
    assert_same(found.results, expected.results)


def test_a_cluster_without_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(partitioned, "NO_WORKERS_SECONDS", 0.2)
    with local_cluster(0) as cluster, pytest.raises(ConnectionError, match="no workers"):
        write_partitioned(MIXED, tmp_path / "out", 10, scheduler=cluster.scheduler_address)
    assert not list(tmp_path.iterdir())


def test_a_scheduler_that_goes_away(tmp_path, monkeypatch):
    monkeypatch.setattr(partitioned, "CONNECT_SECONDS", 2)
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), local_cluster(0) as cluster:

        def close_once_connected(*_):
            cluster.sync(cluster.scheduler.close)
            return nullcontext()

        monkeypatch.setattr(partitioned, "progress_bar", close_once_connected)
        with pytest.raises(ConnectionError, match="did not finish, so nothing was written"):
            write_partitioned(MIXED, tmp_path / "out", 10, scheduler=cluster.scheduler_address)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def closed_port():
    """An address that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield "{}:{}".format(*holder.getsockname())


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("tcp://{}", "cannot reach a Dask scheduler at tcp://127.0.0.1"),
        ("http://{}", "not the address of a Dask scheduler"),
        ("{}x", "not the address of a Dask scheduler"),
    ],
)
def test_a_bad_scheduler(capsys, tmp_path, monkeypatch, closed_port, form, message):
    monkeypatch.setattr(partitioned, "CONNECT_SECONDS", 0.3)
    options = "--seed", 1, "-o", tmp_path / "out", "--scheduler", form.format(closed_port)
    status, _, err = run(capsys, "sample", EXAMPLE, "-n", 5, *options)
    assert status == 1
    assert message in err
    assert "Traceback" not in err
    assert not list(tmp_path.iterdir())


def test_the_schedulers_web_port_is_no_scheduler(client, tmp_path, monkeypatch):
    monkeypatch.setattr(partitioned, "CONNECT_SECONDS", 0.3)
    address = f"127.0.0.1:{client.cluster.scheduler.http_server.port}"
    with pytest.raises(ConnectionError, match="not its dashboard's"):
        write_partitioned(MIXED, tmp_path / "out", 5, scheduler=address)
    assert not list(tmp_path.iterdir())


def test_what_exists_is_never_replaced(tmp_path, monkeypatch, closed_port):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    for path, message in [
        (tmp_path, "exists already"),
        (tmp_path / "file", "exists already"),
        (tmp_path / "absent" / "out", "there is no folder"),
        (".", "Name a new one inside it"),
    ]:
        with pytest.raises(pw.SpecificationError, match=message):
            write_partitioned(MIXED, path, 5, scheduler=closed_port)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["empty", "file"]
    assert (tmp_path / "file").read_text() == "mine"


def test_without_dask(tmp_path, monkeypatch, closed_port):
    for module in ("dask", "dask.dataframe", "distributed"):
        monkeypatch.setitem(sys.modules, module, None)
    assert len(awkward_study(reps=3).results) == 12
    with pytest.raises(pw.MissingExtraError, match=r'pip install "\.\[dask\]"'):
        MIXED.to_dask(5)
    with pytest.raises(pw.MissingExtraError, match=r'pip install "\.\[dask\]"'):
        write_partitioned(MIXED, tmp_path / "out", 5, scheduler=closed_port)
