import tomllib

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.errors import AdjustmentWarning
from powermethod.modelfile.document import model_text, read_model_file, save_model

THREE = "format = 1\n" + "".join(f'[variables.{name}]\nfamily = "normal"\n' for name in "abc")
TARGET = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.toml"


def saved_and_loaded(model, path):
    model.save(path)
    return pw.Model.load(path)


@pytest.mark.parametrize(
    "section",
    [
        'pairs = [["a", "b", 0.1], ["c", "a", 0.2], ["b", "c", 0.3]]',
        f"matrix = {TARGET}",
        "matrix = [[1], [0.1, 1], [0.2, 0.3, 1]]",
        'names = ["c", "a", "b"]\nmatrix = [[1], [0.2, 1], [0.3, 0.1, 1]]',
        'names = ["gone", "a", "b", "c"]\nmatrix = [[1], [0, 1], [0, 0.1, 1], [0, 0.2, 0.3, 1]]',
        'file = "tables/r.csv"',
        'file = "tables/r.csv"\ndelimiter = "semicolon"\ndecimal = "comma"\nencoding = "utf-8"',
    ],
)
def test_each_way_to_give_correlations(path, section):
    (path.parent / "tables").mkdir()
    (path.parent / "tables/r.csv").write_text(";c;a;b\nc;1;;\na;0,2;1;\nb;0,3**;0,1;1\n")
    path.write_text(f"{THREE}[correlation]\n{section}")
    assert pw.Model.load(path).target.tolist() == TARGET


@pytest.mark.parametrize(("section", "value"), [("", 0), ("[correlation]\nall = 0.4", 0.4)])
def test_one_correlation_for_all_pairs(path, section, value):
    path.write_text(THREE + section)
    assert pw.Model.load(path).target[np.triu_indices(3, 1)].tolist() == [value] * 3


def test_advice_on_a_correlation_file_is_in_the_model_files_terms(path):
    path.with_name("r.csv").write_bytes("Größe\n1,0,0\n0,1,0\n0,0,1\n".encode("cp1252"))
    path.write_text(f'{THREE}[correlation]\nfile = "r.csv"')
    source = read_model_file(path)
    assert source.inputs == (path, path.with_name("r.csv"))
    assert source.notes[0].endswith('encoding = "cp1250" under [correlation]')


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(path, encoding, newline):
    path.write_text('format = 1\n[variables."größe"]\nfamily = "normal"', encoding, newline=newline)
    assert pw.Model.load(path).names == ("größe",)


def test_variables_with_the_same_keys_share_one_margin(path):
    path.write_text(f"{THREE}sd = 2")
    a, b, c = pw.Model.load(path).margins.values()
    assert a is b
    assert c == pw.Normal(0, 2)


def dense(size):
    return np.corrcoef(np.random.default_rng(1).standard_normal((size, 3 * size)))


@pytest.mark.parametrize(
    ("size", "correlation", "keys"),
    [
        (1, None, set()),
        (3, 0.25, {"all"}),
        (3, TARGET, {"pairs"}),
        (40, {("x40", "x2"): -1e-300}, {"pairs"}),
        (8, dense(8), {"names", "matrix"}),
    ],
)
def test_a_target_is_saved_exactly_in_its_shortest_form(path, size, correlation, keys):
    model = pw.Model([pw.Normal()] * size, correlation)
    assert np.array_equal(saved_and_loaded(model, path).target, model.target)
    assert tomllib.loads(path.read_text())["correlation"].keys() == {"kind", *keys}


def test_a_variable_can_be_deleted_from_a_saved_matrix(path):
    model = pw.Model([pw.Normal()] * 8, dense(8))
    heading = '[variables.x1]\nfamily = "normal"\nmean = 0\nsd = 1\n'
    path.write_text(model_text(model).replace(heading, ""))
    assert np.array_equal(pw.Model.load(path).target, model.target[1:, 1:])


def test_kind_and_sample_size_are_saved(path):
    model = pw.Model([pw.Normal()] * 2, 0.4, kind="spearman", sample_size=25)
    again = saved_and_loaded(model, path)
    assert (again.kind, again.sample_size) == ("spearman", 25)
    assert np.array_equal(again.intermediate, model.intermediate)


def test_a_repaired_model_keeps_what_was_asked_and_is_repaired_again(path):
    with pytest.warns(AdjustmentWarning):
        model = pw.Model([pw.Normal()] * 3, -0.9, repair=True)
    with pytest.warns(AdjustmentWarning):
        again = saved_and_loaded(model, path)
    assert again.target[0, 1] == -0.9
    assert np.array_equal(again.intermediate, model.intermediate)


@pytest.mark.parametrize(
    "dist",
    [
        stats.norm,
        stats.t(np.int64(5), scale=np.float32(2)),
        stats.hypergeom(20, 7, 12),
        stats.poisson(3, 2),
        stats.poisson_binom([0.1, 0.5, 0.7]),
        stats.vonmises_line(2),
        stats.Normal(),
        stats.Normal(mu=3),
        stats.rv_discrete(values=([1, 5], [0.3, 0.7])),
        pw.as_margin(stats.cauchy()).truncate(-5, 5),
        pw.Mixture([pw.Poisson(1), pw.Poisson(9)], [0.5, 0.5]).truncate(1),
        pw.Spline.from_data(np.random.default_rng(1).lognormal(size=500).clip(1)),
    ],
    ids=lambda dist: repr(pw.as_margin(dist))[:40],
)
def test_unusual_margins_come_back_the_same(path, dist):
    model = pw.Model({"x": dist})
    again = saved_and_loaded(model, path)
    assert again == model
    assert np.array_equal(again.sample(20, rng=1), model.sample(20, rng=1))


class Lopsided(type(stats.uniform)):
    def _ppf(self, q):
        return q**2


class OwnFamily(pw.Normal):
    pass


def nested(depth):
    return pw.Mixture([nested(depth - 1)], [1]) if depth else pw.Poisson(1)


@pytest.mark.parametrize(
    ("dist", "message"),
    [
        (stats.rv_histogram(([1, 2], [0, 1, 2]), density=True), "cannot be saved"),
        (Lopsided(a=0, b=1, name="uniform")(), "cannot be saved"),
        (2 * stats.Normal() + 1, "cannot be saved"),
        (OwnFamily(), "no family for OwnFamily"),
        (nested(9), "nested beyond the limit of 8"),
        (pw.Ordinal([0.5, 0.5], ["a", "\ud800"]), "not Unicode text"),
    ],
)
def test_what_could_not_be_read_back_is_not_saved(path, dist, message):
    path.write_text("old")
    with pytest.raises(pw.SpecificationError, match=f"variable 'x': .*{message}"):
        pw.Model({"x": dist}).save(path)
    assert path.read_text() == "old"


def test_a_matrix_too_large_to_read_back_is_not_saved(path, monkeypatch):
    model = pw.Model([pw.Normal()] * 40, dense(40))
    size = len(model_text(model).partition("matrix")[2])
    monkeypatch.setattr("powermethod.modelfile.sections.model.MOST_BYTES", size * 3 // 4)
    with pytest.raises(pw.SpecificationError, match="780 correlations would take about"):
        model.save(path)
    assert not path.exists()


def test_a_model_is_not_saved_over_its_data(path):
    path.write_text("data")
    with pytest.raises(pw.SpecificationError, match="would overwrite the input"):
        save_model(pw.Model([pw.Normal()]), path, inputs=[path])
    assert path.read_text() == "data"


@pytest.mark.parametrize("method", [pw.Model.load, lambda path: pw.Model([pw.Normal()]).save(path)])
@pytest.mark.parametrize("path", [None, 3])
def test_a_path_must_be_one(method, path):
    with pytest.raises(pw.SpecificationError, match="expected the path of a file"):
        method(path)


def test_coefficients_are_saved_with_a_comment_that_people_can_read():
    income = pw.Polynomial.from_moments(mean=50, sd=12, skew=1, excess_kurtosis=2)
    assert "\n# mean 50, sd 12, skew 1, excess kurtosis 2\n" in model_text(pw.Model([income]))
