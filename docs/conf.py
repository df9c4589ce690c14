"""Sphinx's settings for the manual's site, which `make docs` builds.

The pages are plain Markdown, as GitHub reads it. What only Sphinx needs is added here.
"""

import re

import powermethod
from powermethod.dependence.base import Dependence
from powermethod.sources.steps.base import Step

project = "powermethod"
copyright = "2026, the powermethod contributors"
version = release = powermethod.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinxcontrib.katex"]
templates_path = ["site/templates"]
exclude_patterns = ["site"]
smartquotes = False
# So a name in reference.md that has no page of its own is a warning.
nitpicky = True
nitpick_ignore_regex = [("py:class", ".*")]

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]

# As MathML, formulas need none of KaTeX's styles or fonts, which would come over the network.
katex_options = 'output: "mathml"'
katex_css_path = "manual.css"

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autosummary_ignore_module_all = False
autosummary_imported_members = True
# Some file systems would not tell these pages from those of Cumulants and Verdict.
autosummary_filename_map = {
    name: f"{name}-function" for name in ["powermethod.cumulants", "powermethod.report.verdict"]
}
# Users only pass on a step or a dependence. The rest of its methods are the library's own.
internal = {*dir(Step), *dir(Dependence), "block_rows", "fill_exact", "of_margin"} - {"parameters"}
autosummary_context = {"internal_members": sorted(name for name in internal if name[0] != "_")}
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"powermethod {version}"
html_static_path = ["site/static"]
html_sidebars = {"**": ["all-pages"]}
html_show_sourcelink = False
html_theme_options = {"navbar_center": [], "show_toc_level": 1}


def contents(index: str) -> str:
    """A hidden table of contents for each section of the index, from the links in its table."""
    trees = []
    for caption, body in re.findall(r"(?ms)^## (.*?)$(.*?)(?=^## |\Z)", index):
        rows = re.findall(r"(?m)^\| \[(.*?)\]\((.*?)\.md\)", body)
        entries = [f"{title} <{page}>" for title, page in rows]
        if caption == "Reference":
            entries.insert(1, "api")
        trees.append(
            "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"])
        )
    return "\n\n".join(trees)


def link_to_docstring(call: re.Match[str]) -> str:
    if call["name"].partition(".")[0] not in [*powermethod.__all__, "report"]:
        return call[0]
    return f"{{py:obj}}`{call['text']} <powermethod.{call['name']}>`"


def adapt(app, name: str, source: list[str]) -> None:
    text = re.sub(r"\$`([^`\n]+)`\$", r"{math}`\1`", source[0])
    text = text.replace("\n\n```\n", "\n```\n")  # The blank line that ends a doctest.
    if name == "index":
        text += "\n" + contents(text)
    if name == "reference":
        text = re.sub(r"`(?P<text>(?P<name>[\w.]+)[^`\n]*)`", link_to_docstring, text)
    source[0] = text


def is_bare_field(app, what: str, name: str, member, skip: bool, options) -> bool | None:
    """A named tuple's fields have only Python's own docstring."""
    return str(member.__doc__).startswith("Alias for field") or None


def own_signature(app, what: str, name: str, member, *_) -> tuple[str, None] | None:
    """Mixture's `__new__` takes anything, so that its `__init__` can explain a mistake."""
    return ("(components, weights)", None) if member is powermethod.Mixture else None


def setup(app) -> None:
    app.connect("autodoc-skip-member", is_bare_field)
    app.connect("autodoc-process-signature", own_signature)
    app.connect("source-read", adapt)
