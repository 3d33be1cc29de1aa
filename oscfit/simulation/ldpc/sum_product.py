"""The exact layered sum-product decoder, on likelihood ratios exp(LLR), which need no tanh and no logarithm."""

import numpy as np
from numpy.typing import NDArray

from oscfit.simulation.compiled import kernel
from oscfit.simulation.ldpc.graph import BROKEN_EDGE, LANES, Graph
from oscfit.simulation.modulation import LlrArray
from oscfit.spectrum import FloatArray

_LARGEST_LLR = 100.0
_NEARLY_ONE = 1 - 1e-12  # keeps a message finite, below an LLR of 28


def decode(llr: LlrArray, graph: Graph, max_iterations: int) -> tuple[LlrArray, bool, int]:
    """The posterior LLRs, whether every check holds, and the iterations that it took."""
    group, shift, degree = graph.group, graph.shift, graph.degree
    ratios = np.exp(np.clip(graph.grouped(llr), -_LARGEST_LLR, _LARGEST_LLR), dtype=float)
    posterior = np.ascontiguousarray(np.hstack([ratios, ratios]))  # twice, so that every rotation is one window
    messages = np.ones((len(group), LANES))
    scratch = np.empty((degree, LANES)), np.empty((degree + 1, LANES)), np.empty(LANES)
    converged, iterations = False, 0
    while not converged and iterations < max_iterations:
        _update_layers(posterior, messages, group, shift, *scratch)
        converged = _checks_hold(posterior, group, shift, degree)
        iterations += 1
    return graph.ungrouped(np.log(posterior[:, :LANES]).astype(np.float32)), converged, iterations


@kernel
def _update_layers(
    posterior: FloatArray,
    messages: FloatArray,
    group: NDArray[np.int64],
    shift: NDArray[np.int64],
    inputs: FloatArray,
    before: FloatArray,
    after: FloatArray,
) -> None:
    """An edge's input is tanh(LLR/2) = (P − R)/(P + R), for the posterior P and its old message R.

    Its new message is (1 + x)/(1 − x), where x is the product of the inputs `before` and `after` it.
    """
    degree = len(inputs)
    for first in range(0, len(group), degree):
        for lane in range(LANES):
            before[0, lane], after[lane] = _NEARLY_ONE, 1.0
        for place in range(degree):
            edge = first + place
            window, old = posterior[group[edge], shift[edge] :], messages[edge]
            for lane in range(LANES):
                inputs[place, lane] = (window[lane] - old[lane]) / (window[lane] + old[lane])
            if edge == BROKEN_EDGE:
                inputs[place, 0] = 1.0
            product, factor, earlier = before[place + 1], inputs[place], before[place]
            for lane in range(LANES):
                product[lane] = earlier[lane] * factor[lane]
        for place in range(degree - 1, -1, -1):
            edge = first + place
            if edge == BROKEN_EDGE:
                before[place, 0] = 0.0
            window, old = posterior[group[edge], shift[edge] :], messages[edge]
            factor, earlier = inputs[place], before[place]
            for lane in range(LANES):
                others = earlier[lane] * after[lane]
                new = (1 + others) / (1 - others)
                window[lane] *= new / old[lane]
                old[lane] = new
                after[lane] *= factor[lane]
            _refresh_copy(posterior[group[edge]], shift[edge])


@kernel
def _refresh_copy(row: FloatArray, shift: int) -> None:
    """Make the halves of `row` equal again, after the window at `shift` has changed."""
    for lane in range(shift):
        row[lane] = row[lane + LANES]
    rest = row[shift:]
    for lane in range(LANES - shift):
        rest[lane + LANES] = rest[lane]


@kernel
def _checks_hold(posterior: FloatArray, group: NDArray[np.int64], shift: NDArray[np.int64], degree: int) -> bool:
    odd = np.zeros(LANES, np.bool_)
    for first in range(0, len(group), degree):
        for edge in range(first, first + degree):
            window = posterior[group[edge], shift[edge] :]
            for lane in range(LANES):
                odd[lane] ^= window[lane] < 1
            if edge == BROKEN_EDGE:
                odd[0] ^= window[0] < 1
        if odd.any():
            return False
    return True
