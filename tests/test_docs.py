"""The examples in the README and the docs run, and their links and citations lead somewhere."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

import powermethod as pw

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EVERY_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def python_blocks(page):
    return re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```|`[^`\n]*`|\$\$.*?\$\$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for block in python_blocks(page):
        if ">>>" not in block:
            exec(compile(block, page.name, "exec"), namespace)
            continue
        test = doctest.DocTestParser().get_doctest(block, namespace, page.name, page.name, 0)
        runner.run(test, clear_globs=False)
        namespace = test.globs
    assert not runner.failures


@EVERY_PAGE
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@EVERY_PAGE
def test_the_rows_of_a_table_have_its_columns(page):
    # A bar that is not escaped ends a cell, even in backticks, and the rest of the row is lost.
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        header, *rows = table.replace("\\|", "").splitlines()
        assert [row for row in rows if row.count("|") != header.count("|")] == []


def test_the_index_lists_every_page():
    assert "(docs/index.md)" in prose(PAGES[0])
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", prose(ROOT / "docs/index.md"))
    assert sorted([*listed, "index.md"]) == [page.name for page in PAGES[1:]]


def test_the_reference_lists_the_names_of_the_report():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`report\.(\w+)", reference)) == set(pw.report.__all__)


def citations(text):
    """Each "Author (year)" or "A, B and C year", as its surnames and its year."""
    name = r"[A-Z][a-z][A-Za-z]*"
    authors = rf"(?:(?:{name}, )*{name} and )?{name}"
    pattern = rf"({authors})(?:'s)? \(?((?:18|19|20)\d\d)\b(?![-,]\d)"
    found = re.findall(pattern, re.sub(r"\b[A-Z]\. ", "", " ".join(text.split())))
    return {(tuple(re.findall(name, names)), year) for names, year in found}


def test_citations_are_found_in_each_form():
    text = "as Qu, Liu and\nZ. Zhang (2020) and Mardia's (1970) do (Moran 1948), on 2019 rows"
    expected = {(("Qu", "Liu", "Zhang"), "2020"), (("Mardia",), "1970"), (("Moran",), "1948")}
    assert citations(text) == expected


def test_every_work_that_is_cited_is_in_the_bibliography():
    bibliography = ROOT / "docs/bibliography.md"
    entries = re.findall(r"(?m)^- (.*?) \((\d{4})\)\.", bibliography.read_text(encoding="utf-8"))
    works = {(tuple(re.findall(r"(\w+), [A-Z]\.", names)), year) for names, year in entries}
    code = [path for top in ["src", "derive", "examples"] for path in (ROOT / top).rglob("*.py")]
    texts = [prose(page) for page in PAGES if page != bibliography]
    texts += [re.sub(r">>> .*", "", path.read_text(encoding="utf-8")) for path in code]
    cited = set().union(*map(citations, texts))
    assert (("Vale", "Maurelli"), "1983") in cited
    assert cited - works == set()


def test_the_citation_file_has_this_version():
    assert f"\nversion: {pw.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
