"""Vines, against reference values, the copulas' textbook forms and their own sampler."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import ndtr

import powermethod as pw
from powermethod.dependence.vine import equation
from powermethod.dependence.vine.families import PairCopula
from tests.dependence.grids import rows_at, sampled_correlation
from tests.margins.zoo import CUBIC, MARGINS

CDFS = {
    "clayton": lambda u, v, t, _: (u**-t + v**-t - 1) ** (-1 / t),
    "gumbel": lambda u, v, t, m: m.exp(-(((-m.log(u)) ** t + (-m.log(v)) ** t) ** (1 / t))),
    "frank": lambda u, v, t, m: -m.log(1 + m.expm1(-t * u) * m.expm1(-t * v) / m.expm1(-t)) / t,
    "joe": lambda u, v, t, _: 1 - (1 - (1 - (1 - u) ** t) * (1 - (1 - v) ** t)) ** (1 / t),
}
EVERY_FAMILY = pytest.mark.parametrize("family", CDFS)
CLAYTON = pw.Vine("clayton")
NORMALS = [pw.Normal()] * 3
TARGET = np.array(
    [[1, 0.3, -0.2, 0.15], [0.3, 1, 0, 0.2], [-0.2, 0, 1, -0.1], [0.15, 0.2, -0.1, 1]]
)


def cdf(edge, u, v):
    def plain(u, v):
        return CDFS[edge.family](u, v, edge.theta, np)

    if edge.rotation == 180:
        return u + v - 1 + plain(1 - u, 1 - v)
    if edge.rotation:
        return v - plain(1 - u, v) if edge.rotation == 90 else u - plain(u, 1 - v)
    return plain(u, v)


def h(edge, u, v):
    return np.clip(cdf(edge, u + 1e-30j, v + 0j).imag * 1e30, 1e-15, 1 - 1e-15)


@pytest.mark.parametrize(
    ("margins", "thetas"),
    [
        (NORMALS[:2], [1.006127898, 1.498651293, 3.688965472, 1.912807715]),
        ([CUBIC, CUBIC], [2.359858113, 1.380925532, 4.736824807, 1.516087385]),
        ([pw.Poisson(2), CUBIC], [1.925454924, 1.440793400, 4.404966259, 1.644045547]),
    ],
)
def test_reference_values(margins, thetas):
    models = [pw.Model(margins, 0.5, dependence=pw.Vine(family)) for family in CDFS]
    assert_allclose([model.coupling.edges[0].theta for model in models], thetas, atol=2e-9, rtol=0)


@EVERY_FAMILY
@pytest.mark.parametrize("strength", [1e-6, 0.5, 1])
def test_h_functions_and_inverses_keep_their_digits_in_the_tails(family, strength):
    copula, z = PairCopula(family, strength, 1, 1), np.array([-9, -0.5, 2, 9])
    scores = copula.score(z[:, None], z)
    assert_allclose(copula.residual(scores, z), z[:, None] + 0 * z, atol=1e-9)
    # The textbook forms cancel, so they need many digits.
    with mpmath.workdps(300 if strength == 1 else 90):
        for (i, j), score in np.ndenumerate(scores):
            u, v, theta = mpmath.ncdf(z[j]), mpmath.ncdf(score), mpmath.mpf(copula.theta)
            if family == "joe":
                a, b = (1 - u) ** theta, (1 - v) ** theta
                slope = (a + b - a * b) ** (1 / theta - 1) * a / (1 - u) * (1 - b)
            else:
                slope = CDFS[family](mpmath.mpc(u, "1e-45"), v, theta, mpmath).imag * 10**45
            assert float(slope if z[i] < 0 else 1 - slope) == pytest.approx(
                ndtr(-abs(z[i])), rel=1e-8, abs=0
            )


@EVERY_FAMILY
@pytest.mark.parametrize("survival", [False, True])
def test_binary_targets_hold_under_the_edges_as_they_read(family, survival):
    zeros = np.array([0.4, 0.7, 0.55, 0.3])
    margins = [pw.Bernoulli(1 - p) for p in zeros]
    model = pw.Model(margins, TARGET, dependence=pw.Vine(family, survival=survival))
    edges = {tuple(int(name[1]) - 1 for name in edge.pair): edge for edge in model.coupling.edges}
    z = np.arange(-6, 6.01, 0.05)
    u, weights = ndtr(z), stats.norm.pdf(z) * 0.05
    both = {(0, j): cdf(edges[0, j], zeros[0], zeros[j]) for j in (1, 2, 3)}
    given = {j: h(edges[0, j], u, zeros[j]) for j in (1, 2, 3)}
    both |= {(1, j): weights @ cdf(edges[1, j], given[1], given[j]) for j in (2, 3)}
    given = {j: h(edges[1, j], u[:, None], given[j]) for j in (2, 3)}
    both[2, 3] = weights @ cdf(edges[2, 3], given[2], given[3]) @ weights
    sds = np.sqrt(zeros * (1 - zeros))
    for (i, j), chance in both.items():
        found = (chance - zeros[i] * zeros[j]) / (sds[i] * sds[j])
        assert found == pytest.approx(TARGET[i, j], abs=1e-6 if i else 1e-9)
    rotations = {0} if family == "frank" else {90, 180} if survival else {0, 270}
    assert {edge.rotation for edge in edges.values()} == rotations


@EVERY_FAMILY
def test_the_sampler_has_the_targets(family):
    margins = [CUBIC, MARGINS["turning cubic"], MARGINS["falling cubic"], MARGINS["gamma"]]
    vine = pw.Vine(family, order=["x3", "x1"], survival=family in ("clayton", "joe"))
    count = 4 if family == "clayton" else 3
    target = TARGET[:count, :count]
    model = pw.Model(margins[:count], target, dependence=vine)
    assert_allclose(model.correlation(), target, atol=1e-8, rtol=0)
    assert_allclose(sampled_correlation(model, count, 0.42), target, atol=1e-8, rtol=0)


def test_either_kind_is_computed_whichever_was_asked_for():
    vine, uniform = pw.Vine("gumbel"), stats.uniform()
    model = pw.Model([stats.cauchy(), CUBIC, CUBIC], 0.3, kind="spearman", dependence=vine)
    flat = pw.Model([uniform] * 3, 0.3, dependence=vine)
    assert_allclose(sampled_correlation(flat, 3, 0.3), flat.target, atol=1e-8)
    assert_allclose([e.theta for e in model.coupling.edges], [e.theta for e in flat.coupling.edges])
    cubics = pw.Model([CUBIC] * 3, 0.3, kind="spearman", dependence=vine)
    assert_allclose(cubics.correlation("pearson"), sampled_correlation(cubics, 3, 0.3), atol=1e-8)
    with pytest.raises(pw.InfeasibleError, match=r"'x1'.*no Pearson"):
        model.correlation("pearson")


def test_a_wide_count_is_nearly_a_normal():
    counts = [pw.Poisson(1e5)] * 2
    theta = pw.Model(counts, 0.5, dependence=pw.Vine("frank")).coupling.edges[0].theta
    assert theta == pytest.approx(3.688965472, abs=1e-5)


@EVERY_FAMILY
def test_extreme_normals_and_strong_edges_give_the_inverse_h_function(family):
    model = pw.Model(NORMALS[:2], 0.997, dependence=pw.Vine(family))
    z = np.array([[a, b] for a in (-8.5, -1, 0, 8.5) for b in (-8.5, 0.3, 8.5)])
    (edge,) = model.coupling.edges
    exact = model.coupling._copula(0, 1).score(z[:, 1], z[:, 0])
    assert edge.theta > 20
    assert_allclose(rows_at(model, z), np.column_stack([z[:, 0], exact]), atol=1e-8)


@pytest.mark.parametrize("target", [None, 0])
def test_zero_targets_are_independence_with_the_gaussian_models_normals(target):
    model = pw.Model([CUBIC] * 3, target, dependence=pw.Vine("joe", order=["x3"], survival=True))
    assert {(edge.rotation, edge.theta) for edge in model.coupling.edges} == {(0, 1)}
    assert_allclose(model.correlation(), np.eye(3), atol=1e-12)
    assert_allclose(model.sample(500, rng=1), pw.Model([CUBIC] * 3).sample(500, rng=1), atol=1e-7)


def test_the_edges_can_be_read_and_the_vine_saved(tmp_path):
    margins = dict(zip("abc", NORMALS, strict=True))
    model = pw.Model(margins, {("a", "c"): -0.5}, dependence=pw.Vine("Clayton", iter("c")))
    assert list(model.solved) == ["c, a", "c, b", "a, b | c"]
    assert model.solved["c, a"] == {
        "pair": ("c", "a"),
        "given": (),
        "family": "clayton",
        "rotation": 270,
        "theta": pytest.approx(1.006127898),
    }
    model.save(tmp_path / "vine.toml")
    loaded = pw.load(tmp_path / "vine.toml")
    assert loaded == model and repr(loaded.dependence) == "Vine(family='clayton', order=['c'])"
    assert_array_equal(loaded.sample(9, rng=1), model.sample(9, rng=1))


def test_a_refusal_names_the_edge_and_a_reach_that_can_be_had():
    with pytest.raises(pw.InfeasibleError, match=r"'x2' and 'x3' given 'x1' .* about -0\.413,"):
        pw.Model(NORMALS, -0.49, dependence=CLAYTON)
    nearest = pw.Model(NORMALS, [[1], [-0.49, 1], [-0.49, -0.413, 1]], dependence=CLAYTON)
    assert nearest.correlation()[1, 2] == pytest.approx(-0.413, abs=1e-8)
    with pytest.raises(pw.InfeasibleError, match=r"'x1' and 'x2' reaches -0\.9981809 to 0\.998"):
        pw.Model(NORMALS[:2], 1, dependence=CLAYTON)
    model = pw.Model(NORMALS[:2], -0.9981809, dependence=CLAYTON)
    assert_allclose(model.coupling.bounds(1, 0, "pearson"), [-0.9981809, 0.9981809], atol=1e-7)


def test_levels_that_do_not_agree_are_refused(monkeypatch):
    monkeypatch.setattr(equation, "_MOST_WORK", 48**4)
    with pytest.raises(
        pw.InfeasibleError, match=r"'x2' and 'x3' given 'x1' cannot be held to 1e-06"
    ):
        pw.Model([pw.Bernoulli(0.3)] * 3, 0.8, dependence=CLAYTON)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pw.Vine("gaussian"), 'family must be "clayton"'),
        (lambda: pw.Vine("joe", "ab"), "order must be a list"),
        (lambda: pw.Vine("joe", [1, 0]), "order must be a list"),
        (lambda: pw.Vine("joe", ["a", "a"]), "order repeats 'a'"),
        (lambda: pw.Vine("joe", survival="no"), "True or False"),
        (lambda: pw.Model(NORMALS, dependence=pw.Vine("joe", ["X2"])), "Did you mean 'x2'"),
        (lambda: pw.Model([CUBIC] * 41, 0.1, dependence=CLAYTON), "at most 40 variables"),
        (lambda: pw.Model(NORMALS, -0.6, dependence=CLAYTON), "impossible, for any"),
        (lambda: pw.Model(NORMALS, 0.1, repair=True, dependence=CLAYTON), "does not offer"),
        (lambda: pw.Model([CUBIC, stats.t(2.2)], 0.1, dependence=CLAYTON), "'x2'.*too far out"),
        (lambda: pw.Model(NORMALS, dependence=CLAYTON).intermediate, "see solved"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(pw.SpecificationError, match=words):
        make()
