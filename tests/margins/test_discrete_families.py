import mpmath
import numpy as np
import pytest
from scipy import stats

import powermethod as pw


@pytest.mark.parametrize("zeros", [0, 0.35])
@pytest.mark.parametrize(
    ("family", "arguments", "plain"),
    [
        (pw.Poisson, {"mean": 1e-4}, stats.poisson(1e-4)),
        (pw.Poisson, {"mean": 7.5}, stats.poisson(7.5)),
        (pw.NegativeBinomial, {"size": 3, "prob": 0.4}, stats.nbinom(3, 0.4)),
        (pw.NegativeBinomial, {"size": 0.5, "mean": 4.5}, stats.nbinom(0.5, 0.1)),
        (pw.NegativeBinomial, {"size": 99, "mean": 1}, stats.nbinom(99, 0.99)),
    ],
)
def test_counts_agree_with_scipy(family, arguments, plain, zeros):
    margin, k = family(**arguments, zero_inflation=zeros), np.arange(900.0)
    mass = (1 - zeros) * plain.pmf(k) + zeros * (k == 0)
    assert margin.pmf(k) == pytest.approx(mass, rel=1e-10, abs=1e-300)
    assert margin.sf(k[:40] + 0.5) == pytest.approx((1 - zeros) * plain.sf(k[:40]), rel=1e-10)
    mean = mass @ k
    m2, m3, m4, m5, m6 = (mass @ (k - mean) ** j for j in range(2, 7))
    higher = [m3, m4 - 3 * m2**2, m5 - 10 * m3 * m2, m6 - 15 * m4 * m2 - 10 * m3**2 + 30 * m2**3]
    expected = [mean, m2**0.5, *(higher / m2 ** (np.arange(3, 7) / 2))]
    assert margin.cumulants() == pytest.approx(expected, rel=1e-9)


def test_the_far_tail_of_a_large_poisson_keeps_its_digits():
    k = 1_007_000
    exact = mpmath.nsum(
        lambda j: mpmath.exp(j * mpmath.log(10**6) - 10**6 - mpmath.loggamma(j + 1)),
        [k + 1, k + 5000],
    )
    assert pw.Poisson(1e6).sf(k) == pytest.approx(float(exact), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "margin", [pw.Poisson(1e-4), pw.Poisson(1e6), pw.NegativeBinomial(0.5, mean=1e5)], ids=repr
)
def test_large_and_small_counts_are_drawn_as_their_quantiles(margin):
    z = np.random.default_rng(1).uniform(-7, 7, 3000)
    y = margin.transform(z)
    assert (margin.sf(y) <= stats.norm.sf(z) * (1 + 1e-6)).all()
    assert (margin.sf(y - 1) >= stats.norm.sf(z) * (1 - 1e-6)).all()


def test_a_count_truncated_far_out():
    margin, k = pw.Poisson(4).truncate(70), np.arange(70, 120)
    mass = stats.poisson(4).pmf(k) / stats.poisson(4).sf(69)
    assert margin.pmf(k) == pytest.approx(mass, rel=1e-9)
    assert margin.mean() == pytest.approx(mass @ k, rel=1e-12)


def test_ordinals_from_cumulative_probabilities():
    expected = pw.Ordinal([0.25, 0.5, 0.25], ["a", "b", "c"])
    for cumulative in ([0.25, 0.75], [0.25, 0.75, 1]):
        assert pw.Ordinal.from_cumulative(cumulative, ["a", "b", "c"]) == expected
    assert pw.Ordinal([0.1, 0.2, 0.7]).ppf([0.1, 0.3, 0.300001]).tolist() == [1, 2, 3]


def test_empty_categories_keep_their_labels_and_are_never_drawn():
    margin = pw.Ordinal([0, 0.5, 0, 0.5, 0], list("vwxyz"))
    column = pw.Model({"y": margin}).sample_frame(500, rng=1).y
    assert list(column.cat.categories) == list("vwxyz") and set(column) == {"w", "y"}
    assert margin.support() == (2, 4)


def test_p_is_the_chance_of_a_one():
    assert pw.Bernoulli(0.2).mean() == pytest.approx(0.2)
    assert pw.Bernoulli(1e-7).std() == pytest.approx(np.sqrt(1e-7 * (1 - 1e-7)), rel=1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pw.Ordinal([0.5, 0.4]), "must sum to 1, but sum to 0.9"),
        (lambda: pw.Ordinal([1.2, -0.2]), "cannot be negative"),
        (lambda: pw.Ordinal([0.5, np.nan]), "item 2 is nan"),
        (lambda: pw.Ordinal([1, 0]), "constant"),
        (lambda: pw.Ordinal([0.5, 0.5], [1]), "2 probabilities but 1 values"),
        (lambda: pw.Ordinal([0.5, 0.5], [2, 1]), "must increase"),
        (lambda: pw.Ordinal([0.5, 0.5], ["a", 1]), "not a mix"),
        (lambda: pw.Ordinal([0.5, 0.5], ["a", "a"]), "repeated"),
        (lambda: pw.Ordinal.from_cumulative([0.6, 0.4]), "must rise"),
        (lambda: pw.Ordinal([1e308] * 3), "must sum to 1"),
        (lambda: pw.NegativeBinomial(1e300, mean=4), "size must lie"),
        (lambda: pw.Bernoulli(1), "constant"),
        (lambda: pw.Poisson(0), "constant"),
        (lambda: pw.Poisson(np.nan), "mean must be a number"),
        (lambda: pw.Poisson(1e13), "must lie from"),
        (lambda: pw.Poisson(1, zero_inflation=1), "zero_inflation"),
        (lambda: pw.NegativeBinomial(3), "one of prob and mean"),
        (lambda: pw.NegativeBinomial(3, prob=1.5), "prob must lie"),
        (lambda: pw.Poisson(1).truncate(0.2, 0.8), "no probability there"),
        (lambda: pw.Poisson(1).truncate(1.5, 2.5), "constant"),
        (lambda: pw.Bernoulli(0.5).truncate(0.5), "constant"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(pw.SpecificationError, match=message):
        build()


def test_the_far_tail_of_a_negative_binomial_keeps_its_digits():
    # With size 1 it is geometric.
    assert pw.NegativeBinomial(1, prob=0.25).sf(300) == pytest.approx(0.75**301, rel=1e-11, abs=0)


@pytest.mark.parametrize(("size", "mean"), [(0.3, 5), (0.3, 900), (4, 6), (50, 5), (3000, 900)])
def test_a_negative_binomial_has_both_tails_of_the_incomplete_beta(size, mean):
    margin = pw.NegativeBinomial(size, mean=mean)
    for k in np.append(margin.ppf([1e-9, 1e-3]), margin.isf([1e-3, 1e-9, 1e-30])):
        with mpmath.workdps(60):
            below = mpmath.betainc(
                size, k + 1, 0, size / (mpmath.mpf(size) + mean), regularized=True
            )
            expected = float(below), float(1 - below)
        assert (margin.cdf(k), margin.sf(k)) == pytest.approx(expected, rel=1e-11, abs=0)
