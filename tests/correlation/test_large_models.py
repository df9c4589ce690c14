"""A large model takes quicker routes than a small one, to the same results."""

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.correlation import joint, newton, pairwise, series
from powermethod.correlation.matching import Matcher
from powermethod.margins.naming import named_margins
from powermethod.numerics.symmetric import symmetric_matrix

FAMILIES = [
    pw.Normal(),
    pw.Polynomial([0, 1, 0.3, 0.05]),
    pw.Polynomial([0, 1, 0.2, 0.05, 0.002, 0.001]),
    pw.Polynomial([0, -1, 0.1, -0.1]),
    pw.Polynomial([0, 1, 0.2, -0.03]),
    pw.Bernoulli(0.3),
    pw.Ordinal([0.2, 0.5, 0.3]),
    pw.Poisson(2),
    stats.gamma(2),
]


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
def test_tiles_on_either_engine_give_the_roots_of_the_sure_solver(monkeypatch, kind):
    matcher, rng = Matcher(named_margins(FAMILIES * 13), kind), np.random.default_rng(1)
    upper = np.triu(rng.uniform(-0.5, 0.9, (117, 117)) * (rng.random((117, 117)) < 0.9), 1)
    upper[:50, 100:] = 0
    target = matcher.achieved(upper + upper.T)
    monkeypatch.setattr(pairwise, "_TILE", 50)
    results = [matcher.intermediate(target)]
    for module in (newton, series):
        monkeypatch.setattr(module, "compiled_kernel", lambda: None)
    results.append(matcher.intermediate(target))
    monkeypatch.setattr(pairwise, "_LEAST_TILED", 1000)
    monkeypatch.setattr(series, "advance", lambda _curve, _target, _radius, r, _: r.fill(np.nan))
    expected = matcher.intermediate(target)
    np.testing.assert_allclose(expected, upper + upper.T + np.eye(117), rtol=0, atol=1e-8)
    for result in results:
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-12)
        assert np.array_equal(result, result.T) and not result[target == 0].any()


def test_ordinary_pairs_need_no_second_try(monkeypatch):
    monkeypatch.delattr(series, "_bracketed")
    monkeypatch.setattr(Matcher, "_solve", None)
    model = pw.Model([FAMILIES[1], *FAMILIES[5:]] * 25, 0.3)
    np.testing.assert_allclose(model.correlation(), model.target, rtol=0, atol=1e-10)


def test_a_pair_on_its_bound_is_exact_and_the_first_beyond_is_named():
    margins = [pw.Bernoulli(0.2), pw.Bernoulli(0.5)] * 200
    assert pw.Model(margins, {(0, 399): -0.5}).intermediate[399, 0] == -1
    with pytest.raises(pw.InfeasibleError, match="'x1' and 'x400' cannot"):
        pw.Model(margins, {(2, 3): 0.6, (0, 399): 0.6})


@pytest.mark.parametrize("r", [0.3, 1.0, -0.3])
def test_the_factor_made_in_place_is_the_same(monkeypatch, r):
    matrix = r + (1 - r) * np.eye(9)
    expected, before = joint.square_root(matrix), matrix.copy()
    monkeypatch.setattr(joint, "_LEAST_IN_PLACE", 1)
    factor = joint.square_root(matrix)
    assert factor is None if expected is None else np.abs(factor - expected).max() < 1e-15
    assert np.array_equal(matrix, before)


@pytest.mark.parametrize("count", [9, 600])
def test_the_factor_made_in_place_draws_the_same_rows(monkeypatch, count):
    expected = pw.Model([pw.Normal()] * count, 0.3).sample(70, rng=1)
    monkeypatch.setattr(joint, "_LEAST_IN_PLACE", 1)
    rows = pw.Model([pw.Normal()] * count, 0.3).sample(70, rng=1)
    np.testing.assert_allclose(rows, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("place", [(0, 1), (599, 0), (300, 599), (599, 598)])
def test_one_uneven_entry_is_found_anywhere(place):
    matrix = np.eye(600)
    matrix[place] = 0.1
    with pytest.raises(pw.SpecificationError, match="symmetric"):
        symmetric_matrix("correlation", matrix)
