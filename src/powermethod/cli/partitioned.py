"""A sample as a folder of Parquet files, written by the workers of a Dask cluster."""

import asyncio
import logging
import os
import secrets
import shutil
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from powermethod.arrays import Seed
from powermethod.errors import SpecificationError, import_extra
from powermethod.output.atomic import PathLike, writing
from powermethod.sampling.dask_frame import Partitions
from powermethod.source import Source
from powermethod.studies.dispatch import Dispatcher
from powermethod.studies.progress import progress_bar

CONNECT_SECONDS = 10.0
# Long enough for a worker that died to be replaced.
NO_WORKERS_SECONDS = 30.0


def write_partitioned(
    source: Source,
    path: PathLike,
    n: int,
    *,
    rng: Seed = None,
    antithetic: bool = False,
    scheduler: str,
    partition_rows: int | None = None,
) -> None:
    """Write the rows of `source.sample_frame(n, rng=rng)`, in order, as `path`/part-*.parquet.

    The workers must see the parent of `path` under the same name. The folder must be new or
    empty, and appears only when it is whole.
    """
    distributed = import_extra("distributed", "dask")
    target = _checked_folder(Path(path))
    parts = Partitions(
        source.stream(rng), source.to_frame, n, antithetic=antithetic, partition_rows=partition_rows
    )
    with _staging(target) as folder, _connected(distributed, scheduler) as client:
        tasks = (partial(_write_part, parts, start, folder) for start in parts.starts)
        written = Dispatcher(client, patience=NO_WORKERS_SECONDS).completed(tasks)
        with closing(written), progress_bar(parts.n, "rows") as advance:
            for rows in written:
                advance(rows)
        _check_whole(folder, {_part_name(parts, start) for start in parts.starts})


def _write_part(parts: Partitions, start: int, folder: Path) -> int:
    """Runs on a worker, perhaps twice if the first dies."""
    from powermethod.output.parquet import write_parquet

    if not folder.is_dir():
        raise _not_shared(folder)
    frame = parts(start)
    with writing(folder / _part_name(parts, start)) as file:
        write_parquet([frame], file)
    return len(frame)


def _part_name(parts: Partitions, start: int) -> str:
    # Readers sort the names as text.
    width = max(5, len(str(len(parts.starts))))
    return f"part-{parts.starts.index(start):0{width}}.parquet"


def _not_shared(folder: Path) -> SpecificationError:
    return SpecificationError(
        f"the workers do not share the folder {folder.parent} with this machine. "
        "Write to a file system that all of them have under the same path"
    )


def _check_whole(folder: Path, expected: set[str]) -> None:
    found = {file.name for file in folder.iterdir()}
    if not expected <= found:
        raise _not_shared(folder)
    # What a worker was writing when it died.
    for name in found - expected:
        (folder / name).unlink(missing_ok=True)


def _checked_folder(path: Path) -> Path:
    """The absolute path, since the workers have another working directory."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise SpecificationError(f"cannot write {path}: there is no folder {target.parent}")
    if target.is_dir() and not any(target.iterdir()):
        if os.path.ismount(target) or target == Path.cwd():
            raise SpecificationError(f"cannot replace the folder {path}. Name a new one inside it")
    elif os.path.lexists(target):
        raise SpecificationError(
            f"cannot write the folder {path}: it exists already. Remove it, or choose another name"
        )
    return target


@contextmanager
def _staging(target: Path) -> Iterator[Path]:
    """Yield a hidden folder, which becomes `target` if no exception is raised."""
    folder = target.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        try:
            folder.mkdir()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error
        if target.is_dir():
            shutil.copymode(target, folder)
        yield folder
        # Something may have taken the name meanwhile. `rmdir` removes only an empty folder.
        if _checked_folder(target).is_dir():
            target.rmdir()
        folder.rename(target)
    finally:
        # A task that is still running cannot add a file once the folder has another name.
        with suppress(OSError):
            folder = folder.rename(folder.with_suffix(".abandoned"))
        shutil.rmtree(folder, ignore_errors=True)


async def _greet(distributed: Any, address: str) -> None:
    """A blocking Client waits for ever on a port that accepts and is silent, as a dashboard is."""
    client = distributed.Client(address, asynchronous=True, set_as_default=False)
    try:
        async with asyncio.timeout(CONNECT_SECONDS):
            await client
    finally:
        await client.close()


@contextmanager
def _connected(distributed: Any, address: str) -> Iterator[Any]:
    """Yield a client, and turn the cluster's failures into errors that name it."""
    try:
        if not address.strip():
            raise ValueError("it is blank")
        distributed.comm.get_address_host_port(address)
    except (ValueError, NotImplementedError) as error:
        raise SpecificationError(
            f"{address!r} is not the address of a Dask scheduler, such as tcp://HOST:8786 ({error})"
        ) from error
    try:
        asyncio.run(_greet(distributed, address))
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        reason = str(error) or f"no answer in {CONNECT_SECONDS:g} s"
        raise ConnectionError(
            f"cannot reach a Dask scheduler at {address} ({reason}). "
            "Check that it is running, and that this is its address and not its dashboard's"
        ) from error
    with _muted("distributed.client"), client:
        try:
            yield client
        except Exception as error:
            gave_up = distributed.KilledWorker, CancelledError
            is_lost = client.status != "running"
            # A worker's failure to write has a number, and names its file.
            is_network = isinstance(error, OSError) and error.errno is None
            if not (is_lost or is_network or isinstance(error, gave_up)):
                raise
            reason = "the connection to its scheduler was lost" if is_lost else str(error)
            raise ConnectionError(
                f"the Dask cluster at {address} did not finish, so nothing was written: {reason}"
            ) from error


@contextmanager
def _muted(name: str) -> Iterator[None]:
    """Dask logs a traceback for a lost connection, which the error already reports."""
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
