"""The endless table of rows that one seed gives, and any part of it on demand."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np

from powermethod import checks
from powermethod.arrays import FloatArray, Seed
from powermethod.errors import InfeasibleError, SpecificationError
from powermethod.messages import Argument
from powermethod.sampling.designed_points import LatinPoints, SobolPoints
from powermethod.sampling.draws import Draws, PairedPoints, Points
from powermethod.sampling.threads import checked_workers, share_out, worker_count

if TYPE_CHECKING:
    from powermethod.source import Source

Method: TypeAlias = Literal["random", "latin", "sobol", "exact"]

_METHODS = get_args(Method)
_BATCH_VALUES = 1 << 20
# Their raw words are what `integers` gives over its whole range, at a fifth of the cost.
_WITH_64_BIT_WORDS = {np.random.PCG64, np.random.PCG64DXSM, np.random.SFC64, np.random.Philox}


def entropy_from(rng: Seed) -> tuple[int, ...]:
    """The 256 bits that name a stream. A generator that is passed moves on."""
    generator = checks.generator(rng)
    if type(generator.bit_generator) in _WITH_64_BIT_WORDS:
        return tuple(generator.bit_generator.random_raw(4).tolist())
    return tuple(generator.integers(1 << 64, size=4, dtype=np.uint64).tolist())


def checked_method(method: Any) -> Method:
    chosen: Method = checks.choice("method", method, _METHODS)
    return chosen


@dataclass(frozen=True, eq=False)
class Stream:
    """All the rows that one seed gives a source."""

    source: "Source"
    entropy: tuple[int, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return self.source.names

    @property
    def block_rows(self) -> int:
        """Parts that start at a multiple of this (twice this, if antithetic) waste no draws."""
        return self.source.block_rows

    def rows(
        self, start: int, stop: int, *, antithetic: bool = False, workers: int | None = None
    ) -> FloatArray:
        """Rows `start` to `stop` - 1. Antithetic rows 2k and 2k + 1 come from z and -z."""
        start = checks.whole("start", start)
        stop, sides = checks.whole("stop", stop, minimum=start), _sides(antithetic)
        first, last = start // sides, -(-stop // sides)
        out = self._allocate(sides * (last - first))
        self._fill(out, first, None, sides, workers, "random")
        return out[start - sides * first : stop - sides * first]

    def sample(
        self,
        n: int,
        *,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
        order: Literal["C", "F"] = "C",
    ) -> FloatArray:
        """The first sample of n rows. Order "F" keeps each column together, as a frame does."""
        sides = _sides(antithetic)
        count = -(-n // sides)
        out = self._allocate(sides * count, order)
        self._fill(out, 0, count, sides, workers, checked_method(method))
        return out[:n]

    def replications(
        self,
        n: int,
        start: int,
        stop: int,
        *,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
    ) -> FloatArray:
        """Samples `start` to `stop` - 1, of n rows each. Antithetic sample 2k + 1 mirrors 2k."""
        n, start = checks.whole("n", n), checks.whole("start", start)
        stop, sides = checks.whole("stop", stop, minimum=start), _sides(antithetic)
        first, last = start // sides, -(-stop // sides)
        out = self._allocate(sides * (last - first) * n)
        self._fill(out, first * n, n, sides, workers, checked_method(method))
        d = out.shape[1]
        by_side = np.ascontiguousarray(out.reshape(last - first, n, sides, d).swapaxes(1, 2))
        samples = by_side.reshape(sides * (last - first), n, d)
        return samples[start - sides * first : stop - sides * first]

    def batches(
        self, n: int, size: int | None, *, antithetic: bool = False, workers: int | None = None
    ) -> Iterator[FloatArray]:
        """The first n rows, `size` at a time."""
        block, d = self.block_rows * _sides(antithetic), len(self.source.columns)
        least = block * worker_count(workers)
        step = size or block * max(_BATCH_VALUES // (block * d), 2)

        def cut_from_whole_blocks() -> Iterator[FloatArray]:
            # Drawing ahead means that small batches neither redraw nor idle the workers.
            spare, drawn = np.empty((0, d)), 0
            for start in range(0, n, step):
                stop = min(start + step, n)
                if drawn < stop:
                    ahead = min(max(-(-stop // block) * block, drawn + least), n)
                    fresh = self.rows(drawn, ahead, antithetic=antithetic, workers=workers)
                    spare, drawn = np.concatenate([spare, fresh]) if spare.size else fresh, ahead
                batch, spare = spare[: stop - start], spare[stop - start :]
                yield batch

        return cut_from_whole_blocks()

    def _fill(
        self,
        out: FloatArray,
        start: int,
        n: int | None,
        sides: int,
        workers: int | None,
        method: Method,
    ) -> None:
        """Write the rows from `start` on, each followed by its mirror if there are two sides."""
        threads, stop = checked_workers(workers), start + len(out) // sides
        if method == "exact" and sides == 2:
            raise SpecificationError(
                "the mirror image of an exact sample is not exact. Leave out "
                + Argument("antithetic", True)
            )
        if stop == start:
            return
        points, size, source = self._points(method), self.block_rows, self.source
        if method != "random":
            assert n is not None
            # A design is made for a whole sample at once, and mostly under the interpreter's lock.
            size, threads = n * (1 if method == "exact" else max(size // n, 1)), 1
        elif sides == 1 and start // size == (stop - 1) // size:
            # A loop of small samples would spend most of its time arranging threads and the BLAS.
            source.fill_rows(Draws(points, start, stop, n), out)
            return
        fill_rows = source.fill_exact if method == "exact" else source.fill_rows

        def fill(jobs: Iterator[int]) -> None:
            for job in jobs:
                first, last = max(job * size, start), min((job + 1) * size, stop)
                shared = points if sides == 1 else PairedPoints(points)
                for side in range(sides):
                    part = out[sides * (first - start) + side : sides * (last - start) : sides]
                    fill_rows(Draws(shared, first, last, n, side == 1), part)

        share_out(fill, range(start // size, -(-stop // size)), worker_count(threads))

    def _points(self, method: Method) -> Points:
        if method == "sobol":
            return SobolPoints(self.entropy, self.source.make_rows)
        return Points(self.entropy) if method == "random" else LatinPoints(self.entropy)

    def _allocate(self, rows: int, order: Literal["C", "F"] = "C") -> FloatArray:
        variables = len(self.source.columns)
        try:
            return np.empty((rows, variables), order=order)
        except (MemoryError, ValueError):
            raise InfeasibleError(
                f"{rows:,} rows of {variables:,} variables do not fit in memory. "
                "Draw them in parts, with batches or to_dask"
            ) from None


def _sides(antithetic: bool) -> int:
    return 2 if checks.flag("antithetic", antithetic) else 1
