import errno
import re
import signal
import warnings
from importlib.metadata import version
from pathlib import Path

import pytest
import typer

from powermethod.cli.failures import plain_failures
from powermethod.cli.options import parse_rows
from powermethod.cli.terminal import aligned
from powermethod.errors import (
    AdjustmentWarning,
    InfeasibleError,
    MissingExtraError,
    SpecificationError,
)
from powermethod.sampling.engine import engine_description
from tests.cli.running import EXAMPLE, run


def test_version_is_the_projects(capsys):
    line = f"powermethod {version('powermethod')} ({engine_description()})\n"
    assert run(capsys, "--version") == (0, line, "")


@pytest.mark.parametrize("command", ["sample", "fit", "check", "solve", "simppm"])
def test_each_command_is_listed_and_has_help(capsys, command):
    assert f"  {command} " in run(capsys, "--help").out
    status, out, _ = run(capsys, command, "-h")
    assert (status, out.split()[:3]) == (0, ["Usage:", "powermethod", command])


@pytest.mark.parametrize("command", ["sample", "solve"])
def test_the_manual_shows_what_a_command_prints(capsys, monkeypatch, command):
    def words(text):
        parts = re.split(r"[,\s]+", text.strip())
        return [f"{float(part):.8g}" if re.fullmatch(r"[-.\d]+", part) else part for part in parts]

    monkeypatch.chdir(EXAMPLE.parents[1])
    manual = Path("docs/command-line.md").read_text("utf-8")
    line, printed = re.search(rf"\$ powermethod ({command} .*)\n([^`]*)", manual).groups()
    assert words(run(capsys, *line.split()).out) == words(printed)


def test_an_unknown_command_is_a_usage_error(capsys):
    status, out, err = run(capsys, "smple")
    assert (status, out) == (2, "")
    assert "smple" in err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InfeasibleError("out of reach"), 1, "Error: out of reach\n"),
        (SpecificationError("\x1b[2J[bold]"), 1, "Error: \\x1b[2J[bold]\n"),
        (MissingExtraError("install it"), 1, "Error: install it\n"),
        (OSError(errno.ENOSPC, "No space", "a.csv"), 1, "Error: a.csv: No space\n"),
        (MemoryError(), 1, "Error: there is not enough memory. "),
        (KeyError("x"), 70, "Error: KeyError: 'x'\nThis is a fault in powermethod. "),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_a_failure_is_a_plain_message(capsys, monkeypatch, error, status, message):
    monkeypatch.delenv("POWERMETHOD_DEBUG", raising=False)
    with pytest.raises(SystemExit) as end, plain_failures():
        raise error
    assert end.value.code == status
    assert capsys.readouterr().err.startswith(message)


def test_a_traceback_can_be_asked_for(monkeypatch):
    monkeypatch.setenv("POWERMETHOD_DEBUG", "1")
    with pytest.raises(KeyError), plain_failures():
        raise KeyError("x")


def test_a_warning_is_one_line_and_signal_handlers_are_put_back(capsys):
    before = signal.getsignal(signal.SIGTERM)
    with plain_failures():
        warnings.warn("repaired", AdjustmentWarning, stacklevel=1)
    assert capsys.readouterr().err == "Warning: repaired\n"
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize(("text", "rows"), [("0", 0), ("2.5e3", 2500), ("1e18", 10**18)])
def test_rows_as_people_write_them(text, rows):
    assert parse_rows(text) == rows


@pytest.mark.parametrize(
    "text", ["", "-1", "1.5", "1.000", "1,000", "ten", "nan", "snan", "inf", "1e19", "1e999999999"]
)
def test_rows_that_are_unclear_are_refused(text):
    with pytest.raises(typer.BadParameter):
        parse_rows(text)


def test_a_table_stays_aligned_whatever_its_names():
    table = aligned([["年齢", "1"], ["a\nb", "22"], ["\x1b", "3"]])
    assert table.splitlines() == ["年齢   1", "a\\nb  22", "\\x1b   3"]
