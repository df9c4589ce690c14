"""Draw a model's rows into a file, for the commands that write samples."""

import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from powermethod.model import Model
from powermethod.output.atomic import Inputs
from powermethod.output.writers import is_standard_output, write_frames
from powermethod.studies.progress import progress_bar

if TYPE_CHECKING:
    import pandas as pd

# Excel's cells are slow to write, and the bar moves once a batch.
_EXCEL_BATCH_VALUES = 20_000


def write_sample(
    model: Model,
    n: int,
    output: Path | None,
    *,
    seed: int,
    inputs: Inputs = (),
    default: str = ".csv",
    antithetic: bool = False,
    workers: int | None = None,
) -> None:
    """Write the rows of `model.sample(n, rng=seed)` in bounded memory, showing progress.

    `default` is the format of standard output.
    """
    # A bar would be drawn over rows that go to the same terminal.
    rows_on_screen = is_standard_output(output) and sys.stdout is not None and sys.stdout.isatty()
    is_excel = output is not None and output.suffix.lower() == ".xlsx"
    size = max(_EXCEL_BATCH_VALUES // len(model.names), 1) if is_excel else None
    batches = model.batches(n, rng=seed, batch_size=size, antithetic=antithetic, workers=workers)

    def frames() -> Generator["pd.DataFrame", None, None]:
        if n == 0:
            yield model.to_frame(np.empty((0, len(model.names))))
        with progress_bar(n, "rows", wanted=not rows_on_screen) as advance:
            for batch in batches:
                yield model.to_frame(batch)
                advance(len(batch))

    with closing(frames()) as drawn:
        write_frames(drawn, output, rows=n, inputs=inputs, default=default)
