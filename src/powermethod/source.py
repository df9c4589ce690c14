"""The base of everything that gives rows, with all that a source gets for free."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from powermethod import checks
from powermethod.arrays import FloatArray, Seed
from powermethod.caches import state_without_caches
from powermethod.columns import Column, column_names
from powermethod.errors import SpecificationError, warn
from powermethod.keywords import explained
from powermethod.messages import Argument, listed
from powermethod.sampling.draws import Draws, block_rows
from powermethod.sampling.frames import to_frame
from powermethod.sampling.stream import Method, Stream, entropy_from

if TYPE_CHECKING:
    import pandas as pd

# `study`, Dask and the writers draw parts of the stream, and call none of these.
_BYPASSED = ("sample", "sample_frame", "batches", "replicate")
# What users look for on any source, and only some have.
_REMEDIES = {
    **dict.fromkeys(
        ["given", "complete"], "Call it on a plain Model, before any steps, groups or clusters"
    ),
    **dict.fromkeys(
        ["correlation", "mardia", "asymptotic_covariance"],
        "A Model computes it. Here, estimate it from a large sample",
    ),
}


@explained
class Source:
    """Columns, and the rows that a seed gives them.

    A subclass supplies `columns` and `make_rows`, and gets the rest.

    >>> from powermethod import Column
    >>> class Ring(Source):
    ...     columns = (Column("x"), Column("y"))
    ...
    ...     def make_rows(self, draws):
    ...         z = draws.normals(2)
    ...         return z / np.hypot(z[:, :1], z[:, 1:])
    >>> Ring().replicate(10, 3, rng=1).shape
    (3, 10, 2)
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        own = vars(cls)
        # Each way of making rows follows the other, or an inherited one would bypass an override.
        if "fill_rows" in own and "make_rows" not in own:
            cls.make_rows = _making_rows_by(own["fill_rows"])  # type: ignore[assignment, method-assign]
        elif "make_rows" in own and "fill_rows" not in own:
            cls.fill_rows = Source.fill_rows  # type: ignore[method-assign]
            cls.fill_exact = Source.fill_exact  # type: ignore[method-assign]
        overridden = [name for name in _BYPASSED if name in own]
        if overridden and not cls.__module__.startswith("powermethod."):
            warn(
                f"{cls.__name__} overrides {' and '.join(overridden)}, which study, Dask, save and "
                "the other ways of drawing do not call. Override make_rows(self, draws) instead",
                UserWarning,
            )

    # What a subclass supplies

    @property
    def columns(self) -> Sequence[Column]:
        """The description of each column."""
        return vars(self).get("columns") or self._lacks("columns")  # type: ignore[no-any-return]

    @columns.setter
    def columns(self, columns: Sequence[Column]) -> None:
        vars(self)["columns"] = columns

    def make_rows(self, draws: Draws) -> FloatArray:
        """An array with `len(draws)` rows, each made from its own random numbers in `draws`.

        It is called for runs of rows of any length, and from several threads at once.
        """
        return self._lacks("make_rows(self, draws)")  # type: ignore[no-any-return]

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        """`make_rows`, written into `out`. A source may supply this instead, to save a copy."""
        names = self.names
        rows = checks.floats(f"the rows of {type(self).__name__}", self.make_rows(draws))
        if rows.shape != out.shape:
            raise SpecificationError(
                f"{type(self).__name__}.make_rows must return shape {out.shape}, with len(draws) "
                f"rows and a column for each of {listed(names)}, not {rows.shape}"
            )
        out[...] = rows

    def fill_exact(self, draws: Draws, out: FloatArray) -> None:
        """One whole sample that itself has the targets."""
        raise SpecificationError(
            Argument("method", "exact")
            + f" needs a plain Model, whose margins and correlations are the targets, not {self!r}"
        )

    @property
    def block_rows(self) -> int:
        """How many rows a thread makes at a time. It never changes them."""
        return block_rows(len(self.columns))

    # What it is

    @property
    def names(self) -> tuple[str, ...]:
        return column_names(self.columns)

    @property
    def period(self) -> int:
        """Any multiple of this many rows has whole clusters, and groups in their ratio."""
        return 1

    @property
    def solved(self) -> dict[str, dict[str, Any]]:
        """The values that were found to meet the targets, such as an intercept, by column."""
        return {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {listed(self.names)}>"

    def _repr_html_(self) -> str:
        from powermethod.report.notebook import source_html

        return source_html(self)

    if not TYPE_CHECKING:  # A type checker would then accept any name.

        def __getattr__(self, name: str) -> Any:
            if name not in _REMEDIES:
                return object.__getattribute__(self, name)
            raise AttributeError(f"{type(self).__name__} has no {name}(). {_REMEDIES[name]}")

    def __getstate__(self) -> dict[str, Any]:
        return state_without_caches(self)

    # Drawing from it

    def sample(
        self,
        n: int,
        *,
        rng: Seed = None,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
    ) -> FloatArray:
        """An (n, d) array. A seed gives the same rows for any number of `workers`.

        Antithetic rows come in adjacent pairs, from z and from -z. `method` is "random", in which
        a shorter sample is a prefix of a longer one, "latin", "sobol" or "exact".
        """
        n = checks.whole("n", n)
        return self.stream(rng).sample(n, antithetic=antithetic, workers=workers, method=method)

    def sample_frame(
        self,
        n: int,
        *,
        rng: Seed = None,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
    ) -> "pd.DataFrame":
        """The rows of `sample`, with integers for counts and categoricals for labels."""
        options: dict[str, Any] = {"antithetic": antithetic, "workers": workers}
        options |= {} if method == "random" else {"method": method}
        if (type(self).sample, type(self).to_frame) != (Source.sample, Source.to_frame):
            return self.to_frame(self.sample(n, rng=rng, **options))
        n = checks.whole("n", n)
        return to_frame(self.columns, self.stream(rng).sample(n, **options, order="F"), copy=False)

    def batches(
        self,
        n: int,
        *,
        rng: Seed = None,
        batch_size: int | None = None,
        antithetic: bool = False,
        workers: int | None = None,
    ) -> Iterator[FloatArray]:
        """The rows of `sample`, `batch_size` at a time: by default, about a million values."""
        n = checks.whole("n", n)
        size = None if batch_size is None else checks.whole("batch_size", batch_size, minimum=1)
        return self.stream(rng).batches(n, size, antithetic=antithetic, workers=workers)

    def replicate(
        self,
        n: int,
        reps: int,
        *,
        rng: Seed = None,
        antithetic: bool = False,
        workers: int | None = None,
        method: Method = "random",
    ) -> FloatArray:
        """A (reps, n, d) array of samples. Antithetic samples come in adjacent, mirrored pairs."""
        n, reps = checks.whole("n", n), checks.whole("reps", reps)
        return self.stream(rng).replications(
            n, 0, reps, antithetic=antithetic, workers=workers, method=method
        )

    def to_dask(
        self,
        n: int,
        *,
        rng: Seed = None,
        antithetic: bool = False,
        partition_rows: int | None = None,
    ) -> Any:
        """A lazy Dask DataFrame with the rows of `sample_frame`."""
        from powermethod.sampling.dask_frame import to_dask

        return to_dask(
            self.stream(rng), self.to_frame, n, antithetic=antithetic, partition_rows=partition_rows
        )

    def to_frame(self, rows: ArrayLike) -> "pd.DataFrame":
        """Rows from `sample`, `batches` or `replicate` as `sample_frame` would give them."""
        return to_frame(self.columns, rows)

    def stream(self, rng: Seed = None) -> Stream:
        """All the rows that one seed gives, for drawing any part of them on its own."""
        return Stream(self, entropy_from(rng))

    # New sources from this one

    def add(self, steps: Mapping[str, Any] | None = None, /, **named: Any) -> "Source":
        """This source with more columns, each made by a step from those before it."""
        from powermethod.sources.design import add

        return add(self, steps, named)

    def drop(self, *names: str) -> "Source":
        """This source without some columns."""
        from powermethod.sources.design import drop

        return drop(self, names)

    def with_missing(self, rates: Mapping[str, float], *, on: Any = None) -> "Source":
        """This source with a share of some columns missing: at random, or logistic in `on`."""
        from powermethod.sources.design import with_missing

        return with_missing(self, rates, on=on)

    def with_dropout(
        self, names: Sequence[str], *, rate: float, on_previous: float = 0
    ) -> "Source":
        """This source with monotone dropout, which leaves `rate` of the last column missing."""
        from powermethod.sources.design import with_dropout

        return with_dropout(self, names, rate=rate, on_previous=on_previous)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file. An existing file is replaced whole, or not at all."""
        from powermethod.modelfile.document import save_model

        save_model(self, path)

    def _lacks(self, what: str) -> Any:
        raise SpecificationError(f"{type(self).__name__} is a Source, so it must define {what}")


def _making_rows_by(
    fill_rows: Callable[[Source, Draws, FloatArray], None],
) -> Callable[[Source, Draws], FloatArray]:
    def make_rows(self: Source, draws: Draws) -> FloatArray:
        out = np.empty((len(draws), len(self.columns)))
        fill_rows(self, draws, out)
        return out

    make_rows.__doc__ = Source.make_rows.__doc__
    return make_rows
