"""Steps in a model file, and the solved values that it keeps."""

import pytest
from numpy.testing import assert_array_equal

import powermethod as pw
from powermethod.sources.calibration.population import Population

HEAD = 'format = 2\n[variables.x]\nfamily = "normal"\n'


def design(sd=2.0, slope=0.5, mean=0.25):
    model = pw.Model({"x": pw.Normal(0, sd), "unused": pw.Poisson(3)})
    return model.add(w=pw.Linear({"x": slope}), y=pw.Logistic({"w": 1}, mean=mean))


@pytest.fixture
def path(tmp_path):
    design().save(path := tmp_path / "design.toml")
    return path


def edited(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    return path


def test_a_file_by_hand(path):
    path.write_text(
        HEAD + '[[steps]]\nname = "b"\ntype = "logistic"\nterms = { x = 1 }\nmean = 0.3\n'
        '[[steps]]\nname = "y"\ntype = "linear"\nterms = { "x:b" = 2 }\n'
        'error = { family = "normal", sd = 3 }\n[[steps]]\ntype = "missing"\nrates = { y = 0.1 }\n'
    )
    same = pw.Model({"x": pw.Normal()}).add(
        b=pw.Logistic({"x": 1}, mean=0.3), y=pw.Linear({("x", "b"): 2}, error=pw.Normal(0, 3))
    )
    expected = same.with_missing({"y": 0.1}).sample(99, rng=1)
    assert_array_equal(pw.load(path).sample(99, rng=1), expected)


def test_saved_values_are_kept_without_solving_also_within_groups(path, monkeypatch):
    source = pw.Groups({"a": design(), "b": design(mean=0.5)}).with_missing({"y": 0.1, "x": 0})
    source.save(path)
    monkeypatch.delattr(Population, "meet")
    loaded = pw.load(edited(path, "format = 2", "format = 2  # A remark."))
    assert loaded.solved == source.solved
    assert loaded.stages[0].calibrations == source.stages[0].calibrations


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("mean = 0.25", "mean = 0.250001", {"mean": 0.250001}),
        ("sd = 2", "sd = 3", {"sd": 3}),
        ("x = 0.5", "x = 0.6", {"slope": 0.6}),
        ("value = -1.", "value = -7.", {}),
    ],
)
def test_an_edit_is_never_answered_with_a_stale_value(path, old, new, change):
    with pytest.warns(pw.AdjustmentWarning, match="intercept of 'y' was solved again"):
        assert pw.load(edited(path, old, new)).solved == design(**change).solved


def test_a_loaded_design_equals_the_saved_one(path):
    assert pw.load(path) == design() != design(mean=0.3)


def test_an_edit_that_changes_no_solved_value_is_quiet(path):
    assert pw.load(edited(path, "mean = 3", "mean = 4")).solved == design().solved


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ('name = "y"', "step 'y': the key 'type' is missing"),
        ('type = "logit"', "step 1: unknown type 'logit'. Did you mean 'logistic'"),
        ('type = "linear"\nterms = {}', "the key 'name' is missing"),
        ('name = "y"\ntype = "logistic"\nterm = {}', "Did you mean 'terms'"),
        ('name = "y"\ntype = "linear"\nterms = "2 * x"', "terms: expected such as"),
        ('name = "y"\ntype = "linear"\nterms = { x = "2" }', "must be a number"),
        ('name = "y"\ntype = "linear"\nterms = { x = true }', "not true"),
        ('name = "y"\ntype = "linear"\nterms = {}\nerror = 1', "error: expected a variable's"),
        ('name = "y"\ntype = "linear"\nterms = { z = 1 }', "no column 'z'"),
        ('name = "y"\ntype = "linear"\nterms = {}\nsolved = 1', "solved, which may be deleted"),
        ('type = "drop"\nnames = "x"', "names must be a list"),
        ('type = "dropout"\nnames = [1, 2]\nrate = 0.1', "name must be text"),
    ],
)
def test_errors_name_the_step_and_key(path, step, words):
    path.write_text(f"{HEAD}[[steps]]\n{step}\n")
    with pytest.raises(pw.SpecificationError, match=words):
        pw.load(path)
