"""The fast decoder: layered min-sum in int8, with 64 checks of a layer side by side in a vector.

A fixed offset would wipe out the weak bits of 8PSK. So each check corrects its minimum from its three smallest
magnitudes, by a ⊞ b = min(a, b) + c(a + b) − c(|a − b|), with a straight line for c(x) = ln(1 + e⁻ˣ).

A group's posteriors are a row of 360, followed by a copy of the first 64, so that a vector may start at any lane.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import aligned_empty, inlined, kernel
from oscfit.simulation.ldpc import vectors as v
from oscfit.simulation.ldpc.graph import GROUPS, LANES, Graph
from oscfit.simulation.modulation import LlrArray

_Bytes = NDArray[np.int8]
_Places = NDArray[np.uint32]

_STEPS_PER_LLR = 4
_CORRECTION_REACH = 12  # c(x) = max(12 − x, 0)/4, in steps
_LARGEST_MESSAGE = 63
_CERTAIN = 127
_VECTORS = -(-LANES // v.WIDTH)  # to a layer; the last has lanes to spare
_LIVE_LANES = -(np.arange(_VECTORS * v.WIDTH) < LANES).astype(np.int8)
# A row has room at each end for the part of a store that is not needed. Rows of 512 would compete for the cache's sets.
_ROW = 576
_MET_BEFORE = 2**31  # marks the copy of an edge whose group an earlier edge of its layer has changed
_LAST_BIT = v.WIDTH + (GROUPS - 1) * _ROW + LANES - 1


def decode(llr: LlrArray, graph: Graph, max_iterations: int) -> tuple[LlrArray, bool, int]:
    """The posterior LLRs, whether every check holds, and the iterations that it took."""
    steps = np.empty(len(llr), dtype=np.int8)
    _quantise(llr, steps)
    posterior = _aligned_zeros(v.WIDTH + GROUPS * _ROW)
    rows = posterior[v.WIDTH :].reshape(GROUPS, _ROW)
    rows[:, :LANES] = graph.grouped(steps)
    rows[:, LANES : LANES + v.WIDTH] = rows[:, : v.WIDTH]
    places, copies = _places(graph)
    messages, scratch = _aligned_zeros(places.size * v.WIDTH), _aligned_zeros(graph.degree * v.WIDTH)
    converged, iterations = _iterate(posterior, messages, scratch, places, copies, max_iterations)
    result = np.empty(len(llr), dtype=np.float32)
    _dequantise(graph.ungrouped(rows[:, :LANES]), result)
    return result, converged, iterations


@cache
def _places(graph: Graph) -> tuple[_Places, _Places]:
    """Where each edge of each vector of checks finds its posteriors, and where else it must write them, if not to 0."""
    group, shift = (values.reshape(graph.layers, 1, graph.degree) for values in (graph.group, graph.shift))
    lane = (shift + v.WIDTH * np.arange(_VECTORS)[:, np.newaxis]) % LANES
    place = v.WIDTH + group * _ROW + lane
    copy = np.select([lane < v.WIDTH, lane > LANES - v.WIDTH], [place + LANES, place - LANES], 0)
    copy += _MET_BEFORE * np.tril(group.transpose(0, 2, 1) == group, -1).any(axis=2)[:, np.newaxis]
    return place.reshape(-1, graph.degree).astype(np.uint32), copy.reshape(-1, graph.degree).astype(np.uint32)


def _aligned_zeros(count: int) -> _Bytes:
    values = aligned_empty(count, np.int8)
    values.fill(0)
    return values


@kernel
def _quantise(llr: LlrArray, steps: _Bytes) -> None:
    scale, largest = np.float32(_STEPS_PER_LLR), np.float32(_CERTAIN)
    for bit in range(len(llr)):
        steps[bit] = np.int32(np.rint(min(max(llr[bit] * scale, -largest), largest)))


@kernel
def _dequantise(steps: _Bytes, llr: LlrArray) -> None:
    for bit in range(len(llr)):
        llr[bit] = np.float32(steps[bit]) * np.float32(1 / _STEPS_PER_LLR)


@kernel
def _iterate(
    posterior: _Bytes, messages: _Bytes, scratch: _Bytes, places: _Places, copies: _Places, max_iterations: int
) -> tuple[bool, int]:
    """Where the first check lacks its edge, it would find the last bit. So for its turn that bit is a certain 0."""
    for iteration in range(1, max_iterations + 1):
        last_bit, posterior[_LAST_BIT], messages[0] = posterior[_LAST_BIT], _CERTAIN, 0
        for checks in range(len(places)):
            _update(posterior, messages, scratch, places, copies, checks)
            if checks == 0:
                posterior[_LAST_BIT] = last_bit
        last_bit, posterior[_LAST_BIT] = posterior[_LAST_BIT], _CERTAIN
        for checks in range(len(places)):
            holding = _hold(posterior, places, checks)
            posterior[_LAST_BIT] = last_bit
            if not holding:
                break
        else:
            return True, iteration
    return False, max_iterations


@inlined
def _update(posterior: _Bytes, messages: _Bytes, inputs: _Bytes, places: _Places, copies: _Places, checks: int) -> None:
    degree = places.shape[1]
    first_message = checks * degree * v.WIDTH
    least = second = third = v.maximum(_CERTAIN, _CERTAIN)
    signs = least
    for edge in range(degree):
        value = v.subtract(v.load(posterior, places[checks, edge]), v.load(messages, first_message + edge * v.WIDTH))
        v.store(inputs, edge * v.WIDTH, value)
        signs, magnitude = v.bit_xor(signs, value), v.times_sign(value, value)
        third = v.minimum(third, v.maximum(second, magnitude))
        second = v.minimum(second, v.maximum(least, magnitude))
        least = v.minimum(least, magnitude)

    largest = v.bit_and(v.load(_LIVE_LANES, checks % _VECTORS * v.WIDTH), _LARGEST_MESSAGE)
    without_least = _box_plus(second, third)
    # With the same kind of minimum in both lines, the compiler would move it into the loop below.
    to_others = v.signed_minimum(_box_plus(least, without_least), largest)
    switch_to_least = v.bit_xor(to_others, v.minimum(without_least, largest))

    for edge in range(degree):
        value, place, copy = v.load(inputs, edge * v.WIDTH), places[checks, edge], copies[checks, edge]
        is_least = v.where_equal(v.times_sign(value, value), least)
        message = v.times_sign(v.bit_xor(to_others, v.bit_and(switch_to_least, is_least)), v.bit_xor(signs, value))
        if copy >= _MET_BEFORE:
            value = v.subtract(v.load(posterior, place), v.load(messages, first_message + edge * v.WIDTH))
        updated = v.add(value, message)
        # Record only what a saturated posterior took in. Taking out more next time would bring an error floor.
        v.store(messages, first_message + edge * v.WIDTH, v.subtract(updated, value))
        v.store(posterior, place, updated)
        v.store(posterior, copy & _MET_BEFORE - 1, updated)


@inlined
def _hold(posterior: _Bytes, places: _Places, checks: int) -> bool:
    signs = v.bit_xor(0, 0)
    for edge in range(places.shape[1]):
        signs = v.bit_xor(signs, v.load(posterior, places[checks, edge]))
    return not v.any_negative(v.bit_and(signs, v.load(_LIVE_LANES, checks % _VECTORS * v.WIDTH)))


@inlined
def _box_plus(first: Any, second: Any) -> Any:
    smaller, larger = v.minimum(first, second), v.maximum(first, second)
    at_sum = v.shift_right(v.excess(_CORRECTION_REACH, v.total(larger, smaller)), 2)
    at_difference = v.shift_right(v.excess(_CORRECTION_REACH, v.excess(larger, smaller)), 2)
    return v.excess(v.total(smaller, at_sum), at_difference)
