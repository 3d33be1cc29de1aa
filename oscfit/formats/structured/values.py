"""The common form of all structured files: named arrays, with the single values that stand beside them."""

import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from oscfit.formats.levels import foreign_unit_in, unit_in
from oscfit.formats.parsing.cells import parse_cell, plain
from oscfit.formats.table.headings import names_offset, names_phase_noise
from oscfit.spectrum import FloatArray

Path = tuple[str, ...]

_LONGEST_TEXT = 200
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])(?!H[zZ]|B(?![a-z]{2}))")  # but not inside kHz or dBc
_UNIT_KEY = re.compile(r"(?i)(?:units?(?: of)? (.+)|(.*?) ?units?|([xy]) ?(?:axis )?(?:label|title))")


def one_line(value: object) -> str:
    """Text that can be one cell of a table."""
    return " ".join(plain(str(value)[:_LONGEST_TEXT]).replace('"', "'").split())


def words(name: str) -> str:
    """`offset_kHz` and `offsetKHz` as words."""
    return one_line(_CAMEL_CASE.sub(" ", name[:_LONGEST_TEXT]).replace("_", " "))


def unit_subject(key: str) -> str | None:
    """What a key such as `offset unit` gives the unit of. Empty for a bare `unit`, and None for any other key."""
    match = _UNIT_KEY.fullmatch(key)
    return "".join(match.groups("")).lower() if match else None


def names_levels(name: str) -> bool:
    return bool(names_phase_noise(name) or unit_in(name) or foreign_unit_in(name))


@dataclass(eq=False)
class Group:
    """A dict, a struct or a file's top level. `facts` are its single values, by their names as words."""

    path: Path
    parent: "Group | None"
    members: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, float | str] = field(default_factory=dict)

    def outwards(self) -> Iterator["Group"]:
        yield self
        if self.parent:
            yield from self.parent.outwards()


@dataclass(frozen=True, eq=False)
class Array:
    name: str  # as words; empty for a column of a matrix that has no headings
    cells: FloatArray | list[str]  # text, if any value is text: "10 kHz"
    path: Path
    group: Group
    bundle: Hashable = None  # shared by the columns of one matrix or one list of records
    fault: str = ""  # why it cannot be read

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def numbers(self) -> FloatArray:
        """Its values without the gaps, to tell what it holds."""
        values = self.cells
        if isinstance(values, list):
            values = np.array([number.value if (number := parse_cell(cell)) else math.nan for cell in values])
        return values[np.abs(values) < 9e37]

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, list) and len(self.numbers) < sum(cell != "nan" for cell in self.cells) / 2

    @property
    def is_negative(self) -> bool:
        return bool(2 * np.sum(self.numbers < 0) > len(self.numbers))

    @cached_property
    def is_named_offsets(self) -> bool:
        return names_offset(self.name) and len(self.numbers) > 0 and self.numbers.max() > max(self.numbers.min(), 0)

    @cached_property
    def may_be_offsets(self) -> bool:
        values = self.numbers
        if self.is_named_offsets or len(values) < 2 or names_levels(self.name):
            return self.is_named_offsets
        counts_rows = np.all(np.diff(values) == 1)
        return bool(values.min() >= 0 and not counts_rows and (values.max() > 400 or values[-1] >= 10 * values[0] > 0))

    @cached_property
    def may_be_levels(self) -> bool:
        is_named = names_levels(self.name or words("".join(self.path[-1:])))
        return len(self.numbers) > 0 and not self.may_be_offsets and (self.is_negative or is_named)


def as_cells(values: Any) -> FloatArray | list[str]:
    """A column of single values. None and all that is neither a number nor text are gaps."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return values
    if set(map(type, values)) <= {float, int}:
        return np.array(values, float)
    if not any(isinstance(value, str) for value in values):
        return np.array([value if type(value) in (float, int) else math.nan for value in values], float)
    return [cell_text(value) for value in values]


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return one_line(value) or "nan"
    if type(value) not in (float, int):
        return "nan"
    # Write 1.234 as 1.2340, so that the point cannot be taken for a thousands separator.
    return f"{value!r}0" if re.fullmatch(r"\d+\.\d{3}", repr(value)) else repr(value)
