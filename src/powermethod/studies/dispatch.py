"""Run tasks here, on a `concurrent.futures` executor or on a Dask cluster."""

import math
import os
import pickle
import queue
import sys
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from powermethod.errors import SpecificationError

_Result = TypeVar("_Result")

# One task running and one waiting keep a worker busy.
_TASKS_PER_SLOT = 2
_SLOTS_IF_UNKNOWN = 32
_POLL_SECONDS = 1.0


class Dispatcher:
    """Feeds an executor a few tasks at a time, so that there may be any number of them.

    `patience` is the number of seconds to wait while a Dask cluster has no workers.
    """

    def __init__(self, executor: Any, *, patience: float = math.inf) -> None:
        self.is_serial = executor is None
        can_submit = callable(getattr(executor, "submit", None)) and not isinstance(executor, type)
        if not (self.is_serial or can_submit):
            raise SpecificationError(
                "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), "
                f"or a Dask Client, such as Client(cluster), not {executor!r}"
            )
        # Whoever has a Client has imported its package.
        distributed = sys.modules.get("distributed")
        self._is_dask = distributed is not None and isinstance(executor, distributed.Client)
        if self._is_dask and executor.asynchronous:
            raise SpecificationError("the Dask Client must be made with asynchronous=False")
        self._executor, self._patience = executor, patience
        self._threads, self._counted_at, self._staffed_at = 0, -math.inf, time.monotonic()

    def slots(self) -> int:
        """How many tasks can run at once. A cluster may grow or shrink."""
        if self.is_serial:
            return 1
        if self._is_dask:
            return max(self._cluster_threads(), 1)
        # The standard executors and most others have this, though none promises it.
        known = getattr(self._executor, "_max_workers", None)
        return known if isinstance(known, int) else max(os.cpu_count() or 1, _SLOTS_IF_UNKNOWN)

    def check_delivery(self, cargo: object) -> None:
        """Have a process pool unpickle `cargo` inside a task, where a failure cannot break it."""
        # Slow to import, and whoever has such a pool has done so.
        processes = sys.modules.get("concurrent.futures.process")
        if processes is None or not isinstance(self._executor, processes.ProcessPoolExecutor):
            return
        from multiprocessing.reduction import ForkingPickler

        try:
            pickled = bytes(ForkingPickler.dumps(cargo))
        except Exception as error:
            raise SpecificationError(
                f"the statistic or the source cannot be sent to other processes ({error}). Define "
                "each function with def at the top level of a module, or use a Dask Client, which "
                "can send a lambda"
            ) from error
        try:
            self._executor.submit(_unpickle, pickled).result()
        except (AttributeError, ImportError) as error:
            raise SpecificationError(
                f"the pool's processes cannot find something that the study needs ({error}). They "
                "import the statistic, a step's function and a source's class by name, so these "
                "cannot be defined at a prompt, in a notebook or under "
                'if __name__ == "__main__". Move them to a file and import them from it, or use a '
                "Dask Client, which sends their code"
            ) from error
        except BrokenExecutor as error:
            raise SpecificationError(
                "the pool's processes have died, or could not start. Each starts by importing the "
                "main script, which must be a file, and must start the pool and the study under "
                'if __name__ == "__main__". A Dask Client or a ThreadPoolExecutor needs no file'
            ) from error

    def completed(self, tasks: Iterator[Callable[[], _Result]]) -> Generator[_Result, None, None]:
        """The results, as they finish. Closing the generator cancels the tasks that remain."""
        if self.is_serial:
            yield from (task() for task in tasks)
            return
        # Otherwise Dask would hash each task, and could answer from an earlier study's results.
        options = {"pure": False} if self._is_dask else {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        pending: set[Any] = set()
        try:
            while True:
                for task in islice(tasks, max(0, _TASKS_PER_SLOT * self.slots() - len(pending))):
                    future = self._executor.submit(task, **options)
                    pending.add(future)
                    future.add_done_callback(finished.put)
                if not pending:
                    return
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                # A Dask result that was lost with its worker is pending again.
                if not future.done():
                    future.add_done_callback(finished.put)
                    continue
                result = future.result()
                pending.remove(future)
                yield result
        finally:
            # A broken executor must not hide the error that brought us here.
            with suppress(Exception):
                for future in pending:
                    future.cancel()

    def _cluster_threads(self) -> int:
        now = time.monotonic()
        if now - self._counted_at >= _POLL_SECONDS:
            self._threads, self._counted_at = sum(self._executor.nthreads().values()), now
            if self._threads:
                self._staffed_at = now
            elif now - self._staffed_at > self._patience:
                raise TimeoutError(f"it has had no workers for {self._patience:g} s")
        return self._threads


def _unpickle(pickled: bytes) -> None:
    pickle.loads(pickled)
