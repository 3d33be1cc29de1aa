"""A table's columns, and what the heading and the numbers of each say about it."""

import re
from dataclasses import dataclass

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.choice import Role
from oscfit.formats.levels import DBM, says_bare_dbc, unit_in
from oscfit.formats.table.headings import as_words, names_phase_noise
from oscfit.formats.table.sections import Section
from oscfit.spectrum import FloatArray

_INDEX = re.compile(r"\W*(?:no|nr|n|i|idx|index|id|point|pt|bin|row|sample|marker|unnamed.*|)\W*", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(
    r"\b(?:jitter|temp\w*|time|tau|allan|adev|gain|xcorr|correl\w*|[rv]bw|bandwidth|count|averages|uncertainty|error"
    r"|margin|correction|delta|std|integrated|s[12]{2}|loss|voltage|vtune|current|^carrier|^(?:n|num|number of) \w+)\b",
    re.IGNORECASE,
)
_GUIDE = re.compile(r"\b(?:floor|limit|mask|spec|sensitivity|fit|model)\b", re.IGNORECASE)
_REFERENCE = re.compile(r"\b(?:ref|reference|memory)\b|^\W*(?:analy[sz]er|instrument)\W*(?:db.*)?$", re.IGNORECASE)
_SPURS = re.compile(r"^spurs?\b(?!.*(?:free|remov|omit))", re.IGNORECASE)
_TOTAL = re.compile("total|overall|composite|gesamt", re.IGNORECASE)
MAX_COLUMNS = 1000
_SAMPLED_ROWS = 400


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
    def is_stated_density(self) -> bool:
        return names_phase_noise(self.heading) or re.search(r"(?i)db|psd|(?:/|per).{0,6}hz", self.heading) is not None

    @property
    def lists_spurs(self) -> bool:
        return _SPURS.match(as_words(self.heading)) is not None

    @property
    def role(self) -> Role:
        words = as_words(self.heading)
        if _GUIDE.search(words) or self.lists_spurs:
            return Role.GUIDE
        return Role.REFERENCE if _REFERENCE.search(words) else Role.TOTAL if _TOTAL.search(words) else Role.DEVICE

    @property
    def is_auxiliary(self) -> bool:
        return self.role > Role.DEVICE

    @property
    def rank(self) -> int:
        """Lowest is preferred: a noise density, then plain dBc, then an unnamed level."""
        return 3 if not self.is_stated_level else 2 if says_bare_dbc(self.heading) else 1

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.heading[:60]})" if self.heading else "")


def columns_of(section: Section) -> list[Column]:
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
