"""What a `Transform` promises, on either engine."""

import pickle

import numpy as np
import pytest

import powermethod as pw
from powermethod.sampling.compiled import WIDEST_FUSED
from powermethod.sampling.transform import Transform
from tests.margins.zoo import MARGINS
from tests.sampling.engines import ENTROPY, applied, both_engines, cholesky, drawn

WIDTHS = [1, 2, 3, 11, 37, 130, max(WIDEST_FUSED.values()) + 5]


def in_python(z, out):
    np.square(z, out=out)


def kernels(width):
    some = [MARGINS[name].kernel for name in ("quintic", "ordinal", "Poisson", "gamma", "spline")]
    return ([*some, in_python] * width)[:width]


@both_engines
@pytest.mark.parametrize("width", WIDTHS)
def test_a_row_does_not_depend_on_its_place_to_the_last_bit(engine, width):
    made = engine(width, cholesky(width), kernels(width))
    normals, whole = drawn(engine(width), 700, width), drawn(made, 700, width)
    for start, stop in [(0, 1), (1, 1), (5, 70), (63, 65), (255, 600), (699, 700)]:
        assert np.array_equal(drawn(made, stop - start, width, skip=start), whole[start:stop])
        assert np.array_equal(applied(made, normals[start:stop]), whole[start:stop])
    assert np.array_equal(
        drawn(made, 99, width, skip=3, mirror=True), applied(made, -normals[3:102])
    )


@both_engines
@pytest.mark.parametrize("width", [1, 3, 11, WIDTHS[-1]])
@pytest.mark.parametrize("is_bare", [False, True])
def test_any_strides_are_filled_and_nothing_else_is_touched(engine, width, is_bare):
    made = engine(width) if is_bare else engine(width, cholesky(width), kernels(width))
    normals, expected = drawn(engine(width), 67, width), drawn(made, 67, width)
    for order, rows, columns in [
        ("F", slice(67), slice(width)),
        ("C", slice(1, None, 2), slice(1, width + 1)),
        ("C", slice(66, None, -1), slice(None, None, -2)),
    ]:
        frame = np.zeros((134, 2 * width), order=order)
        out = frame[rows, columns]
        made.draw(ENTROPY, (0,), 0, False, out)
        assert np.array_equal(out, expected)
        out[...] = normals
        made.apply(out, out)
        assert np.array_equal(out, expected)
        out[...] = 0
        assert not frame.any()


@both_engines
@pytest.mark.parametrize("width", WIDTHS)
def test_a_factor_need_not_be_triangular(engine, width):
    rng = np.random.default_rng(1)
    factor, normals = rng.normal(size=(width, width)).T, rng.normal(size=(70, width))
    factor[width // 2] = 0
    assert np.abs(applied(engine(width, factor), normals) - normals @ factor.T).max() < 1e-12


@both_engines
def test_a_long_array_is_transformed_in_place(engine):
    normals = np.random.default_rng(1).normal(size=(140_001, 2))
    expected = np.column_stack([MARGINS["quintic"].transform(normals[:, 0]), normals[:, 1] ** 2])
    engine(2, None, [MARGINS["quintic"].kernel, in_python]).apply(normals, normals)
    assert np.array_equal(normals, expected)


def test_a_transform_that_has_been_used_can_be_pickled():
    transform = Transform(2, cholesky(2), kernels(2))
    rows = drawn(transform, 5, 2)
    assert np.array_equal(drawn(pickle.loads(pickle.dumps(transform)), 5, 2), rows)


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("cubics", [1, 3, 300])
def test_neighbouring_polynomials(cubics, antithetic):
    rng = np.random.default_rng(1)
    sizes = [4] * cubics + [6, 6, 0, 6, 4, 4]
    margins = [pw.Polynomial(rng.normal(size=size)) if size else pw.Poisson(3) for size in sizes]
    z = pw.Model([pw.Normal()] * len(sizes)).sample(2500, rng=2, antithetic=antithetic)
    expected = [margin.transform(column) for margin, column in zip(margins, z.T, strict=True)]
    rows = pw.Model(margins).sample(2500, rng=2, antithetic=antithetic)
    np.testing.assert_allclose(rows.T, expected, rtol=1e-12, atol=1e-12)
