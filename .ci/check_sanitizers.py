"""Compile the kernel with warnings as errors, and run its tests under ASan and UBSan."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WARNINGS = "-std=c11 -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror"
# Python's own flags define signed overflow, which would hide it.
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-wrapv"
TESTS = [
    "tests/sampling/test_kernel.py",
    "tests/sampling/test_transform.py",
    "tests/correlation/test_newton.py",
    "tests/dependence/test_vine_kernel.py",
]

with tempfile.TemporaryDirectory() as temporary:
    # A copy comes first on the path, so the working build stays as it is.
    package = Path(temporary, "powermethod_kernel")
    shutil.copytree(ROOT / "generated" / package.name, package)
    for flags in (WARNINGS, SANITIZERS):
        settings = os.environ | {"CC": "gcc", "CFLAGS": flags}
        build = [sys.executable, ROOT / "tools/build_kernel.py", package]
        subprocess.run(build, env=settings, check=True)
    # ASan must be loaded first, and needs the C++ library to follow SciPy's exceptions.
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so.6")
    ]
    settings = os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([temporary, *filter(None, [os.getenv("PYTHONPATH")])]),
        "POWERMETHOD_ENGINE": "compiled",
    }
    # A sanitizer writes its report as it ends the process, so pytest must not capture that.
    tests = [sys.executable, "-m", "pytest", "-q", "--capture=sys", *TESTS]
    sys.exit(subprocess.call(tests, cwd=ROOT, env=settings))
