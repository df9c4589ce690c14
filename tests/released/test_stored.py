"""What users stored with a release opens whole, and its seeds give the same rows."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy

import powermethod as pw
from tests.margins.zoo import MARGINS
from tests.released.subjects import SEED, STUDY, WINDOWS, Z, studied_models

FOLDER = Path(__file__).with_name("0.1.0")
VALUES = json.loads((FOLDER / "values.json").read_text())
EVERY_MODEL = pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.toml")))
pytestmark = pytest.mark.filterwarnings("ignore:the correlations cannot all hold")


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(gzip.decompress((FOLDER / "objects.pickle.gz").read_bytes()))


def assert_same(found, stored):
    # Tables may differ between platforms by their tolerance, as the page on seeds says.
    np.testing.assert_allclose(found, stored, rtol=2e-9, atol=2e-9)


def assert_released_rows(model, name):
    for (start, stop), rows in zip(WINDOWS, VALUES[name], strict=True):
        assert_same(model.stream(SEED).rows(start, stop), rows)
    assert_same(model.sample(3, rng=SEED), VALUES[name][0])


@EVERY_MODEL
def test_a_model_file_gives_its_rows_and_is_saved_as_format_1(name, tmp_path):
    model = pw.Model.load(FOLDER / f"{name}.toml")
    assert_released_rows(model, name)
    model.save(tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text() == (FOLDER / f"{name}.toml").read_text()


@EVERY_MODEL
def test_a_pickled_model_gives_its_rows(name, pickled):
    model, loaded = pickled["models"][name], pw.Model.load(FOLDER / f"{name}.toml")
    assert_released_rows(model, name)
    assert (model.names, model.kind, repr(model)) == (loaded.names, loaded.kind, repr(loaded))
    assert_same(model.intermediate, loaded.intermediate)
    assert_same(model.correlation(), loaded.correlation())
    assert model.repair_change == pytest.approx(loaded.repair_change)


@pytest.mark.parametrize("name", VALUES["margins"])
def test_a_margin_gives_its_values_whether_pickled_or_made_anew(name, pickled):
    if name == "new-style uniform" and not scipy.__version__.startswith("1.17."):
        pytest.skip("SciPy's own classes in this pickle are those of its version 1.17")
    old, new = pickle.loads(pickled["margins"][name]), MARGINS[name]
    assert_same(old.transform(Z), VALUES["margins"][name])
    assert_same(new.transform(Z), VALUES["margins"][name])
    assert (repr(old), old.labels) == (repr(new), new.labels)
    assert_same([old.mean(), old.std(), old.cdf(1.0)], [new.mean(), new.std(), new.cdf(1.0)])


def test_antithetic_replications(pickled):
    samples = pickled["models"]["spearman"].replicate(2, 4, rng=SEED, antithetic=True)
    assert_same(samples, VALUES["antithetic"])


def test_a_truncated_multivariate_normal(pickled):
    old = pickled["box"]
    new = pw.TruncatedMultivariateNormal(old.mean, old.cov, lower=old.lower, upper=old.upper)
    for box in (old, new):
        assert_same(box.sample(40_000, rng=SEED)[[0, 1, 300, -1]], VALUES["box"])


@pytest.mark.parametrize("lines_lost", [0, 2])
def test_a_checkpoint_resumes(lines_lost, tmp_path):
    path = Path(shutil.copy(FOLDER / "study.checkpoint", tmp_path))
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[: len(lines) - lines_lost]))
    found = pw.study(studied_models(), checkpoint=path, **STUDY).results
    stored = pd.read_csv(FOLDER / "study.csv")
    assert_same(found[["n", "rep", "mean", "noise"]], stored[["n", "rep", "mean", "noise"]])
    assert found["failure"].fillna("").tolist() == stored["failure"].fillna("").tolist()
