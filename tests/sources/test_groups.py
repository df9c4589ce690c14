import numpy as np
import pytest

import powermethod as pw
from tests.sources.zoo_groups import arm, wards


def normal(mean, sd=1):
    return pw.Model({"y": pw.Normal(mean, sd)})


@pytest.mark.parametrize("ratio", [[1, 3], [0.25, 0.75], [5, 15], {"b": 3, "a": 1}])
def test_every_sample_has_the_ratio(ratio):
    groups = pw.Groups({"a": normal(0), "b": normal(1)}, ratio)
    assert (groups.ratio, groups.period, groups.shares) == ((1, 3), 4, {"a": 0.25, "b": 0.75})
    assert ((groups.replicate(20, 30)[..., 0] == 1).sum(axis=1) == 5).all()


def test_any_size_is_within_one_row_of_the_ratio_and_alike_in_every_replication():
    groups = pw.Groups({label: normal(0) for label in "abc"}, [2, 7, 11])
    labels = groups.replicate(53, 4)[..., 0]
    assert (labels == labels[0]).all()
    for code, share in enumerate(groups.shares.values(), start=1):
        assert np.abs(np.cumsum(labels[0] == code) - share * np.arange(1, 54)).max() < 1


def test_each_group_has_its_own_distribution_and_independent_rows():
    x = pw.Groups({"a": normal(0), "b": normal(5, 2)}, [1, 2]).replicate(4, 20_000, rng=1)
    is_b = x[0, :, 0] == 2
    z = (x[..., 1] - 5 * is_b) / (1 + is_b)
    assert np.unique(z).size == z.size
    assert np.abs(z.mean(axis=0)).max() < 4 / len(z) ** 0.5
    assert np.abs(np.cov(z.T) - np.eye(4)).max() < 4 * (2 / len(z)) ** 0.5


def test_a_group_keeps_its_rows_when_others_are_added_or_moved():
    two = pw.Groups({"a": normal(0), "b": normal(1)}).sample_frame(20, rng=1)
    three = pw.Groups({"c": normal(2), "b": normal(1), "a": normal(0)}).sample_frame(30, rng=1)
    assert two.query("group == 'a'").y.tolist() == three.query("group == 'a'").y.tolist()


def test_columns_are_matched_by_name_and_widened():
    frame = pw.Groups({"a": arm(0), "b": arm(100, -1)}).sample_frame(100, rng=1)
    assert list(frame) == ["group", "y", "visits", "rating"] and not frame.group.cat.ordered
    assert frame.groupby("group", observed=True).y.mean().round(-1).tolist() == [0, 100]
    mixed = pw.Groups({"a": pw.Model({"y": pw.Poisson(2)}), "b": normal(0)})
    assert mixed.sample_frame(4).y.dtype == float


def test_groups_of_clusters_have_distinct_numbers():
    groups = pw.Groups({"a": wards(), "b": wards(1)}, [1, 2])
    frame = groups.sample_frame(groups.period, rng=1)
    assert (frame.groupby("cluster").group.nunique() == 1).all()
    assert sorted(frame.groupby("cluster").size()) == [1] * 3 + [3] * 3 + [7] * 3


def test_sobol_points_are_not_confounded_with_the_groups():
    class Noisy(pw.Source):
        columns = (pw.Column("odd"), *(pw.Column(name) for name in "xyz"))

        def make_rows(self, draws):
            return np.column_stack([draws.place % 2, draws.normals(3)])

    x = Noisy().replicate(256, 20, rng=1, method="sobol")
    assert max(np.abs(np.corrcoef(sample.T)[0, 1:]).max() for sample in x) < 4 / 16


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([normal(0)], {}, "dict by label"),
        ({"a": pw.Normal()}, {}, "group 'a' must be a source"),
        ({"a": normal(0), "b": arm(0)}, {}, "same columns, but 'a' has 'y' and 'b' has"),
        ({"a": normal(0)}, {"name": "y"}, "have a column 'y' already"),
        ({"a": normal(0)}, {"ratio": [1, 2]}, "each of the 1 groups"),
        ({"a": normal(0), "b": normal(0)}, {"ratio": [1, 0]}, "positive"),
        ({"a": normal(0), "b": normal(0)}, {"ratio": [1, np.pi]}, "Round it"),
        ({"a": normal(0), "b": normal(0)}, {"ratio": {"a": 1, "c": 1}}, "the groups are 'a', 'b'"),
        ({"a": normal(0), "b": pw.Model({"y": pw.Ordinal([0.5, 0.5], ["u", "v"])})}, {}, "labels"),
    ],
)
def test_refusals(sources, options, message):
    with pytest.raises(pw.SpecificationError, match=message):
        pw.Groups(sources, **options)


def test_composed_sources_compare_by_value(tmp_path):
    model = pw.Model({"x": pw.Normal(), "y": pw.Normal()}, 0.3)
    sources = [
        *(pw.Groups(dict.fromkeys(labels, model), [1, 2]) for labels in ("ab", "ba")),
        *(pw.Clusters(model, size=2, icc=icc).drop("x") for icc in (0.1, 0.2)),
        *(model.given(x=condition) for condition in (1, (1, None))),
    ]
    for place, source in enumerate(sources):
        source.save(tmp_path / "source.toml")
        loaded = pw.load(tmp_path / "source.toml")
        assert [loaded == other for other in sources].count(True) == 1
        assert sources.index(loaded) == place and hash(loaded) == hash(source)
