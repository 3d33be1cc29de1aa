"""Tables with one row for each run or device, whose headings name the offsets: `L_1k, L_10k, L_100k`."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from oscfit.formats.choice import Candidate, processing_in
from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import CellValue, parse_cell
from oscfit.formats.parsing.scan import Block
from oscfit.formats.table.carriers import carrier_beside
from oscfit.formats.table.columns import Column, columns_of
from oscfit.formats.table.curves import MAX_SWEEPS, TableCurve, leave_out_columns
from oscfit.formats.table.headings import as_words, names_am_noise, names_carrier, names_offset, names_phase_noise
from oscfit.formats.table.sections import Section

_OFFSET = re.compile(r"(?<![\d.])\d+(?:\.\d+)?(?:e\+?\d)?(?: ?[kmg]?hz|[km])?(?![a-z\d.])", re.IGNORECASE)
_LEVEL = re.compile(r"^\W*(?:l|pn|ssb)?\W*$|\b(?:l|dbc|noise|level|offset)", re.IGNORECASE)
_NOT_LEVEL = re.compile(r"[rvl]?bw\b|bandwidth|loop|spur|av(?:g|erag)|corr|floor|limit|mask|spec\b", re.IGNORECASE)

_Spots = list[tuple[CellValue, Column]]


def runs_in(document: Document, section: Section) -> list[Candidate[TableCurve]]:
    """A curve for each row, or none if the table is not of this kind."""
    columns = columns_of(section)
    quantity, spots = _spot_columns(columns)
    used = [column.index for _, column in spots]
    others = [column for column in columns if column.index not in used]
    if not spots or any(_may_hold_offsets(column, spots) for column in others):
        return []
    leave_out_columns(document, [column for column in others if column.index not in section.carrier_columns])
    block, texts = section.block, document.text.split("\n")
    if len(block) > MAX_SWEEPS:
        document.leave_out(f"the rows from line {block.lines[MAX_SWEEPS]} on, past the limit of {MAX_SWEEPS:,} traces")
    offsets, has_unit = np.array([spot.value for spot, _ in spots]), [bool(spot.unit) for spot, _ in spots]
    # Beside `1k`, a bare `100` is in Hz.
    in_hertz = np.column_stack([np.full(len(spots), any(has_unit)), np.zeros(len(spots), bool)])
    candidates = []
    for row, levels in enumerate(np.column_stack([block.column(index)[:MAX_SWEEPS] for index in used])):
        line = int(block.lines[row])
        run = replace(section, block=Block(np.column_stack([offsets, levels]), np.full(len(spots), line), in_hertz))
        offset, level = Column(0, "Offset", offsets, any(has_unit)), Column(1, quantity, levels, False)
        curve = TableCurve(run, offset, level, slice(None), carrier_beside(section, slice(row, row + 1)))
        words = " ".join(cell for cell in document.dialect.split(texts[line - 1]) if parse_cell(cell) is None)
        label = f"{words}, line {line}".lstrip(", ")
        candidates.append(Candidate(row + 1, curve, processing_in(f"{words} {quantity}"), label))
    return candidates


def _spot_columns(columns: list[Column]) -> tuple[str, _Spots]:
    """The largest set of columns of levels whose headings differ only in an offset, and the words that they share."""
    sets: dict[str, _Spots] = defaultdict(list)
    for column in columns:
        heading = as_words(column.heading)
        for match in _OFFSET.finditer(heading):
            if column.is_negative and (offset := parse_cell(match[0])):
                sets[" ".join(f"{heading[: match.start()]} {heading[match.end() :]}".split())].append((offset, column))
    fitting = [(words, spots) for words, spots in sets.items() if _names_levels(words) and _are_offsets(spots)]
    return max(fitting, key=lambda each: len(each[1]), default=("", []))


def _names_levels(words: str) -> bool:
    return bool(_LEVEL.search(words) or names_phase_noise(words)) and not (
        _NOT_LEVEL.search(words) or names_am_noise(words)
    )


def _are_offsets(spots: _Spots) -> bool:
    """Offsets span a decade or more and start below any carrier. Small bare numbers may count anything."""
    offsets = [offset.value for offset, _ in spots]
    spread = len(set(offsets)) == len(offsets) > 1 and 0 < 10 * min(offsets) <= max(offsets) and min(offsets) < 1e6
    return spread and (max(offsets) >= 1e3 or any(offset.unit for offset, _ in spots))


def _may_hold_offsets(column: Column, spots: _Spots) -> bool:
    low, high = column.numbers.min(), column.numbers.max()
    if low < 0 or low == high or low > max(offset.value for offset, _ in spots) or names_carrier(column.heading):
        return False
    if names_offset(column.heading) or column.in_hertz:
        return "offset" in column.heading.lower() or high >= 10 * low
    return column.is_ordered and high >= max(100 * low, 1e3) and not (column.is_row_number or column.is_other_quantity)
