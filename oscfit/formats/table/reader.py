"""Plain tables, as analyzers, scripts and people write them. Any file of no other format is read as one."""

import re
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.formats.choice import choose
from oscfit.formats.document import Document, damaged, looks_like_row
from oscfit.formats.parsing.cells import is_number
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import require_whole_last_row
from oscfit.formats.table.conversion import curve_as_trace
from oscfit.formats.table.curves import MAX_SWEEPS, TableCurve, curves_in
from oscfit.formats.table.sections import Section, split_sections
from oscfit.formats.table.spurs import listed_spurs, spurs_beside
from oscfit.spectrum import Trace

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
    trace = curve_as_trace(document, curve, settings, _carrier_hz(settings))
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


def _carrier_hz(settings: HeaderSettings) -> float | None:
    """The carrier stated above the table. A small number without a unit, such as 10 or 2400, is ignored."""
    setting = settings.find(_CARRIER) or settings.find("freq(?:uency)?")
    if setting is None or setting.number is None or sum(map(is_number, setting.values)) > 1:
        return None
    has_unit = "hz" in f"{setting.label} {setting.text}".lower()
    return setting.number if setting.number >= (1 if has_unit else 1e5) else None
