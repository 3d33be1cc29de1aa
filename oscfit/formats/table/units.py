"""The units of a table's two columns: from the user's options, from its text, or from the size of its numbers."""

import re

import numpy as np
from numpy.typing import NDArray

from oscfit.errors import InputError
from oscfit.formats import levels
from oscfit.formats.choice import am_noise
from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import hertz_per, plain
from oscfit.formats.parsing.scan import Block
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import LineNumbers
from oscfit.formats.sweep import RBW, evenly_spaced
from oscfit.formats.table.columns import Column
from oscfit.formats.table.headings import frequency_unit_in, names_am_noise, names_offset, names_phase_noise
from oscfit.spectrum import FloatArray

_NOT_A_FREQUENCY = re.compile(
    r"rad ?/ ?s|\blog ?(?:10)?\b|[(\[] ?(?:[mnuμ]?s|[^\x00-\x7f]{1,3}) ?[)\]]|\bx ?10\S*|\b10\^-?\d", re.I
)
_ABOUT_OFFSETS = re.compile(
    r"(?!carrier freq|cent|start|stop|span|rbw)"
    r"(?:.*(?:\boffset|\bunits?\b|freq\w* (?:\w+ )?in\b)|(?:freq|[fx]\b).*(?:db|noise))",
    re.IGNORECASE,
)


def _remarks(settings: HeaderSettings) -> list[str]:
    """The lines above a table that may describe its columns, nearest first. `key, number` lines are left out."""
    return [f"{setting.label} {setting.text}" for setting in reversed(settings) if setting.number is None][:100]


def offset_unit(document: Document, column: Column, settings: HeaderSettings) -> str | None:
    """The offsets' unit, if anything states it."""
    if (given := document.options.offset_unit) is not None:
        _note_overruled(document, "`offset_unit`", given, frequency_unit_in(column.heading))
        return given
    if foreign := _NOT_A_FREQUENCY.search(plain(column.heading)):
        raise InputError(
            f"The heading of the offsets says {foreign[0]!r}, which is not a frequency unit that oscfit knows. Give "
            "`offset_unit`."
        )
    candidates = (frequency_unit_in(text) for text in _remarks(settings) if _ABOUT_OFFSETS.match(text))
    return frequency_unit_in(column.heading) or next(filter(None, candidates), "Hz" if column.in_hertz else None)


def _note_overruled(document: Document, option: str, given: str, stated: str | None) -> None:
    if stated and stated.lower() != given.lower():
        document.warn("unit-overridden", f"{option} {given} was applied, although the heading says {stated}.")


def require_unit_in_each_row(has_unit: NDArray[np.bool_], frequency_hz: FloatArray, lines: LineNumbers) -> None:
    """Refuse a unit that is written once for several rows, as in merged cells. The offsets then seem to fall."""
    if not has_unit.any():
        return
    steps_hz = np.diff(frequency_hz)
    lost = has_unit[:-1] & ~has_unit[1:] & (steps_hz < 0)
    if lost.any() and np.any(steps_hz > 0):
        raise InputError(
            f"The offset in line {lines[1:][lost][0]} has no unit, unlike the one before it. Write the unit in each "
            "row, or give `offset_unit`."
        )


def in_hertz(block: Block, column: int, unit: str | None) -> FloatArray:
    """A column of frequencies in `unit`, except where a cell has its own. Rounded, so that 1.1 kHz is just 1100 Hz."""
    values, scale = block.column(column), hertz_per(unit or "Hz")
    if scale == 1:
        return values
    scaled = np.round(values * scale, 6 if scale > 1 else 12)
    return np.where(block.in_hertz[:, column], values, scaled)


def assume_hertz(document: Document, column: Column) -> None:
    """Offsets without a unit are in Hz, unless they are so small that kHz or MHz is as likely."""
    low, high = column.numbers[column.numbers > 0].min(initial=np.inf), column.numbers.max()
    if column.is_row_number and not names_offset(column.heading):
        raise InputError(f"The offsets in {column} look like row numbers. If they are not, give `offset_unit='Hz'`.")
    if low <= high < 1e3:
        raise InputError(
            f"The offsets have no unit and end at {high:g}, so they may be in kHz or MHz. "
            "Name the unit with `offset_unit`, such as `offset_unit='kHz'`."
        )
    if low <= 10 and high < 1e5:
        document.warn(
            "unit-assumed",
            f"The offsets, {low:g} to {high:g}, have no unit and were taken as Hz. If that is wrong, give "
            "`offset_unit`.",
        )


def level_unit(document: Document, column: Column, settings: HeaderSettings) -> levels.LevelUnit | None:
    """The levels' unit, if anything states it. AM noise and absolute levels are refused."""
    remarks = _remarks(settings)
    titles = [text for text in remarks if re.search(r"(?i)noise|rausch|type|meas|trace|^\W*AM\W*$", text)]
    titled_am = any(names_am_noise(text) and not re.search(r"(?i)\b(?:off|false|no)\b", text) for text in titles)
    is_known_pm = names_phase_noise(column.heading) or document.options.columns
    if (names_am_noise(column.heading) and not document.options.unit) or (titled_am and not is_known_pm):
        raise am_noise()
    if document.options.unit is not None:
        stated = levels.unit_in(column.heading)
        _note_overruled(document, "`level_unit`", document.options.unit.name, stated.name if stated else None)
        return document.options.unit
    # A remark counts only where the heading leaves the unit open.
    for text in (column.heading, *(text for text in remarks if len(text.split()) < 14)):
        unit = levels.unit_in(text)
        if unit is levels.DBC_HZ and (levels.says_sphi(column.heading) or re.search(r"(?i)\bdsb\b", column.heading)):
            _warn_of_sphi(document, column)
        if unit and (unit is not levels.DBM or text is column.heading or re.search("(?i)unit|ampl", text)):
            return unit
        if (foreign := levels.foreign_unit_in(text)) and (text is column.heading or re.match(r"(?i)y\W.*unit", text)):
            raise InputError(
                f"The levels are in {foreign}, which is not phase noise relative to the carrier. "
                "If the heading is wrong, give `level_unit`."
            )
    return None


def assume_dbc_hz(document: Document, column: Column, frequency_hz: FloatArray) -> None:
    """Take levels without a unit as L(f). Warn if the heading suggests Sφ, or the even spacing suggests a sweep."""
    document.choices["levels"] += " (assumed)"
    if re.search(r"(?i)db[ _]?/?[ _]?hz|psd", column.heading) or levels.says_sphi(column.heading):
        _warn_of_sphi(document, column)
    elif evenly_spaced(frequency_hz):
        document.warn(
            "unit-assumed",
            "The levels have no unit and were taken as dBc/Hz. If they are a spectrum analyzer's sweep, "
            "give `level_unit='dBm'` and `rbw_hz`.",
        )


def warn_of_bare_dbc(document: Document, column: Column, labels: list[str]) -> None:
    """People write dBc for dBc/Hz. Beside an RBW, it may also be what a marker reads in that bandwidth."""
    beside_rbw = any(re.match(RBW, label, re.IGNORECASE) for label in labels)
    if beside_rbw and levels.says_bare_dbc(column.heading) and document.options.unit is None:
        document.warn(
            "unit-assumed",
            "The levels in dBc were taken as dBc/Hz. If they are the power within the RBW, the results are wrong: "
            "subtract 10·log10(RBW) from the levels first.",
        )


def _warn_of_sphi(document: Document, column: Column) -> None:
    document.warn(
        "unit-assumed",
        f"The levels under {column.heading[:60]!r} were taken as L(f) in dBc/Hz. If they are Sφ(f), the true L(f) is "
        f"3.01 dB lower: give `level_unit={levels.SPHI_DB.name!r}`.",
    )


def require_decibels(values: FloatArray, offset_hz: FloatArray, lines: LineNumbers, *, stated: bool) -> None:
    """Refuse levels that are linear or lack their minus sign. Above 0 dBc/Hz, only a smooth fall (a laser) passes."""
    if not np.any((values >= 0) & (values < 300) & (offset_hz > 0)):
        return
    known = (np.abs(values) < 300) & (offset_hz > 0)
    values, offset_hz, lines = values[known], offset_hz[known], lines[known]
    if values.min() >= 0 and np.median(values) < 1:
        raise InputError(
            "The levels are all positive and small, so they are not in dB. Name their unit with `level_unit`: "
            "rad2/Hz for Sφ(f), or 1/Hz for L(f) as a ratio."
        )
    falls = values[np.argmin(offset_hz)] > values[np.argmax(offset_hz)]
    if values.min() >= 0 and not (stated and falls and values.min() < 60):
        raise InputError(
            f"The levels are all positive, such as {values[0]:g}. If their minus sign was left out, give "
            f"`level_unit={levels.BELOW_CARRIER.name!r}`; if they are right, give `level_unit='dBc/Hz'`."
        )
    neighbour = np.minimum(np.r_[values[1:], np.inf], np.r_[np.inf, values[:-1]])
    if np.any(stray := (values >= 0) & (values - neighbour > 75) & (neighbour < -35)):
        raise InputError(
            f"Line {lines[stray][0]} has the level {values[stray][0]:g} beside {neighbour[stray][0]:g}. "
            "Correct its sign or delete it; if it is right, give `level_unit='dBc/Hz'`."
        )
