"""Latin and Sobol points in place of random normals. Each sample is randomized on its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from powermethod.arrays import FloatArray
from powermethod.errors import InfeasibleError
from powermethod.messages import Argument
from powermethod.sampling.draws import Draws, Path, Points, stream_key
from powermethod.sampling.transform import Transform

_SOBOL_BITS = 30
_EDGE = 2.0**-53


class _Design(Points, ABC):
    @abstractmethod
    def _uniforms(self, path: Path, n: int, width: int, rng: np.random.Generator) -> FloatArray:
        """One sample's points, for one stream."""

    def fill(self, draws: Draws, transform: Transform, out: FloatArray) -> None:
        n, key = draws.n, stream_key((*draws.path, -1, self.method))
        assert n is not None
        first = draws.start // n
        samples = []
        for sample in range(first, -(-draws.stop // n)):
            seed = np.random.SeedSequence(self.entropy, spawn_key=(*key, sample))
            rng = np.random.default_rng(seed)
            samples.append(self._uniforms(draws.path, n, transform.width, rng))
        uniforms = np.concatenate(samples)[draws.start - first * n : draws.stop - first * n]
        normals = ndtri(uniforms.clip(_EDGE, 1 - _EDGE))
        transform.apply(-normals if draws.mirror else normals, out)


class LatinPoints(_Design):
    """Each normal has one value in each of n equally likely intervals."""

    method = "latin"

    def _uniforms(self, path: Path, n: int, width: int, rng: np.random.Generator) -> FloatArray:
        from scipy.stats import qmc

        return np.asarray(qmc.LatinHypercube(width, rng=rng).random(n))


class SobolPoints(_Design):
    """Scrambled Sobol points, whose dimensions go to the streams in the order of their first use.

    `make_rows` is tried on one row, to find that order. Successive points follow a pattern, which
    would be confounded with groups or clusters. For rows that depend on their places, each stream
    therefore gets points of its own, in a random order.
    """

    method = "sobol"

    def __init__(self, entropy: tuple[int, ...], make_rows: Callable[[Draws], object]) -> None:
        super().__init__(entropy)
        probe = _Probe(entropy)
        make_rows(Draws(probe, 0, 1, 1))
        self._offsets = {} if probe.uses_place else probe.offsets

    def _uniforms(self, path: Path, n: int, width: int, rng: np.random.Generator) -> FloatArray:
        from scipy.stats import qmc

        offset = self._offsets.get(path, 0)
        if offset + width > qmc.Sobol.MAXDIM or n > 1 << _SOBOL_BITS:
            raise InfeasibleError(
                f"Sobol points have at most {qmc.Sobol.MAXDIM:,} dimensions and "
                f"{1 << _SOBOL_BITS:,} rows. Use " + Argument("method", "latin")
            )
        # Dimensions are scrambled independently, so each stream can scramble its own.
        engine = qmc.Sobol(offset + width, bits=_SOBOL_BITS, rng=rng)
        points: FloatArray = engine.random_base2((n - 1).bit_length())[:n, offset:]
        # Random digits below the last bit make each point exactly uniform, far tails included.
        points = points + rng.random(points.shape) / (1 << _SOBOL_BITS)
        return points if path in self._offsets else rng.permutation(points)


class _Probe(Points):
    method = "sobol"

    def __init__(self, entropy: tuple[int, ...]) -> None:
        super().__init__(entropy)
        self.offsets: dict[Path, int] = {}
        self.uses_place, self._width = False, 0

    def fill(self, draws: Draws, transform: Transform, out: FloatArray) -> None:
        if draws.path not in self.offsets:
            self.offsets[draws.path] = self._width
            self._width += transform.width
        super().fill(draws, transform, out)

    def note_place(self) -> None:
        self.uses_place = True
