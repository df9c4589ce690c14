from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from powermethod.shape import all_roots, best_root, is_monotone, minimum_kurtosis, search
from tests.shape.polynomials import (
    correlation_with_z,
    cumulants,
    distance,
    named,
    random_monotone,
    random_near_normal,
    random_polynomial,
    shape_of,
    standardized,
)


@pytest.mark.parametrize(
    ("shape", "expected", "places"),
    [
        ((2, 7), [-0.2600226, 0.7615853, 0.2600226, 0.0530723], 7),
        ((-2, 7), [0.2600226, 0.7615853, -0.2600226, 0.0530723], 7),
        ((2, 6, 24, 120), [-0.307740, 0.800560, 0.318764, 0.033500, -0.003675, 0.000159], 6),
    ],
)
def test_known_roots(shape, expected, places):
    root = best_root(**named(*shape))
    assert_allclose(root.coefficients, expected, rtol=0, atol=0.5 * 10**-places)
    assert root.sixth_adjustment == 0


def test_both_cubics_for_fleishmans_example():
    roots = np.array(all_roots(skew=1.75, excess_kurtosis=3.75))
    expected = [(0.9296605, 0.3994967, -0.0364670), (0.9207619, 0.4868014, -0.0725197)]
    assert_allclose(roots[:, 1:], expected, rtol=0, atol=5e-8)


def test_the_normal_is_exactly_z():
    assert_array_equal(best_root(**named(0, 0)).coefficients, [0, 1, 0, 0])
    assert_array_equal(best_root(**named(0, 0, 0, 0)).coefficients, [0, 1, 0, 0, 0, 0])
    assert_array_equal(best_root(**named(0, 0), order=5).coefficients, [0, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("shape", [(0, 3), (0, -1), (0, 3, 0, 30), (0, -1.2, 0, 48 / 7)])
def test_a_symmetric_shape_has_no_even_powers(shape):
    assert not best_root(**named(*shape)).coefficients[::2].any()


def check_roots(c):
    """The shape of c leads back to c, in a list that is sound and in order."""
    shape = shape_of(c)
    roots = all_roots(**shape)
    assert min(distance(c, root) for root in roots) < 1e-6
    for root in roots:
        assert_allclose(cumulants(root)[: len(c) - 1], [1, *shape.values()], rtol=1e-7, atol=1e-7)
        assert correlation_with_z(root) > -1e-9
    assert all(distance(*pair) > 1e-6 for pair in combinations(roots, 2))
    ranks = [(not is_monotone(root), -round(correlation_with_z(root), 7)) for root in roots]
    assert ranks == sorted(ranks)
    assert_allclose(best_root(**shape).coefficients, roots[0], atol=1e-7)


def test_every_cubic_is_among_the_roots_of_its_shape():
    rng = np.random.default_rng(1)
    for _ in range(400):
        check_roots(random_polynomial(rng, 3))


def test_every_quintic_is_among_the_roots_of_its_shape():
    rng = np.random.default_rng(2)
    for _ in range(12):
        check_roots(random_polynomial(rng, 5))
        check_roots(random_near_normal(rng))


@pytest.mark.parametrize(
    "c",
    [
        [0, 0, 1, 0],
        [0, 0, -1, 0],
        [0, 0, 0, 1],
        [0, -3, 0, 1],
        [0, 0.03, 1, 0],
        [0, 0, 1, 0, 0, 0],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 0, 0, 1],
        [0, 15, 0, -10, 0, 1],
        [0, 0.855115, 0.487125, -0.023286, -0.008747, 0.000022],
    ],
)
def test_multiple_and_close_roots_are_each_found_once(c):
    check_roots(standardized(c))


@pytest.mark.parametrize("rounding", [-4e-16, 0, 4e-16])
def test_the_fourfold_root_of_the_chi_square_is_listed_once(rounding):
    _, square = all_roots(skew=np.sqrt(8) + rounding, excess_kurtosis=12)
    assert_allclose(square, standardized([0, 0, 1, 0]), atol=1e-7)


def test_the_two_cubics_merge_at_the_least_kurtosis():
    least = minimum_kurtosis(1)
    counts = [len(all_roots(skew=1, excess_kurtosis=least + step)) for step in (-1e-6, 0, 1e-6)]
    assert counts == [0, 1, 2]


@pytest.mark.parametrize("touching", [False, True])
def test_the_shape_of_a_monotone_quintic_leads_back_to_it(touching):
    rng = np.random.default_rng(3)
    polynomials = [random_monotone(rng, touching=touching) for _ in range(200)]
    assert max(cumulants(c)[2] for c in polynomials) > 700
    for c in polynomials:
        root = best_root(**shape_of(c), monotone=True).coefficients
        assert is_monotone(root)
        assert_allclose(root, c, atol=1e-7)


@pytest.mark.parametrize("c", [[0, 1, 0.2, 0.05], [0, 3, 3, 1], [0, 0, 0, 1], [0, 1, 1e-3, 4e-7]])
def test_a_monotone_cubic_asked_for_as_a_quintic_stays_monotone(c):
    quintic = standardized([*c, 0, 0])
    assert_allclose(best_root(**shape_of(quintic), monotone=True).coefficients, quintic, atol=1e-9)


def test_no_quintic_is_better_than_the_best_root_of_its_shape():
    rng = np.random.default_rng(4)
    for c in (random_near_normal(rng) for _ in range(200)):
        root = best_root(**shape_of(c)).coefficients
        if not is_monotone(root):
            assert not is_monotone(c)
            assert correlation_with_z(root) >= correlation_with_z(c) - 1e-8


def test_a_monotone_root_goes_before_one_more_correlated_with_z():
    first, second = all_roots(**named(0.822192, 0.6, -1.1342, -1.56))
    assert is_monotone(first)
    assert not is_monotone(second)
    assert correlation_with_z(first) < correlation_with_z(second)


def test_a_possible_shape_without_a_polynomial_has_no_roots():
    assert all_roots(**named(2, 3)) == []
    assert all_roots(**named(0, 0, 0, -5)) == []


def test_the_shortest_search_is_trusted_only_close_to_z(monkeypatch):
    counts, starts = [], search.nearest_starts
    monkeypatch.setattr(search, "nearest_starts", lambda t, n: counts.append(n) or starts(t, n))
    rng, far = np.random.default_rng(5), 0
    for c in (random_polynomial(rng, 5) for _ in range(12)):
        root = best_root(**shape_of(c)).coefficients
        if correlation_with_z(root) < 0.92 and not is_monotone(root):
            far += 1
            assert counts[-1] > 24
    assert far >= 3
