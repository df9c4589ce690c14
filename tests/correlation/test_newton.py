"""The quick first try at many roots, in C and in NumPy. The sanitizers run this file too."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from powermethod.correlation import newton
from tests.sampling.engines import KERNEL, needs_kernel

RULES = 10, 1e-7, 1e-3, 1e-6
INSTRUCTIONS = KERNEL.instruction_sets() if KERNEL else []


@pytest.fixture(params=["numpy", *INSTRUCTIONS])
def advance(request, monkeypatch):
    if request.param != "numpy":
        return lambda *arrays: KERNEL.advance_series(*arrays, RULES, request.param)
    monkeypatch.setattr(newton, "compiled_kernel", lambda: None)
    return newton.advance_series


def tile(rows, columns, terms=16):
    """Factors of rising series with a radius of 0.64, some roots, and their targets."""
    rng = np.random.default_rng([rows, columns])
    left, right = (
        rng.uniform(0.5, 1, (terms + 1, size)) * 0.5 ** np.arange(terms + 1)[:, None] * 2
        for size in (rows, columns)
    )
    left[0] = right[0] = 0.8
    r = rng.uniform(-0.5, 0.9, (rows, columns))
    return left, right, r, r * polyval(r, left[1:, :, None] * right[1:, None], tensor=False)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(1, 1), (1, 32), (3, 31), (2, 33), (7, 100)])
def test_roots_within_the_radius_are_kept_and_those_beyond_go_on(advance, shape, order):
    left, right, exact, target = (np.asarray(array, order=order) for array in tile(*shape))
    r, roots = newton.first_guess(target, left[1], right[1]), np.full(shape, 7.0, order=order)
    beyond = exact > 0.64
    assert advance(left, right, target, r, roots) == beyond.sum()
    np.testing.assert_allclose(roots, np.where(beyond, 7, exact), rtol=0, atol=1e-13)
    np.testing.assert_allclose(r, np.where(beyond, exact, np.nan), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("series", "target"),
    [
        ([1, 0], 1 - 1e-9),  # On a bound.
        ([1, 0], 1.5),
        ([1e-5, 0], 5e-6),  # Too flat.
        ([1, 1], -0.3),  # No root.
        ([0, 0], 0.5),
    ],
)
def test_a_doubtful_root_is_left_for_the_sure_solver(advance, series, target):
    r, roots = np.array([[0.3]]), np.array([[7.0]])
    left = np.array([np.inf, *series])[:, None]
    assert advance(left, np.ones((3, 1)), np.array([[target]]), r, roots) == 0
    assert np.isnan(r[0, 0]) and roots[0, 0] == 7


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e308])
@pytest.mark.parametrize("spoiled", ["target", "r"])
def test_a_wild_value_spoils_only_its_own_pair(advance, spoiled, value):
    left, right, exact, target = tile(2, 37)
    r, roots = newton.first_guess(target, left[1], right[1]), np.full(exact.shape, np.nan)
    {"target": target, "r": r}[spoiled][:, 33] = value
    advance(left, right, target, r, roots)
    exact[:, 33] = exact[exact > 0.64] = np.nan
    np.testing.assert_allclose(roots, exact, rtol=0, atol=1e-13)


@needs_kernel
@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize(
    "change", [lambda a: a[1:], lambda a: a[:, 1:], np.ravel, lambda a: a.astype("f4")]
)
def test_the_kernel_refuses_arrays_that_do_not_fit(place, change):
    left, right, r, target = tile(3, 5)
    arrays = [left, right, target, r, r.copy()]
    arrays[place] = change(arrays[place])
    with pytest.raises(ValueError, match="array"):
        KERNEL.advance_series(*arrays, RULES, INSTRUCTIONS[0])


@needs_kernel
def test_the_kernel_takes_an_empty_tile_but_not_an_empty_series():
    empty, factors = np.empty((0, 0)), np.empty((4, 0))
    assert KERNEL.advance_series(factors, factors, empty, empty, empty, RULES, "baseline") == 0
    with pytest.raises(ValueError, match="shapes"):
        KERNEL.advance_series(*[empty] * 5, RULES, "baseline")
