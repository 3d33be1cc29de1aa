"""Spurs that a plain table lists, below the trace or in columns beside it."""

import re

import numpy as np

from oscfit.formats.document import Document
from oscfit.formats.table.headings import frequency_unit_in, names_offset
from oscfit.formats.table.sections import Section
from oscfit.formats.table.units import in_hertz
from oscfit.spectrum import Spur

_DBC = r".*dbc(?!.{0,5}hz)"


def listed_spurs(document: Document, section: Section) -> list[Spur]:
    spurs = _spurs(section, _DBC)
    if not spurs:
        document.leave_out(f"{section}, a spur list whose columns are not named as offset and dBc")
    return spurs


def spurs_beside(section: Section) -> list[Spur]:
    """A column with a level in every row is a second trace, not a list."""
    spurs = _spurs(section, rf"\W*spur(?!.*(?:free|remov|omit)){_DBC}")
    return spurs if len(spurs) < len(section.block) else []


def _spurs(section: Section, level_heading: str) -> list[Spur]:
    block, headings = section.block, section.headings[: section.block.width]
    level = next((index for index, text in enumerate(headings) if re.match(level_heading, text, re.IGNORECASE)), None)
    offsets = [index for index, text in enumerate(headings) if names_offset(text)]
    if level is None or not offsets:
        return []
    offset = max((index for index in offsets if index < level), default=offsets[0])
    offset_hz, level_dbc = in_hertz(block, offset, frequency_unit_in(headings[offset])), block.column(level)
    rows = np.flatnonzero((offset_hz > 0) & (level_dbc < 0) & (level_dbc > -400))
    return [Spur(float(offset_hz[row]), float(level_dbc[row])) for row in rows]
