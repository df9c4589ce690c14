"""Fill the templates and format the result."""

import subprocess
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from derive.framework.latex import print_latex
from derive.framework.printer import print_code
from derive.framework.records import ROOT, Topic

PACKAGE = Path("generated/powermethod_solvers")
FORMULAS = Path("docs/formulas.md")


def _wrap(text: str, indent: int) -> str:
    """Fit paragraphs to the line length, for a place that is already indented."""
    paragraphs = (textwrap.fill(" ".join(p.split()), 96 - indent) for p in text.split("\n\n"))
    return textwrap.indent("\n\n".join(paragraphs), " " * indent).lstrip()


def environment() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(ROOT / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(code=print_code, latex=print_latex, wrap=_wrap)
    return templates


def _ruff(arguments: Sequence[str], path: Path, text: str) -> str:
    command = [sys.executable, "-m", "ruff", *arguments, "--no-cache", f"--stdin-filename={path}"]
    return subprocess.run(
        command, input=text, stdout=subprocess.PIPE, encoding="utf-8", cwd=ROOT, check=True
    ).stdout


def _formatted(path: Path, text: str) -> str:
    tidy = _ruff(["check", "--select=F401", "--fix-only", "--quiet"], path, text)
    return _ruff(["format"], path, tidy)


def render_topic(topic: Topic) -> dict[Path, str]:
    """A topic's module, from the template of the same name or else from the plain one."""
    path = PACKAGE / f"{topic.name}.py"
    choices = [f"{PACKAGE.name}/{path.name}.jinja", "topic.py.jinja"]
    return {path: _formatted(path, environment().select_template(choices).render(topic=topic))}


def render_support() -> dict[Path, str]:
    """The modules that belong to no topic. Their names start with an underscore."""
    files = {}
    for template in sorted((ROOT / "templates" / PACKAGE.name).glob("_*.py.jinja")):
        text = environment().get_template(f"{PACKAGE.name}/{template.name}").render()
        files[PACKAGE / template.stem] = _formatted(PACKAGE / template.stem, text)
    return files


def render_formulas(topics: Sequence[Topic]) -> dict[Path, str]:
    """The page that shows every formula."""
    template = environment().get_template(f"{FORMULAS.as_posix()}.jinja")
    return {FORMULAS: template.render(topics=topics)}
