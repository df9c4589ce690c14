"""How a function of a normal describes itself to the compiled kernel."""

from typing import NamedTuple

from powermethod.arrays import FloatArray


class Form(NamedTuple):
    """A kind of curve in templates/powermethod_kernel/curves.h.jinja, and its tables by name.

    The tables are contiguous. Where they give NaN, the function itself is called.
    """

    kind: str
    tables: dict[str, FloatArray]
