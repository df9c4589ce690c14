import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from powermethod.silence import silenced


def test_only_this_threads_warnings_of_the_kind_are_ignored():
    before = list(warnings.filters)
    with silenced(RuntimeWarning, "noise"), ThreadPoolExecutor(1) as other:
        warnings.warn("noise", RuntimeWarning, stacklevel=1)
        with pytest.raises(RuntimeWarning):
            other.submit(warnings.warn, "noise", RuntimeWarning).result()
        with pytest.raises(RuntimeWarning):
            warnings.warn("news", RuntimeWarning, stacklevel=1)
    assert warnings.filters == before


def test_a_copy_of_the_filters_ignores_nothing_afterwards():
    with silenced():
        copied = list(warnings.filters)
    warnings.filters[:] = copied  # As an overlapping `catch_warnings` would. pytest restores them.
    with pytest.raises(UserWarning):
        warnings.warn("news", stacklevel=1)
