"""What every source promises."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import powermethod as pw
from tests.cli.running import run
from tests.sources.zoo import MAKERS, NOT_OF_NORMALS, UNSAVABLE, source_named

pytestmark = pytest.mark.parametrize("name", MAKERS)


@pytest.fixture
def source(name):
    return source_named(name)


def test_any_workers_batches_and_parts_give_the_same_rows(source):
    n = source.block_rows + 1500
    rows = source.sample(n, rng=1, workers=1)
    assert rows.shape == (n, len(source.names)) and rows.flags.c_contiguous
    assert_array_equal(np.concatenate([*source.batches(n, rng=1, batch_size=999, workers=3)]), rows)
    for start, stop in [(0, 0), (0, 1), (0, 37), (5, 6), (1021, 1030), (n - 1507, n - 1490)]:
        assert_array_equal(source.stream(1).rows(start, stop), rows[start:stop])
    assert_array_equal(source.sample(37, rng=1), rows[:37])
    assert not np.array_equal(source.sample(37, rng=2), rows[:37], equal_nan=True)


def test_replications_start_with_the_sample_and_can_be_drawn_alone(source):
    samples = source.replicate(23, 50, rng=1)
    assert_array_equal(samples[0], source.sample(23, rng=1))
    assert_array_equal(source.stream(1).replications(23, 44, 46), samples[44:46])
    assert not np.array_equal(samples[0], samples[1], equal_nan=True)
    assert source.replicate(0, 2).shape == (2, 0, len(source.names))


def test_antithetic_rows_and_samples_follow_the_plain_ones(source):
    assert_array_equal(source.sample(41, rng=1, antithetic=True)[::2], source.sample(21, rng=1))
    pairs = source.replicate(24, 4, rng=1, antithetic=True)
    assert_array_equal(pairs[::2], source.replicate(24, 2, rng=1))
    assert not np.array_equal(pairs[0], pairs[1], equal_nan=True)


def test_a_frame_has_the_rows_with_the_types_of_the_columns(source):
    rows, frame = source.sample(300, rng=1), source.sample_frame(300, rng=1)
    pd.testing.assert_frame_equal(frame, source.to_frame(rows))
    assert tuple(frame) == source.names and not np.isinf(rows).any()
    assert frame.dtypes.equals(source.sample_frame(0).dtypes)
    for column, values in zip(source.columns, rows.T, strict=True):
        series = frame[column.name]
        assert_array_equal(series.isna(), np.isnan(values))
        assert column.missing or not series.isna().any()
        if column.labels is None:
            assert pd.api.types.is_integer_dtype(series) == column.integer
            assert_array_equal(series.to_numpy(float, na_value=np.nan), values)
        else:
            assert series.dtype == pd.CategoricalDtype(column.labels, column.ordered)
            assert_array_equal(series.cat.codes + 1, np.nan_to_num(values))


@pytest.mark.parametrize("method", ["latin", "sobol"])
def test_designed_points_give_the_same_distribution(source, name, method):
    if name in NOT_OF_NORMALS:
        with pytest.raises(pw.SpecificationError, match="function of normals"):
            source.sample(8, method=method)
        return
    samples = source.replicate(500, 2, rng=1, method=method)
    assert_array_equal(samples[0], source.sample(500, rng=1, method=method))
    assert_array_equal(source.stream(1).replications(500, 1, 2, method=method), samples[1:])
    plain = np.nan_to_num(source.replicate(500, 40, rng=2)).mean(axis=1)
    # A design's error is at most about that of a random sample.
    miss = np.nan_to_num(samples).mean(axis=(0, 1)) - plain.mean(axis=0)
    assert (np.abs(miss) <= 4 * plain.std(axis=0) + 1e-9).all()


def test_a_pickle_gives_the_same_rows(source):
    rows = source.sample(50, rng=1)
    assert_array_equal(pickle.loads(pickle.dumps(source)).sample(50, rng=1), rows)


def test_a_saved_file_gives_the_same_rows_also_to_the_commands(source, name, tmp_path, capsys):
    path, output = tmp_path / "model.toml", tmp_path / "rows.parquet"
    if name in UNSAVABLE:
        with pytest.raises(pw.SpecificationError, match="cannot save"):
            source.save(path)
        assert not any(tmp_path.iterdir())
        return
    source.save(path)
    loaded = pw.load(path)
    assert type(loaded) is type(source) and tuple(loaded.columns) == tuple(source.columns)
    assert_array_equal(loaded.sample(50, rng=1), source.sample(50, rng=1))
    assert run(capsys, "sample", path, "-n", 50, "--seed", 1, "-o", output).status == 0
    pd.testing.assert_frame_equal(pd.read_parquet(output), source.sample_frame(50, rng=1))


def test_dask_gives_the_same_frame(source):
    lazy = source.to_dask(70, rng=1, partition_rows=29)
    pd.testing.assert_frame_equal(lazy.compute(scheduler="sync"), source.sample_frame(70, rng=1))
