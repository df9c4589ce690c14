"""Pickle SciPy's distributions, many of which `pickle` alone refuses or changes."""

import io
import pickle
from typing import Any


class _KeepingNormals:
    def reducer_override(self, item: Any) -> Any:
        from scipy import stats

        # `Normal.__new__` without arguments, as `pickle` calls it, gives a standard normal.
        if type(item) is stats.Normal:
            return _blank, (stats.Normal,), vars(item)
        inherited = getattr(super(), "reducer_override", None)
        return inherited(item) if inherited else NotImplemented


def _blank(cls: type) -> object:
    return object.__new__(cls)


def pickled(value: Any) -> bytes:
    """Bytes for `pickle.loads`."""
    try:
        return _dumped(value, pickle.Pickler)
    except (pickle.PicklingError, AttributeError):
        # `make_distribution` and transforms such as `stats.exp` make local classes and functions.
        import cloudpickle

        return _dumped(value, cloudpickle.Pickler)


def _dumped(value: Any, pickler: type[pickle.Pickler]) -> bytes:
    buffer = io.BytesIO()
    type("Pickler", (_KeepingNormals, pickler), {})(buffer).dump(value)
    return buffer.getvalue()
