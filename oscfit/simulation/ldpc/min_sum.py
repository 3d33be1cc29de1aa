"""The fast decoder: layered min-sum in int8, with the 360 checks of a layer side by side in a vector.

A fixed offset would wipe out the weak bits of 8PSK. So each check corrects its minimum from its three smallest
magnitudes, by a ⊞ b = min(a, b) + c(a + b) − c(|a − b|), with a straight line for c(x) = ln(1 + e⁻ˣ).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import inlined, kernel
from oscfit.simulation.ldpc import vectors as v
from oscfit.simulation.ldpc.graph import BROKEN_EDGE, GROUPS, LANES
from oscfit.simulation.modulation import LlrArray

_Bytes = NDArray[np.int8]
_Indices = NDArray[np.int64]

_STEPS_PER_LLR = 4
_CORRECTION_REACH = 12  # c(x) = max(12 − x, 0)/4, in steps
# A saturated posterior must outweigh three messages, or it forgets what it knew and errors come back.
_LARGEST_MESSAGE = 35
_CERTAIN = 127
# A group's row holds its posteriors twice, so that every rotation is one window. They stay rotated as their last
# edge wrote them, which `held` records.
_ROW = 2 * v.WIDTH
_ONLY_LANE_0 = np.array([_CERTAIN] + [-128] * (v.WIDTH - 1), dtype=np.int8)


def decode(
    llr: LlrArray, group: _Indices, shift: _Indices, degree: int, max_iterations: int
) -> tuple[LlrArray, bool, int]:
    """The posterior LLRs by group and lane, whether every check holds, and the iterations that it took."""
    largest = _CERTAIN / _STEPS_PER_LLR
    posterior, held = _aligned_zeros(GROUPS * _ROW), np.zeros(GROUPS, dtype=np.int64)
    rows = posterior.reshape(GROUPS, _ROW)
    rows[:, :LANES] = np.rint(np.clip(llr, -largest, largest) * _STEPS_PER_LLR)
    rows[:, LANES : 2 * LANES] = rows[:, :LANES]
    messages, scratch = _aligned_zeros(len(group) * v.WIDTH), _aligned_zeros(degree * v.WIDTH)
    converged, iterations = _iterate(posterior, held, messages, scratch, group, shift, degree, max_iterations)
    return rows[:, :LANES] * np.float32(1 / _STEPS_PER_LLR), converged, iterations


def _aligned_zeros(count: int) -> _Bytes:
    """Starting on a cache line, since a store across two of them costs double."""
    spare = np.zeros(count + 64, dtype=np.int8)
    return spare[-spare.ctypes.data % 64 :][:count]


@kernel
def _iterate(
    posterior: _Bytes,
    held: _Indices,
    messages: _Bytes,
    scratch: _Bytes,
    group: _Indices,
    shift: _Indices,
    degree: int,
    max_iterations: int,
) -> tuple[bool, int]:
    converged, iterations = False, 0
    while not converged and iterations < max_iterations:
        for first in range(0, len(group), degree):
            _update_layer(posterior, held, messages, scratch, group, shift, first, degree)
        converged = _checks_hold(posterior, held, scratch, group, shift, degree)
        iterations += 1
    for row in range(GROUPS):
        v.store(posterior, row * _ROW, v.load(posterior, _window(held, row, 0)))
    return converged, iterations


@inlined
def _update_layer(
    posterior: _Bytes,
    held: _Indices,
    messages: _Bytes,
    inputs: _Bytes,
    group: _Indices,
    shift: _Indices,
    first: int,
    degree: int,
) -> None:
    least = second = third = v.maximum(_CERTAIN, _CERTAIN)
    signs = least
    for edge in range(first, first + degree):
        window = v.load(posterior, _window(held, group[edge], shift[edge]))
        value = v.maximum(v.subtract(window, v.load(messages, edge * v.WIDTH)), -_CERTAIN)
        if edge == BROKEN_EDGE:
            value = v.maximum(value, v.load(_ONLY_LANE_0, 0))
        v.store(inputs, (edge - first) * v.WIDTH, value)
        signs, magnitude = v.bit_xor(signs, value), v.times_sign(value, value)
        third = v.minimum(third, v.maximum(second, magnitude))
        second = v.minimum(second, v.maximum(least, magnitude))
        least = v.minimum(least, magnitude)

    without_least = _box_plus(second, third)
    to_others = v.minimum(_box_plus(least, without_least), _LARGEST_MESSAGE)
    switch_to_least = v.bit_xor(to_others, v.minimum(without_least, _LARGEST_MESSAGE))

    for edge in range(first, first + degree):
        value = v.load(inputs, (edge - first) * v.WIDTH)
        is_least = v.where_equal(v.times_sign(value, value), least)
        message = v.times_sign(v.bit_xor(to_others, v.bit_and(switch_to_least, is_least)), v.bit_xor(signs, value))
        if edge == BROKEN_EDGE:
            message = v.bit_and(message, v.where_equal(v.load(_ONLY_LANE_0, 0), -128))
        # Adding the change, and not overwriting, serves a layer that meets one group twice.
        change = v.subtract(message, v.load(messages, edge * v.WIDTH))
        window = v.add(v.load(posterior, _window(held, group[edge], shift[edge])), change)
        v.store(messages, edge * v.WIDTH, message)
        v.store(posterior, group[edge] * _ROW, window)
        v.store(posterior, group[edge] * _ROW + LANES, window)
        held[group[edge]] = shift[edge]


@inlined
def _checks_hold(
    posterior: _Bytes, held: _Indices, scratch: _Bytes, group: _Indices, shift: _Indices, degree: int
) -> bool:
    for first in range(0, len(group), degree):
        signs = v.bit_xor(0, 0)
        for edge in range(first, first + degree):
            window = v.load(posterior, _window(held, group[edge], shift[edge]))
            if edge == BROKEN_EDGE:
                window = v.maximum(window, v.load(_ONLY_LANE_0, 0))
            signs = v.bit_xor(signs, window)
        v.store(scratch, 0, signs)
        lowest = scratch[0]
        for lane in range(LANES):
            lowest = min(lowest, scratch[lane])
        if lowest < 0:
            return False
    return True


@inlined
def _box_plus(first: Any, second: Any) -> Any:
    smaller, larger = v.minimum(first, second), v.maximum(first, second)
    at_sum = v.shift_right(v.excess(_CORRECTION_REACH, v.add(larger, smaller)), 2)
    at_difference = v.shift_right(v.excess(_CORRECTION_REACH, v.subtract(larger, smaller)), 2)
    return v.excess(v.add(smaller, at_sum), at_difference)


@inlined
def _window(held: _Indices, row: int, shift: int) -> int:
    """Where the posteriors of a group start, rotated by `shift`."""
    start: int = shift - held[row]
    return row * _ROW + (start + LANES if start < 0 else start)
