"""The LDPC code of DVB-S2 (ETSI EN 302 307-1), normal frame, without the outer BCH code."""

from oscfit.simulation.ldpc.code import CODEWORD_BITS as CODEWORD_BITS
from oscfit.simulation.ldpc.code import DECODERS as DECODERS
from oscfit.simulation.ldpc.code import Decoded as Decoded
from oscfit.simulation.ldpc.code import LdpcCode as LdpcCode
from oscfit.simulation.ldpc.code import ldpc_code as ldpc_code
