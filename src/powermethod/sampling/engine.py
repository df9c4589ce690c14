"""Which engine makes the rows: the compiled kernel if it is built and current, or else NumPy."""

import os
from functools import cache
from types import ModuleType

import powermethod_kernel
from powermethod import checks
from powermethod.errors import SpecificationError

VARIABLE = "POWERMETHOD_ENGINE"


@cache
def _choice() -> ModuleType | str:
    """The kernel, or why it is not used. A process chooses once, so that its rows agree."""
    asked = os.environ.get(VARIABLE) or "auto"
    asked = checks.choice(VARIABLE, asked, ("auto", "compiled", "numpy"))
    if asked == "numpy":
        return f"chosen by {VARIABLE}"
    try:
        return powermethod_kernel.load()
    except ImportError as error:
        if asked == "auto":
            return f"no compiled kernel: {error}"
        raise SpecificationError(
            f"{VARIABLE} asks for the compiled kernel, but {error}. Install powermethod again "
            f"where there is a C compiler, or run `make kernel` in its source, or unset {VARIABLE}"
        ) from None


def compiled_kernel() -> ModuleType | None:
    choice = _choice()
    return None if isinstance(choice, str) else choice


def engine_description() -> str:
    choice = _choice()
    if isinstance(choice, str):
        return f"numpy engine, {choice}"
    return f"compiled engine, {choice.instruction_sets()[-1]}"
