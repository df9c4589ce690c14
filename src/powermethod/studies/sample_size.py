"""`find_sample_size`: bracket the answer cheaply, then spend the replications beside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from powermethod import checks
from powermethod.arrays import Seed
from powermethod.errors import InfeasibleError, SpecificationError, warn
from powermethod.keywords import explained
from powermethod.messages import Argument
from powermethod.sampling.stream import Stream
from powermethod.source import Source
from powermethod.studies.conditions import checked_source
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.power_curve import Crossing, probit_error, verdict
from powermethod.studies.power_trials import Trials
from powermethod.studies.progress import progress_bar
from powermethod.studies.result import html_table
from powermethod.studies.run import seed_and_entropy
from powermethod.studies.statistic import Statistic
from powermethod.studies.summaries import checked_share
from powermethod.studies.warning_log import listening

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FIRST_SIZE = 16
# Enough replications to expect this many of the rarer decision, and a fifth to try a size.
_FEWEST_RARE, _BRACKET_SHARE = 100, 5
_USUAL_REPS, _MOST_USUAL_REPS, _USUAL_ROWS = 20_000, 500_000, 40_000_000
_STAGES = (1, 2, 4, 8, 16)
# A stage's two sizes lie this many of their standard errors from the target, to show the slope.
_SPREAD, _WIDEST_PROBIT = 4.0, 0.7
_MOST_LOST = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class SampleSize:
    """What `find_sample_size` returns.

    `n` is the total number of rows. `interval` holds the true least n with the probability
    `confidence`, and ends at infinity if the search could not bound it. `curve` has a row for each
    size that was tried. `seed` is the integer `rng` that repeats the search.
    """

    n: int
    interval: tuple[int, float]
    curve: "pd.DataFrame"
    power: float
    alpha: float
    confidence: float
    seed: int | None

    def plot(self) -> "Figure":
        """The power at each size that was tried, with the answer and its interval."""
        from powermethod.report.study_plot import plot_power

        return plot_power(self)

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"SampleSize: n = {self.n:,} for a power of {self.power:g} at alpha = {self.alpha:g}; "
            f"{100 * self.confidence:g}% interval {low:,} to {high:,}, from "
            f"{self.curve['reps'].sum():,} replications"
        )

    def _repr_html_(self) -> str:
        return html_table(repr(self), self.curve)


@explained
def find_sample_size(
    source: Source,
    test: Callable[..., Any],
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    rng: Seed = None,
    reps: int | None = None,
    confidence: float = 0.95,
    min_n: int = 2,
    max_n: int = 100_000,
    step: int | None = None,
    outcome: str | None = None,
    executor: Any = None,
    frame: bool = False,
    vectorized: bool = False,
    progress: bool = True,
) -> SampleSize:
    """The least number of rows at which `test` has the power asked for, with an interval for it.

    test
        Takes a sample as `study`'s statistic does. It returns a p-value, True to reject, or a
        result with a `pvalue` or the key `outcome`. A failure or a NaN counts as no rejection.
    reps
        The replications to spend near the answer. By default 20,000, or with `vectorized` up to
        500,000, as the samples are small.
    min_n, max_n, step
        The sizes to search: multiples of `step`, by default the source's `period`, which keeps
        groups in their ratio and clusters whole.

    The other arguments are those of `study`.

    >>> from powermethod import Model, Normal
    >>> def z_test(samples):
    ...     return samples.sum(axis=(1, 2)) > 1.645 * samples.shape[1] ** 0.5
    >>> find_sample_size(Model([Normal(1)]), z_test, vectorized=True, reps=20_000, rng=1)
    SampleSize: n = 7 for a power of 0.8 at alpha = 0.05; 95% interval 7 to 7, from ... replications
    """
    source, caller = (
        checked_source("source", source),
        Statistic(test, frame=frame, vectorized=vectorized),
    )
    power, alpha = checked_share("power", power, 0.8), checked_share("alpha", alpha, 0.05)
    confidence = checked_share("confidence", confidence, 0.95)
    fewest = round(_FEWEST_RARE / min(power, 1 - power))
    reps = None if reps is None else checks.whole("reps", reps, minimum=fewest)
    sizes = _sizes(min_n, max_n, source.period if step is None else step)
    if not isinstance(outcome, str | None):
        raise SpecificationError(f"outcome must name one of the test's keys, not {outcome!r}")
    seed, entropy = seed_and_entropy(rng)
    stream, progress = Stream(source, entropy), checks.flag("progress", progress)
    trials = Trials(stream, caller, Dispatcher(executor), alpha=alpha, outcome=outcome)

    with listening():
        _bracket(trials, sizes, power, fewest // _BRACKET_SHARE)
        if reps is None:
            guess = sizes[_place(sizes, Crossing(*trials.arrays(), power).size)]
            stacked = min(_USUAL_ROWS // guess, _MOST_USUAL_REPS)
            reps = max(stacked if caller.vectorized else 0, _USUAL_REPS, fewest)
        with progress_bar(reps, "replications", wanted=progress) as trials.advance:
            crossing = _refine(trials, sizes, power, reps)
    if not crossing.is_reached:
        raise _out_of_reach(trials.curve(), power)
    n, low, high = (
        sizes[_place(sizes, size)] for size in (crossing.size, *crossing.interval(confidence))
    )
    # Until some size clearly has the power, the curve may level off just below it.
    interval = low, high if crossing.enough < math.inf else math.inf
    found = SampleSize(n, interval, trials.curve(), power, alpha, confidence, seed)
    _caution(found, sizes, crossing)
    return found


def _sizes(min_n: Any, max_n: Any, step: Any) -> range:
    step, least = checks.whole("step", step, minimum=1), checks.whole("min_n", min_n, minimum=1)
    sizes = range(least + -least % step, checks.whole("max_n", max_n, minimum=1) + 1, step)
    if len(sizes) < 2:
        raise SpecificationError(
            f"from {least:,} to {sizes.stop - 1:,} there are not two multiples of {step:,} to "
            "search. Raise " + Argument("max_n")
        )
    return sizes


def _place(sizes: range, n: float) -> int:
    """The place of the least of the sizes that is at least n, or else of the last."""
    return math.ceil((min(max(n, sizes[0]), sizes[-1]) - sizes[0]) / sizes.step)


def _bracket(trials: Trials, sizes: range, target: float, reps: int) -> None:
    """Double the size until it clearly has the power, and halve it until it clearly has not."""

    def side(at: int) -> float:
        return float(verdict(trials.power(sizes[at]), reps, target))

    low = high = _place(sizes, _FIRST_SIZE)
    trials.run([sizes[high]], reps)
    while high < len(sizes) - 1 and (side(high) <= 0 or not high):
        high = _place(sizes, 2 * sizes[high])
        trials.run([sizes[high]], reps)
    if trials.trace is not None and not trials.has_any_result:
        raise trials.failure(sizes[high])
    while low and (side(low) >= 0 or low == high):
        low = min(_place(sizes, sizes[low] / 2), low - 1)
        trials.run([sizes[low]], reps)


def _refine(trials: Trials, sizes: range, target: float, reps: int) -> Crossing:
    """Each stage runs a size on each side of the answer so far, nearer than the last stage's."""
    for share in _STAGES:
        crossing = Crossing(*trials.arrays(), target)
        if crossing.enough == sizes[0] or crossing.short == sizes[-1]:
            break
        each = reps * share // sum(_STAGES) // 2
        spread = min(_SPREAD * float(probit_error(target, each)), _WIDEST_PROBIT)
        least, most = crossing.short, min(crossing.reach, sizes[-1])
        below, above = (min(max(crossing.size_at(s * spread), least), most) for s in (-1, 1))
        last = max(_place(sizes, max(above, crossing.short + 1)), 1)
        first = min(max(_place(sizes, below + 1) - 1, 0), last - 1)
        trials.run([sizes[first], sizes[last]], each)
    return Crossing(*trials.arrays(), target)


def _lost(rows: "pd.DataFrame") -> float:
    return float((rows["failed"].sum() + rows["missing"].sum()) / rows["reps"].sum())


def _out_of_reach(curve: "pd.DataFrame", target: float) -> InfeasibleError:
    last = curve.iloc[-1]
    lost = _lost(curve.tail(1))
    return InfeasibleError(
        f"a power of {target:g} is out of reach. At n = {last['n']:,.0f} "
        f"it is {last['power']:.3f} (standard error {last['power_mcse']:.3f})"
        + (f", and {lost:.0%} of the replications failed or gave NaN" if lost else "")
        + ". Check that the source has the effect, ask for less " + Argument("power")
        + ", or raise " + Argument("max_n")
    )  # fmt: skip


def _caution(found: SampleSize, sizes: range, crossing: Crossing) -> None:
    lost = _lost(found.curve[found.curve["n"] >= found.n])
    cautions = {
        f"the test has that power already at n = {sizes[0]:,}, the least size searched": (
            found.interval[1] == sizes[0]
        ),
        "no size clearly has that power, which may be out of reach. Raise reps or max_n": (
            found.interval[1] == math.inf
        ),
        "the power falls at some larger sizes, as a discrete test's does. So a smaller n may reach "
        "it, and a larger one miss it. Run study on each size near the answer": crossing.ever_falls,
        f"near the answer, {lost:.0%} of the replications failed or gave NaN. They count as not "
        "rejecting": lost > _MOST_LOST,
    }
    for text, applies in cautions.items():
        if applies:
            warn(text, RuntimeWarning)
