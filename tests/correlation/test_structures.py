import numpy as np
import pandas as pd
import pytest

import powermethod as pw


def test_a_covariance_matrix_with_moments():
    cov = pd.DataFrame([[4, 1.2], [1.2, 9]], index=["a", "b"], columns=["a", "b"])
    mean = pd.Series({"b": 5, "a": -1})
    model = pw.Model.from_covariance(cov[::-1], mean=mean, skew={"b": 2}, excess_kurtosis=[0, 7])
    assert model.margins["a"] == pw.Normal(-1, 2)
    assert model.margins["b"].cumulants()[:4] == pytest.approx([5, 3, 2, 7])
    assert model.correlation()[0, 1] == pytest.approx(0.2, abs=1e-9)
    assert pw.Model.from_covariance([[4], [1.2, 9]], mean=mean).names == ("b", "a")
    assert pw.Model.from_covariance(np.eye(2), mean={"x2": 1, "x1": 0}).names == ("x1", "x2")


def test_factor_correlations_follow_the_tracing_rules():
    loadings = pd.DataFrame({"f": [0.8, 0.5, 0], "g": [0, 0.2, 0.5]}, index=["a", "b", "c"])
    matrix = pw.factor_correlation(loadings, {("f", "g"): 0.5})
    assert matrix.loc["a"].tolist() == pytest.approx([1, 0.8 * (0.5 + 0.5 * 0.2), 0.8 * 0.5 * 0.5])
    assert pw.Model.from_covariance(matrix).names == ("a", "b", "c")
    assert pw.factor_correlation({"a": 0.7, "b": 0.7}).loc["a", "b"] == pytest.approx(0.49)
    assert pw.factor_correlation([0.7, -0.5])[1].tolist() == pytest.approx([-0.35, 1])


def test_an_autoregressive_matrix_has_a_tridiagonal_inverse():
    matrix = pw.autoregressive_correlation(list("abcd"), -0.6)
    assert matrix.loc["a", "b"] == -0.6 and np.abs(np.triu(np.linalg.inv(matrix), 2)).max() < 1e-14
    assert (pw.autoregressive_correlation(3, 0) == np.eye(3)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: pw.factor_correlation([[0.8, 0.7], [0.5, 0]]),
            "1.13 of the variance",
        ),
        (lambda: pw.factor_correlation(np.eye(3) / 2, -0.9), "between: no factors have"),
        (lambda: pw.factor_correlation([0.5, np.nan]), "Write 0"),
        (lambda: pw.autoregressive_correlation(3, 1.5), "from -1 to 1"),
        (lambda: pw.Model.from_covariance([[1, 0], [0, 0]]), "variance of 'x2' must be positive"),
        (lambda: pw.Model.from_covariance(np.eye(2), skew=[1, 2, 3]), "each of the 2 variables"),
        (lambda: pw.Model.from_covariance(np.eye(2), skew=[0, 3]), "variable 'x2'"),
        (lambda: pw.Model.from_covariance(np.eye(2), kurtosis=3), "subtract 3"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pw.SpecificationError, match=message):
        call()
