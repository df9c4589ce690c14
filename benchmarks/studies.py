"""Studies, and the search for a sample size."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import powermethod as pw
from benchmarks.measure import Case
from powermethod.arrays import FloatArray

Work = Callable[[], Any]
REPLICATIONS = 10_000
# The effect, the power, reps and the confidence.
SEARCHES = [
    (0.5, 0.8, 2000, 0.95),
    (0.5, 0.8, 2000, 0.8),
    (0.5, 0.95, 2000, 0.95),
    (2.0, 0.8, 2000, 0.95),
]


def two_groups(effect: float) -> pw.Source:
    arms = {"control": 0.0, "treated": effect}
    return pw.Groups({arm: pw.Model({"y": pw.Normal(mean)}) for arm, mean in arms.items()})


def t_test(samples: FloatArray) -> Any:
    return stats.ttest_ind(samples[:, ::2, 1], samples[:, 1::2, 1], axis=1).pvalue


def t_test_power(effect: float, n: int) -> float:
    shift, critical = effect * np.sqrt(n / 4), stats.t.isf(0.025, n - 2)
    return float(stats.nct.sf(critical, n - 2, [shift, -shift]).sum())


def search() -> Work:
    return partial(pw.find_sample_size, two_groups(0.5), t_test, vectorized=True, progress=False)


def idle_study(statistic: Callable[..., Any], **options: Any) -> Work:
    model = pw.Model([pw.Normal()] * 3, 0.3)
    return partial(pw.study, model, statistic, n=30, reps=REPLICATIONS, progress=False, **options)


def idle(sample: Any) -> Any:
    return 0.0


def idle_with_rng(sample: Any, rng: np.random.Generator) -> float:
    return 0.0


def idle_on_a_stack(samples: FloatArray) -> FloatArray:
    return samples[:, 0, 0]


CASES = [
    Case("`find_sample_size`, vectorized t-test, 0.5 sd", search, target=10, unit="s"),
    *(
        Case(f"One replication of 30 x 3, {name}", prepare, unit="s", repeats=REPLICATIONS)
        for name, prepare in [
            ("as an array", partial(idle_study, idle)),
            ("as a frame", partial(idle_study, idle, frame=True)),
            ("with `rng`", partial(idle_study, idle_with_rng)),
            ("vectorized", partial(idle_study, idle_on_a_stack, vectorized=True)),
        ]
    ),
]


def coverage(seeds: int = 200) -> Iterator[Sequence[str]]:
    """Few replications make the interval wide, so that rounding to whole groups hardly helps it."""
    yield "Effect", "Power", "`reps`", "True n", "Median width", "Stated", "Covered", "Its error"
    for effect, power, reps, confidence in SEARCHES:
        truth = next(n for n in itertools.count(4, 2) if t_test_power(effect, n) >= power)
        find = partial(pw.find_sample_size, two_groups(effect), t_test, vectorized=True, reps=reps)
        with warnings.catch_warnings(action="ignore"):
            low, high = np.transpose(
                [
                    find(power=power, confidence=confidence, rng=seed, progress=False).interval
                    for seed in range(seeds)
                ]
            )
        share = float(np.mean((low <= truth) & (truth <= high)))
        settings = effect, power, reps, truth, np.median(high - low), confidence
        error = (share * (1 - share) / seeds) ** 0.5
        yield *(f"{value:g}" for value in settings), f"{share:.3f}", f"{error:.3f}"
