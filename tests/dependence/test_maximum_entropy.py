import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import powermethod as pw
from powermethod.dependence.maximum_entropy import categories
from tests.cli.running import run

RARE, FAIR = pw.Poisson(0.5), pw.Bernoulli(0.5)


def entropic(margins, correlation=None, **options):
    return pw.Model(margins, correlation, dependence=pw.MaximumEntropy(), **options)


def cells_of(model):
    """Every cell's values and probability, for margins with no pooled tail."""
    values = np.array(list(itertools.product(*model.coupling.values.values())))
    return values, model.coupling.probabilities.ravel()


def table_correlation(model):
    values, weights = cells_of(model)
    covariance = np.cov(values.T, aweights=weights)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def advice(margins, correlation):
    with pytest.raises(pw.InfeasibleError, match="no distribution with these margins") as caught:
        entropic(margins, correlation)
    return map(float, re.search(r"by (\S+) or less.* to (\S+)$", str(caught.value)).groups())


def test_four_binaries_that_the_gaussian_copula_refuses():
    margins = [pw.Bernoulli(0.25)] * 4
    assert_allclose(table_correlation(entropic(margins, -0.25)), 1.25 * np.eye(4) - 0.25, atol=1e-9)
    with pytest.raises(pw.InfeasibleError, match=r"Or use dependence=MaximumEntropy\(\)") as caught:
        pw.Model(margins, -0.25)
    assert caught.value.remedies["dependence"] == pw.MaximumEntropy()


@pytest.mark.parametrize(
    ("margins", "target", "options"),
    [
        ([FAIR] * 3, -0.4, {}),
        ([RARE, RARE, pw.Normal()], -0.49, {}),
        ([FAIR] * 30, -0.03, {}),
        ([RARE] * 2, -0.8, {}),
        ([FAIR] * 3, -0.6, {"kind": "latent"}),
    ],
)
def test_it_is_not_suggested_where_it_would_not_serve(margins, target, options):
    with pytest.raises(pw.InfeasibleError) as caught:
        pw.Model(margins, target, **options)
    assert "dependence" not in caught.value.remedies


def test_a_command_suggests_the_keys_which_then_work(tmp_path, capsys):
    path = tmp_path / "model.toml"
    text = "".join(f'[variables.{name}]\nfamily = "bernoulli"\np = 0.25\n' for name in "abcd")
    path.write_text(f"format = 2\n{text}[correlation]\nall = -0.25\n")
    result = run(capsys, "sample", path, "-n", 5)
    assert 'type = "maximum_entropy" under [dependence]' in " ".join(result.err.split())
    path.write_text(path.read_text() + '[dependence]\ntype = "maximum_entropy"\n')
    assert run(capsys, "sample", path, "-n", 5).status == 0


def test_a_refusal_gives_the_least_common_correlation():
    assert tuple(advice([FAIR] * 3, -0.4)) == (0.8333333, -0.3333333)
    share, least = advice([RARE] * 3, -0.4)
    assert least == -0.3797279
    for target in (-0.4 * share, least, -0.379727986):
        assert_allclose(entropic([RARE] * 3, target).correlation()[0, 1:], target, atol=1e-9)
    assert tuple(advice([RARE] * 3, -0.379728))[1] == least


def test_the_share_that_can_be_met_is_that_of_a_linear_program():
    margins = [pw.Ordinal([0.2, 0.3, 0.5]), FAIR, pw.Ordinal([0.6, 0.3, 0.1], [0, 1, 5]), FAIR]
    target = {(0, 1): 0.7, (0, 2): -0.5, (1, 2): 0.4, (2, 3): 0.1}
    cells = np.array(list(itertools.product(*(m.point_masses()[0] for m in margins))))
    scores = (cells - [m.mean() for m in margins]) / [m.std() for m in margins]
    rows, sides = [], []
    for column, margin in zip(cells.T, margins, strict=True):
        for value, mass in zip(*margin.point_masses(), strict=True):
            rows, sides = [*rows, [*(column == value), 0]], [*sides, mass]
    for i, j in itertools.combinations(range(4), 2):
        rows, sides = [*rows, [*scores[:, i] * scores[:, j], -target.get((i, j), 0)]], [*sides, 0]
    best = optimize.linprog(-np.eye(len(cells) + 1)[-1], A_eq=rows, b_eq=sides)
    assert next(advice(margins, target)) == pytest.approx(-best.fun, abs=1e-7)


def test_a_refusal_names_only_the_variables_at_fault():
    target = {("a", "c"): -0.4, ("a", "d"): -0.4, ("c", "d"): -0.4, ("a", "b"): 0.1}
    with pytest.raises(pw.InfeasibleError, match="involved are 'a', 'c', 'd'\\."):
        entropic(dict.fromkeys("abcd", FAIR), target)


@pytest.mark.parametrize(("rows", "columns", "levels"), [(40, 8, 2), (12, 10, 2), (10, 4, 7)])
def test_data_sets_own_correlations_are_met(rows, columns, levels):
    rng = np.random.default_rng(1)
    for _ in range(10):
        z = (rng.normal(size=(rows, 1)) + rng.normal(size=(rows, columns))) / 1.4
        data = np.floor(levels * stats.norm.cdf(z + rng.normal(size=columns) / 2))
        data = data[:, data.std(axis=0) > 0]
        tallies = [np.unique(column, return_counts=True) for column in data.T]
        model = entropic([pw.Ordinal(n / rows, x) for x, n in tallies], np.corrcoef(data.T))
        assert_allclose(table_correlation(model), np.corrcoef(data.T), atol=1e-9)
        for column, (x, n) in zip(cells_of(model)[0].T, tallies, strict=True):
            assert_allclose((column == x[:, None]) @ cells_of(model)[1], n / rows, atol=1e-10)


def test_the_table_is_log_linear_in_the_products_and_so_has_the_most_entropy():
    margins = [pw.Ordinal([0.2, 0.3, 0.5]), FAIR, pw.Ordinal([0.6, 0.3, 0.1], [0, 1, 5])]
    model = entropic(margins, {(0, 1): 0.4, (1, 2): -0.3})
    scores = (cells_of(model)[0] - [m.mean() for m in margins]) / [m.std() for m in margins]
    rest = np.log(cells_of(model)[1])
    for name, solved in model.solved.items():
        for other, coefficient in solved["association"].items():
            rest -= coefficient * scores[:, [*map(model.names.index, (name, other))]].prod(axis=1)
    for first, second in itertools.combinations(range(3), 2):
        interaction = np.diff(np.diff(rest.reshape(3, 2, 3), axis=first), axis=second)
        assert_allclose(interaction, 0, atol=1e-12)


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
@pytest.mark.parametrize("other", [pw.Poisson(5), pw.Bernoulli(0.01), stats.geom(0.3)])
def test_a_pair_on_its_bounds(kind, other):
    margins = [pw.Poisson(2), other]
    other_kind = "pearson" if kind == "spearman" else "spearman"
    both = zip(*(pw.correlation_bounds(*margins, kind=k) for k in (kind, other_kind)), strict=True)
    for bound, other_bound in both:
        model = entropic(margins, bound * (1 + 3e-9), kind=kind)
        assert model.correlation()[0, 1] == pytest.approx(bound, abs=1e-9)
        # Spearman's correlation hardly depends on how the far tails are paired.
        assert model.correlation(other_kind)[0, 1] == pytest.approx(other_bound, abs=1e-3)
    with pytest.raises(pw.InfeasibleError, match="their margins allow"):
        entropic(margins, bound + 1e-6, kind=kind)


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
def test_rows_keep_margins_and_correlations_however_much_is_pooled(kind, monkeypatch):
    monkeypatch.setattr(categories, "POOLED_SHARES", (0.5,))
    margins = [pw.Poisson(20), pw.NegativeBinomial(mean=3, size=1), pw.Bernoulli(0.3)]
    model, n = entropic(margins, 0.4, kind=kind), 200_000
    assert np.isnan(model.coupling.values["x1"][[0, -1]]).all()
    rows = model.sample(n, rng=1)
    for column, margin in zip(rows.T, margins, strict=True):
        x, counts = np.unique(column, return_counts=True)
        assert np.abs(counts.cumsum() / n - margin.cdf(x)).max() < 1.95 / np.sqrt(n)
    for each, values in [("pearson", rows), ("spearman", stats.rankdata(rows, axis=0))]:
        assert_allclose(np.corrcoef(values.T), model.correlation(each), atol=4 / np.sqrt(n))
    assert_allclose(model.correlation(), model.target, atol=1e-9)


def test_tails_are_pooled_further_to_fit_and_a_refusal_says_so(monkeypatch):
    monkeypatch.setattr(categories, "MOST_CELLS", 400)
    assert entropic([RARE] * 3, -0.37).coupling.probabilities.size <= 400
    with pytest.raises(pw.InfeasibleError, match=r"no joint table .* is pooled"):
        entropic([RARE] * 3, -0.4)


def test_without_targets_the_rows_are_those_of_any_independent_model():
    margins = [RARE, FAIR, pw.Poisson(30)]
    assert_array_equal(entropic(margins).sample(500, rng=1), pw.Model(margins).sample(500, rng=1))
    assert "independent" in repr(entropic([RARE]))


def test_a_million_cells():
    model = entropic([pw.Bernoulli(0.3)] * 20, 0.3)
    assert_allclose(model.correlation(), model.target, atol=1e-9)
    assert_allclose(np.corrcoef(model.sample(20_000, rng=1).T), model.target, atol=0.035)


@pytest.mark.parametrize(
    ("margins", "options", "message"),
    [
        ([FAIR, pw.Normal()], {}, "only discrete margins, and 'x2' is continuous"),
        ([FAIR] * 21, {}, "at most 1,048,576 cells .* 21 variables"),
        ([pw.Poisson(3)] * 8, {}, "even with their tails pooled"),
        ([FAIR, pw.Poisson(1e6)], {}, "'x2' has the most categories"),
        ([FAIR] * 2, {"kind": "latent"}, "does not offer kind"),
        ([FAIR] * 2, {"repair": True}, "does not offer repair"),
    ],
)
def test_what_is_not_offered(margins, options, message):
    with pytest.raises(pw.SpecificationError, match=message):
        entropic(margins, 0.1, **options)
