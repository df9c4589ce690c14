"""What is written reads back, and damaged text gets a clear error."""

import math
import re
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy import stats

import powermethod as pw
from powermethod.modelfile import toml_text
from powermethod.modelfile.document import read_model_file
from powermethod.modelfile.variables import read_margin

FIXTURE = Path(__file__).with_name("format_1.toml").read_text("utf-8")
TABLES = list(tomllib.loads(FIXTURE)["variables"].values())


def seeded(examples):
    return settings(derandomize=True, deadline=None, database=None, max_examples=examples)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "model.toml"


def made(function, *args, **kwargs):
    """A strategy for the function's results, leaving out the arguments that it refuses."""

    def attempt(*args, **kwargs):
        try:
            return function(*args, **kwargs)
        except pw.SpecificationError:
            reject()

    return st.builds(attempt, *args, **kwargs)


def shares(size):
    weights = st.lists(st.floats(1e-7, 1), min_size=size, max_size=size)
    return weights.map(lambda weights: np.divide(weights, math.fsum(weights)))


def distinct(elements, size):
    return st.lists(elements, min_size=size, max_size=size, unique=True)


def ordinals(size):
    return made(
        pw.Ordinal,
        shares(size),
        st.none() | distinct(texts, size) | distinct(places, size).map(sorted),
    )


def mixtures(parts):
    pairs = st.lists(parts, min_size=2, max_size=2)
    return made(pw.Mixture, pairs, shares(2)) | made(lambda m: m.truncate(m.ppf(0.2)), parts)


texts = st.text(st.sampled_from("a.\"'\\#=[] \n\t\x7f\u2028é😀") | st.characters(codec="utf-8"))
places = st.floats(-1e12, 1e12)
scales = st.floats(1e-9, 1e9)
small = st.floats(0.1, 20)
chances = st.floats(1e-7, 0.9)
plain_margins = st.one_of(
    made(pw.Normal, places, scales),
    made(pw.Polynomial, st.tuples(places, scales, st.floats(-1, 1), st.floats(0, 1))),
    made(pw.Johnson.from_moments, skew=st.floats(-1, 1), excess_kurtosis=st.floats(-0.5, 9)),
    made(pw.Spline, st.just([2.5, 50, 90]), distinct(places, 3).map(sorted)),
    made(pw.TruncatedNormal, places, scales, lower=places),
    st.integers(2, 6).flatmap(ordinals),
    made(pw.Bernoulli, chances),
    made(pw.Poisson, small, zero_inflation=chances),
    made(pw.NegativeBinomial, small, mean=small),
    made(lambda a, scale: pw.as_margin(stats.gamma(a, scale=scale)), small, scales),
)
margins = plain_margins | mixtures(plain_margins | mixtures(plain_margins))


@seeded(80)
@given(made(pw.Model, st.dictionaries(texts.filter(str.strip), margins, min_size=1, max_size=3)))
def test_any_model_reads_back(path, model):
    model.save(path)
    assert list(pw.Model.load(path).margins.items()) == list(model.margins.items())


scalars = st.booleans() | st.integers() | st.floats(allow_nan=False) | texts


@seeded(100)
@given(
    texts, scalars | st.lists(scalars, max_size=30) | st.dictionaries(texts, scalars, max_size=3)
)
def test_any_key_and_value_is_valid_toml(name, value):
    assert tomllib.loads(toml_text.assignment(name, value)) == {name: value}


@seeded(200)
@given(
    st.integers(0, len(FIXTURE.encode())),
    st.sampled_from([0, 1, 2, 30, 10**6]),
    st.binary(max_size=2) | st.text("[]{}\"'=.,#\n-e09 \\", max_size=3).map(str.encode),
)
def test_damaged_text_is_read_or_refused_in_one_line(path, start, length, inserted):
    data = FIXTURE.encode()
    path.write_bytes(data[:start] + inserted + data[start + length :])
    try:
        assert read_model_file(path).names
    except pw.SpecificationError as error:
        assert re.fullmatch(re.escape(f"{path}: ") + ".{10,600}", str(error))


extremes = st.sampled_from([0, -1, 0.5, 2, 1e-300, 1e300, 10**30, 10**400, math.inf, math.nan])
values = extremes | st.sampled_from([True, "", "x", {}, {"x": {}}, [[]], [{}]]) | st.lists(extremes)


@seeded(150)
@given(st.sampled_from([(table, key) for table in TABLES for key in table]), values)
def test_any_value_of_any_key_makes_a_margin_or_is_refused(place, value):
    table, key = place
    with suppress(pw.SpecificationError):
        assert not math.isnan(read_margin(table | {key: value})().median())
