"""MATLAB's .mat files, of versions 5 to 7. SciPy trusts the sizes and types in a file, so they are checked first."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque

from oscfit.errors import InputError
from oscfit.formats.parsing.archive import require_unpacked_size
from oscfit.formats.parsing.text import MAX_FILE_BYTES, require_size
from oscfit.formats.structured.tree import Tree, refusing_damage, require_depth, require_groups

_HEADER_BYTES = 128
# The codes of the MAT-file format, for elements and for the classes of arrays.
_MATRIX, _COMPRESSED = 14, 15
_DATA = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17
_CONTAINERS = {1, 2, 3, 16}  # cell, struct, object and function
_COMPLEX_FLAG = 0x800


def parse(content: bytes) -> Tree:
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            "The file is binary: HDF5, as in MATLAB's version 7.3, which oscfit does not read. In MATLAB, save it "
            "with save('trace.mat', '-v7'). From other programs, save it as CSV."
        )
    with refusing_damage("MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about repeated names, which all objects have
        _Inspection("<" if content[126:128] == b"IM" else ">").variables(memoryview(content)[_HEADER_BYTES:])
        unread: list[str] = []
        variables = loadmat(io.BytesIO(content))  # type: ignore[arg-type]  # the stubs allow only a path
        root = {name: _plain(value, name, unread) for name, value in variables.items() if not name.startswith("__")}
    return Tree("mat", root, unread=unread)


def _plain(value: Any, name: str, unread: list[str]) -> Any:
    """Structs as dicts, and cell arrays and struct arrays as lists."""
    if isinstance(value, MatlabOpaque | MatlabFunction) or not isinstance(value, np.ndarray):
        unread.append("a MATLAB object, such as a table or a string" if name == "None" else name)
        return None
    if not value.dtype.hasobject:
        return value
    if fields := value.dtype.names:
        items = [{field: _plain(item[field], field, unread) for field in fields} for item in value.ravel()]
    elif value.ndim == 2 and min(value.shape) > 1:
        return [[_plain_cell(item, name, unread) for item in row] for row in value]
    else:
        items = [_plain_cell(item, name, unread) for item in value.ravel()]
    return items[0] if len(items) == 1 else items


def _plain_cell(value: Any, name: str, unread: list[str]) -> Any:
    plain = _plain(value, name, unread)
    return plain.squeeze().tolist() if isinstance(plain, np.ndarray) else plain


class _Inspection:
    def __init__(self, byte_order: str) -> None:
        self.order = byte_order
        self.unpacked = self.cells = self.arrays = 0

    def variables(self, data: memoryview) -> None:
        for kind, body in self._elements(data, padded=False):
            if kind == _COMPRESSED:
                inflated = zlib.decompressobj().decompress(body, MAX_FILE_BYTES - self.unpacked + 1)
                self.unpacked += len(inflated)
                require_unpacked_size(self.unpacked)
                ((kind, body),) = self._elements(memoryview(inflated), padded=False)
            if kind != _MATRIX:
                raise ValueError(kind)
            self._matrix(body, 1)

    def _elements(self, data: memoryview, *, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
        place = 0
        while place < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, place)
            if kind >> 16:  # up to four bytes of data share the tag
                yield kind & 0xFFFF, data[place + 4 : place + 4 + min(kind >> 16, 4)]
                size = 0
            elif place + 8 + size > len(data):
                raise EOFError
            else:
                yield kind, data[place + 8 : place + 8 + size]
            place += 8 + size + (-size % 8 if padded else 0)

    def _matrix(self, data: memoryview, depth: int) -> None:
        self.arrays += 1
        require_groups(self.arrays)
        require_depth(depth)
        if not data:
            return
        parts: list[memoryview] = []
        for kind, body in self._elements(data):
            if kind == _MATRIX:
                self._matrix(body, depth + 1)
            elif kind in _DATA and len(parts) < 8:
                parts.append(body)
            else:
                raise ValueError(kind)
        flags, _ = struct.unpack(f"{self.order}II", parts[0])
        if (array_class := flags & 0xFF) == _OPAQUE:
            return
        shape = struct.unpack(f"{self.order}{min(len(parts[1]) // 4, 32)}I", parts[1])
        self.cells += 0 if array_class == _SPARSE else math.prod(max(length, 1) for length in shape)
        require_size(cells=self.cells)
        needed = (6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG)
        if array_class in _CONTAINERS:
            require_groups(math.prod(shape))
        elif len(parts) != needed or sum(1 for _ in self._elements(data)) != needed:
            raise ValueError(array_class)
