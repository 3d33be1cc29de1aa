"""Spurs that a plain table lists, below the trace or in columns beside it."""

import re

import numpy as np

from oscfit.formats.document import Document
from oscfit.formats.table.headings import frequency_unit_in, names_offset
from oscfit.formats.table.sections import Section
from oscfit.formats.table.strays import leave_out_rows
from oscfit.formats.table.units import in_hertz
from oscfit.spectrum import Spur

_DBC = r".*dbc(?!.{0,5}hz)"


def listed_spurs(document: Document, section: Section) -> list[Spur]:
    spurs = _spurs(document, section, _DBC)
    leave_out_rows(document, section.strays)
    if not spurs:
        document.leave_out(f"{section}, a spur list whose columns are not named as offset and dBc")
    return spurs


def spurs_beside(document: Document, section: Section) -> list[Spur]:
    """A column with a level in every row is a second trace, not a list."""
    spurs = _spurs(document, section, rf"\W*spur(?!.*(?:free|remov|omit)){_DBC}")
    return spurs if len(spurs) < len(section.block) else []


def _spurs(document: Document, section: Section, level_heading: str) -> list[Spur]:
    block, headings = section.block, section.headings[: section.block.width]
    level = next((index for index, text in enumerate(headings) if re.match(level_heading, text, re.IGNORECASE)), None)
    offsets = [index for index, text in enumerate(headings) if names_offset(text)]
    if level is None or not offsets:
        return []
    offset = max((index for index in offsets if index < level), default=offsets[0])
    offset_hz, level_dbc = in_hertz(block, offset, frequency_unit_in(headings[offset])), block.column(level)
    is_spur = (offset_hz > 0) & (level_dbc < 0) & (level_dbc > -400)
    # Beside a trace, an empty cell or a 0 only says that the row has no spur.
    is_filled = section.lists_spurs or (np.nan_to_num(level_dbc) != 0) & (level_dbc > -400)
    if len(lost := block.lines[is_filled & ~is_spur]):
        listed = ", ".join(map(str, lost[:5])) + (" and more" if len(lost) > 5 else "")
        document.leave_out(f"the spur of line {listed}, which needs an offset above 0 Hz and a level below 0 dBc")
    rows = np.flatnonzero(is_spur)
    return [Spur(float(offset_hz[row]), float(level_dbc[row])) for row in rows]
