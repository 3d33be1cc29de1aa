"""Which column of a table holds the offsets, and which hold levels."""

import re
from dataclasses import dataclass

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.choice import am_noise
from oscfit.formats.levels import DBM, foreign_unit_in, says_bare_dbc, unit_in
from oscfit.formats.table.headings import as_words, names_am_noise, names_offset, names_phase_noise
from oscfit.formats.table.sections import Section
from oscfit.spectrum import FloatArray

_INDEX = re.compile(r"\W*(?:no|nr|n|i|idx|index|id|point|pt|bin|row|sample|marker|unnamed.*|)\W*", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(
    r"\b(?:jitter|temp\w*|time|tau|allan|adev|gain|xcorr|correl\w*|[rv]bw|bandwidth|count|averages|uncertainty|error"
    r"|margin|correction|delta|std|integrated|s[12]{2}|loss|voltage|vtune|current|^carrier)\b",
    re.IGNORECASE,
)
_AUXILIARY_CURVE = re.compile(r"\b(?:floor|limit|mask|spec|ref|reference|sensitivity|fit|model|memory|^spurs?)\b", re.I)
_TOTAL = re.compile("total|overall|composite|gesamt", re.IGNORECASE)
MAX_COLUMNS = 1000
_SAMPLED_ROWS = 400
_COLUMNS_ADVICE = "Give the numbers of the offset column and the level column with `columns`, such as `columns=(1,2)`."


@dataclass(frozen=True)
class Column:
    index: int
    heading: str  # with the units written in its cells
    numbers: FloatArray  # a sample of its rows
    in_hertz: bool

    @property
    def is_row_number(self) -> bool:
        if self.heading and _INDEX.fullmatch(self.heading):
            return True
        starts_at_0_or_1 = min(self.numbers[[0, -1]]) in (0, 1)
        return bool(not self.in_hertz and starts_at_0_or_1 and np.all(abs(np.diff(self.numbers)) == 1))

    @property
    def is_constant(self) -> bool:
        return len(self.numbers) > 1 and np.ptp(self.numbers) == 0

    @property
    def is_negative(self) -> bool:
        return bool(np.mean(self.numbers < 0) > 0.5)

    @property
    def is_ordered(self) -> bool:
        steps = np.diff(self.numbers)
        return bool(max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.7 * len(steps))

    @property
    def is_stated_level(self) -> bool:
        return unit_in(self.heading) is not None or names_phase_noise(self.heading)

    @property
    def is_other_quantity(self) -> bool:
        is_relative = unit_in(self.heading) not in (None, DBM) or "dbc" in self.heading.lower()
        return _OTHER_QUANTITY.search(as_words(self.heading)) is not None and not is_relative

    @property
    def is_auxiliary(self) -> bool:
        return _AUXILIARY_CURVE.search(as_words(self.heading)) is not None

    @property
    def rank(self) -> int:
        """Lowest is preferred: a simulator's total, then a noise density, then plain dBc, then an unnamed level."""
        if _TOTAL.search(self.heading):
            return 0
        return 3 if not self.is_stated_level else 2 if says_bare_dbc(self.heading) else 1

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.heading[:60]})" if self.heading else "")


def column_pairs(section: Section, asked: tuple[int, int] | None) -> list[tuple[Column, Column]]:
    """The pairs (offset column, level column) that may hold the phase noise."""
    columns = _columns(section)
    if asked is not None:
        by_number = {column.index + 1: column for column in columns}
        if missing := [number for number in asked if number not in by_number]:
            raise InputError(
                f"`columns`: column {missing[0]} holds no numbers. The table has {', '.join(map(str, columns))}."
            )
        return [(by_number[asked[0]], by_number[asked[1]])]
    if len(columns) < 2:
        raise InputError(
            f"Only one column holds numbers, from line {section.block.lines[0]} on. A trace needs offsets and levels."
        )
    columns = _without_limit_tables(columns)
    offsets = _offset_columns(columns)
    levels = _level_columns([column for column in columns if all(column is not offset for offset in offsets)])
    _require_unsplit_numbers(section, columns, offsets[0], levels[0])
    return [(_offsets_of(level, offsets, levels), level) for level in levels]


def _columns(section: Section) -> list[Column]:
    block, headings = section.block, section.headings
    if block.width > MAX_COLUMNS:
        raise InputError(f"The table has too many columns: the limit is {MAX_COLUMNS:,}.")
    head = block.values[:_SAMPLED_ROWS]
    if len(headings) == block.width - 1 and np.all(np.diff(head[:, 0]) == 1):
        headings = ["", *headings]  # R leaves the row numbers without a heading
    columns = []
    for index in range(block.width):
        numbers = block.values[:: 1 + len(block) // _SAMPLED_ROWS, index]
        if np.all(np.diff(head[:, index]) == 1):
            numbers = head[:, index]  # so that row numbers show as such
        numbers = numbers[~np.isnan(numbers)]
        heading = " ".join([*headings[index : index + 1], *sorted(block.units.get(index, ()))]).strip()
        if len(numbers) and (index not in block.words or len(numbers) > min(len(block), _SAMPLED_ROWS / 2) / 3):
            columns.append(Column(index, heading, numbers, bool(block.in_hertz[:, index].any())))
    return columns


def _without_limit_tables(columns: list[Column]) -> list[Column]:
    """Drop a table of limits beside the trace: its offset column, and the level columns after that."""
    kept, in_limit_table = [], False
    for column in columns:
        if names_offset(column.heading) and not column.is_constant:
            in_limit_table = column.is_auxiliary
        if not in_limit_table:
            kept.append(column)
    return kept if len(kept) > 1 and any(names_offset(column.heading) for column in kept) else columns


def _offset_columns(columns: list[Column]) -> list[Column]:
    varying = [column for column in columns if not column.is_constant and column.numbers.max() > 0]
    varying = [column for column in varying if len(column.numbers) > 1] or varying
    named = [column for column in varying if names_offset(column.heading) or column.in_hertz]
    named = [column for column in named if not column.is_auxiliary] or named
    if named:
        return [column for column in named if "offset" in column.heading.lower()] or named
    likely = [
        column
        for column in varying
        if not (column.is_negative or unit_in(column.heading) or column.is_other_quantity)
        and (column.is_ordered or np.ptp(column.numbers) > 400)
    ]
    likely = [column for column in likely if not column.is_row_number] or [c for c in likely if not c.heading]
    if not likely:
        raise InputError(f"No column holds offset frequencies. {_COLUMNS_ADVICE}")
    return likely[:1] if len(likely) == len(columns) == 2 else likely


def _level_columns(columns: list[Column]) -> list[Column]:
    possible = [
        column
        for column in columns
        if not (column.in_hertz or names_offset(column.heading) or column.is_row_number or column.is_other_quantity)
    ]
    phase = [column for column in possible if not names_am_noise(column.heading)]
    main = [column for column in phase if not column.is_auxiliary]
    if len(phase) < len(possible) and not any(column.is_stated_level or column.is_negative for column in main):
        raise am_noise()
    relative = [column for column in main or phase if not foreign_unit_in(column.heading)] or main or phase
    if any(unit_in(column.heading) not in (None, DBM) for column in relative):
        relative = [column for column in relative if unit_in(column.heading) is not DBM]
    likely = [c for c in relative if c.is_stated_level or (c.is_negative and not (c.is_constant and len(relative) > 1))]
    likely = [c for c in likely if not (c.is_constant and unit_in(c.heading) is DBM)] or likely  # the carrier's power
    if not likely and len(relative) != 1:
        raise InputError(f"No column holds phase-noise levels. {_COLUMNS_ADVICE}")
    return likely or relative


def _offsets_of(level: Column, offsets: list[Column], levels: list[Column]) -> Column:
    """The nearest offsets on the left, as in a table of several X, Y pairs. Two side by side are ambiguous."""
    left = [offset for offset in offsets if offset.index < level.index] or offsets[:1]
    if len(left) > 1 and not any(left[-2].index < other.index < left[-1].index for other in levels):
        if names_offset(left[-1].heading):
            return left[-1]
        raise InputError(f"Both {left[-2]} and {left[-1]} could hold the offsets. {_COLUMNS_ADVICE}")
    return left[-1]


def _require_unsplit_numbers(section: Section, columns: list[Column], offset: Column, level: Column) -> None:
    """In `1000,5,-120,25` the commas may be decimal marks too. Then there are more whole numbers than headings."""
    surplus = [c for c in columns if c.index >= len(section.headings) and c is not offset and not c.is_row_number]
    fractions = [c for c in surplus if c is not level and np.any(c.numbers >= 0)]
    all_whole = fractions and all(np.all(column.numbers % 1 == 0) for column in columns)
    first_negative = next((column for column in columns if column.is_negative), level)
    level_shifted = offset.heading and first_negative.index >= max(len(section.headings), offset.index + 2)
    if section.dialect.separator == "," and (all_whole or (level_shifted and not first_negative.heading)):
        raise InputError(
            f"From line {section.block.lines[0]} on, commas seem to be used both as decimal marks and between "
            "columns. Save the table with semicolons or decimal points. If every comma does separate two columns, "
            "give `columns`."
        )
