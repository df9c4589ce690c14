"""The t copula, against reference values, closed forms, its density and its own sampler."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtr

import powermethod as pw
from powermethod.dependence.student_t.distribution import student, to_root_scale
from tests.dependence.grids import sampled_correlation
from tests.margins.zoo import CUBIC, MARGINS
from tests.quadrature import standardized_nodes

T4 = pw.StudentT(4)


def by_density(a, b, r, df, kind):
    (x, f), (y, g) = standardized_nodes(a, kind), standardized_nodes(b, kind)
    s, t = (np.sign(z) * stats.t.isf(ndtr(-np.abs(z)), df) for z in (x, y))
    f, g = (
        h * np.exp(stats.norm.logpdf(z) - stats.t.logpdf(u, df))
        for h, z, u in [(f, x, s), (g, y, t)]
    )
    form = (s[:, None] ** 2 - 2 * r * np.outer(s, t) + t**2) / (1 - r * r)
    return f @ (1 + form / df) ** (-df / 2 - 1) @ g / (2 * np.pi * np.sqrt(1 - r * r))


@pytest.mark.parametrize(
    ("margins", "r"),
    [
        ([pw.Normal(), pw.Normal()], 0.508113233),
        ([CUBIC, CUBIC], 0.510331306),
        ([pw.Poisson(2), CUBIC], 0.535165714),
    ],
)
def test_reference_values(margins, r):
    assert pw.Model(margins, 0.5, dependence=T4).intermediate[0, 1] == pytest.approx(r, abs=1e-9)


def test_uncorrelated_normals_leave_skewed_variables_correlated():
    assert abs(pw.Model([CUBIC] * 2, 0.036723587, dependence=T4).intermediate[0, 1]) < 1e-9


@pytest.mark.parametrize(
    ("a", "b", "target", "df", "kind"),
    [
        ("ordinal", "inflated negative binomial", -0.4, 4, "pearson"),
        ("turning cubic", "tied spline", 0.5, 6.5, "pearson"),
        ("falling cubic", "coin or wait", 0.3, 30, "pearson"),
        ("parabola", "parabola", -0.1, 8, "pearson"),
        ("parabola", "Poisson", 0.4, 3, "spearman"),
        ("gamma", "coin", 0, 2.5, "spearman"),
    ],
)
def test_targets_hold_under_the_density(a, b, target, df, kind):
    a, b = MARGINS[a], MARGINS[b]
    model = pw.Model([a, b], target, kind=kind, dependence=pw.StudentT(df))
    r = model.intermediate[0, 1]
    assert by_density(a, b, r, df, kind) == pytest.approx(target, abs=1e-8)
    other = "pearson" if kind == "spearman" else "spearman"
    assert model.correlation(other)[0, 1] == pytest.approx(by_density(a, b, r, df, other), abs=1e-8)


@pytest.mark.parametrize("target", [-1, -0.9999, 0.2, 0.97, 0.999])
def test_closed_forms_up_to_the_ends(target):
    heavy, coin = pw.as_margin(stats.t(4)), pw.Bernoulli(0.5)
    r = pw.Model([heavy] * 2, target, dependence=T4).intermediate[0, 1]
    assert r == pytest.approx(target, abs=1e-9)
    r = pw.Model([coin] * 2, target, dependence=T4).intermediate[0, 1]
    assert np.arcsin(r) * 2 / np.pi == pytest.approx(target, abs=1e-9)


def test_the_least_and_greatest_df():
    r = pw.Model([pw.Bernoulli(0.5)] * 2, 0.6, dependence=pw.StudentT(1)).intermediate[0, 1]
    assert r == pytest.approx(np.sin(0.3 * np.pi), abs=1e-9)
    r = pw.Model([CUBIC] * 2, 0.6, dependence=pw.StudentT(1e6)).intermediate[0, 1]
    assert r == pytest.approx(pw.intermediate_correlation(CUBIC, CUBIC, 0.6), abs=1e-6)


def test_wide_counts_near_one_are_nearly_normals():
    counts, normals = (
        pw.Model([margin] * 2, 0.99, dependence=T4).intermediate[0, 1]
        for margin in (pw.Poisson(1e5), pw.Normal())
    )
    assert counts == pytest.approx(normals, abs=2e-6)


@pytest.mark.parametrize("target", [None, -0.4])
def test_the_sampler_has_the_target_and_no_target_is_zero(target):
    model = pw.Model([CUBIC, MARGINS["gamma"]], target, dependence=pw.StudentT(6))
    assert model.intermediate[0, 1] < -0.01
    assert_allclose(sampled_correlation(model, 3, 0.15), model.target, atol=1e-8, rtol=0)


def test_a_full_matrix_of_mixed_margins():
    names = ["cubic", "labels", "Poisson", "two modes", "turning cubic", "coin", "normal"]
    loadings = np.array([0.9, 0.3, -0.5, 0.6, 0.2, 0.4, 0.95])
    target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    model = pw.Model({name: MARGINS[name] for name in names}, target, dependence=T4)
    assert_allclose(model.correlation(), target, atol=1e-9)
    samples = model.replicate(5000, 40, rng=1)
    found = np.array([np.corrcoef(sample.T) for sample in samples])
    assert (np.abs(found.mean(axis=0) - target) <= 4 * found.std(axis=0) / 40**0.5 + 1e-12).all()


def test_its_normals_are_those_of_the_gaussian_model():
    margins = [pw.Normal()] * 3
    model = pw.Model(margins, 0.4, dependence=T4)
    normals = pw.Model(margins, model.intermediate).sample(200, rng=1)
    scales = normals / stats.t.ppf(ndtr(model.sample(200, rng=1)), 4)
    assert_allclose(scales, scales[:, [0, 0, 0]], rtol=1e-6)


def test_only_so_many_skewed_variables_can_be_uncorrelated():
    assert_allclose(pw.Model([CUBIC] * 24, dependence=T4).correlation(), np.eye(24), atol=1e-9)
    pattern = r"no t copula with df=4.*not independence.*At most 24 variables"
    with pytest.raises(pw.InfeasibleError, match=pattern) as caught:
        pw.Model([CUBIC] * 25, dependence=T4)
    assert caught.value.remedies == {"repair": True}
    with pytest.warns(pw.AdjustmentWarning, match="nearest valid"):
        model = pw.Model([CUBIC] * 25, dependence=T4, repair=True)
    assert np.abs(model.correlation() - np.eye(25)).max() == pytest.approx(model.repair_change)


def test_a_pair_out_of_reach_is_told_its_bounds():
    with pytest.raises(pw.InfeasibleError, match=r"'x1' and 'x2'.*-0\.9.*-0\.7295529 to 1"):
        pw.Model([CUBIC] * 2, -0.9, dependence=T4)
    model = pw.Model([CUBIC] * 2, -0.7295529, dependence=T4)
    assert_allclose(model.coupling.bounds(1, 0, "pearson"), pw.correlation_bounds(CUBIC, CUBIC))


def test_the_least_correlation_of_turning_margins_lies_inside():
    parabola = MARGINS["parabola"]
    least, _ = pw.Model([parabola] * 2, dependence=T4).coupling.bounds(0, 1, "pearson")
    grid = [by_density(parabola, parabola, r, 4, "pearson") for r in np.arange(-0.95, -0.8, 0.01)]
    assert least == pytest.approx(min(grid), abs=1e-4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pw.StudentT(0.5), "df must be from 1"),
        (lambda: pw.StudentT(np.inf), "Gaussian copula is the limit"),
        (lambda: pw.StudentT("4"), "df must be a number"),
        (lambda: pw.Model([CUBIC] * 2001, dependence=T4), "at most 2,000 variables"),
        (lambda: pw.Model([CUBIC] * 2, 0.3, kind="latent", dependence=T4), "does not offer"),
        (lambda: pw.Model([stats.cauchy(), CUBIC], dependence=T4), "'x1'.*spearman"),
        (lambda: pw.Model([CUBIC, stats.t(2.2)], dependence=pw.StudentT(1)), "'x2'.*too far out"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(pw.SpecificationError, match=words):
        make()


@pytest.mark.parametrize("df", [1, 2.5, 4, 100])
def test_the_table_of_scores_holds_at_any_size_of_t(df):
    size = np.append(np.linspace(0, 8, 101), np.geomspace(1e-12, 1e12 if df < 5 else 30, 200))
    with mpmath.workdps(40):
        shares = [df / (df + mpmath.mpf(t) ** 2) for t in size]
        tails = [float(mpmath.betainc(df / 2, 0.5, 0, x, regularized=True) / 2) for x in shares]
    z, expected = np.empty(2 * size.size), stats.norm.isf(tails)
    student(df).score_table(to_root_scale(np.append(size, -size)), z)
    assert_allclose(z, np.append(expected, -expected), rtol=1e-9, atol=1e-9)
