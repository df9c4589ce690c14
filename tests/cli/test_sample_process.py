"""What only a real process shows: signals, closed pipes and a full disk."""

import os
import signal
import time

import pytest

from tests.cli.running import EXAMPLE, run, start

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")


@pytest.fixture
def old(tmp_path, request):
    path = tmp_path / f"sample.{request.param}"
    path.write_text("old")
    return path


def assert_untouched(old):
    assert [(file, file.read_text()) for file in old.parent.iterdir()] == [(old, "old")]


def test_a_closed_pipe_ends_the_command_quietly():
    with start("sample", EXAMPLE, "-n", "1e12", "--seed", 1) as process:
        assert process.stdout.readline().startswith(b"income,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("old", "stop"), [("parquet", signal.SIGINT), ("xlsx", signal.SIGTERM)], indirect=["old"]
)
def test_a_signal_leaves_the_old_file_and_no_debris(old, stop):
    n = "1e6" if old.suffix == ".xlsx" else "1e8"
    with start(
        *("sample", EXAMPLE, "-n", n, "--seed", 1, "-o", old),
        env=os.environ | {"TMPDIR": str(old.parent)},
        # A job in the background inherits Ctrl-C as ignored.
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not bytes_beside(old) > 10_000:
            time.sleep(0.02)
        process.send_signal(stop)
        assert (process.communicate(), process.returncode) == ((b"", b""), 128 + stop)
    assert_untouched(old)


def bytes_beside(old):
    try:
        return sum(file.stat().st_size for file in old.parent.iterdir())
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize("old", ["csv", "parquet", "xlsx"], indirect=True)
def test_a_full_disk_leaves_the_old_file_and_no_debris(old, capsys):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # A limit on the size of files makes a write fail midway, as a full disk does.
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        outcome = run(capsys, "sample", EXAMPLE, "-n", 50_000, "--seed", 1, "-o", old)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert outcome == (1, "", f"Error: {old}: File too large\n")
    assert_untouched(old)
