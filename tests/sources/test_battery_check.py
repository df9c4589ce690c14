"""Every source can be checked, and what is called exact is what its samples show."""

import re
from functools import cache

import numpy as np
import pytest

import powermethod as pw
from powermethod.report import html_page, summarize
from powermethod.report.summary import layers
from powermethod.report.verdicts import verdict
from tests.cli.running import run
from tests.sources.zoo import MAKERS, UNSAVABLE, source_named

ROWS = 4000


@cache
def summary_of(name):
    return summarize(source_named(name), n=ROWS, rng=1)


@pytest.mark.parametrize("name", MAKERS)
def test_a_summary_meets_its_targets_and_covers_every_column(name):
    source, summary = source_named(name), summary_of(name)
    assert verdict(summary).is_met
    if type(source) is pw.Model:
        assert summary.simulated is None
        assert tuple(summary.variables) == source.names
        assert [pair.achieved for pair in summary.pairs] == pytest.approx(
            source.target[np.triu_indices(len(source.names), 1)], abs=1e-6
        )
        return
    assert tuple(summary.simulated.columns) == source.names
    for column, values in zip(source.columns, source.sample(ROWS, rng=1).T, strict=True):
        rows = {row.quantity: row for row in summary.simulated.columns[column.name]}
        assert {row.basis for row in rows.values()} == {"simulated"}
        assert ("share missing" in rows) == column.missing
        if column.labels is None and not column.identifier:
            assert rows["mean"].achieved == pytest.approx(np.nanmean(values))
        else:
            assert "mean" not in rows


@pytest.mark.parametrize("name", MAKERS)
def test_exact_figures_agree_with_simulated_ones(name):
    for _, layer in layers(summary_of(name)):
        if layer.figures:
            seen = summarize(layer.model, n=ROWS, rng=2).simulated.columns
            for column, rows in layer.figures.items():
                simulated = {row.quantity: row for row in seen.get(column, ())}
                for row in rows:
                    if (other := simulated.get(row.quantity)) and other.error is not None:
                        assert abs(other.achieved - row.achieved) <= 4.5 * other.error + 1e-9


@pytest.mark.parametrize("name", [name for name in MAKERS if name not in UNSAVABLE])
def test_the_command_checks_its_file(name, tmp_path, capsys):
    source = source_named(name)
    source.save(tmp_path / "source.toml")
    status, out, err = run(capsys, "check", tmp_path / "source.toml", "-n", 500)
    assert (status, err) == (0, "")
    assert out.splitlines()[1].startswith("Every target is met")
    assert all(column in out for column in source.names)
    assert ("== Data: 500 rows were simulated from seed 0" in out) == (type(source) is not pw.Model)
    assert not re.search(r"\bnan\b|missed|repaired", out)


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("maximum entropy", ["Variables", "Shapes", "Correlations", "Scatter", "Dependence"]),
        ("Mardia's targets", ["Data", "Generators"]),
        ("function", ["Data", "Model", "Clusters", "Steps"]),
        ("user's generator", ["Data"]),
    ],
)
def test_the_page(name, sections):
    pytest.importorskip("matplotlib")
    steps = []
    page = html_page(summary_of(name), n=200, rng=1, progress=steps.append)
    assert re.findall("<h2.*?>(.*?)<", page) == sections
    assert len(steps) == pw.report.page.plot_count(source_named(name))
    anchors = re.findall(' id="(.*?)"', page)
    assert len(set(anchors)) == len(anchors)
    assert set(re.findall('href="#(.*?)"', page)) <= set(anchors)
