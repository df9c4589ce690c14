import html
import re
import subprocess
import sys

import pytest
from scipy import stats

import powermethod as pw
from tests.margins.zoo import MARGINS
from tests.sources.zoo import MAKERS, source_named


def rows(subject):
    lines = re.findall("<tr>(.*?)</tr>", subject._repr_html_())
    cells = [list(map(html.unescape, re.findall("<t[hd].*?>(.*?)</t", line))) for line in lines]
    return {line[0]: line[1:] for line in cells}


@pytest.mark.parametrize("name", MAKERS)
def test_every_source_lists_its_columns(name):
    assert set(source_named(name).names) <= rows(source_named(name)).keys()


@pytest.mark.parametrize("name", MARGINS)
def test_every_margin_has_a_table(name):
    margin = MARGINS[name]
    if margin.labels is None:
        assert float(rows(margin)["sd"][0]) == pytest.approx(margin.std(), rel=1e-5)
    else:
        assert sum(float(row[0]) for row in list(rows(margin).values())[1:]) == pytest.approx(1)


def test_only_an_exact_margin_has_moments():
    model = pw.Model({"a": pw.Poisson(4), "b": pw.Normal()})
    table = rows(model.add(c=pw.Logistic({"b": 1}, intercept=0)).with_missing({"b": 0.1}))
    assert table["a"] == ["whole numbers", "Poisson(mean=4)", "4", "2"]
    assert table["b"][0] == "numbers; may be missing"
    assert table["c"][1].startswith("logistic in")
    assert table["b"][2:] == table["c"][2:] == ["", ""]


def test_a_margin_without_moments():
    table = rows(pw.as_margin(stats.cauchy()))
    assert (table["mean"], table["percentile 75"]) == (["none"], ["1"])


def test_users_text_is_escaped():
    labels = pw.Ordinal([0.5, 0.5], ["<img src=x>", "$a$"])
    model = pw.Model({"<script>": labels, "y": pw.Normal()}, 0.2)
    for subject in (labels, model, pw.Groups({"<b>": model}), model.drop("y")):
        text = subject._repr_html_()
        assert not re.search("<(img|script|b>)", text)
        assert "&lt;img src=x&gt;" in text
        assert "mathjax_ignore" in text


def test_a_wide_model_is_cut_short_and_needs_no_matplotlib():
    script = """if True:
        import sys, powermethod as pw
        text = pw.Model([pw.Normal()] * 1000)._repr_html_()
        print(len(text) < 5000, "980 more" in text, {"matplotlib", "pandas"} & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True True set()\n"
