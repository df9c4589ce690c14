import re

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.correlation.levels import between_clusters
from tests.margins.zoo import MARGINS


def test_a_binary_icc_by_the_bivariate_normal():
    clusters = pw.Clusters(pw.Model([pw.Bernoulli(0.3)]), size=5, icc=0.05)
    r = clusters.solved["x1"]["latent_icc"]
    assert r == pytest.approx(0.0857839, abs=5e-8)
    both = stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf([stats.norm.ppf(0.3)] * 2)
    assert (both - 0.09) / 0.21 == pytest.approx(0.05, abs=1e-7)


@pytest.mark.parametrize(
    ("r", "icc"), [(0.3, [0.2] * 4), (0.3, [0.3, 1, 0.15, 0.5]), (0.6, [0.07, 0.5, 0.3, 0.6])]
)
def test_the_values_have_the_iccs_margins_and_correlations(r, icc):
    margins = [MARGINS[name] for name in ("gamma", "normal", "Poisson", "ordinal")]
    x = pw.Clusters(pw.Model(margins, r), size=2, icc=icc).sample(200_000, rng=1)[:, 1:]
    z = (x - [m.mean() for m in margins]) / [m.std() for m in margins]
    first, second = z[::2], z[1::2]
    products = [first * second - icc, first, second**2 - 1, first * np.roll(first, 1, axis=1) - r]
    for values in [*products, second[:-1] * first[1:]]:
        assert (np.abs(values.mean(axis=0)) < 4.5 * values.std(axis=0) / len(values) ** 0.5).all()


def test_unequal_sizes_repeat_and_restart_in_each_replication():
    model = pw.Model({"site": MARGINS["gamma"], "y": pw.Normal()}, 0.2)
    x = pw.Clusters(model, size=[1, 3], icc={"site": 1, "y": 0.1}).replicate(6, 3, rng=1)
    assert (x[..., 0] == [1, 2, 2, 2, 3, 4]).all()
    assert np.unique(x[..., 1]).size == 3 * 4 and (x[:, 1:4, 1] == x[:, 1:2, 1]).all()
    alone = pw.Clusters(model, size=100, icc={"site": 1, "y": 0.1}).replicate(2, 5, rng=1)
    assert np.unique(alone[..., 1]).size == 5


def test_a_huge_cluster_costs_no_more_than_its_rows():
    clusters = pw.Clusters(pw.Model([pw.Normal()]), size=10**9, icc=1)
    rows = clusters.stream(1).rows(10**9 - 2, 10**9 + 1)
    assert rows[:, 0].tolist() == [1, 1, 2] and rows[0, 1] == rows[1, 1] != rows[2, 1]


@pytest.mark.parametrize(("a", "b"), [(0.05, 0.6), (0, 0.5), (1, 0.2), (0.3, 0.99)])
def test_two_variables_can_be_split_up_to_the_closed_bound(a, b):
    bound = (a * b) ** 0.5 + ((1 - a) * (1 - b)) ** 0.5
    inside, outside = (np.array([[1, r], [r, 1]]) for r in (bound - 1e-6, bound + 1e-6))
    between = between_clusters(inside, np.array([a, b]))
    assert between.diagonal() == pytest.approx([a, b], abs=1e-9)
    assert min(np.linalg.eigvalsh([between, inside - between]).ravel()) > -1e-9
    assert between_clusters(outside, np.array([a, b])) is None


def test_impossible_iccs_are_named_with_ones_that_can_be_had():
    model = pw.Model({"a": pw.Normal(), "w": pw.Normal(), "y": pw.Normal()}, {("w", "y"): 0.5})
    with pytest.raises(pw.InfeasibleError, match="'w', 'y' cannot have the ICCs") as refusal:
        pw.Clusters(model, size=5, icc={"w": 1, "y": 0.1})
    least = float(re.search(r"can have 1.0, ([\d.]+)\.", str(refusal.value))[1])
    assert least == pytest.approx(0.5**2, abs=2e-4)
    assert pw.Clusters(model, size=5, icc={"w": 1, "y": least}).icc == {"a": 0, "w": 1, "y": least}


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (pw.Normal(), {}, "needs a plain Model"),
        (pw.Model([stats.cauchy()]), {}, "ICC of 'x1'.*no finite"),
        (pw.Model([pw.Normal()]), {"icc": -0.1}, "from 0 to 1"),
        (pw.Model([pw.Normal()]), {"icc": {"x2": 0.1}}, "unknown variable 'x2'"),
        (pw.Model([pw.Normal()]), {"size": [3, 0]}, "size must be"),
        (pw.Model([pw.Normal()]), {"size": []}, "size must"),
        (pw.Model([pw.Normal()]), {"name": "x1"}, "already"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.Clusters(model, **{"size": 2, "icc": 0.1} | options)
