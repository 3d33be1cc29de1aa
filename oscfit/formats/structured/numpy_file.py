"""NumPy's .npy and .npz files. Nothing is unpickled, and a shape is checked before any memory is taken for it."""

import io
import math
import warnings
import zipfile
from typing import Any

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.parsing.archive import require_unpacked_size, unpacked
from oscfit.formats.parsing.text import require_size
from oscfit.formats.structured.tree import Tree, refusing_damage, require_groups


def parse(content: bytes) -> Tree | None:
    """None for a zip archive of anything else."""
    files = {"": content} if content.startswith(b"\x93NUMPY") else _members(content)
    if not files:
        return None
    arrays: dict[str, Any] = {}
    cells = 0
    with refusing_damage("NumPy file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers that Python 2 wrote
        for name, data in files.items():
            shape, dtype = _header(data)
            if not dtype.hasobject:
                cells += math.prod(max(length, 1) for length in shape) * _cells_in(dtype)
                require_size(cells=cells)
                require_unpacked_size(math.prod(shape) * dtype.itemsize)
                arrays[name] = np.load(io.BytesIO(data), allow_pickle=False)
    if not arrays:
        raise InputError(
            "The file holds pickled Python objects. oscfit never loads those, because that can run code. Save arrays "
            "of numbers, as in numpy.savez(path, offset_hz=f, level_dbc_hz=levels)."
        )
    return Tree("numpy", arrays.get("", arrays), unread=[name for name in files if name not in arrays])


def _members(content: bytes) -> dict[str, bytes]:
    with refusing_damage("workbook or zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            return {}
        require_groups(len(members))
        require_unpacked_size(sum(member.file_size for member in members))
        return {member.filename.removesuffix(".npy"): unpacked(archive, member) for member in members}


def _header(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    stream, layout = io.BytesIO(data), np.lib.format
    read = layout.read_array_header_1_0 if layout.read_magic(stream) == (1, 0) else layout.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _cells_in(dtype: np.dtype[Any]) -> int:
    fields = sum(_cells_in(dtype.base[name]) for name in dtype.base.names or ())
    return math.prod(max(length, 1) for length in dtype.shape) * max(fields, 1)
