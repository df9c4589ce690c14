"""Draw a source's rows into a file, for the commands that write samples."""

import sys
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.errors import SpecificationError
from powermethod.output.atomic import Inputs
from powermethod.output.writers import is_standard_output, write_frames
from powermethod.sampling.stream import Method
from powermethod.source import Source
from powermethod.studies.progress import progress_bar

if TYPE_CHECKING:
    import pandas as pd

_REPLICATION = "rep"
# Excel's cells are slow to write, and the bar moves once a batch.
_BATCH_VALUES, _EXCEL_BATCH_VALUES = 1 << 20, 20_000


def write_sample(
    source: Source,
    n: int,
    output: Path | None,
    *,
    seed: int,
    inputs: Inputs = (),
    default: str = ".csv",
    reps: int | None = None,
    method: Method = "random",
    **options: Any,
) -> None:
    """Write the rows of `source.sample(n, rng=seed, **options)`, showing progress.

    With `reps` they are those of `source.replicate`, after a column that counts the samples from 1.
    `default` is the format of standard output.
    """
    if reps is not None and _REPLICATION in source.names:
        raise SpecificationError(f"--reps adds a column {_REPLICATION!r}, so rename that variable")
    # A bar would be drawn over rows that go to the same terminal.
    rows_on_screen = is_standard_output(output) and sys.stdout is not None and sys.stdout.isatty()
    is_excel = output is not None and output.suffix.lower() == ".xlsx"
    d, total = len(source.names), n * (reps or 1)
    size = max((_EXCEL_BATCH_VALUES if is_excel else _BATCH_VALUES) // d, 1)

    def batches() -> Iterator[FloatArray]:
        if not total:
            yield np.empty((0, d))
        elif reps is not None:
            stream, step = source.stream(seed), max(size // n, 1)
            for start in range(0, reps, step):
                stop = min(start + step, reps)
                yield stream.replications(n, start, stop, method=method, **options).reshape(-1, d)
        elif method == "random":
            yield from source.batches(n, rng=seed, batch_size=size if is_excel else None, **options)
        else:
            rows = source.sample(n, rng=seed, method=method, **options)
            yield from (rows[start : start + size] for start in range(0, n, size))

    def frames() -> Generator["pd.DataFrame", None, None]:
        written = 0
        with progress_bar(total, "rows", wanted=not rows_on_screen) as advance:
            for batch in batches():
                frame = source.to_frame(batch)
                if reps is not None:
                    rows = np.arange(written, written + len(batch))
                    frame.insert(0, _REPLICATION, rows // max(n, 1) + 1)
                yield frame
                written += len(batch)
                advance(len(batch))

    with closing(frames()) as drawn:
        write_frames(drawn, output, rows=total, inputs=inputs, default=default)
