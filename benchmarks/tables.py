"""Run each case, and set its figures beside its target as rows of text."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from benchmarks import cases, models, peers
from benchmarks.measure import Case, measure
from powermethod.sampling.engine import compiled_kernel

Table = Iterator[Sequence[str]]
Maker = Callable[..., cases.Work]

_IMPORT = """
import time, numpy, numpy.random, scipy.special
start = time.perf_counter()
import powermethod
print(time.perf_counter() - start)
"""


def _verdict(value: float, limit: float | None, unit: str = "") -> str:
    if limit is None:
        return ""
    return f"{limit:g} {unit}".strip() + (", met" if value <= limit else ", **not met**")


def _time(seconds: float) -> str:
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def _can_run(engine: str | None) -> bool:
    return engine != "compiled" or compiled_kernel() is not None


def topic(offered: Sequence[Case], wanted: Callable[[str], bool]) -> Table:
    yield "Work", "Time", "Relative", "Peak memory", "Of that, added", "Target"
    for case in offered:
        if not (wanted(case.name) and _can_run(case.engine)):
            continue
        timing = measure(case.prepare, case.against, case.engine).divided(case.repeats)
        value, unit = timing.floors, "x floor"
        if case.against is not None:
            value, unit = timing.seconds / timing.rival, f"x {_time(timing.rival)}"
        memory = f"{timing.peak_megabytes:,.0f} MB", f"{timing.added_megabytes:,.0f} MB"
        judged = (timing.seconds, "s") if case.unit == "s" else (value, unit)
        verdict = _verdict(judged[0], case.target, judged[1])
        yield case.name, _time(timing.seconds), f"{value:.3g} {unit}", *memory, verdict


def sampling(wanted: Callable[[str], bool]) -> Table:
    """In floors, on each engine. The targets are the compiled one's, for two threads and one."""
    ways = [(engine, threads) for engine in ("compiled", "numpy") for threads in (2, 1)]
    titles = "Compiled, 2 threads", "1 thread", "NumPy, 2 threads", "1 thread"
    yield "Work", *titles, "Peak memory added", "Target"
    sample, million = cases.sample, 10**6
    rows: list[tuple[str, Maker, tuple[float, ...]]] = [
        ("The limit: bare normals, written to the output", cases.bare_normals, ()),
        ("10 quintics", partial(sample, models.quintics, million), (0.3, 0.5)),
        ("The same, antithetic", cases.antithetic, ()),
        ("4 quintics, 3 ordinals, 3 counts", partial(sample, models.mixed, million), (0.35, 0.6)),
        ("The same, by `sample_frame`", partial(cases.frame, models.mixed, million), (0.5,)),
        ("10 SciPy gammas and betas", partial(sample, models.gammas_and_betas, million), (0.8,)),
        ("10,000 replications of n = 100", cases.replicate, (0.3,)),
        ("200 cubics, n = 50,000", partial(sample, partial(models.cubics, 200), 50_000), (0.6,)),
    ]
    for name, case, limits in rows:
        if not wanted(name):
            continue
        timings = [
            measure(partial(case, threads), engine=engine) if _can_run(engine) else None
            for engine, threads in ways
        ]
        figures = [f"{timing.floors:.2f}" if timing else "" for timing in timings]
        memory = next(f"{timing.added_megabytes:.0f} MB" for timing in timings if timing)
        judged = zip(timings, limits, strict=False)
        verdicts = [_verdict(timing.floors, limit) for timing, limit in judged if timing]
        yield name, *figures, memory, "; ".join(verdicts)


def scaling() -> Table:
    yield "10 quintics", "n = 1e6", "n = 1e7", "Ratio", "Peak memory added", "Target"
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
        yield name, *times, f"{ratio:.1f}", memory, _verdict(ratio, 11)


def loading() -> Table:
    yield "Work", "Time", "Target"
    seconds = _import_seconds()
    name = "`import powermethod`, beyond NumPy and `scipy.special`"
    yield name, _time(seconds), _verdict(seconds, 0.15, "s")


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
