"""Plain tables, as analyzers, scripts and people write them. Any file of no other format is read as one."""

import re
from dataclasses import replace

from oscfit.errors import InputError
from oscfit.formats.choice import Candidate, choose
from oscfit.formats.document import Document, damaged, looks_like_row
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import require_whole_last_row
from oscfit.formats.table.carriers import stated_carrier_hz
from oscfit.formats.table.conversion import curve_as_trace
from oscfit.formats.table.curves import MAX_SWEEPS, TableCurve, curves_in
from oscfit.formats.table.records import require_spectrum
from oscfit.formats.table.runs import runs_in
from oscfit.formats.table.sections import Section, split_sections
from oscfit.formats.table.spurs import listed_spurs, spurs_beside
from oscfit.formats.table.strays import leave_out_rows
from oscfit.spectrum import Trace


def is_e5052(document: Document) -> bool:
    return re.search(r"(?i)Offset Frequency \(Hz\)\W+(?:Phase|AM) Noise \(dBc/Hz\)", document.head) is not None


def read(document: Document) -> Trace:
    sections, footer = split_sections(document)
    if not sections:
        raise InputError(
            "The file holds no data: no row has an offset and a level. It is cut off, or it is not a trace."
        )
    tables = _trace_tables(document, sections)
    runs = runs_in(document, tables[0]) if len(tables) == 1 and document.options.columns is None else []
    candidates = runs or _curves(document, tables)
    curves: dict[int | None, TableCurve] = {candidate.number: candidate.data for candidate in candidates}
    above = [
        line
        for section in sections
        if section.block.lines[0] <= tables[0].block.lines[0]
        for line in (section.above[:-2] if section.holds_am_noise and section is not tables[0] else section.above)
    ]
    shared = document.settings(above)

    def as_trace(reading: Document, curve: TableCurve) -> tuple[Trace, HeaderSettings]:
        own = [] if curve.section.above is tables[0].above else curve.section.above
        settings = HeaderSettings(shared + reading.settings(own))
        carrier_hz = curve.carrier_hz or stated_carrier_hz(reading, own) or stated_carrier_hz(reading, above)
        return curve_as_trace(reading, curve, settings, carrier_hz), settings

    curve = choose(document, candidates, lambda trial: as_trace(trial, curves[trial.options.trace])[0]).data
    table = tables[0] if runs else curve.section
    if not runs:
        require_whole_last_row(document, table.block, curve.level.index)
    _check_strays(document, table, footer if table is sections[-1] else [])
    trace, settings = as_trace(document, curve)
    if runs:
        document.choices["columns"] = f"offsets in the headings, levels in line {curve.section.block.lines[0]}"
    spurs = [spur for section in sections if section.lists_spurs for spur in listed_spurs(document, section)]
    return replace(
        trace,
        spurs=(*trace.spurs, *spurs, *([] if runs else spurs_beside(document, table))),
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
    if len(tables) > MAX_SWEEPS:
        first = tables[MAX_SWEEPS].block.lines[0]
        document.leave_out(f"the tables from line {first} on, past the limit of {MAX_SWEEPS:,} traces")
    return tables[:MAX_SWEEPS]


def _curves(document: Document, tables: list[Section]) -> list[Candidate[TableCurve]]:
    if len(tables[0].block) < 2:
        raise InputError(f"Too few points: only line {tables[0].block.lines[0]} holds a row of numbers.")
    if document.options.level_unit is None:
        require_spectrum(tables[0])
    return curves_in(document, tables)


def _check_strays(document: Document, table: Section, footer: list[Line]) -> None:
    """Name each row that could not be read. A first or last row that was plainly meant as data is an error."""
    before = [line for line in table.above[-1:] + table.strays if line.number < table.block.lines[0]]
    for line in sorted(before, key=lambda line: line.number)[-1:] + footer[:1]:
        if looks_like_row(line):
            raise damaged(line)
    leave_out_rows(document, table.strays)
