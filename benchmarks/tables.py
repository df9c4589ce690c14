"""Run each case, and set its figures beside its target as rows of text."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks import cases, models, peers
from benchmarks.measure import Case, Prepare, measure

Table = Iterator[Sequence[str]]
Maker = Callable[..., cases.Work]

_IMPORT = """
import time, numpy, numpy.random, scipy.special
start = time.perf_counter()
import powermethod
print(time.perf_counter() - start)
"""


def _verdict(value: float, limit: float, target: str) -> str:
    return f"{target}, {'met' if value <= limit else '**not met**'}"


def _time(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def topic(chosen: Sequence[Case]) -> Table:
    yield "Work", "Time", "x floor", "Peak memory added", "Target"
    for case in chosen:
        timing = measure(case.prepare).divided(case.repeats)
        time, value, unit = _time(timing.seconds), timing.floors, "x floor"
        if case.against is not None:
            value, unit = timing.seconds / measure(case.against).divided(case.repeats).seconds, "x"
            time += f", {value:.2f} x"
        elif case.unit == "s":
            value, unit = timing.seconds, "s"
        verdict = _verdict(value, case.target, f"{case.target} {unit}") if case.target else ""
        yield case.name, time, f"{timing.floors:.3g}", f"{timing.added_megabytes:.0f} MB", verdict


def sampling() -> Table:
    yield "Work", "Time", "x floor", "One thread, x floor", "Peak memory added", "Target, x floor"
    rows: list[tuple[str, Maker, float]] = [
        ("10 quintics", partial(cases.sample, models.quintics, 10**6), 0.75),
        ("4 quintics, 3 ordinals, 3 counts", partial(cases.sample, models.mixed, 10**6), 1.0),
        ("10 SciPy gammas and betas", partial(cases.sample, models.gammas_and_betas, 10**6), 2.0),
        ("10,000 replications of n = 100", cases.replicate, 1.0),
    ]
    for name, case, limit in rows:
        threaded, single = measure(partial(case, None)), measure(partial(case, 1))
        yield (
            name,
            _time(threaded.seconds),
            f"{threaded.floors:.2f}",
            f"{single.floors:.2f}",
            f"{threaded.added_megabytes:.0f} MB",
            _verdict(threaded.floors, limit, str(limit)),
        )


def scaling() -> Table:
    yield "10 quintics", "n = 1e6", "n = 1e7", "Ratio", "Peak memory added", "Target ratio"
    rows: list[tuple[str, Maker]] = [
        ("`sample`", partial(cases.sample, models.quintics, workers=None)),
        ("`batches`", cases.batches),
    ]
    for name, case in rows:
        short = measure(partial(cases.ten_times, partial(case, 10**6))).divided(10)
        long = measure(partial(case, 10**7))
        ratio = long.seconds / short.seconds
        memory = f"{short.added_megabytes:.0f} MB, {long.added_megabytes:.0f} MB"
        times = _time(short.seconds), _time(long.seconds)
        yield name, *times, f"{ratio:.1f}", memory, _verdict(ratio, 11, "11")


def set_up(*, largest: bool = True) -> Table:
    yield "Work", "Time", "x floor", "Peak memory", "Target"
    rows: list[tuple[str, Prepare, float]] = [
        ("One cubic", partial(cases.shapes, 3, 2, 30), 0.003),
        ("One monotone quintic", partial(cases.shapes, 5, 2, 30), 0.003),
        ("One quintic that turns, far from normal", partial(cases.shapes, 5, 1, 1.4), 0.003),
        ("100,000 cubics, as arrays", cases.many_cubics, 1),
        ("`nearest_correlation`, d = 100", partial(cases.nearest, 100), 0.2),
        ("`nearest_correlation`, d = 1,000", partial(cases.nearest, 1000), 30),
        ("10,000 draws from the box [3, inf)^50", cases.far_box, 5),
        ("Model of 50 ordinals", partial(cases.set_up, models.ordinals, 50), 0.05),
    ]
    for name, case, limit in rows:
        timing = measure(case).divided(cases.SHAPES if name.startswith("One") else 1)
        figures = _time(timing.seconds), f"{timing.floors:.2g}", f"{timing.peak_megabytes:,.0f} MB"
        yield name, *figures, _verdict(timing.seconds, limit, _time(limit))
    for count in (1000, 10_000) if largest else (1000,):
        timing = measure(partial(cases.set_up, models.distinct, count))
        verdict = _verdict(timing.floors, 17, "17 x floor")
        if count > 1000:
            share = max(timing.seconds / 180, timing.peak_megabytes / 8000)
            verdict = _verdict(share, 1, "3 minutes and 8 GB")
        figures = _time(timing.seconds), f"{timing.floors:.3g}", f"{timing.peak_megabytes:,.0f} MB"
        yield f"Model of {count:,} distinct mixed margins", *figures, verdict
    seconds = _import_seconds()
    name = "`import powermethod`, beyond NumPy and `scipy.special`"
    yield name, _time(seconds), "", "", _verdict(seconds, 0.15, _time(0.15))


def _import_seconds() -> float:
    """With compiled bytecode, as after an install."""
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        command = [sys.executable, "-c", _IMPORT]
        return min(float(subprocess.check_output(command, env=settings)) for _ in range(6))


def horner() -> Table:
    yield "A quintic at 1e7 values", "Time", "x Horner"
    forms = {"horner": "Horner's rule", "products": "Running products", "powers": "Powers, `z**k`"}
    times = {form: measure(partial(cases.polynomial, form)).seconds for form in forms}
    for form, name in forms.items():
        yield name, _time(times[form]), f"{times[form] / times['horner']:.1f}"


def comparison(results: Sequence[peers.Result]) -> Table:
    yield "Margins", "Tool", "Time", "x floor", "Largest correlation error"
    for job, tool, seconds, floors, error in results:
        yield job, tool, _time(seconds), f"{floors:.2f}", f"{error:.4f}"
