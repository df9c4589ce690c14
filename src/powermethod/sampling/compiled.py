"""The compiled engine: Python's part, which is to plan the work and to finish what C leaves."""

from collections.abc import Callable, Sequence
from types import ModuleType

import numpy as np

from powermethod.arrays import FloatArray, IndexArray
from powermethod.margins.base import Kernel
from powermethod.numerics.forms import Form
from powermethod.sampling.product import Product, whole_products

# For each instruction set, the width beyond which the BLAS's product is the faster.
WIDEST_FUSED = {"baseline": 32, "avx2": 256, "avx512": 512}
# Python regains control this often, for Ctrl-C.
_MOST_VALUES = 1 << 18
_UNCHANGED = Form("unchanged", {})


class CompiledEngine:
    """Draws, correlates and transforms in C. A kernel with no `form` is called afterwards."""

    def __init__(
        self, module: ModuleType, width: int, factor: FloatArray | None, kernels: Sequence[Kernel]
    ) -> None:
        self._module, self._width, self._kernels = module, width, kernels
        forms = [getattr(kernel, "form", None) for kernel in kernels]
        self._uncompiled = [i for i, form in enumerate(forms) if not isinstance(form, Form)]
        curves = tuple(form if isinstance(form, Form) else _UNCHANGED for form in forms)
        widest, bare = module.instruction_sets()[-1], (_UNCHANGED,) * width
        self._product = None
        if factor is not None and width > WIDEST_FUSED[widest]:
            self._product, factor = Product(factor), None
            self._bare_plan = module.plan(None, bare, widest)
        self._plan = module.plan(factor, curves or bare, widest)

    def draw(
        self, entropy: Sequence[int], key: Sequence[int], skip: int, mirror: bool, out: FloatArray
    ) -> None:
        try:
            state = self._module.seed(entropy, key)
        except (OverflowError, TypeError, ValueError):  # It takes tuples of a few 64-bit numbers.
            seed = np.random.SeedSequence(entropy, spawn_key=key)
            state = np.random.SFC64(seed).state["state"]["state"]
        if self._product is None:
            self._finish(self._module.draw(self._plan, state, skip, mirror, out), out)
            return

        def load(row: int, normals: FloatArray) -> None:
            self._module.draw(self._bare_plan, state, 0 if row else skip, mirror, normals)

        self._by_blas(self._product, load, out)

    def apply(self, normals: FloatArray, out: FloatArray) -> None:
        if self._product is not None:
            self._by_blas(
                self._product, lambda row, part: np.copyto(part, normals[row:][: len(part)]), out
            )
            return
        size = whole_products(_MOST_VALUES // self._width)
        for row in range(0, len(out), size):
            given, part = normals[row : row + size], out[row : row + size]
            self._finish(self._module.apply(self._plan, np.require(given, float, "A"), part), part)

    def _by_blas(
        self, product: Product, load: Callable[[int, FloatArray], None], out: FloatArray
    ) -> None:
        size = whole_products(min(len(out), _MOST_VALUES // self._width))
        normals, scores = np.zeros((size, self._width)), np.empty((self._width, size))
        for row in range(0, len(out), size):
            part = out[row : row + size]
            load(row, normals[: len(part)])
            product(normals, len(part), scores)
            self._finish(self._module.apply(self._plan, scores.T[: len(part)], part), part)

    def _finish(self, missed: bytes | None, out: FloatArray) -> None:
        """Transform the scores that C left in `out`: whole columns, and those flagged `missed`."""
        for column in self._uncompiled:
            self._transform(column, slice(None), out)
        if missed is not None:
            flags = np.frombuffer(missed, np.bool_).reshape(self._width, -1)
            for column in np.flatnonzero(flags.any(axis=1)).tolist():
                self._transform(column, flags[column].nonzero()[0], out)

    def _transform(self, column: int, rows: slice | IndexArray, out: FloatArray) -> None:
        z = out[rows, column].copy()
        values = np.empty_like(z)
        with np.errstate(all="ignore"):
            self._kernels[column](z, values)
        out[rows, column] = values
