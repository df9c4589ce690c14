"""Every source goes through `study`, `redraw` and a checkpoint."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import powermethod as pw
from powermethod.studies import fingerprints
from tests.sources.zoo import MAKERS, NOT_OF_NORMALS, source_named

EVERY_SOURCE = pytest.mark.parametrize("name", MAKERS)


def last_row(sample):
    return sample[-1]


def outcomes_of(result):
    return result.results[list(result.outcomes)].to_numpy()


@cache
def fingerprint_of(name):
    return fingerprints.fingerprint(source_named(name))


@EVERY_SOURCE
def test_a_study_sees_the_replications_and_its_checkpoint_grows(name, tmp_path):
    source, options = source_named(name), {"n": 7, "rng": 3, "checkpoint": tmp_path / "saved"}
    pw.study(source, last_row, reps=2, **options)
    grown = pw.study(source, last_row, reps=5, **options)
    samples = source.replicate(7, 5, rng=3)
    assert_array_equal(outcomes_of(grown), samples[:, -1])
    assert_array_equal(grown.redraw(4), samples[4])


@EVERY_SOURCE
def test_frames_and_another_method(name):
    source, method = source_named(name), "random" if name in NOT_OF_NORMALS else "latin"
    result = pw.study({name: source}, len, n=6, reps=2, rng=3, frame=True, method=method)
    expected = source.to_frame(source.replicate(6, 2, rng=3, method=method)[1])
    assert_frame_equal(result.redraw(1), expected)


@EVERY_SOURCE
def test_a_checkpoint_knows_it_from_every_source_with_other_rows(name):
    source, saved = source_named(name), json.loads(json.dumps(fingerprint_of(name)))
    copy = pickle.loads(pickle.dumps(source))
    assert fingerprints.matches(saved, copy, fingerprints.fingerprint(copy))
    for other in MAKERS:
        if fingerprints.matches(saved, source_named(other), fingerprint_of(other)):
            rows = [each.sample(50, rng=9) for each in (source, source_named(other))]
            assert np.allclose(*rows, equal_nan=True), other
