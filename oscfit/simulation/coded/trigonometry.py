"""Phasors from power series, which compile to vector code. numpy calls the C library for each number."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import aligned_empty, kernel
from oscfit.simulation.modulation import ComplexArray

_Reals = NDArray[np.floating[Any]]
_Series = tuple[tuple[Any, Any], ...]

# The terms of cos(x) and sin(x)/x in powers of x², highest first. Up to π/2, they are exact to the type's last digit.
_TERMS = [((-1) ** k / math.factorial(2 * k), (-1) ** k / math.factorial(2 * k + 1)) for k in range(11)]
_SERIES = {
    real: tuple((real(cosine), real(sine)) for cosine, sine in reversed(_TERMS[:count]))
    for real, count in ((np.float32, 7), (np.float64, 11))
}


def phasors(phase: _Reals) -> ComplexArray:
    """exp(j·phase), in the precision of `phase`."""
    parts = aligned_empty(2 * len(phase), phase.dtype)
    _phasors(np.ascontiguousarray(phase), _SERIES[phase.dtype.type], parts)
    return parts.view(np.result_type(parts, np.complex64))


@kernel
def _phasors(phase: _Reals, series: _Series, parts: _Reals) -> None:
    """The phasor of half the angle, squared."""
    for k in range(len(phase)):
        half = parts.dtype.type(0.5 * phase[k] - np.pi * np.rint(phase[k] * (0.5 / np.pi)))
        cosine, sine = series[0]
        for term in range(1, len(series)):
            cosine, sine = cosine * (half * half) + series[term][0], sine * (half * half) + series[term][1]
        sine *= half
        parts[2 * k], parts[2 * k + 1] = cosine * cosine - sine * sine, (cosine + cosine) * sine
