"""Walk a parsed file, and find its arrays and the single values beside them."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from oscfit.formats.parsing.text import require_size
from oscfit.formats.structured import shapes
from oscfit.formats.structured.shapes import Columns, is_record, is_row_key, is_single, is_word, plain_value
from oscfit.formats.structured.tree import require_depth, require_groups
from oscfit.formats.structured.values import Array, Group, Path, as_cells, one_line, unit_subject, words
from oscfit.formats.table.headings import names_offset

# Names that add nothing to those within them, or around them.
_WRAPPER = re.compile(
    r"(?i)meta(?: ?data)?|settings?|header|info|config\w*|cfg|param\w*|setup|attr\w*|conditions|measurement|dut|device"
    r"|osc(?:illator)?|self"
)
_PLACEHOLDER = re.compile(r"(?i)values?|val|data|array|samples|magnitude|\d+|arr \d+")
_HEADINGS = re.compile(r"(?i)col(?:umn)?s?(?: ?(?:names|headers))?|head(?:er|ing)s?|names|fields|labels")


def arrays_in(root: Any) -> list[Array]:
    walk = _Walk()
    walk.value(root, (), Group((), None))
    return walk.arrays


class _Walk:
    def __init__(self) -> None:
        self.arrays: list[Array] = []
        self.visits = self.cells = 0

    def value(self, value: Any, path: Path, group: Group) -> None:
        require_depth(len(path))
        value = plain_value(value)
        if is_single(value):
            _note(group, "".join(path[-1:]), value)
            return
        self.visits += 1
        require_groups(self.visits)
        if isinstance(value, dict):
            self._dict(value, path, group)
        elif isinstance(value, np.ndarray):
            (self._vector if value.ndim == 1 else self._matrix)(value, path, group)
        else:
            self._list(value, path, group)

    def _dict(self, members: dict[str, Any], path: Path, parent: Group) -> None:
        rows = {key: plain_value(value) for key, value in members.items() if is_row_key(key)}
        if len(rows) > 1 and all(map(is_single, rows.values())):  # {"1 kHz": -80, …}, or a column from pandas
            if len(rows) == len(members):
                self._keyed(list(rows), list(rows.values()), path, parent)
            else:
                others = {key: value for key, value in members.items() if key not in rows}
                self._keyed(list(rows), list(rows.values()), path, self._group(others, path, parent))
        elif len(rows) == len(members) > 1 and all(map(is_record, rows.values())):
            self._records(list(rows.values()), path, parent, [("index", list(rows))])
        elif len(members) > 2 and all(is_record(each) and any(map(names_offset, each)) for each in members.values()):
            self._records(list(members.values()), path, parent, [])
        else:
            self._group(members, path, parent)

    def _group(self, members: dict[str, Any], path: Path, parent: Group) -> Group:
        group, first = Group(path, parent, members), len(self.arrays)
        for key, value in members.items():
            self.value(value, (*path, key), group)
        if path and not path[-1].isdigit() and not any(array.may_be_levels for array in self.arrays[first:]):
            prefix = "" if _WRAPPER.fullmatch(words(path[-1])) else words(path[-1])  # it describes its parent
            for key, fact in group.facts.items():
                parent.facts.setdefault(f"{prefix} {'' if _PLACEHOLDER.fullmatch(key) else key}".strip(), fact)
        return group

    def _list(self, items: list[Any], path: Path, group: Group) -> None:
        if all(map(is_single, items)):
            self._vector(items, path, group)
            return
        items = [plain_value(item) if isinstance(item, dict) else item for item in items if item is not None]
        rows = [item for item in items if isinstance(item, list) and all(map(is_single, item))]
        if len(rows) == len(items) and len(set(map(len, rows))) == 1 and rows[0]:
            self._matrix(rows, path, group)
        elif len(rows) > 1 or (rows and sum(map(is_single, items)) > 1):
            self._uneven(items, rows, path, group)
        elif all(isinstance(item, dict) and len(item) == 1 and is_row_key(*item) for item in items):
            self._keyed([key for item in items for key in item], [v for i in items for v in i.values()], path, group)
        elif all(map(is_record, items)):
            self._records(items, path, group, [])
        elif sum(map(is_record, items)) > 1 and any(map(is_single, items)):
            self._uneven(items, [], path, group)
        else:
            has_header = len(items) > 1 and is_record(items[0])
            inner = self._group(items[0], path, group) if has_header else group
            for number, item in enumerate(items[has_header:], 1 + has_header):
                self.value(item, (*path, str(number)), inner)

    def _uneven(self, items: list[Any], rows: list[list[Any]], path: Path, group: Group) -> None:
        shapes_seen = [len(item) if isinstance(item, list) else type(item) for item in items]
        odd = next((place for place, shape in enumerate(shapes_seen) if shape != shapes_seen[0]), 0)
        fault = f"Item {odd + 1} differs in length or kind from item 1, so a value is missing or extra. Correct it."
        cells = as_cells([value for row in rows for value in row])
        self.arrays.append(Array("", cells, path, group, path, fault))

    def _vector(self, values: Any, path: Path, group: Group) -> None:
        if all(map(is_word, values)):
            _note(group, "".join(path[-1:]), ", ".join(values[:20]))
            return
        cells = as_cells(values)
        is_even = isinstance(cells, np.ndarray) and len(cells) % 2 == 0 and len(cells) > 3
        if is_even and np.all(np.array(cells[::2]) > 0) and np.all(np.array(cells[1::2]) < 0):  # as analyzers send it
            self._add([("", cells[::2]), ("", cells[1::2])], path, group, path)
        else:
            self._add([(_name(path), cells)], path, group, None)

    def _matrix(self, rows: Any, path: Path, group: Group) -> None:
        beside = {words(key): value for key, value in group.members.items()} if len(group.members) < 200 else {}
        lists = {key: each for key, value in beside.items() if key and not is_single(each := plain_value(value))}
        headings = (each for key, each in lists.items() if _HEADINGS.fullmatch(key) and isinstance(each, list))
        names = next((each for each in headings if all(isinstance(name, str) for name in each)), [])
        lengths = {len(each) for key, each in lists.items() if names_offset(key)}
        self._add(shapes.matrix_columns(rows, names, lengths), path, group, path)

    def _keyed(self, keys: list[str], values: list[Any], path: Path, group: Group) -> None:
        """Dicts with the same keys are the columns of one table."""
        bundle = group, tuple(keys)
        index = [] if self.arrays and self.arrays[-1].bundle == bundle else [("index", keys)]
        name = _name(path)
        if names_offset(name) and Array("", as_cells(values), path, group).is_negative:  # the name is of the keys
            index, name = [(name, keys)], ""
        self._add([*index, (name, values)], path, group, bundle)

    def _records(self, records: list[dict[str, Any]], path: Path, parent: Group, index: Columns) -> None:
        if not index and len(records) > 2 and records[0].keys().isdisjoint(records[1].keys() | records[2].keys()):
            parent, records = self._group(records[0], path, parent), records[1:]  # a header, as in JSON lines
        group, columns = Group(path, parent), list(index)
        for name, values in shapes.with_units_in_cells(shapes.record_columns(records)):
            known = [value for value in values if value is not None and is_single(value)]
            is_constant = len(set(known)) == 1
            if is_constant:
                _note(group, name, known[0])
            if unit_subject(name) is not None and len(set(known)) > 1 and re.search(r"(?i)db|hz", str(set(known))):
                fault = f"The unit in {name!r} changes from row to row. Save all rows in one unit."
                self.arrays.append(Array(name, as_cells(values), path, group, path, fault))
            elif known and not (is_constant and is_word(known[0])):
                columns.append((name, values))
        self._add(columns, path, group, path)

    def _add(self, columns: Columns, path: Path, group: Group, bundle: Hashable) -> None:
        for name, values in columns:
            self.cells += len(values)
            require_size(lines=len(values), cells=self.cells)
            require_groups(len(self.arrays))
            self.arrays.append(Array(name, as_cells(values), path, group, bundle))


def _name(path: Path) -> str:
    """The last name of a path that says something."""
    return next((name for name in map(words, reversed(path)) if not _PLACEHOLDER.fullmatch(name)), "")


def _note(group: Group, key: str, value: Any) -> None:
    if isinstance(value, str) and value.strip():
        group.facts[words(key)] = one_line(value)
    elif type(value) in (float, int):
        group.facts[words(key)] = float(value)
