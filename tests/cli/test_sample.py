import contextlib
import io
import re
import sys
import types

import pandas as pd
import pytest

from powermethod import shape
from powermethod.model import Model
from tests.cli.running import EXAMPLE, run

TWO_NORMALS = 'format = 1\n[variables.a]\nfamily = "normal"\n[variables.b]\nfamily = "normal"\n'


@pytest.fixture(scope="module")
def model():
    return Model.load(EXAMPLE)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def as_text(frame):
    """What Python itself prints for each value."""
    return [list(map(str, row)) for row in frame.itertuples(index=False)]


@pytest.mark.parametrize(("extension", "delimiter"), [("csv", ","), ("TSV", "\t"), ("txt", " ")])
def test_text_holds_the_models_rows(capsys, folder, model, extension, delimiter):
    outcome = run(capsys, "sample", EXAMPLE, "-n", 50, "--seed", 3, "-o", f"a.{extension}")
    assert outcome == (0, "", "")
    rows = [line.split(delimiter) for line in (folder / f"a.{extension}").read_text().splitlines()]
    header = [] if extension == "txt" else [list(model.names)]
    assert rows == header + as_text(model.sample_frame(50, rng=3))
    assert all(row[2].isdigit() and row[3] in ("low", "medium", "high") for row in rows[1:])


def test_excel_holds_the_models_rows(capsys, model):
    assert run(capsys, "sample", EXAMPLE, "-n", 50, "--seed", 3, "-o", "a.xlsx").status == 0
    assert as_text(pd.read_excel("a.xlsx")) == as_text(model.sample_frame(50, rng=3))


@pytest.mark.parametrize(("n", "options"), [(0, []), (1, []), (1_200_001, ["--workers", 2])])
def test_parquet_holds_the_models_rows_and_types(capsys, model, n, options):
    run(capsys, "sample", EXAMPLE, "-n", n, "--seed", 3, "-o", "a.parquet", *options)
    found, expected = pd.read_parquet("a.parquet"), model.sample_frame(n, rng=3)
    assert list(map(str, found.dtypes)) == list(map(str, expected.dtypes))
    assert found.equals(expected) if n else found.empty


def test_antithetic_rows_are_the_models(capsys, model):
    out = run(capsys, "sample", EXAMPLE, "-n", 4, "--seed", 3, "--antithetic").out
    rows = [line.split(",") for line in out.splitlines()[1:]]
    assert rows == as_text(model.sample_frame(4, rng=3, antithetic=True))


def test_a_chosen_seed_is_shown_and_repeats_the_sample(capsys):
    first, second = (run(capsys, "sample", EXAMPLE, "-n", 3) for _ in range(2))
    seed = re.match(r"Seed: (\d+) ", first.err)[1]
    assert run(capsys, "sample", EXAMPLE, "-n", 3, "--seed", seed) == (0, first.out, "")
    assert first.out != second.out


def test_no_rows_is_a_header(capsys):
    out = run(capsys, "sample", EXAMPLE, "-n", 0, "--seed", 1).out
    assert out == "income,age,visits,satisfaction,member\n"


def test_neither_the_model_nor_its_correlation_file_is_overwritten(capsys, folder):
    (folder / "model.txt").write_text(TWO_NORMALS + '[correlation]\nfile = "r.csv"')
    (folder / "r.csv").write_text("1,0.5\n0.5,1\n")
    for name in ("model.txt", "r.csv"):
        before = (folder / name).read_bytes()
        status, _, err = run(capsys, "sample", "model.txt", "-n", 5, "-o", name)
        assert (status, (folder / name).read_bytes()) == (1, before)
        assert "would overwrite the input" in err


def test_standard_output_is_not_appended_to_the_model(capsys, folder):
    (folder / "model.toml").write_text(TWO_NORMALS)
    with (folder / "model.toml").open("a") as appended, contextlib.redirect_stdout(appended):
        status, _, err = run(capsys, "sample", "model.toml", "-n", 5)
    assert (status, (folder / "model.toml").read_text()) == (1, TWO_NORMALS)
    assert "redirected to the input" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-n 2e6 -o a.xlsx", "at most 1,048,575 rows"),
        ("-n 5 -o a.sav", "cannot tell which format"),
        ("-n 5 -o nowhere/a.csv", "there is no folder nowhere"),
        ("-n 5 --scheduler cluster", "Name it, as in -o sample.parquet"),
        ("-n 5 --scheduler cluster -o a.csv", "a folder of Parquet files"),
        ("-n 5 --scheduler cluster -o a.parquet --workers 2", "--workers does not go with"),
    ],
)
def test_a_bad_output_is_refused_before_the_model_is_built(capsys, folder, arguments, message):
    (folder / "model.toml").write_text(TWO_NORMALS + "sd = -1")
    status, out, err = run(capsys, "sample", "model.toml", *arguments.split())
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert [file.name for file in folder.iterdir()] == ["model.toml"]


def test_a_bad_model_leaves_the_old_output(capsys, folder):
    (folder / "model.toml").write_text(TWO_NORMALS + "sd = -1")
    (folder / "a.csv").write_text("old")
    outcome = run(capsys, "sample", "model.toml", "-n", 5, "-o", "a.csv")
    assert outcome == (1, "", "Error: model.toml: variable 'b': sd must be positive, not -1\n")
    assert (folder / "a.csv").read_text() == "old"


def test_a_missing_model_is_named(capsys):
    status, _, err = run(capsys, "sample", "model.toml", "-n", 5)
    assert status == 1
    assert err.startswith("Error: model.toml: cannot be read")


def test_every_change_to_a_request_is_announced(capsys, folder, monkeypatch):
    # The real search takes seconds, and has tests of its own.
    monkeypatch.setattr(shape, "best_root", lambda **_: shape.Root([0, 1, 0, 0, 0, 0], 0.25))
    (folder / "model.toml").write_text(
        TWO_NORMALS + '[variables."=c"]\nfamily = "polynomial"\nskew = 0\nexcess_kurtosis = 1.2\n'
        "fifth = 0\nsixth = 6.857\nadjust_sixth = true\ntruncate = { lower = -3 }\n"
        "[correlation]\nall = -0.9\nrepair = true"
    )
    status, out, err = run(capsys, "sample", "model.toml", "-n", 1, "--seed", 1)
    assert (status, out.splitlines()[0]) == (0, "a,b,'=c")
    assert [line.split()[0] for line in err.splitlines()] == ["Warning:", "Note:", "Warning:"]
    assert "0.25 was added to the sixth cumulant" in err


def test_a_scheduler_is_handed_the_model_and_the_options(capsys, monkeypatch, folder, model):
    calls = []
    cluster = types.SimpleNamespace(write_partitioned=lambda *a, **k: calls.append((a, k)))
    monkeypatch.setitem(sys.modules, "powermethod.cli.partitioned", cluster)
    arguments = "-n 1e9 --seed 4 --antithetic --scheduler cluster -o rows"
    assert run(capsys, "sample", EXAMPLE, *arguments.split()).status == 0
    [((sent, path, n), options)] = calls
    assert (sent, str(path), n) == (model, "rows", 10**9)
    assert options == {"rng": 4, "antithetic": True, "scheduler": "cluster"}


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


@pytest.mark.parametrize(("output", "shown"), [(["-o", "a.csv"], True), (["-o", "-"], False)])
def test_a_terminal_shows_progress_unless_it_shows_the_rows(capsys, monkeypatch, output, shown):
    screen = Terminal(io.BytesIO(), encoding="utf-8", write_through=True)
    with monkeypatch.context() as patch:
        for name in ("stdout", "stderr"):
            patch.setattr(sys, name, screen)
        patch.setenv("TERM", "xterm")
        run(capsys, "sample", EXAMPLE, "-n", 1000, "--seed", 1, *output)
    assert (b"1,000 of 1,000 rows" in screen.buffer.getvalue()) == shown
