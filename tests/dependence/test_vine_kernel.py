"""The kernel's inverse h-functions against NumPy's. CI runs this under the sanitizers too."""

from itertools import product

import mpmath
import numpy as np
import pytest

import powermethod as pw
from powermethod.dependence.vine import sampler
from powermethod.dependence.vine.families import FAMILIES, PairCopula, minus_log
from tests.sampling.engines import KERNEL, needs_kernel

pytestmark = needs_kernel

STRENGTHS = [1e-9, 0.01, 0.3, 0.8, 1]
AWKWARD = [np.nan, np.inf, -np.inf, 1e308, 1e19, 720, 700, 1, 1e-300, 5e-324, 0, -1]


def mapped(name, e, x, theta, instructions=None):
    y = np.full((len(e), 1), -1.0)
    instructions = instructions or KERNEL.instruction_sets()[-1]
    missed = KERNEL.copula_map(name, e[:, None], x[:, None], theta, y, instructions)
    assert missed == np.isnan(y).any()
    return y[:, 0]


def points(count, spread):
    return minus_log(np.random.default_rng(1).uniform(-spread, spread, (2, count)))


def test_the_complement_keeps_its_digits_in_both_tails():
    """It is log1p(1 / expm1(x)), so this holds the kernel's exp and log to mpmath's."""
    x = np.append(np.geomspace(1e-300, 700, 1500), np.linspace(0.01, 5, 1500))
    with mpmath.workdps(350):
        exact = [float(-mpmath.log(1 - mpmath.exp(-mpmath.mpf(value)))) for value in x]
    np.testing.assert_allclose(mapped("complement", x, x, 0), exact, rtol=5 * np.finfo(float).eps)


@pytest.mark.parametrize("strength", STRENGTHS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_engines_agree_far_into_the_tails(family, strength):
    copula, (e, x) = PairCopula(family, strength, 1, 1), points(20_001, 9)
    with np.errstate(all="ignore"):
        expected = FAMILIES[family].inverse(e, x, copula.theta)
        np.testing.assert_allclose(sampler._inverse(copula, e, x), expected, rtol=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_ordinary_values_are_not_left_to_python(family):
    assert np.isfinite(mapped(family, *points(5000, 6), PairCopula(family, 0.5, 1, 1).theta)).all()


@pytest.mark.parametrize("name", [*FAMILIES, "complement"])
def test_a_value_depends_on_neither_its_neighbours_nor_the_instructions(name):
    e, x = points(333, 8)
    whole = mapped(name, e, x, 2.5)
    for instructions in KERNEL.instruction_sets():
        for part in [slice(0), slice(1), slice(7, 72), slice(None, None, -3)]:
            assert np.array_equal(mapped(name, e[part], x[part], 2.5, instructions), whole[part])


@pytest.mark.parametrize("family", FAMILIES)
def test_an_awkward_value_gives_nan_or_what_numpy_gives(family):
    e, x = np.array([*product(AWKWARD, repeat=2)]).T
    for theta, instructions in product([1.5, 300], KERNEL.instruction_sets()):
        y = mapped(family, e, x, theta, instructions)
        kept = ~np.isnan(y) & (e >= 0) & (x >= 0)
        with np.errstate(all="ignore"):
            expected = FAMILIES[family].inverse(e[kept], x[kept], theta)
        assert kept.any()
        np.testing.assert_allclose(y[kept], expected, rtol=1e-12, atol=1e-300)


def test_arrays_that_do_not_fit_are_refused():
    three, four = np.ones((3, 1)), np.ones((4, 1))
    with pytest.raises(ValueError, match="same rows"):
        KERNEL.copula_map("joe", three, three, 2, four, "baseline")
    with pytest.raises(ValueError, match="no such map"):
        KERNEL.copula_map("gaussian", three, three, 2, three, "baseline")
    with pytest.raises(ValueError, match="must be a matrix"):
        KERNEL.copula_map("joe", three, np.ones((3, 2)), 2, three, "baseline")


@pytest.mark.parametrize("survival", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_vine_has_the_same_rows_by_either_set_of_formulas(family, survival, monkeypatch):
    target = [[1, 0.6, -0.4], [0.6, 1, -0.1], [-0.4, -0.1, 1]]
    model = pw.Model([pw.Normal()] * 3, target, dependence=pw.Vine(family, survival=survival))
    rows = []
    for kernel in (KERNEL, None):
        monkeypatch.setattr(sampler, "compiled_kernel", lambda kernel=kernel: kernel)
        rows.append(model.sample(20_000, rng=1))
    np.testing.assert_allclose(*rows, rtol=0, atol=1e-12)
