"""The demapper's inner loops."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import kernel

_Floats = NDArray[np.floating[Any]]  # all in single precision

_LEAST_EXPONENT = np.float32(-80)  # exp(−80) is still a normal float32
_LN_2, _LOG2_E = np.float32(math.log(2)), np.float32(1 / math.log(2))
_SERIES = tuple(np.float32(1 / math.factorial(k)) for k in reversed(range(7)))  # of exp(x), for |x| up to ln(2)/2
_BLOCK = 1024  # symbols at a time, so that their likelihoods stay in the processor's cache


def likelihood_ratios(
    received: NDArray[np.complex64],
    points: NDArray[np.complex64],
    ring: NDArray[np.intp],
    spread: _Floats,
    offset: _Floats,
) -> _Floats:
    """P(0)/P(1), with a row for each bit of the label. A point x has the likelihood exp(−|y − x|²/spread − offset).

    `spread` and `offset` have a row for each ring, and `ring` gives that of each point.
    """
    ratios = np.empty((len(points).bit_length() - 1, len(received)), np.float32)
    scratch = np.empty((len(points), _BLOCK), np.float32), *np.empty((3, _BLOCK), np.float32)
    _fill(received.real.copy(), received.imag.copy(), points, ring, spread, offset, ratios, *scratch)
    return ratios


@kernel
def _fill(
    real: _Floats,
    imaginary: _Floats,
    points: NDArray[np.complex64],
    ring: NDArray[np.intp],
    spread: _Floats,
    offset: _Floats,
    ratios: _Floats,
    table: _Floats,
    least: _Floats,
    with_zero: _Floats,
    with_one: _Floats,
) -> None:
    for start in range(0, len(real), _BLOCK):
        count = min(_BLOCK, len(real) - start)
        for row in range(len(points)):
            point, own_ring = points[row], ring[row]
            for k in range(count):
                at = np.uint64(start + k)  # unsigned, or a test for a negative index would prevent vector code
                x, y = real[at] - point.real, imaginary[at] - point.imag
                table[row, k] = distance = (x * x + y * y) / spread[own_ring, at] + offset[own_ring, at]
                least[k] = distance if (row == 0) | (distance < least[k]) else least[k]
        for row in range(len(points)):
            for k in range(count):
                exponent = least[k] - table[row, k]
                exponent = _LEAST_EXPONENT if exponent < _LEAST_EXPONENT else exponent
                # exp(exponent) = 2^octaves·exp(rest), since a call to the C library would prevent vector code too.
                octaves = np.rint(exponent * _LOG2_E)
                rest, total = exponent - octaves * _LN_2, _SERIES[0]
                for term in range(1, len(_SERIES)):
                    total = total * rest + _SERIES[term]
                table[row, k] = total * np.int32(np.int32(octaves) + 127 << 23).view(np.float32)
        for position in range(len(ratios)):
            half = len(points) >> position + 1
            for k in range(count):
                with_zero[k] = with_one[k] = 0
            for row in range(half):
                zero, one = table[row], table[row + half]
                for k in range(count):
                    with_zero[k] += zero[k]
                    with_one[k] += one[k]
                    zero[k] += one[k]
            for k in range(count):
                ratios[position, np.uint64(start + k)] = with_zero[k] / with_one[k]
