"""Tell a file's tables apart: a trace in several segments is one, and a spur list below it is another."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import is_number
from oscfit.formats.parsing.dialect import Dialect, is_comment
from oscfit.formats.parsing.scan import Block, Line, joined
from oscfit.formats.parsing.settings import LONGEST_HEADING
from oscfit.formats.table.headings import (
    as_words,
    carrier_rank,
    column_headings,
    names_am_noise,
    names_carrier,
    names_offset,
    names_phase_noise,
)
from oscfit.formats.table.strays import stray_rows

_SPUR_LIST = re.compile(
    r"^\W*(?:\w+ )?spur(?:s|ious)?\b(?![ -]?(?:free|remov|omi|incl|thresh|suppr|\W*o(?:n|ff)\b))", re.I
)
_OTHER_TABLE = re.compile(
    r"^\W*(?:\w+ )?(?:markers?|spot noise|floor|limits?|mask|allan|tau|integrated|jitter)\b", re.I
)


@dataclass(frozen=True)
class Section:
    """One table: the lines of text above it, and its rows."""

    above: list[Line]
    block: Block
    dialect: Dialect
    strays: list[Line] = field(default_factory=list)  # its rows that could not be read as numbers

    @cached_property
    def headings(self) -> list[str]:
        return column_headings(self.above, self.dialect, self.block.width)

    @cached_property
    def title(self) -> list[str]:
        """The last two lines of text above the rows."""
        return [as_words(line.text[:LONGEST_HEADING]) for line in self.above[-2:]]

    @cached_property
    def carrier_rows(self) -> list[list[str]]:
        """The cells of the lines above that give each column its own carrier, nearest first."""
        rows = [self.dialect.split(line.text[:LONGEST_HEADING].lstrip("#% ")) for line in self.above[:-13:-1]]
        rows = [cells for cells in rows if len(cells) == self.block.width and sum(map(is_number, cells)) > 1]
        return [cells for cells in rows if not cells[0] or carrier_rank(cells[0]) is not None]

    @cached_property
    def carrier_columns(self) -> list[int]:
        """The columns that are headed as a carrier, with the clearest name first."""
        headings = self.headings[: self.block.width]
        named = [index for index, heading in enumerate(headings) if names_carrier(heading)]
        return sorted(named, key=lambda index: carrier_rank(headings[index]) or 0)

    @property
    def lists_spurs(self) -> bool:
        """Whether a title or the first heading says so, and no heading names a noise density."""
        titled = any(_SPUR_LIST.match(text) and not re.match(r"(?i)\W*(?:with|no\b)", text) for text in self.title)
        return titled and not re.search(r"(?i)dbc.?(?:per.)?hz|noise", " ".join(self.headings))

    @property
    def holds_am_noise(self) -> bool:
        return any(map(names_am_noise, self.title)) and not any(map(names_phase_noise, self.title))

    @property
    def is_auxiliary(self) -> bool:
        return self.lists_spurs or self.holds_am_noise or any(map(_OTHER_TABLE.match, self.title))

    def __str__(self) -> str:
        first, last = self.block.lines[[0, -1]]
        return f"the numbers of line {first}" if first == last else f"the table of lines {first} to {last}"


def split_sections(document: Document) -> tuple[list[Section], list[Line]]:
    """The tables, and the lines of text below the last one."""
    tables: list[tuple[list[Line], list[Block], list[Line]]] = []
    between: list[Line] = []
    for part in document.parts:
        if isinstance(part, Line):
            between.append(part)
            continue
        leading = stray_rows(document, reversed(between), part.values[0])
        trailing = stray_rows(document, between, tables[-1][1][-1].values[-1]) if tables else []
        strays = {*leading, *trailing}
        words = [line for line in between if line not in strays]
        if tables and not _opens_table(document, words, tables[-1][0]) and _continues(tables[-1][1], part):
            document.require_no_damaged_row(between)
            tables[-1][1].append(part)
            tables[-1][2].extend(strays.union(stray_rows(document, between, part.values[0], inside=True)))
        else:
            if tables:
                tables[-1][2].extend(trailing)
            tables.append((words, [part], leading))
        between = []
    if tables:
        tables[-1][2].extend(stray_rows(document, between, tables[-1][1][-1].values[-1]))
    return [
        Section(above, joined(blocks), document.dialect, sorted(strays, key=lambda line: line.number))
        for above, blocks, strays in tables
    ], between


def _opens_table(document: Document, between: list[Line], above: list[Line]) -> bool:
    """Whether these lines bring a new title or new column headings; a page's repeated headings do not."""
    known = {line.text for line in above[-20:]}
    new = [line for line in between if line.text not in known and not is_comment(line.text)]
    if any(pattern.match(as_words(line.text)) for line in new for pattern in (_SPUR_LIST, _OTHER_TABLE)):
        return True
    return any(map(names_offset, column_headings(new, document.dialect, 2)))


def _continues(earlier: list[Block], block: Block) -> bool:
    """Whether `block` carries on where the rows before it ended, rising or falling, perhaps with an overlap."""
    before = earlier[-1]
    column = int(np.argmax(np.nan_to_num(before.values[-1], nan=-np.inf)))  # the offset is the largest of a row
    if column >= block.width or column >= earlier[0].width:
        return False
    start, end = earlier[0].values[0, column], before.values[-1, column]
    first, last = block.values[[0, -1], column]
    rising = end >= start and first > start and first >= end / 3 and last >= end
    falling = end <= start and first < start and first <= end * 3 and last <= end
    return bool(rising or falling or np.isnan(first + last + start + end))
