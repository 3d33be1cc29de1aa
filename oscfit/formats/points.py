"""From two columns as they were saved to the points of a trace."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from oscfit.errors import InputError
from oscfit.formats.densities import DBC_HZ, Calibration, LevelUnit
from oscfit.formats.document import Document, cut_off
from oscfit.formats.parsing.cells import is_number
from oscfit.formats.parsing.scan import Block
from oscfit.spectrum import FloatArray
from oscfit.spectrum.repeats import average_repeats

LineNumbers = NDArray[np.int64]

_LEVELS_DB = (-400, 300)
_ROWS_COMPARED = 12


def tidy(
    document: Document,
    offset_hz: FloatArray,
    values: FloatArray,
    lines: LineNumbers,
    unit: LevelUnit = DBC_HZ,
    calibration: Calibration | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Rising offsets and their levels in dB."""
    document.choices["levels"] = f"{unit.name}: {unit.meaning}"
    calibration = calibration or Calibration()
    calibration = replace(calibration, carrier_hz=document.options.carrier_hz or calibration.carrier_hz)
    level_db = unit.to_dbc_hz(offset_hz, values, calibration)
    for name in ("carrier_dbm", "detector_v_per_rad"):
        if getattr(document.options, name) is not None and getattr(calibration, name) is None:
            document.warn("setting-unused", f"`{name}` was not used: these levels, in {unit.name}, do not need it.")
    has_offset = np.isfinite(offset_hz)
    positive = offset_hz > 0
    possible = (level_db >= _LEVELS_DB[0]) & (level_db <= _LEVELS_DB[1])
    keep = has_offset & positive & possible
    if not keep.all():
        impossible = positive & ~possible & np.isfinite(level_db)
        if len(np.unique(values[impossible])) > 2:  # one or two such values are a program's mark for no data
            raise InputError(
                f"Line {lines[impossible][0]} has the level {values[impossible][0]:g}, which is impossible in "
                f"{unit.name}. Check the decimal mark (`decimal`), the columns (`columns`) and the unit (`level_unit`)."
            )
        _leave_out(document, lines[~has_offset | (positive & ~possible)], "without data")
        _leave_out(document, lines[has_offset & ~positive], "at or below 0 Hz")
        offset_hz, level_db, lines = offset_hz[keep], level_db[keep], lines[keep]
    if len(offset_hz) < 2:
        raise InputError(
            f"Too few points: a trace needs at least 2 rows with an offset and a level, and this has {len(offset_hz)}."
        )
    return _rising(document, offset_hz, level_db, lines)


def _leave_out(document: Document, lines: LineNumbers, reason: str) -> None:
    if len(lines):
        listed = ", ".join(map(str, lines[:5])) + (" and more" if len(lines) > 5 else "")
        document.leave_out(
            f"1 row {reason} (line {listed})" if len(lines) == 1 else f"{len(lines)} rows {reason} (lines {listed})"
        )


def _rising(
    document: Document, offset_hz: FloatArray, level_db: FloatArray, lines: LineNumbers
) -> tuple[FloatArray, FloatArray]:
    if offset_hz[0] > offset_hz[-1]:
        offset_hz, level_db, lines = offset_hz[::-1], level_db[::-1], lines[::-1]
    if np.all(offset_hz[1:] > offset_hz[:-1]):
        return offset_hz, level_db
    steps_back = np.flatnonzero(offset_hz[1:] < offset_hz[:-1]) + 1
    if len(steps_back):
        document.warn(
            "out-of-order",
            f"The offsets are out of order at line {lines[steps_back[0]]}, so the rows were sorted. This is normal "
            "where two sweep segments overlap. Otherwise, check that line.",
        )
    order = np.argsort(offset_hz, kind="stable")
    offset_hz, level_db = offset_hz[order], level_db[order]
    distinct_hz, starts = np.unique(offset_hz, return_index=True)
    if repeats := len(offset_hz) - len(distinct_hz):
        document.choices["repeated offsets"] = f"{repeats}, averaged in power"
    levels_differ = np.maximum.reduceat(level_db, starts) > np.minimum.reduceat(level_db, starts)
    if levels_differ.mean() > 0.5:
        document.warn(
            "repeated-offsets",
            "Most offsets have several different levels, which were averaged in power. If they belong to different "
            "traces, save each in a column or a file of its own.",
        )
    return average_repeats(offset_hz, level_db)


def require_whole_last_row(document: Document, block: Block, level_column: int) -> None:
    """Refuse a file that stops inside its last row. A missing line end alone proves nothing: editors leave it out."""
    text = document.text
    if text.endswith("\n") or len(block) < 2 or block.lines[-1] != text.count("\n") + 1:
        return
    *earlier, last = (document.dialect.split(line) for line in text[-8000:].split("\n")[1:][-_ROWS_COMPARED:] or [""])
    levels = [row[level_column] for row in earlier if len(row) > level_column and is_number(row[level_column])]
    before, final = block.values[-2:, level_column] if level_column < block.width else (np.nan, np.nan)
    if not levels or np.isnan(before) or len(last) > level_column + 1:
        return
    cell = "".join(last[level_column:])
    shapes = {_shape(level) for level in levels}
    shortened = len(shapes) == 1 and len(levels) == _ROWS_COMPARED - 1 and len(_shape(cell)) < len(shapes.pop())
    lost_digit = before < -20 and before / 4 < final <= 0
    lost_exponent = "e" in levels[-1].lower() and 0 < before < 1e-3 and final > 1e5 * before
    unreadable = cell in ("", "-", "+") or (np.isnan(final) and re.search(r"\d", cell))
    if unreadable or shortened or lost_digit or lost_exponent:
        raise cut_off(f"line {block.lines[-1]} stops in the middle of its row")


def _shape(cell: str) -> str:
    """The number's format after its whole part, with digits as 0: `-93.25e+01` gives `.00e-00`."""
    return re.sub(r"\d", "0", re.sub(r"^[+-]?\d*", "", cell)).replace("+", "-")
