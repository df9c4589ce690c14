"""Build a wheel from the source archive, install it elsewhere, and run the main jobs.

Then install the archive with no compiler, which must give the same rows from NumPy.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
JOBS = [
    "simppm ex2percentiles.txt ex2correlations.txt -n 1000 --seed 1 -o gifts.txt",
    "fit survey.csv -o survey.toml",
    "check survey.toml",
    "sample survey.toml -n 1000 --seed 1 -o survey.parquet",
]
ROWS = "import powermethod as pw; print(pw.load('model.toml').sample(50, rng=1).round(6))"
INSPECTION = """
from importlib import resources, util
assert not any(map(util.find_spec, ["sympy", "jinja2", "matplotlib", "dask", "derive"]))
for package, name in [
    ("powermethod", "py.typed"),
    ("powermethod_solvers", "py.typed"),
    ("powermethod_kernel", "py.typed"),
    ("powermethod.report", "page.css"),
]:
    assert resources.files(package).joinpath(name).is_file(), name
assert len(open("gifts.txt").readlines()) == 1000
"""


def run(*command: str | Path, cwd: Path, status: int = 0, **settings: str) -> str:
    settings = os.environ | {"POWERMETHOD_ENGINE": "", "PYTHONPATH": ""} | settings
    done = subprocess.run(command, cwd=cwd, env=settings, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def expect(words: str, output: str) -> None:
    if words not in output:
        sys.exit(f"expected {words!r} in:\n{output}")


with tempfile.TemporaryDirectory() as temporary:
    folder = Path(temporary)
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    venv.create(folder / "env", with_pip=True)
    python, powermethod = folder / "env/bin/python", folder / "env/bin/powermethod"
    (wheel,) = folder.glob("*.whl")
    run(python, "-m", "pip", "install", "--no-compile", wheel, cwd=folder)
    work = shutil.copytree(ROOT / "examples", folder / "work")
    for job in JOBS:
        run(powermethod, *job.split(), cwd=work)
    run(python, "-c", INSPECTION, cwd=work)
    advice = run(powermethod, "check", "model.toml", "--report", "a.html", cwd=work, status=1)
    expect('pip install ".[plot]"', advice)
    expect("compiled engine", run(powermethod, "--version", cwd=work))
    rows = run(python, "-c", ROWS, cwd=work)

    (archive,) = folder.glob("*.tar.gz")
    again = "install", "--force-reinstall", "--no-deps", "--no-cache-dir", archive
    run(python, "-m", "pip", *again, cwd=folder, CC=str(folder / "no-compiler"))
    expect("it was not built", run(powermethod, "--version", cwd=work))
    expect(rows, run(python, "-c", ROWS, cwd=work))
    print(f"{wheel.name} installs and runs, and so does {archive.name} with no compiler.")
