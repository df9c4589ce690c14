"""Pairs of polynomials are solved by the derived expansions, for the root nearest zero."""

import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.polynomial.hermite_e import poly2herme
from scipy.special import factorial

import powermethod as pw
from powermethod_solvers import correlation as derived

CUBIC = pw.Polynomial([0, 1, 0.2, 0.05])
QUINTIC = pw.Polynomial([0, 1, 0.2, 0.05, 0.002, 0.001])
FALLING = pw.Polynomial([3, -1, 0.2, -0.05])


@pytest.mark.parametrize(
    ("name", "margin"),
    [
        ("correlation_3", pw.Normal(5, 2)),
        ("correlation_3", CUBIC),
        ("correlation_3", FALLING),
        ("correlation_5", QUINTIC),
    ],
)
def test_every_answer_follows_the_derived_formula(monkeypatch, name, margin):
    monkeypatch.setattr(derived, name, lambda r, *_: (r / 2, np.full(np.shape(r), 0.5)))
    assert pw.intermediate_correlation(margin, CUBIC, 0.2) == pytest.approx(0.4)
    assert pw.correlation_bounds(margin, CUBIC) == (-0.5, 0.5)
    for others in ([], [pw.Poisson(3)], [pw.Normal()] * 150, [pw.Poisson(3)] * 150):
        model = pw.Model([margin, CUBIC, *others], {(0, 1): 0.2})
        assert model.intermediate[0, 1] == pytest.approx(0.4)
        assert model.correlation()[0, 1] == pytest.approx(0.2)


def mehler(c, d):
    """The correlation's coefficients in r, by NumPy's own Hermite polynomials."""
    a, b = (poly2herme(x)[1:] * np.sqrt(factorial(np.arange(1, x.size))) for x in (c, d))
    terms = min(a.size, b.size)
    return np.append(0, a[:terms] * b[:terms] / np.linalg.norm(a) / np.linalg.norm(b))


@pytest.mark.parametrize("units", [(1, 1), (1e-200, 1e200), (1e170, 1e170)])
@pytest.mark.parametrize("sizes", [(4, 4), (4, 6), (6, 6)])
def test_the_root_is_the_one_nearest_zero_in_any_units(sizes, units):
    rng = np.random.default_rng(1)
    for _ in range(15):
        c, d = (rng.normal(size=size) * 0.5 ** np.arange(size) for size in sizes)
        series = mehler(c, d)
        target = polynomial.polyval(rng.uniform(-1, 1), series)
        roots = polynomial.polyroots(polynomial.polysub(series, [target]))
        nearest = min(roots[np.abs(roots.imag) < 1e-9].real, key=abs)
        a, b = pw.Polynomial(c * units[0]), pw.Polynomial(d * units[1])
        assert pw.intermediate_correlation(a, b, target) == pytest.approx(nearest, abs=1e-8)


def test_normals_keep_their_target_to_the_last_bit():
    for count in (3, 120):
        assert (pw.Model([pw.Normal(1, 3)] * count, 0.37).intermediate[0, 1:] == 0.37).all()
