"""Both engines side by side, whichever of them this process would choose."""

import os

import numpy as np
import pytest

import powermethod_kernel
from powermethod.sampling.compiled import CompiledEngine
from powermethod.sampling.numpy_engine import NumPyEngine

try:
    KERNEL = powermethod_kernel.load()
except ImportError:
    if os.environ.get("POWERMETHOD_ENGINE") == "compiled":
        raise
    KERNEL = None

ENTROPY = (2**64 - 1, 0, 5, 2**40)
needs_kernel = pytest.mark.skipif(KERNEL is None, reason="the kernel is not built: `make kernel`")


def compiled(width, factor=None, kernels=()):
    return CompiledEngine(KERNEL, width, factor, kernels)


def reference(width, factor=None, kernels=()):
    return NumPyEngine(width, factor, kernels)


both_engines = pytest.mark.parametrize(
    "engine", [pytest.param(compiled, marks=needs_kernel), reference]
)


def cholesky(width):
    loadings = np.random.default_rng(width).uniform(-0.8, 0.8, width)
    return np.linalg.cholesky(np.outer(loadings, loadings) + np.diag(1 - loadings**2))


def drawn(engine, rows, width, *, key=(0,), skip=0, mirror=False):
    out = np.full((rows, width), np.nan)
    engine.draw(ENTROPY, key, skip, mirror, out)
    return out


def applied(engine, normals):
    out = np.full(normals.shape, np.nan)
    engine.apply(normals, out)
    return out
