"""Worker threads, with the BLAS held to one thread of its own."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from powermethod import checks
from powermethod.numerics.blas import single_threaded_blas

# Beyond this, threads mostly wait for the interpreter's lock.
_MOST_BY_DEFAULT = 8


def checked_workers(workers: int | None) -> int | None:
    return None if workers is None else checks.whole("workers", workers, minimum=1)


def worker_count(workers: int | None) -> int:
    if given := checked_workers(workers):
        return given
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_BY_DEFAULT)


def share_out(work: Callable[[Iterator[int]], None], jobs: Sequence[int], workers: int) -> None:
    """Call `work` once in each of `workers` threads, which take their jobs from one queue."""
    threads = max(min(workers, len(jobs)), 1)
    helpers, stretch = threads - 1, -(-len(jobs) // threads)
    turns, failed = iter(range(stretch * threads)), threading.Event()

    def jobs_until_failure() -> Iterator[int]:
        # Jobs that run together lie far apart, or two threads would each clear the same new page.
        for turn in turns:
            if failed.is_set():
                return
            if (index := turn % threads * stretch + turn // threads) < len(jobs):
                yield jobs[index]

    def work_until_failure() -> None:
        try:
            work(jobs_until_failure())
        except BaseException:
            failed.set()
            raise

    with single_threaded_blas():
        if helpers < 1:
            work(iter(jobs))
            return
        with ThreadPoolExecutor(helpers) as pool:
            others = [pool.submit(work_until_failure) for _ in range(helpers)]
            work_until_failure()
            for other in others:
                other.result()
