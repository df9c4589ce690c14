import base64
import html
import json
import os
import re
import shutil
import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.report import html_page, summarize
from powermethod.report.simulated import margin_figures, pair_figures

matplotlib = pytest.importorskip("matplotlib")

NAMES = ('"><script>document.title=1</script>', "$5 & $10", "満足度\x1b\ud800")
SHOWN = [*NAMES[:2], r"満足度\x1b\ud800"]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
# The report runs no script, so a page around it takes the measurements.
FRAME = """<!DOCTYPE html><meta charset="utf-8"><pre></pre><script>
function measure(frame) {
  const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  const found = {
    title: page.title,
    names: all("h3").map((heading) => heading.textContent),
    scripts: page.scripts.length,
    images: all("img").map((image) => image.naturalWidth && image.clientWidth),
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    deadLinks: all("a").filter((a) => !page.querySelector(a.getAttribute("href"))).length,
    overflow: [page.documentElement, ...all(".table")].map((e) => e.scrollWidth - e.clientWidth),
  };
  document.querySelector("pre").textContent = JSON.stringify(found);
}
</script><iframe width="1280" height="800" onload="measure(this)" srcdoc="PAGE"></iframe>"""


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def pictures(page):
    sources = [attributes["src"] for tag, attributes in Elements(page).found if tag == "img"]
    return [ElementTree.fromstring(base64.b64decode(src.partition(",")[2])) for src in sources]


@pytest.fixture(scope="module")
def page():
    labels = pw.Ordinal([0.4, 0.6], ["<b>$a$", "</svg>"])
    margins = dict(zip(NAMES, [labels, pw.Polynomial([0, 12, 0, -1]), pw.Poisson(3)], strict=True))
    with pytest.warns(pw.AdjustmentWarning):
        model = pw.Model(margins, -0.55, repair=True)
    # A user's own settings must not spoil the page: this one would need LaTeX.
    with matplotlib.rc_context({"text.usetex": True}):
        return html_page(model, n=500, rng=1, title="</title>&")


def test_the_page_refers_to_nothing_outside_itself(page):
    elements = Elements(page).found
    for picture in pictures(page):
        elements += [(node.tag, node.attrib) for node in picture.iter()]
    links = [v for _, each in elements for k, v in each.items() if k.endswith(("href", "src"))]
    assert links
    assert all(link.startswith(("#", "data:")) for link in links)
    assert not re.search(r"https?:|url\(|@import", page)


def test_names_and_labels_stay_text(page):
    assert not {"script", "b", "svg"} & {tag for tag, _ in Elements(page).found}
    assert [html.unescape(name) for name in re.findall("<h3>(.*?)</h3>", page)] == SHOWN
    written = {node.text for picture in pictures(page) for node in picture.iter()}
    assert {"<b>$a$", "</svg>", *SHOWN[1:]} <= written
    assert page.encode().decode() == page


def test_a_repaired_model_gets_every_figure(page):
    captions = re.findall("<figcaption>(.*?)<", page)
    assert captions == ["Asked", "Achieved", "Achieved less asked", "Intermediate"]
    assert len(pictures(page)) == len(NAMES) + len(captions) + 2
    assert "matrix was repaired" in page


def test_one_variable_without_moments_gives_the_same_page_for_the_same_seed():
    model, settings = pw.Model([stats.cauchy()]), dict(matplotlib.rcParams.copy())
    first = html_page(model, n=100, rng=1)
    assert re.findall("<h2.*?>(.*?)<", first) == ["Warnings", "Variables", "Shapes"]
    assert first == html_page(summarize(model), n=100, rng=1)
    assert dict(matplotlib.rcParams.copy()) == settings


def test_a_page_changes_no_setting_of_the_process(monkeypatch):
    model = pw.Model([pw.Normal()] * 2, 0.3)
    expected, filters, written = html_page(model, n=50, rng=1), warnings.filters, []
    monkeypatch.setattr(matplotlib.RcParams, "__setitem__", lambda *item: written.append(item))
    settings = dict(dict.items(matplotlib.rcParams))

    def progress(_):
        assert warnings.filters is filters
        assert dict(dict.items(matplotlib.rcParams)) == settings

    with ThreadPoolExecutor(2) as threads:
        pages = [threads.submit(html_page, model, n=50, rng=1, progress=progress) for _ in range(2)]
        assert [page.result() == expected for page in pages] == [True, True]
    assert written == []


def test_a_dark_style_leaves_the_text_dark():
    with pytest.importorskip("matplotlib.style").context("dark_background"):
        dark = html_page(pw.Model([pw.Normal()]), n=50, rng=1)
    texts = [node for picture in pictures(dark) for node in picture.iterfind(".//{*}text")]
    assert {re.search("fill: (#.{6})", node.get("style"))[1] for node in texts} == {"#000000"}


def test_the_verdict_leads_and_the_key_lists_what_is_drawn(page):
    def key(page):
        return re.findall(">([a-z ]+)</span>", re.search('class="key".*?</p>', page)[0])

    assert page.index("3 of 6 targets checked are missed") < page.index("<nav>")
    assert key(page) == ["model", "simulated", "turning point", "runs backwards"]
    spline = pw.Spline.from_percentiles({10: 0, 40: 0, 90: 5}, lower=0, upper=7)
    other = html_page(pw.Model([spline]), n=50, rng=1)
    assert key(other) == ["model", "simulated", "percentile asked for", "point mass"]


def test_awkward_columns_of_a_users_source_are_drawn():
    class Awkward(pw.Source):
        columns = (pw.Column("gone", missing=True), pw.Column("same"), pw.Column("<huge>"))

        def make_rows(self, draws):
            z = draws.normals(1)[:, 0]
            return np.column_stack([z * np.nan, z * 0, np.where(z > 0, np.inf, z * 1e200)])

    page = html_page(Awkward(), n=200, rng=1)
    assert all(text in page for text in ("all missing", "share infinite", "no target to check"))
    assert "<huge>" not in page


def test_many_variables_are_numbered_in_the_plane_of_shapes(monkeypatch):
    monkeypatch.setattr("powermethod.report.page_parts._MOST_SHAPES_NAMED", 1)
    many = html_page(pw.Model({"rare": pw.Bernoulli(1e-9), "other": pw.Normal()}), n=10, rng=1)
    assert "Kurtosis infinite or off the chart: 1" in pictures(many)[2].itertext()
    assert '<ol class="numbers"><li><a href="#v1">rare</a>' in many


@pytest.mark.parametrize("kind", ["pearson", "spearman", "kendall"])
def test_simulated_figures_are_the_samples(kind):
    model = pw.Model([stats.expon(), pw.Ordinal([0.2, 0.3, 0.5])], 0.4, kind=kind)
    summary, sample = summarize(model), model.sample(300, rng=1)
    expected = getattr(stats, "kendalltau" if kind == "kendall" else f"{kind}r")(
        *sample.T
    ).statistic
    assert pair_figures(summary, sample) == {("x1", "x2"): pytest.approx(expected)}
    figures = margin_figures(summary.variables["x2"], sample[:, 1])
    assert figures["excess kurtosis"] == pytest.approx(stats.kurtosis(sample[:, 1]))
    assert figures["P(2)"] == pytest.approx(np.mean(sample[:, 1] == 2))
    assert figures["P(up to 2)"] == pytest.approx(np.mean(sample[:, 1] <= 2))


@pytest.mark.parametrize(
    ("size", "n", "message"),
    [(501, 100, "at most 500 variables"), (1, 10**9, "at most 100,000 rows"), (1, 1, "least 10")],
)
def test_limits(size, n, message):
    with pytest.raises(pw.SpecificationError, match=message):
        html_page(pw.Model([pw.Normal()] * size), n=n)


def test_the_page_in_a_browser(page, tmp_path):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        required = os.environ.get("POWERMETHOD_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)(f"none of {BROWSERS} is on the PATH")
    file = tmp_path / "frame.html"
    file.write_text(FRAME.replace("PAGE", html.escape(page)), encoding="utf-8")
    options = [
        *("--no-sandbox", "--headless", "--disable-gpu", "--disable-background-networking"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--enable-logging=stderr",
        "--dump-dom",
    ]
    done = subprocess.run(
        [browser, *options, file.as_uri()], capture_output=True, timeout=120, check=True
    )
    found = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", done.stdout.decode())[1]))
    assert (found["title"], found["names"]) == ("</title>&", SHOWN)
    assert len(found["images"]) == len(pictures(page))
    assert min(found["images"]) > 300
    assert found["scripts"] == found["requests"] == found["deadLinks"] == 0
    assert max(found["overflow"]) == 0
    # The page's policy blocks any request, and the browser would complain of that here.
    assert b":CONSOLE" not in done.stderr
