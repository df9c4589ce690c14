"""Compile the sampling kernel beside its source. CC, CFLAGS and LDFLAGS are honoured."""

import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

PACKAGE = Path(__file__).resolve().parents[1] / "generated" / "powermethod_kernel"
FAILURES = BaseError, CCompilerError

# A fused multiply-add rounds differently from NumPy, which laid out the tables. Nothing reads the
# floating-point flags or errno, and keeping them would stop loops from being vectorized.
_FLAGS = [
    "-O3",
    "-funroll-loops",
    "-ffp-contract=off",
    "-fno-fast-math",
    "-fno-trapping-math",
    "-fno-math-errno",
]


class _Build(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type != "msvc":
            extension.extra_compile_args, extension.libraries = _FLAGS, ["m"]
        super().build_extension(extension)


def build(folder: Path = PACKAGE) -> Path:
    """Put the module into `folder`, and return its path."""
    digest = runpy.run_path(str(PACKAGE / "__init__.py"))["source_digest"]()
    extension = Extension(
        "_compiled",
        [str(PACKAGE / "module.c")],
        define_macros=[("SOURCE_DIGEST", f"{digest}LL")],
        py_limited_api=True,
    )
    command = _Build(Distribution({"ext_modules": [extension]}))
    with tempfile.TemporaryDirectory() as temporary:
        command.build_lib = command.build_temp = temporary
        command.ensure_finalized()
        command.run()
        built = Path(command.get_ext_fullpath(extension.name))
        # Writing over the old file would crash any process that has it loaded.
        fresh = shutil.copy(built, folder / f".{os.getpid()}{built.name}")
    return Path(fresh).replace(folder / built.name)


if __name__ == "__main__":
    try:
        print(f"built {build(*map(Path, sys.argv[1:]))}")
    except FAILURES as error:
        sys.exit(f"The kernel was not built, so NumPy will draw the samples: {error}")
