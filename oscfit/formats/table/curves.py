"""The curves of a plain table: one for each column of levels, and for each sweep that shares a column."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from oscfit.formats.choice import Candidate, Role, processing_in
from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import parse_cell
from oscfit.formats.parsing.scan import Block
from oscfit.formats.table import units as table_units
from oscfit.formats.table.carriers import own_carrier_hz
from oscfit.formats.table.columns import Column, columns_of
from oscfit.formats.table.headings import frequency_unit_in, names_am_noise, names_offset
from oscfit.formats.table.pairing import column_pairs
from oscfit.formats.table.sections import Section
from oscfit.units import format_si

MAX_SWEEPS = 1000
_ALL_ROWS = slice(None)
_SUM_WITHIN_DB = 0.3
_NOISE_BELOW_DB = -60  # lower than a temperature, a gain or a carrier's power


@dataclass(frozen=True)
class TableCurve:
    section: Section
    offset: Column
    level: Column
    rows: slice
    carrier_hz: float | None = None  # if the curve has one of its own


def curves_in(document: Document, tables: list[Section]) -> list[Candidate[TableCurve]]:
    curves = [
        TableCurve(section, offset, level, rows, own_carrier_hz(section, offset, level, rows))
        for section in tables
        for offset, level in column_pairs(section, document.options.columns)
        for rows in _sweeps(section.block, offset, level, document.options.offset_unit)
    ]
    curves.sort(key=lambda curve: curve.level.is_auxiliary)
    if document.options.columns is None:
        _leave_out_unused(document, tables, curves)
    headings = _distinct_headings(document, curves)
    if phase_noise := [pair for pair in zip(curves, headings, strict=True) if not names_am_noise(pair[1])]:
        if len(phase_noise) < len(curves):
            document.leave_out("the rows of AM noise", warn=False)
        curves, headings = map(list, zip(*phase_noise, strict=True))
    titles = [curve.section.title[:-1] if len(tables) > 1 else [] for curve in curves]
    labels = [" ".join([*title, heading]).strip() for title, heading in zip(titles, headings, strict=True)]
    stated = [re.search(r"(?i)\b(?:trace|trc)[ _]?(\d{1,3})\b", label) for label in labels]
    numbers = [int(match[1]) for match in stated if match]
    if len(set(numbers)) < len(curves):
        main = sum(not curve.level.is_auxiliary for curve in curves)
        numbers = numbers[:main] if len(set(numbers[:main])) == main and all(stated[:main]) else []
        numbers += range(max(numbers, default=0) + 1, max(numbers, default=0) + 1 + len(curves) - len(numbers))
    total = _power_sum(curves)
    candidates = []
    for number, curve, label, heading in zip(numbers, curves, labels, headings, strict=True):
        level = replace(curve.level, heading=heading)
        role = Role.TOTAL if curve is total else level.role
        if curve.carrier_hz and len(curves) > 1 and not re.search(r"(?i)\d ?[kmg]hz", heading):
            heading = f"{format_si(curve.carrier_hz, 'Hz', 6)} {heading}".strip()
        candidates.append(Candidate(number, curve, processing_in(label), heading, level.rank, role))
    return candidates


def leave_out_columns(document: Document, columns: list[Column]) -> None:
    """Record columns that no trace uses. Warn of those that may be phase noise."""
    columns = [column for column in columns if not column.is_row_number]
    limit_levels = {each.index + 1 for each in columns if each.role is Role.GUIDE and names_offset(each.heading)}
    doubtful = {each.index for each in columns if _may_be_phase_noise(each)} - limit_levels
    for warn in (True, False):
        if names := [str(column) for column in columns if (column.index in doubtful) == warn]:
            document.leave_out(", ".join(names[:8]) + (" and more" if len(names) > 8 else ""), warn=warn)


def _may_be_phase_noise(column: Column) -> bool:
    is_other = column.role is Role.GUIDE or names_am_noise(column.heading) or "dbm" in column.heading.lower()
    return bool(np.median(column.numbers) < _NOISE_BELOW_DB and not is_other)


def _leave_out_unused(document: Document, tables: list[Section], curves: list[TableCurve]) -> None:
    used = {(id(curve.section), column.index) for curve in curves for column in (curve.offset, curve.level)}
    used |= {(id(c.section), index) for c in curves if c.carrier_hz for index in c.section.carrier_columns}
    columns = [column for table in tables for column in columns_of(table) if (id(table), column.index) not in used]
    leave_out_columns(document, [column for column in columns if not column.lists_spurs])


def _power_sum(curves: list[TableCurve]) -> TableCurve | None:
    """The column that is the sum of all others in power, as a simulator's total is, whatever its heading."""
    parts = [curve for curve in curves if curve.level.role is not Role.GUIDE]
    if len(parts) < 3 or any(curve.section is not parts[0].section or curve.rows != _ALL_ROWS for curve in parts):
        return None
    block = parts[0].section.block
    level_db = block.values[:: 1 + len(block) // 400, [curve.level.index for curve in parts]]
    level_db = level_db[np.all(level_db < 300, axis=1)]
    if len(level_db) < 2:
        return None
    highest = int(np.argmax(np.maximum(level_db, -400).mean(axis=0)))
    total_db, rest_db = level_db[:, highest], np.maximum(np.delete(level_db, highest, axis=1), -400)
    is_sum = np.all(abs(10 * np.log10(np.sum(10 ** (rest_db / 10), axis=1)) - total_db) < _SUM_WITHIN_DB)
    is_copy = np.any(np.all(rest_db > total_db[:, None] - 1, axis=0))
    return parts[highest] if is_sum and not is_copy else None


def _distinct_headings(document: Document, curves: list[TableCurve]) -> list[str]:
    """Each curve's heading. Where sweeps share a column, the words in their first rows tell them apart."""
    lines = document.text.split("\n") if any(curve.rows != _ALL_ROWS for curve in curves) else []

    def words(curve: TableCurve) -> list[str]:
        if curve.rows == _ALL_ROWS:
            return []
        cells = document.dialect.split(lines[curve.section.block.lines[curve.rows][0] - 1])
        return [cell for cell in cells if parse_cell(cell) is None]

    return [" ".join([*words(curve), curve.level.heading]) for curve in curves]


def _sweeps(block: Block, offset: Column, level: Column, unit: str | None) -> list[slice]:
    """The rows of each sweep, where several cover the same offsets: one after another, or interleaved."""
    offsets = table_units.in_hertz(block, offset.index, unit or frequency_unit_in(offset.heading))
    starts = np.flatnonzero((offsets >= 0.999 * offsets[0]) & (offsets <= 1.001 * offsets[0]))
    if 1 < (count := len(starts)) <= min(MAX_SWEEPS, len(offsets) / 2) and len(offsets) % count == 0:
        same_offset, same_level = (
            np.ptp(block.values[:, c.index].reshape(-1, count), axis=1) == 0 for c in (offset, level)
        )
        if same_offset.all() and not same_level.all():
            return [slice(first, None, count) for first in range(count)]
    starts = starts[np.diff(starts, prepend=-3) > 2]
    if not 1 < len(starts) <= MAX_SWEEPS or starts[-1] > len(offsets) - 2:
        return [_ALL_ROWS]
    return [slice(start, stop) for start, stop in itertools.pairwise([*starts, len(offsets)])]
