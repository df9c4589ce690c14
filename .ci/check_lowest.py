"""Run the tests with each dependency of the runtime at the lowest version that it declares."""

import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
lowest = [
    requirement.replace(">=", "==")
    for requirement in [*project["dependencies"], *extras["plot"], *extras["dask"]]
]
# Later versions warn of the calls that the lowest Matplotlib makes.
lowest.append("pyparsing<3.3")
with tempfile.TemporaryDirectory() as folder:
    venv.create(folder, with_pip=True)
    python = Path(folder, "bin/python")
    install = ["pip", "install", "-q", "-e", ".[plot,dask,derive,test]", *lowest]
    subprocess.run([python, "-m", *install], cwd=ROOT, check=True)
    sys.exit(subprocess.call([python, "-m", "pytest", "-q", "-n", "2", *sys.argv[1:]], cwd=ROOT))
