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
_MOST_SWEEPS = 8  # in an iteration
_FEW_AT_FIRST, _FEW_ONE_IN = 6, 4  # a sweep gives up once over 6 vectors, plus one in 4, have failed
_VECTORS = -(-LANES // v.WIDTH)  # to a layer; the last has lanes to spare
_LIVE_LANES = -(np.arange(_VECTORS * v.WIDTH) < LANES).astype(np.int8)
# A row has room at each end for the part of a store that is not needed. Rows of 512 would compete for the cache's sets.
_ROW = 576
_MET_BEFORE = 2**31  # marks the copy of an edge whose group an earlier edge of its layer has changed
_POSTERIOR_BYTES = v.WIDTH + GROUPS * _ROW
_LAST_BIT = v.WIDTH + (GROUPS - 1) * _ROW + LANES - 1


def decode(llr: LlrArray, graph: Graph, max_iterations: int) -> tuple[LlrArray, bool, int]:
    """The posterior LLRs, whether every check holds, and the iterations that it took."""
    places, copies = _places(graph)
    memory = aligned_empty(_POSTERIOR_BYTES + (places.size + graph.degree) * v.WIDTH, np.int8)
    posterior, result = memory[:_POSTERIOR_BYTES], np.empty(len(llr), dtype=np.float32)
    scratch, messages = memory[_POSTERIOR_BYTES:][: graph.degree * v.WIDTH], memory[-places.size * v.WIDTH :]
    _load(llr, graph.layers, messages, posterior)
    messages.fill(0)
    converged, iterations = _iterate(posterior, messages, scratch, places, copies, max_iterations)
    _unload(posterior, graph.layers, messages, result)
    return result, converged, iterations


@cache
def _places(graph: Graph) -> tuple[_Places, _Places]:
    """Where each edge of each vector of checks finds its posteriors, and where else it must write them, if not to 0."""
    order = -np.arange(graph.layers)  # layer 0 and then backwards, which takes 5% fewer iterations
    group, shift = (values.reshape(graph.layers, 1, graph.degree)[order] for values in (graph.group, graph.shift))
    lane = (shift + v.WIDTH * np.arange(_VECTORS)[:, np.newaxis]) % LANES
    place = v.WIDTH + group * _ROW + lane
    copy = np.select([lane < v.WIDTH, lane > LANES - v.WIDTH], [place + LANES, place - LANES], 0)
    copy += _MET_BEFORE * np.tril(group.transpose(0, 2, 1) == group, -1).any(axis=2)[:, np.newaxis]
    return place.reshape(-1, graph.degree).astype(np.uint32), copy.reshape(-1, graph.degree).astype(np.uint32)


@kernel
def _load(llr: LlrArray, layers: int, steps: _Bytes, posterior: _Bytes) -> None:
    """Quantise into `steps`, and arrange them as `Graph.grouped` does."""
    scale, largest = np.float32(_STEPS_PER_LLR), np.float32(_CERTAIN)
    for bit in range(len(llr)):
        steps[bit] = np.int32(np.rint(min(max(llr[bit] * scale, -largest), largest)))
    data = GROUPS - layers
    for group in range(data):
        _copy_row(steps, group * LANES, posterior, v.WIDTH + group * _ROW)
    for lane in range(0, LANES, v.TILE):
        for first in range(0, layers, v.TILE):
            layer = min(first, layers - v.TILE)
            bit, place = data * LANES + lane * layers + layer, v.WIDTH + (data + layer) * _ROW + lane
            v.transpose_tile(steps, bit, layers, posterior, place, _ROW)
    for row in range(v.WIDTH, len(posterior), _ROW):
        v.store(posterior, row + LANES, v.load(posterior, row))


@kernel
def _unload(posterior: _Bytes, layers: int, steps: _Bytes, llr: LlrArray) -> None:
    """The reverse of `_load`."""
    data = GROUPS - layers
    for group in range(data):
        _copy_row(posterior, v.WIDTH + group * _ROW, steps, group * LANES)
    for lane in range(0, LANES, v.TILE):
        for first in range(0, layers, v.TILE):
            layer = min(first, layers - v.TILE)
            bit, place = data * LANES + lane * layers + layer, v.WIDTH + (data + layer) * _ROW + lane
            v.transpose_tile(posterior, place, _ROW, steps, bit, layers)
    for bit in range(len(llr)):
        llr[bit] = np.float32(steps[bit]) * np.float32(1 / _STEPS_PER_LLR)


@inlined
def _copy_row(source: _Bytes, start: int, target: _Bytes, to: int) -> None:
    for vector in range(_VECTORS):
        lane = min(vector * v.WIDTH, LANES - v.WIDTH)
        v.store(target, to + lane, v.load(source, start + lane))


@kernel
def _iterate(
    posterior: _Bytes, messages: _Bytes, scratch: _Bytes, places: _Places, copies: _Places, max_iterations: int
) -> tuple[bool, int]:
    """An iteration updates every vector of checks. While only a few of them fail, it goes on to update just those."""
    for iteration in range(1, max_iterations + 1):
        for sweep in range(_MOST_SWEEPS):
            updates = 0
            for checks in range(len(places)):
                # Where the first check lacks its edge, it would find the last bit. For its turn that is a certain 0.
                last_bit = posterior[_LAST_BIT]
                if checks == 0:
                    posterior[_LAST_BIT], messages[0] = _CERTAIN, 0
                if sweep == 0 or not _hold(posterior, places, checks):
                    _update(posterior, messages, scratch, places, copies, checks)
                    updates += 1
                if checks == 0:
                    posterior[_LAST_BIT] = last_bit
                if too_many := sweep > 0 and updates > _FEW_AT_FIRST + checks // _FEW_ONE_IN:
                    break
            if updates == 0:
                return True, iteration
            if too_many:
                break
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
