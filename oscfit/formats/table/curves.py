"""The curves of a plain table: one for each column of levels, and for each sweep that shares a column."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from oscfit.formats.choice import Candidate, processing_in
from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import parse_cell
from oscfit.formats.parsing.scan import Block
from oscfit.formats.table import units as table_units
from oscfit.formats.table.columns import Column, column_pairs
from oscfit.formats.table.headings import frequency_unit_in, names_am_noise
from oscfit.formats.table.sections import Section

MAX_SWEEPS = 1000
_ALL_ROWS = slice(None)


@dataclass(frozen=True)
class TableCurve:
    section: Section
    offset: Column
    level: Column
    rows: slice


def curves_in(document: Document, tables: list[Section]) -> list[Candidate[TableCurve]]:
    curves = [
        TableCurve(section, offset, level, rows)
        for section in tables
        for offset, level in column_pairs(section, document.options.columns)
        for rows in _sweeps(section.block, offset, level, document.options.offset_unit)
    ]
    headings = _distinct_headings(document, curves)
    if phase_noise := [pair for pair in zip(curves, headings, strict=True) if not names_am_noise(pair[1])]:
        curves, headings = map(list, zip(*phase_noise, strict=True))
    titles = [curve.section.title[:-1] if len(tables) > 1 else [] for curve in curves]
    labels = [" ".join([*title, heading]).strip() for title, heading in zip(titles, headings, strict=True)]
    stated = [re.search(r"(?i)\b(?:trace|trc)[ _]?(\d{1,3})\b", label) for label in labels]
    numbers = [int(match[1]) for match in stated if match]
    if len(set(numbers)) < len(curves):
        numbers = list(range(1, len(curves) + 1))
    return [
        Candidate(number, curve, processing_in(label), heading, replace(curve.level, heading=heading).rank)
        for number, curve, label, heading in zip(numbers, curves, labels, headings, strict=True)
    ]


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
