import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import powermethod as pw
from tests.cli.running import run

SURVEY = Path(__file__).parents[2] / "examples" / "survey.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_bytes(SURVEY.read_bytes())
    return tmp_path


def line_of(name, text):
    return next(line for line in text.splitlines() if line.split()[:1] == [name])


def test_two_commands_lead_from_data_to_data_like_it(capsys):
    status, out, err = run(capsys, "fit", "data.csv", "-o", "model.toml")
    assert (status, err) == (0, "")
    data = pd.read_csv(SURVEY)
    types = {"income": "continuous", "visits": "count", "health": "ordinal", "smokes": "binary"}
    for name, kind in types.items():
        _, shown, _, missing, _ = re.split("  +", line_of(name, out))
        assert (shown, int(missing)) == (kind, data[name].isna().sum())
    assert f"{(data.spending == 0).mean():.0%} at 0" in line_of("spending", out)
    for name, reason in {"id": "identifier", "date": "dates", "region": "unordered text"}.items():
        assert reason in line_of(name, out)
    assert "The model reproduces them" in out and "no privacy guarantee" in out

    assert (
        run(capsys, "sample", "model.toml", "-n", 20_000, "--seed", 1, "-o", "new.csv").status == 0
    )
    new = pd.read_csv("new.csv")
    assert set(new.health) == set(data.health.dropna()) and new.visits.dtype.kind == "i"
    numeric = ["income", "spending", "visits"]
    np.testing.assert_allclose(
        new[numeric].corr(), data[numeric].corr(), atol=4 * 1.5 / 20_000**0.5
    )


def test_the_options_are_those_of_python(capsys):
    options = "--kind spearman --columns visits,region --columns income --type visits=poisson"
    options += " --levels 'region=west, north,south' --missing region=east --missing -1"
    assert run(capsys, "fit", "data.csv", "-o", "model.toml", *shlex.split(options)).status == 0
    assert pw.Model.load("model.toml") == pw.Model.fit(
        "data.csv",
        kind="spearman",
        columns=["visits", "region", "income"],
        types={"visits": "poisson"},
        levels={"region": ["west", "north", "south"]},
        missing={"region": "east", "*": -1},
    )


@pytest.mark.parametrize("output", [[], ["-o", "-"]])
def test_standard_output_carries_the_model_alone(capsys, output):
    status, out, err = run(capsys, "fit", "data.csv", *output)
    Path("model.toml").write_text(out)
    assert status == 0 and "Left out" in err
    assert "income" in pw.Model.load("model.toml").names


def test_the_advice_in_an_error_can_be_pasted(capsys):
    Path("data.csv").write_text('"pay, net",n\n1.5,1\nno idea,2\n2.5,2\n4.25,1\n')
    status, _, err = run(capsys, "fit", "data.csv")
    assert status == 1 and "data.csv, line 3, column 1" in err
    for advice in re.findall(r"with (--(?:missing|exclude) '.*?')", err):
        assert run(capsys, "fit", "data.csv", *shlex.split(advice)).status == 0
    assert err.count("--missing") == err.count("--exclude") == 1


def test_a_repair_is_reported_and_the_saved_model_needs_no_other(capsys):
    pd.get_dummies(np.arange(90) % 3, prefix="is", dtype=int).to_csv("data.csv", index=False)
    status, out, err = run(capsys, "fit", "data.csv", "-o", "model.toml")
    change = np.abs(pw.Model.load("model.toml").correlation()[0, 1] + 0.5)
    assert status == 0 and f"within {change:.2g} of them" in out
    assert re.match(rf"Warning: .*repaired.* the largest {change:.2g}, for is_", err)
    assert run(capsys, "sample", "model.toml", "-n", 2, "--seed", 1).err == ""


def test_the_summary_offers_to_keep_more_and_the_result_is_saved(capsys):
    out = run(capsys, "fit", "data.csv", "-o", "model.toml").out
    assert "--keep nominal" in line_of("region", out)
    assert "--keep missing would leave values missing in 'income', 'health'" in out
    assert Path("model.toml").read_text().startswith("format = 1")

    status, out, _ = run(capsys, "fit", "data.csv", "--keep", "nominal,missing", "-o", "model.toml")
    assert status == 0 and "--keep" not in out and "east, north, south" in line_of("region", out)
    assert Path("model.toml").read_text().startswith("format = 2")
    assert run(capsys, "sample", "model.toml", "-n", 500, "--seed", 1, "-o", "new.csv").status == 0
    new = pd.read_csv("new.csv")
    assert new.region.nunique() == 4
    assert list(new.columns[new.isna().any()]) == ["income", "health"]


def test_maximum_entropy_is_named_where_it_would_spare_a_repair(capsys):
    data = pd.get_dummies(np.arange(100) % 5, prefix="is", dtype=int, drop_first=True)
    data.to_csv("data.csv", index=False)
    (advice,) = re.findall("--dependence .*", run(capsys, "fit", "data.csv", "-o", "m.toml").err)
    status, out, err = run(capsys, "fit", "data.csv", "-o", "m.toml", *advice.split())
    assert (status, err) == (0, "") and "The model reproduces them" in out
    np.testing.assert_allclose(pw.Model.load("m.toml").correlation(), data.corr(), atol=1e-8)


def test_names_and_labels_stay_text(capsys):
    name, labels = '[red]"x"\x1b[0m\n=1', ("=A1", "[/b]")
    pd.DataFrame({name: labels * 3}).to_parquet("data.parquet")
    status, out, _ = run(capsys, "fit", "data.parquet", "-o", "model.toml")
    assert status == 0 and r'[red]"x"\x1b[0m\n=1' in out and "=A1 < [/b]" in out
    assert pw.Model.load("model.toml").margins[name].labels == labels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("data.csv -o data.csv", "would overwrite the input"),
        ("data.csv -o link.toml", "would overwrite the input"),
        ("data.csv -o other.csv", "writes a model file"),
        ("data.csv -o nowhere/model.toml", "there is no folder"),
        ("absent.sav -o model.toml", "absent.sav: cannot be read"),
        (". -o new.toml", "cannot be read"),
        ("data.csv -o model.toml --type visits", "as in --type visits=count"),
        ("data.csv -o model.toml --type visits=count --type visits=ordinal", "given twice"),
        ("data.csv -o model.toml --exclude Visit", "Did you mean 'visits'"),
        ("data.csv -o model.toml --keep labels", '"whole" or "all", not'),
        ("data.csv -o model.toml --dependence vine", '"gaussian" or "maximum_entropy"'),
        ("data.csv -o model.toml --dependence maximum_entropy", "'income'"),
        ("data.csv -o model.toml --columns date", "cannot be fitted (dates or times)"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(capsys, folder, arguments, message):
    Path("model.toml").write_text("old")
    Path("link.toml").symlink_to("data.csv")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    status, out, err = run(capsys, "fit", *arguments.split())
    assert (status, out) == (1, "") and message in err
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_missing_codes_in_a_list(capsys):
    Path("ages.csv").write_text("age\n20\n999\n30\n-99\n40\n")
    assert run(capsys, "fit", "ages.csv", "--missing", "999,-99", "-o", "m.toml").status == 0
    assert pw.Model.load("m.toml").margins["age"].mean() == pytest.approx(30)


def test_a_model_file_is_not_data(capsys):
    outcome = run(capsys, "fit", SURVEY.with_name("model.toml"))
    assert outcome.status == 1 and "is a model file" in outcome.err
