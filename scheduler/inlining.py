"""Compiler settings for searches whose kernels hand a large tuple of arrays to each other."""

from typing import Any, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from scheduler.kernels import F

Records = NDArray[Any]

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def records(count: int, *fields: str) -> Records:
    """Zeroed records of whole numbers. They keep a search's arrays few and its fields named."""
    return np.zeros(count, np.dtype([(field, np.int64) for field in fields], align=True))


def inlined(function: F) -> F:
    """A part of an ``inlining_kernel``, compiled into it. It cannot allocate.

    An ordinary call copies the tuple and counts references to each array, which takes most of the time
    of a search whose steps last under a microsecond.
    """
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def inlining_kernel(function: F) -> F:
    """Like ``kernel``, but it counts no references, so it cannot allocate or return an array."""
    return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
