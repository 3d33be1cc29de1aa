"""From the shapes in which programs store a table, a matrix or a list of records, to its columns."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from oscfit.formats.parsing.cells import is_number, parse_cell
from oscfit.formats.parsing.text import require_size
from oscfit.formats.structured.tree import require_depth, require_groups
from oscfit.formats.structured.values import as_cells, cell_text, one_line, unit_subject, words
from oscfit.formats.table.headings import names_offset
from oscfit.spectrum import FloatArray

Columns = list[tuple[str, Any]]  # each name, and its values

_PLACEHOLDER = re.compile(r"(?i) ?\b(?:values?|val|magnitude)$")


def plain_value(value: Any) -> Any:
    """One form for like things: an array of one value is that value, and a dict with the keys 0, 1, 2… is a list."""
    if isinstance(value, dict) and "0" in value and all(key == str(place) for place, key in enumerate(value)):
        value = list(value.values())
    if isinstance(value, list):
        return plain_value(value[0]) if len(value) == 1 and not isinstance(value[0], list | dict) else value
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if value.dtype.kind not in "fiuUS" or not value.size:
        return None
    with np.errstate(all="ignore"):
        array = value.squeeze().astype(float) if value.dtype.kind in "fiu" else value.squeeze()
    if array.dtype.kind == "S":
        array = np.char.decode(array, "latin-1")
    return (
        array if array.ndim in (1, 2) and array.dtype.kind == "f" else list(array) if array.ndim > 2 else array.tolist()
    )


def is_single(value: Any) -> bool:
    return not isinstance(value, dict | list | np.ndarray)


def is_word(value: Any) -> bool:
    return isinstance(value, str) and parse_cell(one_line(value)) is None


def is_row_key(key: str) -> bool:
    """Whether a key is an offset or a row's number, even a mistyped one."""
    return key.lstrip(" +.@")[:1].isdigit() or is_number(key)


def matrix_columns(rows: Any, names: Sequence[str], lengths: set[int]) -> Columns:
    """`names` are the headings that stand beside the matrix, and `lengths` those of the offsets beside it."""
    if isinstance(rows, list):
        if len(rows) > 1 and all(map(is_word, rows[0])):
            names, rows = rows[0], rows[1:]
        elif all(is_word(row[0]) for row in rows) and len(rows[0]) > max(2, len(rows)):
            return [(words(row[0]), row[1:]) for row in rows]
        cells = as_cells([value for row in rows for value in row])
        rows = np.array(cells, object if isinstance(cells, list) else float).reshape(len(rows), -1)
    if len(names) in rows.shape:
        runs_across = len(names) != rows.shape[1] or (len(names) == len(rows) and _runs_across(rows, lengths))
    else:
        runs_across, names = _runs_across(rows, lengths), ()
    columns = rows if runs_across else rows.T
    require_groups(len(columns))
    return [(words(names[place]) if names else "", column) for place, column in enumerate(columns)]


def _runs_across(matrix: Any, lengths: set[int]) -> bool:
    """Whether each row is an array, as in 2×N. The signs tell, or the offsets beside it, or else the longer side."""
    down, across = matrix.shape
    values: FloatArray = matrix
    if matrix.dtype == object:
        values = np.array([[(parse_cell(cell) or [np.nan])[0] for cell in row] for row in matrix[:50, :50]])
    for is_across, oriented in ((False, values), (True, values.T)):
        if np.all(oriented[:, 0] >= 0) and np.all(oriented[:, 1:] < 0):
            return is_across
    if (down in lengths) != (across in lengths) and not np.any(values > 400):
        return across in lengths
    if down == across and np.all((values < 0) & (values > -400)):  # levels change most along the offsets
        return bool(np.ptp(values, axis=1).sum() > np.ptp(values, axis=0).sum())
    return bool(across > down)


def is_record(item: Any, depth: int = 0) -> bool:
    """Whether a dict holds one row's values, and no array of its own."""
    require_depth(depth)
    if not isinstance(item, dict):
        return False
    for value in item.values():
        if type(value) is float or is_single(value := plain_value(value)):
            continue
        if isinstance(value, dict):
            if any(map(is_row_key, value)) or not is_record(value, depth + 1):
                return False
        elif not all(map(is_single, value)) or (len(value) > 2 and not all(map(is_word, value))):
            return False
    return True


def record_columns(records: list[dict[str, Any]]) -> Columns:
    """A column for each key that any record has."""
    keys = dict.fromkeys(key for record in records for key in record)
    require_groups(len(keys))
    require_size(lines=len(records), cells=len(records) * len(keys))
    columns: Columns = []
    for key in keys:
        values = [value if type(value := record.get(key)) is float else plain_value(value) for record in records]
        if any(isinstance(value, dict) for value in values):  # such as {"value": 1, "unit": "kHz"}
            inner = record_columns([value if isinstance(value, dict) else {"value": value} for value in values])
            columns += [(_PLACEHOLDER.sub("", f"{words(key)} {name}"), column) for name, column in inner]
            require_size(cells=len(records) * len(columns))
        else:
            columns.append((words(key), values))
    return columns


def with_units_in_cells(columns: Columns) -> Columns:
    """A unit that changes from record to record joins its number, as in `10 kHz`."""
    by_name = dict(columns)
    if len(by_name) < len(columns):
        return columns
    for name, units in columns:
        subject = unit_subject(name)
        is_frequency = (re.fullmatch(r"(?i)[kmg]?hz|nan", cell_text(unit)) for unit in units)
        if subject is None or not all(is_frequency) or len(set(map(cell_text, units))) < 2:
            continue
        owners = [key for key in by_name if key.lower() == subject]
        owners = owners or [key for key in by_name if names_offset(key) and unit_subject(key) is None]
        if len(owners) == 1:
            pairs = zip(by_name[owners[0]], by_name.pop(name), strict=True)
            by_name[owners[0]] = [value and f"{cell_text(value)} {unit or ''}" for value, unit in pairs]
    return list(by_name.items())
