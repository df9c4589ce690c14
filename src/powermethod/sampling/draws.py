"""The random numbers that a source is given for a run of rows.

A stream of normals comes in blocks. Each block draws row by row from SFC64, with a seed of its own,
so any part can be drawn by any thread or machine. The layout of the blocks, and the keys of the
child streams, are promised to users: changing either changes seeded samples.
"""

import hashlib
import json
import struct
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray, IndexArray
from powermethod.errors import SpecificationError
from powermethod.messages import Argument, shown
from powermethod.sampling.transform import Transform

# The names of the children that lead to a stream. The library's own markers are numbers.
Path: TypeAlias = tuple[str | int, ...]

_BLOCK_VALUES, _FEWEST_BLOCK_ROWS, _MOST_BLOCK_ROWS = 1 << 18, 1 << 10, 1 << 16
_MOST_CHILD_BLOCK_ROWS = 1 << 13
GENERATOR_ROWS = 1 << 10
_GENERATOR, _MIRRORED_GENERATOR, _UNITS = range(3)


def block_rows(width: int) -> int:
    """The rows in a block of the main stream."""
    return min(max(_BLOCK_VALUES >> (width - 1).bit_length(), _FEWEST_BLOCK_ROWS), _MOST_BLOCK_ROWS)


@lru_cache(maxsize=4096)
def stream_key(path: Path) -> tuple[int, ...]:
    """What comes before the block's number in a stream's spawn key."""
    return (
        struct.unpack("<4I", hashlib.sha256(json.dumps(path).encode()).digest()[:16])
        if path
        else ()
    )


class Points:
    """Where normals come from: here at random, and in subclasses by a design."""

    method = "random"

    def __init__(self, entropy: tuple[int, ...]) -> None:
        self.entropy = entropy

    def fill(self, draws: "Draws", transform: Transform, out: FloatArray) -> None:
        size, key = block_rows(transform.width), stream_key(draws.path)
        size = min(size, _MOST_CHILD_BLOCK_ROWS) if key else size
        start, stop = draws.start, draws.stop
        for block in range(start // size, -(-stop // size)):
            first = max(block * size, start)
            part = out[first - start : (block + 1) * size - start]
            transform.draw(self.entropy, (*key, block), first - block * size, draws.mirror, part)

    def note_place(self) -> None:
        """Called when a source's rows turn out to depend on their places."""


class PairedPoints(Points):
    """For one run of rows and then its mirror image, which need not draw the normals again."""

    def __init__(self, points: Points) -> None:
        super().__init__(points.entropy)
        self._points, self.method = points, points.method
        self._kept: dict[tuple[object, ...], FloatArray] = {}

    def fill(self, draws: "Draws", transform: Transform, out: FloatArray) -> None:
        request = draws.path, draws.start, draws.stop, draws.n, transform.width
        if draws.mirror and request in self._kept:
            normals = self._kept.pop(request)
            np.negative(normals, out=normals)
        else:
            normals = np.empty(out.shape)
            self._points.fill(draws, _identity(transform.width), normals)
            if not draws.mirror:
                self._kept[request] = normals
        transform.apply(normals, out)


class Draws:
    """The random numbers for `len(draws)` rows, which a source gets in `make_rows`.

    They are rows `start` to `stop` - 1 of a stream, which is cut into samples of `n` rows, or is
    one endless sample if `n` is None.
    """

    __slots__ = ("_is_spent", "mirror", "n", "path", "points", "start", "stop")

    def __init__(
        self,
        points: Points,
        start: int,
        stop: int,
        n: int | None = None,
        mirror: bool = False,
        path: Path = (),
    ) -> None:
        self.points, self.start, self.stop, self.n = points, start, stop, n
        self.mirror, self.path, self._is_spent = mirror, path, False

    def __len__(self) -> int:
        return self.stop - self.start

    def normals(self, count: int) -> FloatArray:
        """`count` independent standard normals for each row. Ask once; a `child` has more."""
        count = checks.whole("count", count, minimum=1)
        out = np.empty((len(self), count))
        self.fill(_identity(count), out)
        return out

    def child(self, name: str) -> "Draws":
        """Independent numbers for the same rows. One name always gives the same ones."""
        if not isinstance(name, str):
            raise SpecificationError(f"a child stream's name must be text, not {shown(name)}")
        return Draws(self.points, self.start, self.stop, self.n, self.mirror, (*self.path, name))

    @property
    def place(self) -> IndexArray:
        """Each row's place in its own sample, from 0."""
        self.points.note_place()
        rows = np.arange(self.start, self.stop)
        return rows if self.n is None else rows % self.n

    def from_generator(self, make: Callable[[np.random.Generator, int], ArrayLike]) -> FloatArray:
        """The rows of `make(rng, count)`, for what is no function of normals.

        It is called for whole blocks of rows, so that no row depends on how many are wanted.
        """
        whole, wanted = self.whole_blocks()
        parts = [
            checks.floats("the rows", make(rng, GENERATOR_ROWS)) for _, rng in whole.generators()
        ]
        self._spend()
        return np.concatenate(parts)[wanted]

    # For the library's own sources

    def fill(self, transform: Transform, out: FloatArray) -> None:
        """Write the transform of `normals(transform.width)`, without storing them."""
        self._spend()
        if self.stop > self.start:
            self.points.fill(self, transform, out)

    def whole_blocks(self) -> tuple["Draws", slice]:
        """The draws of the whole generator blocks that hold these rows, and where these lie."""
        start = self.start - self.start % GENERATOR_ROWS
        stop = max(self.stop, start + 1)
        whole = Draws(
            self.points, start, stop + -stop % GENERATOR_ROWS, self.n, self.mirror, self.path
        )
        return whole, slice(self.start - start, self.stop - start)

    def generators(self) -> Iterator[tuple[slice, np.random.Generator]]:
        """For `whole_blocks`: each block's rows and generator. A mirror image has its own."""
        if self.points.method != "random":
            raise SpecificationError(
                Argument("method", self.points.method)
                + " needs a source that is a function of normals, and this one draws from a "
                "generator, as a function of rng or a truncated multivariate normal does. Use "
                + Argument("method", "random")
            )
        key = stream_key((*self.path, _MIRRORED_GENERATOR if self.mirror else _GENERATOR))
        for row in range(0, len(self), GENERATOR_ROWS):
            block = (self.start + row) // GENERATOR_ROWS
            seed = np.random.SeedSequence(self.points.entropy, spawn_key=(*key, block))
            yield slice(row, row + GENERATOR_ROWS), np.random.Generator(np.random.SFC64(seed))

    def units(
        self, name: str, ended: Callable[[int], int], begun: Callable[[int], int] | None = None
    ) -> "Draws":
        """A child with a row for each unit that these rows touch, such as a group's or a cluster.

        `ended(k)` and `begun(k)` count the units that end and begin in a sample's first k rows.
        They are the same if a unit is one row.
        """
        self.points.note_place()
        begun = begun or ended
        path = (*self.path, _UNITS, name)
        if self.n is None:
            return Draws(self.points, ended(self.start), begun(self.stop), None, self.mirror, path)
        each = begun(self.n)
        start, stop = (
            row // self.n * each + count(row % self.n)
            for row, count in [(self.start, ended), (self.stop, begun)]
        )
        return Draws(self.points, start, stop, each or None, self.mirror, path)

    def _spend(self) -> None:
        if self._is_spent:
            raise SpecificationError(
                "these draws were used already, and would give the same numbers again. Ask for "
                'all the normals at once, or for more from draws.child("name")'
            )
        self._is_spent = True


@lru_cache(maxsize=64)
def _identity(width: int) -> Transform:
    return Transform(width)
