import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import powermethod as pw
from tests.dependence.test_fourth_moments import TARGET, by_definition, hermite_grid
from tests.sources.zoo_independent_generator import COV, MOMENTS, SOURCES

Generator = pw.IndependentGenerator


def population(source, nodes=40):
    """Weighted rows that stand for the whole distribution, made as a sample's are."""
    z, weights = hermite_grid(len(source.names), nodes)
    x = [g.transform(column) for g, column in zip(source.generators.values(), z.T, strict=True)]
    return source.mean + np.transpose(x) @ source.factor.T, weights


def test_three_variables_with_the_cholesky_root():
    source = Generator(TARGET, skew=2, excess_kurtosis=7, root="cholesky")
    assert_allclose(source.mardia(), (16.378597353, 41.951020408), atol=1e-9, rtol=0)
    assert source.asymptotic_covariance()[1, 1] == pytest.approx(2.28, abs=1e-9)


@pytest.mark.parametrize(
    "make", [*SOURCES.values(), lambda: Generator(COV, **MOMENTS, root="cholesky")]
)
def test_every_moment_by_quadrature(make):
    source = make()
    rows, weights = population(source)
    standard = (rows - source.mean) / source.sd
    assert_allclose(np.cov(rows.T, aweights=weights, ddof=0), source.cov, atol=1e-7)
    assert_allclose(standard.T * weights @ standard, source.correlation(), atol=1e-7)
    assert_allclose(weights @ standard, 0, atol=1e-7)
    assert_allclose(weights @ standard**3, source.skew, atol=1e-7)
    assert_allclose(weights @ standard**4 - 3, source.excess_kurtosis, atol=1e-6)
    measures, gamma = by_definition(rows, weights)
    assert_allclose(source.mardia(), source.mardia_target or measures, rtol=1e-7)
    assert_allclose(source.mardia(), measures, rtol=1e-7)
    assert_allclose(source.asymptotic_covariance(), gamma, rtol=1e-6, atol=1e-12)


def test_rows_are_the_root_times_the_generators():
    source = Generator(COV, **MOMENTS)
    assert_allclose(source.factor, linalg.sqrtm(source.cov))
    generated = pw.Model(source.generators).sample(100, rng=1)
    assert_allclose(source.sample(100, rng=1), source.mean + generated @ source.factor, atol=1e-12)
    assert [each["generator"] for each in source.solved.values()][::2] == ["polynomial", "johnson"]
    assert all(generator.is_monotone for generator in source.generators.values())


def test_units_that_differ_vastly_keep_their_correlations():
    sd = np.array([1e-9, 1, 1e9])
    source = Generator((0.5 + 0.5 * np.eye(3)) * np.outer(sd, sd), skew=1, excess_kurtosis=3)
    assert_allclose(source.factor @ source.factor.T, source.cov, rtol=1e-13)


def test_labels_give_names_and_nothing_can_be_changed():
    cov = pd.DataFrame([[4, 1], [1, 9]], ["b", "a"], ["b", "a"])
    source = Generator(cov, mean=pd.Series({"a": 1, "b": 2}), excess_kurtosis={"a": 2})
    assert source.names == ("b", "a") and source.mean.tolist() == [2, 1]
    assert source.excess_kurtosis.tolist() == [0, 2] and source != Generator(cov)
    with pytest.raises(ValueError, match="read-only"):
        source.cov[0, 0] = 1


def test_the_advice_of_a_refusal_works():
    cov, skew, kurtosis = [[1], [0.8, 1]], np.array([0, 2]), np.array([0, 12])
    with pytest.raises(pw.InfeasibleError, match="generator of 'x1' would need") as caught:
        Generator(cov, skew=skew, excess_kurtosis=kurtosis * 2)
    Generator(cov, skew=skew, excess_kurtosis=kurtosis * 4, root="cholesky")
    share = float(re.search(r"less than ([\d.]+)", str(caught.value))[1])
    Generator(cov, skew=share * skew, excess_kurtosis=share * kurtosis * 2)
    with pytest.raises(pw.InfeasibleError):
        Generator(cov, skew=1.0001 * share * skew, excess_kurtosis=1.0001 * share * kurtosis * 2)
    with pytest.raises(pw.InfeasibleError) as caught:
        Generator(cov, skew=skew, excess_kurtosis=kurtosis * 4)
    assert caught.value.remedies == {"root": "cholesky"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Generator([[1], [1, 1]]), "positive definite"),
        (lambda: Generator(COV, skew=[0, 2, 0]), "variable 'x2': no distribution has"),
        (lambda: Generator(COV, root="upper"), '"symmetric" or "cholesky"'),
        (lambda: Generator(COV, kurtosis=3), "excess_kurtosis"),
        (lambda: Generator(COV).correlation("spearman"), "only its Pearson"),
        (lambda: Generator(np.eye(101)).asymptotic_covariance(), "at most 100"),
        (lambda: Generator.from_mardia(COV, mardia_skew=-1, mardia_kurtosis=20), "0 or more"),
        (lambda: Generator.from_mardia(COV, mardia_skew=3, mardia_kurtosis=5), "above 12, .* 15"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(pw.SpecificationError, match=message):
        make()


def written(folder, keys):
    (path := folder / "model.toml").write_text(f"format = 2\n[independent_generator]\n{keys}")
    return path


def test_a_file_by_hand(tmp_path):
    keys = 'names = ["x2", "x1"]\ncov = [[1], [0.5, 2]]\nskew = { x1 = 1 }\nexcess_kurtosis = 3'
    source = pw.load(written(tmp_path, keys))
    assert source.names == ("x2", "x1")
    same = Generator([[1], [0.5, 2]], skew=[0, 1], excess_kurtosis=3)
    assert_array_equal(source.sample(5, rng=1), same.sample(5, rng=1))
    groups = pw.Groups({"a": same, "b": same})
    groups.save(tmp_path / "groups.toml")
    assert pw.load(tmp_path / "groups.toml").sources["b"] == same


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("skew = 1", "'cov' is missing"),
        ("cov = [[1]]\nkurtosis = 1", "Use 'excess_kurtosis'"),
        ("cov = [[1]]\nmardia_skew = 1", "'mardia_kurtosis' is missing"),
        ("cov = [[1]]\nmardia_skew = 1\nmardia_kurtosis = 9\nskew = 1", "'skew' does not go"),
        ('cov = [[1]]\nnames = ["a", "b"]', r"1 row\(s\) for 2 name"),
        ('cov = [[1], [0, 1]]\nnames = ["a", "a"]', "must differ"),
        ('cov = [[1]]\nnames = [""]', "not empty"),
        ("cov = [[1, 0], [1]]", "cov must"),
        ("cov = []", "cov must"),
        ('cov = [[1]]\nmean = "high"', "mean must be a number"),
    ],
)
def test_a_wrong_file(tmp_path, keys, message):
    with pytest.raises(pw.SpecificationError, match=rf"\[independent_generator\]: .*{message}"):
        pw.load(written(tmp_path, keys))
