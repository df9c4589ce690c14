"""Add the compiled kernel to the wheel where it can be built. Elsewhere the wheel is pure."""

import runpy
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        tool = runpy.run_path(str(Path(self.root, "tools", "build_kernel.py")))
        self._temporary = tempfile.TemporaryDirectory()
        is_editable = version == "editable"
        try:
            built = tool["build"](tool["PACKAGE"] if is_editable else Path(self._temporary.name))
        except tool["FAILURES"] as error:
            self.app.display_warning(f"No compiled kernel, so NumPy will draw the samples: {error}")
            return
        if not is_editable:
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["force_include"][str(built)] = f"{tool['PACKAGE'].name}/{built.name}"
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._temporary.cleanup()
