import errno
import os
import stat
import threading
from pathlib import Path

import pytest

from powermethod.errors import SpecificationError
from powermethod.output.atomic import check_output, replacing, writing

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("old")
    return path


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    with replacing(old) as temporary:
        temporary.write_text("new")
        assert old.read_text() == "old"
        assert (temporary.parent, temporary.suffix) == (old.parent, ".csv")
    assert contents(old.parent) == {"data.csv": "new"}


@pytest.mark.parametrize("failure", [ValueError, MemoryError, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("name", ["data.csv", "fresh.csv"])
def test_a_failure_leaves_the_folder_as_it_was(old, failure, name):
    with pytest.raises(failure), writing(old.with_name(name)) as file:
        file.write(b"half")
        file.flush()
        raise failure
    assert contents(old.parent) == {"data.csv": "old"}


def test_a_disk_that_fills_at_the_last_moment_is_blamed_on_the_users_file(old, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught, writing(old) as file:
        file.write(b"new")
    assert caught.value.filename == str(old)
    assert contents(old.parent) == {"data.csv": "old"}


def test_an_error_about_another_file_keeps_its_name(old):
    missing = old.with_name("missing.txt")
    with pytest.raises(FileNotFoundError) as caught, writing(old):
        missing.read_text()
    assert caught.value.filename == str(missing)


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / ("x" * 251 + ".csv")
    with writing(path) as file:
        file.write(b"new")
    assert contents(tmp_path) == {path.name: "new"}


@posix
@pytest.mark.parametrize("alias", ["itself", "relative", "symbolic link", "hard link"])
def test_an_input_is_refused_under_any_name(old, alias, monkeypatch):
    monkeypatch.chdir(old.parent)
    output = {"itself": old, "relative": Path("..", old.parent.name, old.name)}.get(alias)
    if output is None:
        output = Path("link.csv")
        (output.symlink_to if alias == "symbolic link" else output.hardlink_to)(old)
    with (
        pytest.raises(SpecificationError, match="would overwrite the input"),
        writing(output, inputs=[None, "missing.csv", old]),
    ):
        pass
    assert old.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "is a folder"), ("nowhere/a.csv", "there is no folder"), ("a\0.csv", "not a file name")],
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, message):
    with pytest.raises(SpecificationError, match=message):
        check_output(tmp_path / name)


def test_a_read_only_file_is_kept(old, monkeypatch):
    # The superuser may write to anything, so a mode would not do.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(SpecificationError, match="read-only"):
        check_output(old)


@posix
def test_a_link_to_itself_is_refused(tmp_path):
    (tmp_path / "loop.csv").symlink_to("loop.csv")
    with pytest.raises(SpecificationError, match="leads back to itself"):
        check_output(tmp_path / "loop.csv")


@posix
def test_a_link_stays_a_link(old):
    link = old.with_name("link.csv")
    link.symlink_to(old)
    with writing(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert old.read_text() == "new"


@posix
def test_permissions_are_kept_from_the_first_byte(old):
    old.chmod(0o640)
    with replacing(old) as temporary:
        assert stat.S_IMODE(temporary.stat().st_mode) == 0o640
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix
def test_a_new_file_has_the_usual_permissions(old):
    with replacing(old.with_name("fresh.csv")):
        pass
    assert old.with_name("fresh.csv").stat().st_mode == old.stat().st_mode


@posix
@pytest.mark.parametrize("streamed", [True, False])
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path, streamed):
    pipe, received = tmp_path / "pipe.csv", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    with (writing if streamed else replacing)(pipe) as target:
        (target.write if streamed else target.write_bytes)(b"rows")
    reader.join(30)
    assert received == [b"rows"]
    assert pipe.is_fifo()
