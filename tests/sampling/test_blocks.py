"""Every block of a stream has a seed of its own, however far on it lies."""

import numpy as np
import pytest

from powermethod.sampling.draws import GENERATOR_ROWS, Draws, Points, block_rows

ENTROPY = (1, 2, 3, 4)
# A counter that wraps would do so at a round number.
BLOCKS = [
    *range(130),
    *(2**power for power in range(8, 41)),
    *(10**power for power in range(3, 12)),
]


def one_row(start):
    return Draws(Points(ENTROPY), start, start + 1)


@pytest.mark.parametrize("width", [1, 10])
def test_a_block_starts_with_numpys_normals_for_its_number(width):
    for block in BLOCKS:
        seed = np.random.SeedSequence(ENTROPY, spawn_key=(block,))
        expected = np.random.Generator(np.random.SFC64(seed)).standard_normal(width)
        assert one_row(block * block_rows(width)).normals(width)[0] == pytest.approx(expected)


def test_no_two_blocks_of_any_stream_start_alike():
    starts = [block * block_rows(1) for block in BLOCKS]
    firsts = [one_row(start).normals(1) for start in starts]
    firsts += [one_row(start).child("other").normals(1) for start in starts]
    firsts += [
        one_row(block * GENERATOR_ROWS).from_generator(lambda rng, n: rng.standard_normal((n, 1)))
        for block in BLOCKS
    ]
    assert np.unique(firsts).size == 3 * len(BLOCKS)
