"""How the simulation's inner loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar, cast

import numba

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Compile `function` on its first call, and keep the code on disk. It releases the GIL, so threads scale.

    Without `fastmath`, the order of sums does not depend on the processor.
    """
    compile_lazily = partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        compiled = compile_lazily(cache=True)
    except RuntimeError:  # neither the install folder nor the home folder can be written
        compiled = compile_lazily()
    return cast(Callable[_Parameters, _Result], compiled)


def inlined(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """A part of a kernel in the same file, compiled into it."""
    return cast(Callable[_Parameters, _Result], numba.njit(function, inline="always"))
