import re
import subprocess
import sys
from pathlib import Path

import pytest

import powermethod as pw
from tests.cli.running import EXAMPLE, run

EVERY_FAMILY = Path(__file__).parents[1] / "modelfile" / "format_1.toml"
ONE = 'format = 1\n[variables.y]\nfamily = "normal"\n'
THREE = ONE + '[variables.a]\nfamily = "normal"\n[variables.b]\nfamily = "normal"\n[correlation]\n'


@pytest.fixture
def saved(tmp_path):
    def save(text, name="model.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def cells(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def test_the_example(capsys):
    status, out, err = run(capsys, "check", EXAMPLE)
    assert (status, err) == (0, "")
    for row in (["mean", "50", "50"], ["excess kurtosis", "2", "2"], ["P('high')", "0.5", "0.5"]):
        assert row in cells(out)
    # At the bounds, the 30% who are members are the least satisfied, or the most.
    variances = 0.61 * 0.21
    lower, upper = (0.4 - 2.3 * 0.3) / variances**0.5, (0.9 - 2.3 * 0.3) / variances**0.5
    pair = ["satisfaction", "member", "0.0000", "0.0000", f"{lower:.4f}", f"{upper:.4f}", "0.0000"]
    assert pair in cells(out)
    assert "from 18 to 90" in out
    assert out.endswith("No warnings.\n")


def test_every_family(capsys):
    status, out, err = run(capsys, "check", EVERY_FAMILY)
    assert status == 0
    for row in (
        ["percentile 97.5", "1500", "1500"],
        ["L-skew", "0.1", "0.1"],
        ["P(up to 0)", "0.75", "0.75"],
        ["mean without extra zeros", "4", "4"],
        ["component 2, component 1, mean", "3", "3"],
    ):
        assert row in cells(out)
    missing = {block.split(":")[0] for block in out.split("\n\n")[1:] if "missed" in block}
    assert err == ""
    assert missing == {"five_percentiles", "knots", "at_least_one"}


def test_a_design_is_held_to_what_each_group_and_step_asks(capsys, saved):
    text = """format = 2
        groups.a.variables.y = { family = "polynomial", skew = 1, excess_kurtosis = 2 }
        groups.b.variables.y = { family = "normal", mean = 3, truncate = { lower = 3 } }
        [[steps]]
        name = "w"
        type = "linear"
        terms = { y = 1 }
        error = { family = "polynomial", skew = 0.5, excess_kurtosis = 1.25 }
    """
    status, out, err = run(capsys, "check", saved(text))
    assert (status, err) == (0, "")
    assert ["excess kurtosis", "2", "2"] in cells(out)
    assert ["excess kurtosis", "1.25", "1.25"] in cells(out.partition("error of w")[2])
    assert "Missed: 'y', mean (group 'b')." in " ".join(out.split())
    assert "Warning: group 'b': 'y': mean is 3.79788, not 3" in out


def test_a_warning_that_the_summary_lacks_is_passed_on(capsys, saved, tmp_path):
    path = tmp_path / "design.toml"
    pw.Model({"x": pw.Normal(7)}).add(y=pw.Logistic({"x": 1}, mean=0.3)).save(path)
    path.write_text(path.read_text().replace("mean = 7", "mean = 8"))
    assert "solved again" in run(capsys, "check", path).err


def test_a_repair_is_told_once(capsys, saved):
    status, out, err = run(capsys, "check", saved(THREE + "all = -0.6\nrepair = true"))
    assert (status, err, out.count("Warning:")) == (0, "", 1)
    assert ["a", "b", "-0.6000", "-0.5000", "-1.0000", "1.0000", "-0.5000", "repaired"] in cells(
        out
    )


def test_an_impossible_model_is_an_error(capsys, saved):
    status, out, err = run(capsys, "check", saved(THREE + "all = -0.6"))
    assert (status, out) == (1, "")
    assert "not positive semidefinite" in err


def test_names_are_neither_markup_nor_control_codes(capsys, saved):
    name = r'"[bold]\u001b[2J\nWarning: none"'
    _, out, _ = run(capsys, "check", saved(THREE.replace(".y]", f".{name}]")))
    assert out.count(r"[bold]\x1b[2J\nWarning: none") == 3
    assert "\x1b" not in out


def test_the_report_is_written(capsys, saved, tmp_path):
    pytest.importorskip("matplotlib")
    model, page = saved(ONE + "mean = 77"), saved("old", "report.html")
    status, out, err = run(capsys, "check", model, "--report", page, "-n", "2e3", "--seed", 4)
    assert (status, err) == (0, f"Wrote {page}\n")
    assert "1 variable\n" in out
    text = page.read_text(encoding="utf-8")
    assert "2,000 rows were simulated from seed 4" in text
    assert "<td>77</td><td>77</td>" in text
    assert set(tmp_path.iterdir()) == {model, page}


def test_a_failure_leaves_the_old_report(capsys, saved, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupted)
    model, page = saved(ONE), saved("old", "report.html")
    assert run(capsys, "check", model, "--report", page).status == 130
    assert page.read_text() == "old"
    assert set(tmp_path.iterdir()) == {model, page}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("model.toml", "overwrite the input"),
        ("r.csv", "overwrite the input"),
        ("data.csv", "must end in .html"),
        ("nowhere/report.html", "there is no folder"),
    ],
)
def test_a_bad_destination_is_refused_before_any_work(capsys, saved, tmp_path, name, message):
    files = saved(THREE + 'file = "r.csv"'), saved("1,0,0\n0,1,0\n0,0,1\n", "r.csv")
    before = {file: file.read_bytes() for file in (*files, saved("1,2", "data.csv"))}
    status, out, err = run(capsys, "check", files[0], "--report", tmp_path / name)
    assert (status, out) == (1, "")
    assert message in err
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_only_the_report_needs_matplotlib_and_nothing_needs_pyplot(saved, tmp_path):
    pytest.importorskip("matplotlib")
    script = """if True:
        import sys
        from powermethod.cli import main
        check = ["check", "model.toml"]
        sys.modules["matplotlib"] = None
        statuses = [main(check), main([*check, "--report", "without.html"])]
        del sys.modules["matplotlib"]
        statuses.append(main([*check, "--report", "with.html"]))
        print(statuses, "matplotlib.pyplot" in sys.modules)
    """
    saved(THREE + "all = 0.2")
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.endswith("[0, 1, 0] False\n")
    assert 'pip install ".[plot]"' in done.stderr
    assert [page.name for page in tmp_path.glob("*.html")] == ["with.html"]
