"""How the simulation's inner loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numpy.typing import DTypeLike, NDArray

_Function = TypeVar("_Function", bound=Callable[..., object])
_Cache: Any = caching.FunctionCache  # it has no type hints


class _OptionalCache(_Cache):  # type: ignore[misc]
    """The cache only saves time, so one that is damaged or cannot be written stops nothing."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # an empty index, to which the new code can be added
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call, and keep the code on disk. It releases the GIL, so threads scale.

    Without `fastmath`, the order of sums does not depend on the processor.
    """
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError, OSError):  # neither the install folder nor the home folder can be written
        compiled._cache = _OptionalCache(function)  # what `cache=True` does, with numba's own class
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A part of a kernel in the same file, compiled into it."""
    return cast(_Function, numba.njit(function, inline="always"))


def aligned_empty(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """An array that starts on a cache line, since a store across two of them costs double."""
    size = count * np.dtype(dtype).itemsize
    spare = np.empty(size + 64, dtype=np.uint8)
    return spare[-spare.__array_interface__["data"][0] % 64 :][:size].view(dtype)
