"""From independent normals to values: a linear map, and then a function for each variable."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import concerning
from powermethod.margins.base import Kernel, Margin
from powermethod.sampling.compiled import CompiledEngine
from powermethod.sampling.engine import compiled_kernel
from powermethod.sampling.numpy_engine import NumPyEngine


class Transform:
    """Multiplies each row of `width` normals by the square `factor`, and applies the `kernels`.

    Either may be None. A row's values never depend on the rows that are made with it, to the last
    bit, as they would in a plain matrix product. `out` may have any strides.
    """

    def __init__(
        self, width: int, factor: FloatArray | None = None, kernels: Sequence[Kernel] | None = None
    ) -> None:
        self.width, self._factor, self._kernels = width, factor, kernels

    @classmethod
    def of_margins(cls, margins: Mapping[str, Margin], factor: FloatArray | None = None) -> Self:
        kernels = []
        for name, margin in margins.items():
            with concerning(f"variable {name!r}"):
                kernels.append(margin.kernel)
        return cls(len(kernels), factor, kernels)

    def apply(self, normals: FloatArray, out: FloatArray) -> None:
        """Write the values of these finite normals. `out` may be `normals` itself."""
        self._engine.apply(normals, out)

    def draw(
        self, entropy: Sequence[int], key: Sequence[int], skip: int, mirror: bool, out: FloatArray
    ) -> None:
        """Write the values of one block's rows, from row `skip` on."""
        self._engine.draw(entropy, key, skip, mirror, out)

    @cached_property
    def _engine(self) -> CompiledEngine | NumPyEngine:
        factor = None if self._factor is None else np.require(self._factor, float, "A")
        work, module = (self.width, factor, self._kernels or ()), compiled_kernel()
        return NumPyEngine(*work) if module is None else CompiledEngine(module, *work)

    def __reduce__(self) -> tuple[Any, ...]:
        # The process that loads it may have the other engine.
        return type(self), (self.width, self._factor, self._kernels)
