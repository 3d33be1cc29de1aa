"""How the simulation's inner loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile `function` on its first call, and keep the code on disk. It releases the GIL, so threads scale.

    Without `fastmath`, the order of sums does not depend on the processor.
    """
    compile_lazily = partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        compiled = compile_lazily(cache=True)
    except RuntimeError:  # neither the install folder nor the home folder can be written
        compiled = compile_lazily()
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A part of a kernel in the same file, compiled into it."""
    return cast(_Function, numba.njit(function, inline="always"))
