"""One exact sample: start from a Latin sample, fix the discrete columns, and move the others."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from powermethod.arrays import FloatArray
from powermethod.correlation.kinds import Kind
from powermethod.dependence.base import Coupling
from powermethod.dependence.gaussian import GaussianCoupling
from powermethod.errors import InfeasibleError, concerning, warn
from powermethod.exact import exchanges
from powermethod.exact.limits import least_rows, least_size
from powermethod.exact.moments import Equations
from powermethod.exact.shares import discrete_values
from powermethod.margins.base import Margin
from powermethod.sampling.draws import Draws, Points
from powermethod.sampling.stream import entropy_from

MOST_VARIABLES = 100
_MISS_THAT_MATTERS = 0.01
_STARTS = 24
# A size is recommended only if this many starts in a row succeed, so that any seed will.
_SURE_STARTS = 3
# A refusal looks for a size that works, as long as that is quick.
_MOST_VALUES_TRIED = 100_000
_BY_RANK = {"spearman": exchanges.match_spearman, "kendall": exchanges.match_kendall}


class ExactSampler:
    """`target` is the matrix of `kind` that a sample should have."""

    def __init__(
        self, margins: Mapping[str, Margin], coupling: Coupling, kind: Kind, target: FloatArray
    ) -> None:
        if len(margins) > MOST_VARIABLES:
            raise InfeasibleError(
                f"an exact sample has at most {MOST_VARIABLES} variables, not {len(margins):,}"
            )
        self._names, self._margins = list(margins), list(margins.values())
        self._coupling, self._kind, self._target = coupling, kind, target
        self._discrete = [j for j, margin in enumerate(self._margins) if margin.is_discrete]
        self._continuous = [j for j, margin in enumerate(self._margins) if not margin.is_discrete]
        self._needs = [self._need(name, margin) for name, margin in margins.items()]
        if kind not in _BY_RANK and self._continuous:
            rank = int(np.linalg.matrix_rank(target, tol=1e-9, hermitian=True))
            self._needs.append((rank + 1, f"the correlations of {len(target)} variables"))

    def sample(self, n: int, rng: np.random.Generator) -> FloatArray:
        least, what = max(self._needs, key=lambda need: need[0])
        if n < least:
            raise InfeasibleError(
                f"{n:,} rows cannot have {what}. An exact sample needs at least {least:,} rows"
            )
        for _ in range(_STARTS):
            rows, reached = self._attempt(n, rng)
            if rows is not None:
                self._warn_of_miss(n, reached)
                return rows
        raise self._not_found(n, rng)

    def _need(self, name: str, margin: Margin) -> tuple[int, str]:
        """The fewest rows that a column needs, and for what."""
        if not margin.is_discrete:
            with concerning(f"an exact sample needs four moments of {name!r}"):
                skew, kurtosis = margin.skew(), margin.excess_kurtosis()
            shape = f"the skew {skew:.6g} and excess kurtosis {kurtosis:.6g} of {name!r}"
            return least_rows(skew, kurtosis), shape
        if len(self._margins) == 1:
            return 1, ""

        def varies(n: int) -> bool:
            return bool(np.ptp(discrete_values(margin, n)))

        least = least_size(varies, 2, most=1 << 24)
        return least, f"two values of {name!r} in their shares, which a correlation needs"

    def _attempt(self, n: int, rng: np.random.Generator) -> tuple[FloatArray | None, FloatArray]:
        """The rows, unless this start led nowhere, and the correlations that they have."""
        discrete, continuous = self._discrete, self._continuous
        ranks, rows, reached = self._ranks(n, rng), np.empty((n, len(self._names))), self._target
        for j in discrete:
            rows[:, j] = discrete_values(self._margins[j], n)[ranks[j]]
        is_pearson = self._kind not in _BY_RANK
        if is_pearson and len(discrete) > 1:
            part, among, reached = rows[:, discrete], np.ix_(discrete, discrete), reached.copy()
            reached[among] = exchanges.match_pearson(part, self._target[among], rng)
            rows[:, discrete] = part
        if continuous:
            order = continuous + discrete
            equations = Equations(
                [self._margins[j] for j in continuous],
                exchanges.standardized(rows[:, discrete]),
                self._target[np.ix_(order, order)] if is_pearson else None,
            )
            jitter = rng.uniform(0.01, 0.99, (len(continuous), n))
            values = equations.solve(ndtri((ranks[continuous] + jitter) / n))
            if values is None:
                return None, reached
            rows[:, continuous] = values.T
        if not is_pearson and len(self._names) > 1:
            reached = _BY_RANK[self._kind](rows, self._target, rng)
        return rows, reached

    def _ranks(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """A row for each variable, with the order of its normal scores in a fresh sample."""
        d = len(self._names)
        if isinstance(self._coupling, GaussianCoupling):
            normals = rng.standard_normal((n, d))
            if n > d:
                # Normals that are exactly uncorrelated leave less to mend.
                left, _, right = np.linalg.svd(normals - normals.mean(axis=0), full_matrices=False)
                normals = left @ right
            scores = normals @ self._coupling.factor.T
        else:
            scores = np.empty((n, d))
            self._coupling.fill_rows(Draws(Points(entropy_from(rng)), 0, n, n), scores)
            scores *= [margin.rank_direction() or 1 for margin in self._margins]
        return np.lexsort((rng.random((d, n)), scores.T)).argsort(axis=1)

    def _warn_of_miss(self, n: int, reached: FloatArray) -> None:
        misses = np.abs(reached - self._target)
        i, j = np.unravel_index(misses.argmax(), misses.shape)
        if misses[i, j] > _MISS_THAT_MATTERS:
            warn(
                f"in this exact sample of {n:,} rows, {self._names[i]!r} and {self._names[j]!r} "
                f"have a {self._kind.capitalize()} correlation of {reached[i, j]:.3f}, not "
                f"{self._target[i, j]:.6g}: no exchange of values came nearer. More rows would"
            )

    def _not_found(self, n: int, rng: np.random.Generator) -> InfeasibleError:
        def works(size: int) -> bool:
            return all(self._attempt(size, rng)[0] is not None for _ in range(_SURE_STARTS))

        advice = "Try more rows, lighter tails, or correlations further from their bounds"
        low, high = n, n + -(-n // 4)
        while high * len(self._names) <= _MOST_VALUES_TRIED and high <= 100 * n:
            if works(high):
                while high - low > 1 + high // 50:
                    middle = (low + high) // 2
                    low, high = (low, middle) if works(middle) else (middle, high)
                advice = f"The least size at which they were readily found is {high:,}"
                break
            low, high = high, 2 * high
        return InfeasibleError(
            f"no sample of {n:,} rows was found that has these moments and correlations, with its "
            f"values inside their support. {advice}"
        )
