"""The numbers of `Generator.standard_normal`, sooner. numpy spends half its time on a branch for their sign.

This is the ziggurat of Marsaglia and Tsang (2000), which covers the density with 256 layers of equal area. It uses the
generator's bits as numpy does, so a seed gives the same numbers as there.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import kernel
from oscfit.spectrum import FloatArray

_TAIL = 3.6541528853610088  # where the lowest layer's tail starts


def _layer_widths() -> FloatArray:
    """From the top down. The lowest layer has the number 0, and the width that would hold its tail too."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < 256:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array(widths[:1] + widths[:0:-1])


_WIDTH = _layer_widths()
_CORE = np.concatenate([[_TAIL, 0], _WIDTH[1:-1]])  # up to here, a layer lies wholly under the density


def standard_normal(rng: np.random.Generator, count: int) -> NDArray[np.float32]:
    """`rng.standard_normal(count)`, rounded to single precision. No other thread may use `rng` meanwhile."""
    source, values = rng.bit_generator.ctypes, np.empty(count, dtype=np.float32)
    _fill(values, source.next_uint64, source.next_double, source.state_address)
    return values


@kernel
def _fill(
    values: NDArray[np.float32], next_bits: Callable[[int], int], uniform: Callable[[int], float], state: int
) -> None:
    done = 0
    while done < len(values):
        bits = np.int64(next_bits(state))
        layer, sign_bit = bits & 255, bits >> 8 & 1
        x = (bits >> 9 & 2**52 - 1) * 2.0**-52 * _WIDTH[layer]
        if x >= _CORE[layer]:
            if layer:
                bottom, top = math.exp(-0.5 * _WIDTH[layer] ** 2), math.exp(-0.5 * _CORE[layer] ** 2)
                if bottom + (top - bottom) * uniform(state) >= math.exp(-0.5 * x * x):
                    continue
            else:
                while True:
                    beyond = -math.log1p(-uniform(state)) / _TAIL
                    if -2 * math.log1p(-uniform(state)) > beyond * beyond:
                        break
                x, sign_bit = _TAIL + beyond, bits >> 17 & 1
        values[done] = x * (1 - 2 * sign_bit)
        done += 1
