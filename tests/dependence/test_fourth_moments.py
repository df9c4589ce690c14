import itertools

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose

import powermethod as pw
from powermethod.dependence import fourth_moments

CUBIC = pw.Polynomial.from_moments(skew=2, excess_kurtosis=7)
QUINTIC = pw.Polynomial([3, 0.9, -0.3, 0.05, 0.02, 0.004])
TARGET = [[1], [0.4, 1], [0.3, 0.4, 1]]


def mardia(model):
    return fourth_moments.mardia(model.margins, model.coupling)


def gamma(model):
    return fourth_moments.asymptotic_covariance(model.margins, model.coupling)


def hermite_grid(count, nodes):
    """Independent normals and their weights, exact for degrees below twice `nodes`."""
    z, weights = hermegauss(nodes)
    places = np.array(list(itertools.product(range(nodes), repeat=count)))
    return z[places], (weights / weights.sum())[places].prod(axis=1)


def by_definition(rows, weights):
    """Mardia's measures and Gamma, of weighted rows."""
    rows = rows - weights @ rows
    white = rows @ np.linalg.inv(np.linalg.cholesky(rows.T * weights @ rows)).T
    third = np.einsum("n,ni,nj,nk->ijk", weights, white, white, white)
    columns = range(rows.shape[1])
    products = np.array([rows[:, i] * rows[:, j] for j in columns for i in columns[j:]])
    measures = np.sum(third**2), weights @ np.sum(white**2, axis=1) ** 2
    return measures, np.cov(products, aweights=weights, ddof=0)


def test_three_cubics():
    model = pw.Model([CUBIC] * 3, TARGET)
    assert_allclose(mardia(model), (12.816452469, 41.125456242), atol=1e-9, rtol=0)
    assert gamma(model)[1, 1] == pytest.approx(2.464881977, abs=1e-9)


@pytest.mark.parametrize("last", [QUINTIC, pw.Polynomial([0, -2, 1, 0.5])])
def test_any_polynomials_by_quadrature(last):
    target = [[1], [0.4, 1], [-0.2, 0.1, 1], [0.3, -0.25, 0.15, 1]]
    for margins in ([CUBIC, pw.Normal(10, 3), last, last], [last] * 4):
        model = pw.Model(margins, target, kind="latent")
        z, weights = hermite_grid(4, 11)
        z = z @ np.linalg.cholesky(model.intermediate).T
        rows = np.column_stack([m.transform(x) for m, x in zip(margins, z.T, strict=True)])
        measures, expected = by_definition(rows, weights)
        assert_allclose(mardia(model), measures, rtol=1e-11)
        assert_allclose(gamma(model), expected, rtol=1e-10)


@pytest.mark.parametrize("count", [1, 25])
def test_normal_theory(count):
    model = pw.Model([pw.Normal(5, 2)] * count, 0.3)
    assert_allclose(mardia(model), (0, count * (count + 2)), atol=1e-9)
    cov, (i, j) = 4 * model.target, np.triu_indices(count)
    assert_allclose(gamma(model), cov[i][:, i] * cov[j][:, j] + cov[i][:, j] * cov[j][:, i])


@pytest.mark.parametrize("measure", [mardia, gamma])
@pytest.mark.parametrize(
    ("margins", "dependence", "message"),
    [
        ([CUBIC, pw.Poisson(2)], None, "leaves out the margins of 'x2'"),
        ([CUBIC.truncate(0), pw.Normal().truncate(0)], None, "margins of 'x1', 'x2'"),
        ([pw.Bernoulli(0.5)] * 2, pw.MaximumEntropy(), "another dependence"),
        ([CUBIC] * 101, None, "at most 100 variables"),
    ],
)
def test_other_cases_are_refused(measure, margins, dependence, message):
    with pytest.raises(pw.SpecificationError, match=message):
        measure(pw.Model(margins, 0.1, dependence=dependence))


def test_a_singular_matrix_has_gamma_but_not_mardia_s_measures():
    model = pw.Model([CUBIC] * 2, 1)
    assert_allclose(gamma(model), np.full((3, 3), 7 + 2))
    with pytest.raises(pw.InfeasibleError, match="singular"):
        mardia(model)
