"""What a seed promises."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import powermethod as pw
from powermethod.sampling.stream import entropy_from
from powermethod.sampling.threads import share_out
from tests.margins.zoo import CUBIC, MARGINS

NAMES = ["normal", "cubic", "quintic", "ordinal", "Poisson", "gamma", "spline", "two modes", "coin"]
MODEL = pw.Model({name: MARGINS[name] for name in NAMES}, 0.2)
N = 2 * MODEL.stream().block_rows + 4321
BOTH_WAYS = pytest.mark.parametrize("antithetic", [False, True])


@pytest.mark.parametrize(("d", "block_rows"), [(1, 65536), (5, 32768), (16, 16384), (300, 1024)])
def test_the_stream_is_the_documented_recipe(d, block_rows):
    model = pw.Model([pw.Normal()] * d, 0.3)
    entropy = np.random.default_rng(42).integers(2**64, size=4, dtype=np.uint64)
    children = np.random.SeedSequence(entropy.tolist()).spawn(2)
    z = np.vstack(
        [np.random.Generator(np.random.SFC64(c)).standard_normal((block_rows, d)) for c in children]
    )
    expected = z @ np.linalg.cholesky(model.intermediate).T
    assert np.abs(model.sample(len(z), rng=42) - expected).max() < 1e-13


@BOTH_WAYS
def test_rows_do_not_depend_on_workers_length_or_batches(antithetic):
    options = {"rng": 8, "antithetic": antithetic}
    whole = MODEL.sample(2 * N, workers=1, **options)
    assert whole.dtype == np.float64 and whole.flags.c_contiguous
    for n, workers in [(0, 2), (1, 1), (2, 2), (255, 1), (257, 5), (N, 2), (2 * N, 3)]:
        assert np.array_equal(MODEL.sample(n, workers=workers, **options), whole[:n])
    for size in (None, 999, N, 10 * N):
        batches = list(MODEL.batches(2 * N, batch_size=size, **options))
        assert np.array_equal(np.vstack(batches), whole)
        assert size is None or {len(batch) for batch in batches[:-1]} <= {size}
    for start, stop in [(1, 2), (5, 5), (8191, 8195), (N - 1, N + 20_000)]:
        part = MODEL.stream(8).rows(start, stop, antithetic=antithetic)
        assert np.array_equal(part, whole[start:stop])


@pytest.mark.parametrize("d", [2, 3, 37, 130])
def test_a_short_sample_is_a_prefix_to_the_last_bit_at_any_width(d):
    model = pw.Model([CUBIC] * d, 0.3)
    whole = model.sample(3000, rng=1)
    assert all(np.array_equal(model.sample(n, rng=1), whole[:n]) for n in (1, 7, 300, 1025))


def test_antithetic_rows_are_adjacent_mirror_images():
    model = pw.Model([pw.Normal(), pw.Normal()], 0.5)
    x = model.sample(1001, rng=2, antithetic=True)
    assert np.array_equal(x[::2], model.sample(501, rng=2))
    assert np.array_equal(x[1::2], -x[:-1:2])


def test_the_exponential_quintic_has_its_antithetic_correlation():
    pairs = pw.Model([MARGINS["quintic"]]).sample(400_000, rng=3, antithetic=True).reshape(-1, 2)
    products = pairs.prod(axis=1)
    assert products.mean() == pytest.approx(-0.647192, abs=4 * stats.sem(products))


def test_replications_are_consecutive_rows_or_mirrored_pairs():
    assert np.array_equal(MODEL.replicate(7, 5, rng=1), MODEL.sample(35, rng=1).reshape(5, 7, -1))
    model = pw.Model([pw.Normal(), pw.Normal()], 0.5)
    x = model.replicate(7, 5, rng=1, antithetic=True)
    assert np.array_equal(x[::2], model.replicate(7, 3, rng=1))
    assert np.array_equal(x[1::2], -x[:-1:2])
    assert np.array_equal(model.stream(1).replications(7, 1, 4, antithetic=True), x[1:4])
    assert model.replicate(0, 3).shape == (3, 0, 2) and model.replicate(3, 0).shape == (0, 3, 2)


def test_samples_keep_their_natural_variability():
    means = pw.Model([CUBIC]).replicate(25, 4000, rng=5).mean(axis=1).ravel()
    squares = (means - CUBIC.mean()) ** 2
    assert squares.mean() == pytest.approx(CUBIC.var() / 25, abs=4 * stats.sem(squares))


def test_rng_follows_spec_7():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    generator = np.random.default_rng(6)
    first = MODEL.sample(4, rng=generator)
    for same in (6, np.int64(6), np.random.SeedSequence(6), np.random.PCG64(6)):
        assert np.array_equal(MODEL.sample(4, rng=same), first)
    assert not np.array_equal(MODEL.sample(4, rng=generator), first)
    assert not np.array_equal(MODEL.sample(4), MODEL.sample(4))
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.sample(-1), "n must be a whole number"),
        (lambda: MODEL.sample(2.5), "n must be a whole number"),
        (lambda: MODEL.sample(5, rng=-1), "rng must be"),
        (lambda: MODEL.sample(5, workers=0), "workers must be"),
        (lambda: MODEL.sample(5, antithetic="no"), "antithetic must be"),
        (lambda: MODEL.sample(10**15), "do not fit in memory"),
        (lambda: MODEL.batches(5, batch_size=0), "batch_size must be"),
        (lambda: MODEL.batches(5, workers=0), "workers must be"),
        (lambda: MODEL.replicate(5, -2), "reps must be"),
    ],
)
def test_bad_arguments_are_refused_at_once(call, message):
    with pytest.raises(pw.SpecificationError, match=message):
        call()


def test_callers_in_many_threads_agree_and_leave_the_blas_as_it_was():
    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        samples = list(pool.map(lambda _: MODEL.sample(N, rng=1), range(6)))
        assert threadpool_info() == before
    assert all(np.array_equal(sample, samples[0]) for sample in samples)


def test_a_failure_in_one_thread_stops_the_others():
    def work(jobs):
        for job in jobs:
            if job == 3:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        share_out(work, range(10**15), 3)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_long_draw_within_a_few_blocks(workers):
    begun = []

    class Interrupted(pw.Source):
        columns = MODEL.columns

        def fill_rows(self, draws, out):
            begun.append(draws.start)
            if len(begun) == 3:
                signal.raise_signal(signal.SIGINT)
            MODEL.fill_rows(draws, out)

    with pytest.raises(KeyboardInterrupt):
        Interrupted().sample(500 * MODEL.block_rows, workers=workers)
    assert len(begun) < 100


@pytest.mark.parametrize("name", ["PCG64", "PCG64DXSM", "SFC64", "Philox", "MT19937"])
def test_a_generator_gives_the_recipes_entropy_and_moves_on_as_far(name):
    ours, theirs = (np.random.Generator(getattr(np.random, name)(5)) for _ in range(2))
    for generator in (ours, theirs):
        generator.random(dtype=np.float32)  # Leaves half a word in store.
    assert entropy_from(ours) == tuple(theirs.integers(2**64, size=4, dtype=np.uint64).tolist())
    assert np.array_equal(ours.random(9, dtype=np.float32), theirs.random(9, dtype=np.float32))


def test_a_users_source_has_the_blas_held_while_threads_run():
    class Counting(pw.Source):
        columns = (pw.Column("threads"),)

        def make_rows(self, draws):
            pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
            return np.full((len(draws), 1), max((p["num_threads"] for p in pools), default=1))

    with threadpool_limits(2):
        assert Counting().sample(2 * Counting().block_rows, workers=2).max() == 1
