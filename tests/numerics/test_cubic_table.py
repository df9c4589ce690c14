"""A table calls a smooth function sparingly, and still finds what is not smooth."""

import numpy as np
import pytest

from powermethod.numerics.cubic_table import TOLERANCE, CubicTable


def tabulated(function, z):
    out = np.empty_like(z)
    CubicTable(function, np.empty(0), (-np.inf, np.inf), 0.0)(z, out)
    return out


def test_a_smooth_function_is_called_about_once_for_each_cell():
    sizes, z = [], np.linspace(-5.9, 5.9, 10_001)
    values = tabulated(lambda x: sizes.append(x.size) or np.sinh(x), z)
    assert sum(sizes) < 1600
    np.testing.assert_allclose(values, np.sinh(z), rtol=TOLERANCE, atol=TOLERANCE)


@pytest.mark.parametrize("place", [0.5, 0.5 + 1 / 256, 0.5031])
@pytest.mark.parametrize("size", [1, 1e-4, 1e-7])
@pytest.mark.parametrize("power", [0, 1, 2])
def test_an_unannounced_jump_or_kink_is_found(place, size, power):
    def function(z):
        return np.sinh(z) + size * (z > place) * (z - place) ** power

    z = place + np.linspace(-0.06, 0.06, 4000)
    assert np.abs(tabulated(function, z) - function(z)).max() < 2 * TOLERANCE
