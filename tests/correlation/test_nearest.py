import numpy as np
import pandas as pd
import pytest

from powermethod.correlation.nearest import nearest_correlation
from powermethod.errors import AdjustmentWarning, SpecificationError

INVALID = [[1, 0.9, -0.3], [0.9, 1, 0.8], [-0.3, 0.8, 1]]


def random_symmetric(d, scale, seed):
    upper = np.triu(np.random.default_rng(seed).uniform(-scale, scale, (d, d)), 1)
    return upper + upper.T + np.eye(d)


def assert_is_nearest(result, matrix):
    """The optimality conditions: X - G is a diagonal plus a semidefinite S with S X = 0."""
    assert (result == result.T).all()
    assert (np.diag(result) == 1).all()
    assert np.abs(result).max() <= 1
    assert np.linalg.eigvalsh(result)[0] > -1e-12
    slack = result - matrix
    slack -= np.diag(np.diag(slack @ result))
    tolerance = 1e-9 * np.abs(matrix).max() ** 2
    assert np.abs(slack @ result).max() < tolerance
    assert np.linalg.eigvalsh(slack)[0] > -tolerance


def test_the_tridiagonal_example_of_higham_2002():
    with pytest.warns(AdjustmentWarning, match="covariance"):
        result = nearest_correlation(2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1))
    expected = [-0.8084, 0.1916, 0.1068, -0.6562, 0.1916, -0.8084]
    np.testing.assert_allclose(result[np.triu_indices(4, 1)], expected, atol=5e-5)


@pytest.mark.parametrize(("d", "asked", "nearest"), [(5, -0.5, -0.25), (2, 1.5, 1), (40, 3, 1)])
def test_equal_correlations_stop_at_their_bound(d, asked, nearest):
    result = nearest_correlation(np.where(np.eye(d), 1, asked))
    np.testing.assert_allclose(result[np.triu_indices(d, 1)], nearest, atol=1e-13)


@pytest.mark.parametrize("scale", [1, 2, 100, 1e4])
@pytest.mark.parametrize("d", [8, 30, 100])
def test_the_result_is_optimal_and_a_fixed_point(d, scale):
    matrix = random_symmetric(d, scale, seed=d)
    original = matrix.copy()
    result = nearest_correlation(matrix)
    assert_is_nearest(result, matrix)
    assert (nearest_correlation(result) == result).all()
    assert (matrix == original).all()


@pytest.mark.parametrize("places", [1, 2, 6, 10, 13])
def test_a_rounded_singular_matrix_is_repaired(places):
    matrix = np.corrcoef(np.random.default_rng(1).standard_normal((60, 10))).round(places)
    matrix = np.triu(matrix) + np.triu(matrix, 1).T
    assert_is_nearest(nearest_correlation(matrix), matrix)


@pytest.mark.parametrize(
    "matrix", [[[1.0]], np.eye(3), np.ones((50, 50)), 1.25 * np.eye(5) - 0.25, [[1, 0.3], [0.3, 1]]]
)
def test_a_valid_matrix_comes_back_unchanged_as_a_copy(matrix):
    result = nearest_correlation(matrix)
    assert (result == matrix).all()
    assert not np.shares_memory(result, matrix)


def test_rounding_in_the_last_digit_is_not_asymmetry():
    result = nearest_correlation([[1, 0.1 + 0.2], [0.3, 1]])
    assert result[0, 1] == result[1, 0] == pytest.approx(0.3, abs=1e-16)


def test_a_frame_keeps_its_labels_and_is_aligned_by_them():
    frame = pd.DataFrame(INVALID, index=list("abc"), columns=list("abc"))
    expected = pd.DataFrame(nearest_correlation(INVALID), index=frame.index, columns=frame.columns)
    pd.testing.assert_frame_equal(nearest_correlation(frame), expected)
    pd.testing.assert_frame_equal(nearest_correlation(frame.loc[list("cab")]), expected)
    numbered = nearest_correlation(frame.reset_index(drop=True))
    pd.testing.assert_frame_equal(numbered, expected.reset_index(drop=True))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (0.5, "square"),
        ([1, 0.5], "square"),
        (np.ones((2, 3)), "square"),
        (np.ones((0, 0)), "not empty"),
        ([[1, 0.5], [0.5]], "real numbers"),
        ([[1, "a"], ["a", 1]], "real numbers"),
        ([[1, np.nan], [np.nan, 1]], "row 1, column 2 is nan"),
        ([[1, 0.5], [0.4, 1]], "row 1, column 2 is 0.5 and row 2, column 1 is 0.4"),
        ([[1, 1e308], [1e308, 1]], "covariance"),
        (pd.DataFrame([[1, 0.5], [0, 1]], index=["a", "b"], columns=["a", "b"]), "row a, column b"),
        (pd.DataFrame(np.eye(2), index=["a", "c"], columns=["a", "b"]), "row 'c' and no such"),
        (pd.DataFrame(np.eye(2), index=["a", "a"], columns=["a", "b"]), "repeated label"),
    ],
)
def test_bad_input_is_refused_with_its_cause(matrix, message):
    with pytest.raises(SpecificationError, match=message):
        nearest_correlation(matrix)


def test_a_covariance_matrix_gets_a_warning():
    with pytest.warns(AdjustmentWarning, match=r"covariance matrix.*a correlation of 0\.2\."):
        assert nearest_correlation([[4, 1.2], [1.2, 9]])[0, 1] == pytest.approx(1)
