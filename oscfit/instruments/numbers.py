"""The numbers in a reply, in whatever data format the instrument was left."""

import re

import numpy as np

from oscfit.instruments.port import Reply
from oscfit.spectrum import FloatArray

LITTLE_ENDIAN = ("<f4", "<f8")
EITHER_ORDER = (">f4", "<f4", ">f8", "<f8")
_NO_DATA = 9e37  # SCPI's "not a number" is 9.91e37 and its infinity 9.9e37; neither survives float32 exactly
_TEXT_LIST = re.compile(rb"[\s\d.eE+-]+,[\s\d.,eE+-]*")
_ENOUGH_BYTES = 128
_SAMPLE_BYTES = 16_384


class Decoder:
    """Reads comma lists and binary blocks. A no-data value becomes NaN.

    A block does not say which of `encodings` it is in, and not every instrument can be asked. But a wrong width or
    byte order scatters the exponents, so a trace tells. A short block is read like the trace before it.
    """

    def __init__(self, encodings: tuple[str, ...]) -> None:
        self._encodings = encodings
        self._known: str | None = None

    def numbers(self, reply: Reply) -> FloatArray:
        is_binary = reply.is_block and not _TEXT_LIST.fullmatch(reply.data[:64])  # Rigol wraps text in a block
        with np.errstate(invalid="ignore"):
            values = self._binary(reply) if is_binary else _listed(reply)
            values[~(np.abs(values) < _NO_DATA)] = np.nan
        return values

    def _binary(self, reply: Reply) -> FloatArray:
        data = reply.data
        candidates = (self._known,) if self._known and len(data) < _ENOUGH_BYTES else self._encodings
        fitting = [encoding for encoding in candidates if len(data) % np.dtype(encoding).itemsize == 0]
        if not fitting:
            raise reply.garbled("a whole number of binary values")
        encoding = max(fitting, key=lambda encoding: _plausibility(np.frombuffer(data[:_SAMPLE_BYTES], encoding)))
        if len(data) >= _ENOUGH_BYTES:
            self._known = encoding
        return np.frombuffer(data, encoding).astype(float)


def _plausibility(values: FloatArray) -> float:
    """The share of `values` that could be a frequency, a level or a no-data mark."""
    size = np.abs(values)
    return np.count_nonzero(((size > 1e-20) & (size < 1e11)) | ((size > _NO_DATA) & (size < 1e38))) / max(len(size), 1)


def _listed(reply: Reply) -> FloatArray:
    text = reply.text.strip('"').removesuffix(",")
    try:
        return np.array(text.split(",") if text else [], dtype=float)
    except ValueError:
        raise reply.garbled("a list of numbers") from None


def number_in(text: str | None) -> float | None:
    """`text` as a number, or None if it is something else or a no-data mark."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if abs(value) < _NO_DATA else None


def status_bits(text: str | None) -> int:
    """A status register's bits, or none of them if the instrument has no such register."""
    bits = number_in(text or "0")
    if bits is None:
        raise Reply("a status query", str(text).encode("latin-1")).garbled("a number")
    return int(bits)


def is_on(text: str | None) -> bool:
    return (text or "").upper() == "ON" or number_in(text) == 1
