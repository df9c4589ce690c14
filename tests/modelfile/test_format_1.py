"""Format 1 is a promise: its file means these Python calls, whatever else changes."""

import inspect
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.margins.base import Margin
from powermethod.modelfile.families import FAMILIES

FIXTURE = Path(__file__).with_name("format_1.toml")
MANUAL = (Path(__file__).parents[2] / "docs" / "model-file.md").read_text("utf-8")
FORMS = [(family, form) for family, forms in FAMILIES.items() for form in forms]


def expected_margins():
    polynomial = pw.Polynomial
    percentiles = {10: 15.5, 50: 90.3, 90: 600.5, 97.5: 1500, 99.5: 3000}
    inner = pw.Mixture([pw.Normal(3, 1), stats.expon()], [0.5, 0.5])
    return {
        "standard": pw.Normal(0, 1),
        "iq": pw.Normal(100, 15),
        "cubic": polynomial.from_moments(mean=50, sd=12, skew=1, excess_kurtosis=2),
        "quintic": polynomial.from_moments(skew=2, excess_kurtosis=6, fifth=24, sixth=120),
        "five_percentiles": polynomial.from_percentiles([188.5, 197.0, 205.8, 216.3, 228.1]),
        "l_moments": polynomial.from_l_moments(mean=3, l_scale=2, l_skew=0.1, l_kurtosis=0.2),
        "coefficients": polynomial([1, 2, 0.1, 0.05]),
        "johnson_moments": pw.Johnson.from_moments(mean=10, sd=2, skew=0.5, excess_kurtosis=-0.5),
        "percentile_table": pw.Spline.from_percentiles(percentiles, lower=0, upper=1e5),
        "knots": pw.Spline([40, 40, 70, 95], [0, 5, 30, 200], lower=0).truncate(upper=300),
        "before_truncation": pw.TruncatedNormal(1, 0.8, lower=0, upper=3),
        "after_truncation": pw.TruncatedNormal.from_moments(mean=0.3, sd=0.2, lower=0, upper=1),
        "Zufriedenheit (1.\u20133.)": pw.Ordinal([0.2, 0.3, 0.5], ["niedrig", "mäßig", "hoch"]),
        "cumulative": pw.Ordinal([0.25, 0.5, 0.25], [-1, 0, 2.5]),
        "binary": pw.Bernoulli(0.3),
        "visits": pw.Poisson(2.5, zero_inflation=0.1),
        "at_least_one": pw.Poisson(2.5).truncate(1, 8),
        "failures": pw.NegativeBinomial(3, prob=0.4),
        "claims": pw.NegativeBinomial(1.5, mean=4, zero_inflation=0.2),
        "gamma": pw.as_margin(stats.gamma(4, 1, 2)),
        "binomial": pw.as_margin(stats.binom(10, 0.3)),
        "new_style": pw.as_margin(stats.Uniform(a=2, b=5)),
        "groups": pw.Mixture([pw.Normal(-2, 1), inner], [0.4, 0.6]),
    }


@pytest.fixture(scope="module")
def model():
    return pw.Model.load(FIXTURE)


def test_the_file_means_these_calls(model):
    assert list(model.margins.items()) == list(expected_margins().items())
    pairs = {("cubic", "visits"): 0.3, ("iq", "binary"): -0.2}
    assert model == pw.Model(model.margins, pairs, kind="spearman")


def test_saving_it_keeps_the_model_and_every_bit_of_its_rows(model, tmp_path):
    model.save(tmp_path / "first.toml")
    again = pw.Model.load(tmp_path / "first.toml")
    again.save(tmp_path / "second.toml")
    assert again == model
    assert np.array_equal(again.sample(100, rng=1), model.sample(100, rng=1))
    assert (tmp_path / "second.toml").read_bytes() == (tmp_path / "first.toml").read_bytes()


@pytest.mark.parametrize(("family", "form"), FORMS)
def test_a_forms_keys_are_the_arguments_of_its_function(family, form):
    arguments = inspect.signature(form.make.__init__ if family == "mixture" else form.make)
    assert {key: field.is_required() for key, field in form.model_fields.items()} == {
        name: argument.default is argument.empty
        for name, argument in arguments.parameters.items()
        if name != "self"
    }


@pytest.mark.parametrize(("family", "form"), FORMS)
def test_the_file_has_every_key_of_every_form(family, form):
    tables = tomllib.loads(FIXTURE.read_text("utf-8"))["variables"].values()
    keys = [table.keys() - {"family", "truncate"} for table in tables if table["family"] == family]
    used = set().union(*(each for each in keys if each <= set(form.model_fields)))
    assert used == set(form.model_fields)


def test_the_manual_lists_every_form_with_its_keys():
    rows = [line.split("|")[1:4] for line in MANUAL.splitlines() if line.count("|") == 5]
    listed = [[set(re.findall(r"`(\w+)`", cell)) for cell in row] for row in rows]
    for family, form in FORMS:
        required = {key for key, field in form.model_fields.items() if field.is_required()}
        assert [{family}, required, form.model_fields.keys() - required] in listed


@pytest.mark.parametrize("text", re.findall("```toml(.*?)```", MANUAL, re.DOTALL), ids=len)
def test_the_manuals_files_load(tmp_path, text):
    (tmp_path / "model.toml").write_text(text)
    assert len(pw.Model.load(tmp_path / "model.toml").names) == text.count("[variables.")


def test_every_public_family_can_be_saved():
    classes = {value for value in map(pw.__getattribute__, pw.__all__) if inspect.isclass(value)}
    families = {cls for cls in classes if issubclass(cls, Margin) and cls is not Margin}
    assert families <= {form.make for _, form in FORMS}
