"""Plain tables, as analyzers, scripts and people write them. Any file of no other format is read as one."""

import re
from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats import levels, sweep
from oscfit.formats.choice import HELD, choose, processing_in
from oscfit.formats.document import Document, damaged, looks_like_row
from oscfit.formats.parsing.cells import is_number
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import require_whole_last_row, tidy
from oscfit.formats.table import units as table_units
from oscfit.formats.table.curves import MAX_SWEEPS, TableCurve, curves_in
from oscfit.formats.table.sections import Section, split_sections
from oscfit.formats.table.spurs import listed_spurs, spurs_beside
from oscfit.spectrum import FloatArray, Trace
from oscfit.units import format_band

_CARRIER = r"(?:carrier|signal|input|dut|center|centre)[ -]?freq(?:uency|\.)?|carrier|f[0c]|tr[äa]ger(?:frequenz)?"


def is_e5052(document: Document) -> bool:
    return re.search(r"(?i)Offset Frequency \(Hz\)\W+(?:Phase|AM) Noise \(dBc/Hz\)", document.head) is not None


def read(document: Document) -> Trace:
    sections, footer = split_sections(document)
    if not sections:
        raise InputError(
            "The file holds no data: no row has an offset and a level. It is cut off, or it is not a trace."
        )
    tables = _trace_tables(document, sections)
    if len(tables[0].block) < 2:
        raise InputError(f"Too few points: only line {tables[0].block.lines[0]} holds a row of numbers.")
    curve = choose(document, curves_in(document, tables)).data
    _check_edges(document, curve, footer if curve.section is sections[-1] else [])
    above = [
        line
        for section in sections
        if section.block.lines[0] <= tables[0].block.lines[0]
        for line in (section.above[:-2] if section.holds_am_noise and section is not curve.section else section.above)
    ]
    settings = document.settings(above + (curve.section.above if curve.section is not tables[0] else []))
    trace = _trace(document, curve, settings)
    spurs = [spur for section in sections if section.lists_spurs for spur in listed_spurs(document, section)]
    return replace(
        trace,
        spurs=(*trace.spurs, *spurs, *spurs_beside(curve.section)),
        name=settings.text(r"(?:device|dut)(?: name)?|name"),
        instrument=settings.text(r"instrument|analy[sz]er|model|machine module"),
        measured_at=settings.text(r"date|measured at|time of capture|timestamp"),
        origin="synthetic" if settings.text("origin").lower().startswith("synthetic") else "measured",
    )


def _trace_tables(document: Document, sections: list[Section]) -> list[Section]:
    """The tables that may be traces: not marker or spur lists, nor a few stray numbers."""
    possible = [section for section in sections if not section.lists_spurs]
    if not possible:
        raise InputError("The file holds a list of spurs, not a phase-noise trace.")
    tables = [section for section in possible if not section.is_auxiliary and len(section.block) > 1] or possible
    longest = max(len(section.block) for section in tables)
    tables = [section for section in tables if len(section.block) >= max(longest / 4, min(longest, 2))]
    kept = set(map(id, tables))
    if others := [section for section in possible if id(section) not in kept]:
        document.leave_out(", ".join(map(str, others[:5])) + (" and more" if len(others) > 5 else ""))
    return tables[:MAX_SWEEPS]


def _check_edges(document: Document, curve: TableCurve, footer: list[Line]) -> None:
    """A damaged first or last row looks like a title or a footer, and must not be skipped silently."""
    block = curve.section.block
    require_whole_last_row(document, block, curve.level.index)
    for line in curve.section.above[-1:] + footer[:1]:
        if looks_like_row(line):
            raise damaged(line)
        with_digits = [re.search(r"\d", cell) is not None for cell in document.dialect.split(line.text[:200])]
        is_title = document.dialect.separator == " " and sum(with_digits) < 2  # such as "100 MHz OCXO"
        if len(with_digits) > 1 and with_digits[0] and not is_title and document.is_damaged_row(line):
            document.leave_out(f"line {line.number}, {line.text.strip()[:60]!r}")


def _trace(document: Document, curve: TableCurve, settings: HeaderSettings) -> Trace:
    block, rows = curve.section.block, curve.rows
    offset_unit = table_units.offset_unit(document, curve.offset, settings)
    unit = table_units.level_unit(document, curve.level, settings)
    frequency_hz = table_units.in_hertz(block, curve.offset.index, offset_unit)[rows]
    values, lines = block.column(curve.level.index)[rows], block.lines[rows]
    sweep.require_all_points(settings, len(values))
    table_units.require_unit_in_each_row(block.in_hertz[rows, curve.offset.index], frequency_hz, lines)
    document.choices["columns"] = f"offsets in {curve.offset}, levels in {curve.level}"
    document.choices["offsets"] = offset_unit or "Hz (assumed)"
    if unit is levels.DBM or (unit is None and sweep.shows_carrier(frequency_hz, values)):
        if offset_unit is None and curve.offset.numbers.max() < 1e5:
            raise _sweep_without_unit(has_rbw=bool(document.options.rbw_hz or settings.number(sweep.RBW)))
        mode = curve.level.heading if HELD in processing_in(curve.level.heading) else ""
        return sweep.from_sweep(document, *tidy(document, frequency_hz, values, lines, levels.DBM), settings, mode)
    if offset_unit is None:
        table_units.assume_hertz(document, curve.offset)
    if unit in (None, levels.DBC_HZ) and document.options.unit is None:
        table_units.require_decibels(values, frequency_hz, lines, stated=unit is not None)
    carrier_hz = _carrier_hz(settings)
    offset_hz = _as_offsets(document, frequency_hz, document.options.carrier_hz or carrier_hz)
    points = tidy(document, offset_hz, values, lines, unit or levels.DBC_HZ, carrier_hz)
    if unit is None:
        table_units.assume_dbc_hz(document, curve.level, frequency_hz)
    table_units.warn_of_bare_dbc(document, curve.level, [*curve.section.headings, *(each.label for each in settings)])
    return Trace(*points, carrier_hz=carrier_hz, carrier_dbm=settings.number(r"(?:carrier|signal) (?:power|level)"))


def _sweep_without_unit(*, has_rbw: bool) -> InputError:
    if has_rbw:
        return InputError("This is a spectrum sweep with no frequency unit. Give it, such as `offset_unit='MHz'`.")
    return InputError(
        "This is a spectrum sweep with no RBW and no frequency unit, not a phase-noise trace. "
        "Give both, such as `rbw_hz=1000` and `offset_unit='MHz'`."
    )


def _carrier_hz(settings: HeaderSettings) -> float | None:
    """The carrier stated above the table. A small number without a unit, such as 10 or 2400, is ignored."""
    setting = settings.find(_CARRIER) or settings.find("freq(?:uency)?")
    if setting is None or setting.number is None or sum(map(is_number, setting.values)) > 1:
        return None
    has_unit = "hz" in f"{setting.label} {setting.text}".lower()
    return setting.number if setting.number >= (1 if has_unit else 1e5) else None


def _as_offsets(document: Document, frequency_hz: FloatArray, carrier_hz: float | None) -> FloatArray:
    """Subtract the carrier from absolute frequencies. Those lie within 20% of each other; offsets span decades."""
    known = frequency_hz[~np.isnan(frequency_hz)]
    if len(known) < 2 or not 1e5 < known.max() / 1.2 < known.min():
        return frequency_hz
    if carrier_hz is None:
        raise InputError(
            f"The frequencies, {format_band((known.min(), known.max()))}, look like absolute frequencies, not "
            "offsets. Give `carrier_hz`, and it will be subtracted from them."
        )
    if not known.min() / 1.2 < carrier_hz < known.max():
        return frequency_hz
    document.choices["offsets"] += ", absolute: the carrier was subtracted"
    return frequency_hz - carrier_hz
