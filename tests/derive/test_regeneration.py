import os
import re
import shutil
import subprocess
import sys

from derive.framework.output import differences, sources, update
from derive.framework.records import ROOT
from derive.framework.render import FORMULAS, PACKAGE


def test_the_checked_in_files_are_what_a_fresh_derivation_writes(tmp_path):
    for folder in ("derive", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    # The installed package must not be able to stand in for the one that is missing.
    (tmp_path / f"{PACKAGE.name}.py").write_text("raise ImportError('derive/ needs its output')")
    environment = {**os.environ, "PYTHONHASHSEED": "271828"}
    subprocess.run([sys.executable, "-m", "derive"], cwd=tmp_path, env=environment, check=True)

    written = [*sources(tmp_path), FORMULAS]
    files = {path: (tmp_path / path).read_bytes().decode() for path in written}
    assert differences(files, ROOT, complete=True) == {}, "run `make derive`"


def test_changed_missing_and_orphaned_files_are_noticed_and_put_right(tmp_path):
    same, changed, missing, orphan = (PACKAGE / f"{name}.py" for name in "abcd")
    update({same: "1\n", changed: "2\r\n", orphan: "4\n"}, tmp_path, complete=True)
    files = {same: "1\n", changed: "2\n", missing: "3\n"}

    stale = {changed: "changed", missing: "missing"}
    assert differences(files, tmp_path, complete=False) == stale
    assert differences(files, tmp_path, complete=True) == {**stale, orphan: "orphaned"}
    lines = update(files, tmp_path, complete=True)
    assert lines == [f"wrote {changed}", f"wrote {missing}", f"removed {orphan}"]
    assert differences(files, tmp_path, complete=True) == {}


def test_the_formulas_page_stays_within_what_github_renders():
    page = (ROOT / FORMULAS).read_text(encoding="utf-8")
    expressions = re.findall(r"\$`.*?`\$|```math\n.*?```", page, flags=re.DOTALL)
    costs = [1 + expression.count("{") for expression in expressions]
    assert max(costs) <= 1000
    assert sum(costs) <= 2000
    assert all(expression.count("{") == expression.count("}") for expression in expressions)
    assert "operatorname" not in page
    folds = re.findall(r"<details>.*?</details>", page, flags=re.DOTALL)
    assert folds
    assert not any("```" in fold for fold in folds)
