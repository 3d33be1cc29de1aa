"""Phasors and angles from power series, which compile to vector code. numpy calls the C library for each number."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import aligned_empty, kernel
from oscfit.simulation.modulation import ComplexArray
from oscfit.spectrum import FloatArray

_Reals = NDArray[np.floating[Any]]
_Series = tuple[tuple[Any, Any], ...]

# The terms of cos(x) and sin(x)/x in powers of x², highest first. Up to π/2, they are exact to the type's last digit.
_TERMS = [((-1) ** k / math.factorial(2 * k), (-1) ** k / math.factorial(2 * k + 1)) for k in range(11)]
_SERIES = {
    real: tuple((real(cosine), real(sine)) for cosine, sine in reversed(_TERMS[:count]))
    for real, count in ((np.float32, 7), (np.float64, 11))
}
_ARC_TANGENT = tuple((-1) ** k / (2 * k + 1) for k in reversed(range(10)))  # of atan(x)/x, likewise up to tan(π/16)


def phasors(phase: _Reals) -> ComplexArray:
    """exp(j·phase), in the precision of `phase`."""
    parts = aligned_empty(2 * len(phase), phase.dtype)
    _phasors(np.ascontiguousarray(phase), _SERIES[phase.dtype.type], parts)
    return parts.view(np.result_type(parts, np.complex64))


def angles(real: _Reals, imaginary: _Reals) -> FloatArray:
    """The angle of each number, from −π to π."""
    result = np.empty(len(real))
    _angles(np.ascontiguousarray(real, dtype=float), np.ascontiguousarray(imaginary, dtype=float), result)
    return result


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


@kernel
def _angles(real: FloatArray, imaginary: FloatArray, result: FloatArray) -> None:
    """Fold the number into the first quadrant, measure its angle from the diagonal, and halve that angle twice."""
    for k in range(len(result)):
        x, y = abs(real[k]), abs(imaginary[k])
        tangent = (y - x) / (y + x) if y else -1.0
        for _ in range(2):
            tangent /= 1 + math.sqrt(1 + tangent * tangent)
        total = 0.0
        for term in range(len(_ARC_TANGENT)):
            total = total * (tangent * tangent) + _ARC_TANGENT[term]
        folded = np.pi / 4 + 4 * tangent * total
        result[k] = math.copysign(np.pi - folded if real[k] < 0 else folded, imaginary[k])
