"""The code's graph in quasi-cyclic form: 180 groups of 360 bits, and layers of 360 checks.

Check a + q·c is lane c of layer a, where q is the number of layers, and parity bit a + q·c is lane c of parity
group a. An edge joins lane c of a layer to lane (c + shift) mod 360 of a group.
"""

from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 360
GROUPS = 180
# The edge from layer 0 back to the last parity group. It has no lane 0, since no parity bit precedes the first.
BROKEN_EDGE = 0


@dataclass(frozen=True, eq=False)
class Graph:
    """`group` and `shift` of each edge. Layer a has the edges `degree`·a to `degree`·(a + 1) − 1."""

    group: NDArray[np.int64]
    shift: NDArray[np.int64]
    degree: int

    @property
    def layers(self) -> int:
        return len(self.group) // self.degree

    def grouped(self, codeword: NDArray[Any]) -> NDArray[Any]:
        """A value for each bit, from the order of a codeword to a row for each group."""
        parity = self.layers * LANES
        return np.concatenate([codeword[:-parity].reshape(-1, LANES), codeword[-parity:].reshape(LANES, -1).T])

    def ungrouped(self, groups: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([groups[: -self.layers].ravel(), groups[-self.layers :].T.ravel()])


def read_graph(code_rate: str) -> Graph:
    """Number x on line g of the table adds bit j of group g to check (x + j·q) mod 360·q."""
    table = resources.files(__package__) / "tables" / f"normal_{code_rate.replace('/', '_')}.txt"
    lines = table.read_text(encoding="ascii").splitlines()
    layer_count = GROUPS - len(lines)
    layers = [[(len(lines) + layer - 1, 0), (len(lines) + layer, 0)] for layer in range(layer_count)]
    layers[0][BROKEN_EDGE] = (GROUPS - 1, LANES - 1)
    for group, line in enumerate(lines):
        for address in map(int, line.split()):
            layers[address % layer_count].append((group, -(address // layer_count) % LANES))
    group_of, shift_of = np.array(layers, dtype=np.int64).reshape(-1, 2).T.copy()
    return Graph(group_of, shift_of, len(layers[0]))
