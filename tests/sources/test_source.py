"""What the base class does for a subclass, and what it refuses."""

import errno
import hashlib
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import powermethod as pw
from powermethod.cli.terminal import is_closed_pipe
from tests.cli.running import run
from tests.sources.zoo_models import Doubled, Walk


def source_of(make_rows, columns=None):
    columns = columns or [pw.Column("x")]
    return type("Own", (pw.Source,), {"columns": columns, "make_rows": make_rows})()


def test_a_model_s_subclass_gives_its_own_rows_everywhere():
    doubled, plain = Doubled([pw.Normal()]), pw.Model([pw.Normal()])
    assert np.array_equal(doubled.replicate(5, 2, rng=1), 2 * plain.replicate(5, 2, rng=1))
    with pytest.raises(pw.SpecificationError, match="needs a plain Model"):
        doubled.sample(50, method="exact")
    with pytest.raises(pw.SpecificationError, match="needs a plain Model"):
        doubled.given(x1=0)


def test_overriding_sample_is_warned_of_and_still_reaches_the_frame():
    with pytest.warns(UserWarning, match=r"overrides sample.*make_rows") as caught:

        class Zeros(pw.Model):
            def sample(self, n, *, rng=None, antithetic=False, workers=None):
                return np.zeros((n, 1))

    assert caught[0].filename == __file__
    assert not Zeros([pw.Normal()]).sample_frame(3).any(axis=None)


def test_a_child_stream_follows_its_recipe():
    entropy = np.random.default_rng(1).integers(2**64, size=4, dtype=np.uint64).tolist()
    key = np.frombuffer(hashlib.sha256(b'["noise"]').digest()[:16], "<u4").tolist()
    block = np.random.Generator(
        np.random.SFC64(np.random.SeedSequence(entropy, spawn_key=(*key, 2)))
    )
    rows = Walk().stream(1).rows(2 * 8192, 2 * 8192 + 5)
    assert rows[:, 2] - rows[:, 1] == pytest.approx(block.standard_normal(5), abs=1e-12)


def test_antithetic_rows_mirror_every_stream():
    rows = Walk().sample(10, rng=1, antithetic=True)
    assert np.array_equal(rows[::2, 1:], -rows[1::2, 1:])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pw.Source(), "must define columns"),
        (source_of(pw.Source.make_rows), "must define make_rows"),
        (source_of(lambda _, draws: draws.normals(2)), r"must return shape \(3, 1\)"),
        (source_of(lambda _, draws: draws.normals(1) + draws.normals(1)), "used already"),
        (source_of(lambda _, draws: draws.normals(1), ["x"]), "must be such as Column"),
        (source_of(lambda _, draws: draws.normals(2), [pw.Column("x")] * 2), "two columns"),
    ],
)
def test_a_slip_in_a_subclass_is_named(source, message):
    with pytest.raises(pw.SpecificationError, match=message):
        source.sample(3)


@pytest.mark.parametrize("method", ["latin", "sobol"])
def test_designed_points_fill_every_interval_of_every_stream(method):
    for _, x, y in Walk().replicate(64, 2, rng=1, method=method).swapaxes(1, 2):
        for z in (x, y - x):
            assert sorted((stats.norm.cdf(z) * 64).astype(int)) == list(range(64))


def test_sobol_points_are_joint_across_streams_unbiased_and_extensible():
    def product(_, draws):
        return stats.norm.cdf(draws.normals(1)) * stats.norm.cdf(draws.child("other").normals(1))

    source = source_of(product)
    means = source.replicate(256, 100, rng=1, method="sobol").mean(axis=(1, 2))
    assert abs(means.mean() - 1 / 4) < 4 * means.std() / 10
    # Latin points would leave the interaction, whose sd is 1 / 12 / 16.
    assert means.std() < 1 / 12 / 16 / 10
    longer = source.sample(100, rng=1, method="sobol")
    assert np.array_equal(source.sample(7, rng=1, method="sobol"), longer[:7])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([2.7, 1], "'count' has 2.7 in row 1, but its values are whole numbers"),
        ([2, 0], "'label' has 0 in row 1, but its labels have the codes 1 to 2"),
        ([2, 3], "'label' has 3 in row 1"),
        ([np.nan, 1], "'count' has NaN in row 1"),
        ([2.0**63, 1], "too large"),
    ],
)
def test_a_frame_is_not_made_of_values_that_its_columns_cannot_hold(row, message):
    model = pw.Model({"count": pw.Poisson(2), "label": pw.Ordinal([0.5, 0.5], ["a", "b"])})
    with pytest.raises(pw.SpecificationError, match=message):
        model.to_frame([[1, 1], row])


def test_latent_correlations_are_the_normals_own(tmp_path, capsys):
    model = pw.Model([pw.Bernoulli(0.5)] * 2, 0.5, kind="latent")
    assert model.intermediate[0, 1] == model.correlation()[0, 1] == 0.5
    assert model.correlation("pearson")[0, 1] == pytest.approx(1 / 3, abs=1e-9)
    model.save(path := tmp_path / "model.toml")
    assert path.read_text().startswith("format = 2") and pw.Model.load(path) == model
    status, out, _ = run(capsys, "check", path)
    assert status == 0 and "latent" in out.lower()


def test_a_remedy_is_an_argument_in_python_and_a_key_in_a_file(tmp_path, capsys):
    with pytest.raises(pw.InfeasibleError, match=r"no Gaussian copula.*repair=True") as refusal:
        pw.Model([pw.Bernoulli(0.25)] * 4, -0.25)
    assert pickle.loads(pickle.dumps(refusal.value)).remedies["repair"] is True
    variables = "".join(f'[variables.{name}]\nfamily = "normal"\n' for name in "abc")
    (path := tmp_path / "m.toml").write_text(f"format = 1\n{variables}[correlation]\nall = -0.9")
    assert "use repair = true" in run(capsys, "sample", path, "-n", 1).err


def test_loading_passes_on_the_reader_s_notes(tmp_path):
    frame = pd.DataFrame([[4, 1.2], [1.2, 9]], index=["a", "b"], columns=["a", "b"])
    frame.to_csv(tmp_path / "cov.csv")
    variables = "".join(f'[variables.{name}]\nfamily = "normal"\n' for name in "ab")
    (path := tmp_path / "m.toml").write_text(
        f'format = 1\n{variables}[correlation]\nfile = "cov.csv"'
    )
    with pytest.warns(pw.AdjustmentWarning, match="covariance"):
        assert pw.Model.load(path).target[0, 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('format = 1\n[variables.a]\nfamily = "normal"\n[given]\na = 1', "format = 2"),
        ('format = 2\n[variables.a]\nfamily = "normal"\n[allocation]', "does not go with"),
        ('format = 2\nclusters = 3\n[variables.a]\nfamily = "normal"', "expected a table"),
        ('format = 2\n[variables.a]\nfamily = "normal"\n[given]\na = 1', "powermethod.load"),
        ('format = 2\n[groups.g.variables.a]\nfamily = "norm"', "group 'g': variable 'a'"),
        ('format = 2\n[variables.a]\nfamily = "normal"\n[dependence]\ntype = "vines"', "'vine'"),
        ('format = 2\n[variables.a]\nfamily = "normal"\n[dependence]\ntype = "student_t"', "'df'"),
    ],
)
def test_a_slip_in_a_new_section_is_named(text, message, tmp_path):
    (path := tmp_path / "m.toml").write_text(text)
    with pytest.raises(pw.SpecificationError, match=message):
        pw.Model.load(path)


def test_a_long_array_is_not_printed_whole():
    with pytest.raises(pw.SpecificationError) as refusal:
        pw.Model([pw.Normal()]).sample(np.arange(900.0))
    assert len(str(refusal.value)) < 200


def test_a_closed_pipe_on_windows(monkeypatch):
    invalid = OSError(errno.EINVAL, "Invalid argument")
    assert not is_closed_pipe(invalid)
    monkeypatch.setattr("sys.platform", "win32")
    assert is_closed_pipe(invalid)
    assert not is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


def test_a_model_s_own_methods_are_explained_on_other_sources():
    design = pw.Model([pw.Normal()]).add(y=pw.Normal())
    for name, remedy in [("given", "plain Model"), ("correlation", "sample"), ("nope", "'nope'")]:
        with pytest.raises(AttributeError, match=remedy):
            getattr(design, name)
