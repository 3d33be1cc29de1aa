"""Encoding, interleaving and decoding at one code rate."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.reprs import showing
from oscfit.simulation.ldpc.graph import GROUPS, LANES, Graph, read_graph
from oscfit.simulation.modulation import BitArray, LlrArray, checked_bits, checked_rate, constellation
from oscfit.units import require_within

CODEWORD_BITS = GROUPS * LANES
DECODERS = ("min-sum", "sum-product")


@dataclass(frozen=True, eq=False)
class Decoded:
    """The posterior `llr` of each codeword bit, and whether their signs satisfy every check."""

    llr: LlrArray
    converged: bool
    iterations: int

    @property
    def bits(self) -> BitArray:
        """The decided codeword: the information bits, then the parity bits."""
        return (self.llr < 0).view(np.uint8)

    __repr__ = showing("converged", "iterations", "bits")


@dataclass(frozen=True, eq=False)
class LdpcCode:
    rate: str
    graph: Graph

    @property
    def information_bits(self) -> int:
        return CODEWORD_BITS - LANES * self.graph.layers

    @checked
    def encode(self, bits: RealValues) -> BitArray:
        """The information bits, followed by the running sum of the checks' sums over them."""
        bits = checked_bits(bits)
        if len(bits) != self.information_bits:
            raise InputError(f"Rate {self.rate} encodes {self.information_bits} bits at a time, not {len(bits)}.")
        twice = np.zeros((GROUPS, 2, LANES), dtype=np.uint8)  # so that every rotation of a group is one window
        twice[: -self.graph.layers] = bits.reshape(-1, 1, LANES)
        rotations = np.ndarray((GROUPS, LANES, LANES), np.uint8, twice, strides=(2 * LANES, 1, 1))
        edges = rotations[self.graph.group, self.graph.shift].reshape(self.graph.layers, self.graph.degree, LANES)
        # The sum runs down each lane, eight lanes at a time, and then takes in the totals of the lanes before it.
        sums = np.bitwise_xor.accumulate(np.bitwise_xor.reduce(edges, axis=1).view(np.uint64)).view(np.uint8)
        sums ^= np.bitwise_xor.accumulate(sums[-1]) ^ sums[-1]
        return np.concatenate([bits, sums.T.ravel()])

    @checked
    def interleaver(self, modulation: str) -> NDArray[np.intp]:
        """The codeword's bit numbers in the order of transmission: written by columns, and a row to a symbol."""
        columns = 1 if modulation == "qpsk" else constellation(modulation).bits_per_symbol
        block = np.arange(CODEWORD_BITS).reshape(columns, -1)
        return (block[::-1] if (modulation, self.rate) == ("8psk", "3/5") else block).T.ravel()

    @checked
    def decode(self, llr: RealValues, *, decoder: str = "min-sum", max_iterations: int = 50) -> Decoded:
        """Layered belief propagation on `llr`, ln(P(0)/P(1)) of each codeword bit, until every check holds."""
        llr = np.ascontiguousarray(llr, dtype=np.float32)
        if llr.shape != (CODEWORD_BITS,) or np.isnan(llr.max()):
            raise InputError(f"The decoder takes a flat array of {CODEWORD_BITS} LLRs, none of them NaN.")
        require_within("The decoder's iterations", max_iterations, 1, 10_000)
        # Imported here, so that encoding needs no numba.
        if checked_decoder(decoder) == "min-sum":
            from oscfit.simulation.ldpc.min_sum import decode
        else:
            from oscfit.simulation.ldpc.sum_product import decode
        return Decoded(*decode(llr, self.graph, max_iterations))

    __repr__ = showing("rate", "information_bits")


@checked
@cache
def ldpc_code(code_rate: str | float) -> LdpcCode:
    """The DVB-S2 LDPC code of one rate, with codewords of 64,800 bits.

    Parameters
    ----------
    code_rate : str
        One of the 11 DVB-S2 rates, from "1/4" to "9/10".

    Returns
    -------
    LdpcCode
        The code, with `encode` and `decode`.

    Examples
    --------
    >>> from oscfit import simulation
    >>> simulation.ldpc_code("1/2").information_bits
    32400
    """
    code_rate = checked_rate(code_rate)
    return LdpcCode(code_rate, read_graph(code_rate))


def checked_decoder(decoder: str) -> str:
    if decoder not in DECODERS:
        raise InputError(f"Unknown decoder {decoder!r}: choose from {', '.join(DECODERS)}.")
    return decoder
