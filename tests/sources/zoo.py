"""Every kind of source. Each file `zoo_*.py` here has a dict `SOURCES` of functions that make one.

A new source or step adds a line to one of them, and so joins the common battery.
"""

from functools import cache
from importlib import import_module
from pathlib import Path

_MODULES = [
    import_module(f"tests.sources.{path.stem}")
    for path in sorted(Path(__file__).parent.glob("zoo_*.py"))
]
MAKERS = {name: make for module in _MODULES for name, make in module.SOURCES.items()}
# Those that hold code, which a model file cannot, and those that are no function of normals.
UNSAVABLE = {name for module in _MODULES for name in getattr(module, "UNSAVABLE", ())}
NOT_OF_NORMALS = {name for module in _MODULES for name in getattr(module, "NOT_OF_NORMALS", ())}


@cache
def source_named(name):
    return MAKERS[name]()
