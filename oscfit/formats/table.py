"""Plain tables, as analyzers, scripts and people write them. Whatever no other format claims comes here."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats import levels, sweep, table_units
from oscfit.formats.cells import hertz_per
from oscfit.formats.choice import HELD, Candidate, choose, processing_in
from oscfit.formats.columns import Column, column_pairs
from oscfit.formats.document import Document, damaged
from oscfit.formats.headings import frequency_unit_in, names_offset
from oscfit.formats.points import require_whole_last_row, tidy
from oscfit.formats.scan import Block, Line
from oscfit.formats.sections import Section, split_sections
from oscfit.formats.settings import Settings
from oscfit.spectrum import FloatArray, Spur, Trace
from oscfit.units import format_band

_CARRIER = r"(?:carrier|signal|input|dut|center|centre)[ -]?freq(?:uency|\.)?|carrier|f[0c]|tr[äa]ger(?:frequenz)?"
_MOST_SWEEPS = 1000


@dataclass(frozen=True)
class _Curve:
    section: Section
    offset: Column
    level: Column
    rows: slice


def is_e5052(document: Document) -> bool:
    return re.search(r"(?i)Offset Frequency \(Hz\)\W+(?:Phase|AM) Noise \(dBc/Hz\)", document.head) is not None


def read(document: Document) -> Trace:
    sections, footer = split_sections(document)
    if not sections:
        raise InputError(
            "The file holds no data: no row has an offset and a level. It is cut off, or it is not a trace."
        )
    tables = _trace_tables(document, sections)
    chosen = choose(document, _candidates(document, tables))
    curve = chosen.data
    _check_edges(document, curve, footer if curve.section is sections[-1] else [])
    above = [
        line for section in sections if section.block.lines[0] <= tables[0].block.lines[0] for line in section.above
    ]
    settings = document.settings(above + (curve.section.above if curve.section is not tables[0] else []))
    trace = _trace(document, curve, settings)
    spur_lists = [section for section in sections if section.lists_spurs and all(section is not t for t in tables)]
    return replace(
        trace,
        spurs=trace.spurs + tuple(spur for section in spur_lists for spur in _spurs(document, section)),
        name=settings.text(r"(?:device|dut)(?: name)?|name"),
        instrument=settings.text(r"instrument|analy[sz]er|model|machine module"),
        measured_at=settings.text(r"date|measured at|time of capture|timestamp"),
    )


def _trace_tables(document: Document, sections: list[Section]) -> list[Section]:
    """The tables that may be traces: not marker or spur lists, nor a few stray numbers."""
    tables = [section for section in sections if not section.is_side_table and len(section.block) > 1] or sections
    longest = max(len(section.block) for section in tables)
    tables = [section for section in tables if len(section.block) >= max(longest / 4, min(longest, 2))]
    kept = set(map(id, tables))
    if others := [section for section in sections if id(section) not in kept and not section.lists_spurs]:
        document.leave_out(", ".join(map(str, others[:5])) + " and more" * (len(others) > 5))
    return tables[:_MOST_SWEEPS]


def _candidates(document: Document, tables: list[Section]) -> list[Candidate[_Curve]]:
    curves = [
        _Curve(section, offset, level, rows)
        for section in tables
        for offset, level in column_pairs(section, document.request.columns)
        for rows in _sweeps(_hertz(section.block, offset.index, frequency_unit_in(offset.heading)))
    ]
    labels = [
        " ".join([*curve.section.title[:-1] * (len(tables) > 1), curve.level.heading]).strip() for curve in curves
    ]
    own = [re.search(r"(?i)\b(?:trace|trc)[ _]?(\d{1,3})\b", label) for label in labels]
    numbers = [int(match[1]) for match in own if match]
    if len(set(numbers)) < len(curves):
        numbers = list(range(1, len(curves) + 1))
    return [
        Candidate(number, curve, processing_in(label), curve.level.heading, rank=not curve.level.is_stated_level)
        for number, curve, label in zip(numbers, curves, labels, strict=True)
    ]


def _sweeps(offsets: FloatArray) -> list[slice]:
    """The rows of each sweep, where several follow one another over the same offsets."""
    starts = np.flatnonzero(np.isclose(offsets, offsets[0], rtol=1e-3, atol=0)) if offsets[0] > 0 else np.array([0])
    starts = starts[np.diff(starts, prepend=-3) > 2]
    if not 1 < len(starts) <= _MOST_SWEEPS or starts[-1] > len(offsets) - 2:
        return [slice(None)]
    return [slice(start, stop) for start, stop in itertools.pairwise([*starts, len(offsets)])]


def _check_edges(document: Document, curve: _Curve, footer: list[Line]) -> None:
    """A damaged first or last row looks like a title or a footer, and must not vanish as one."""
    block = curve.section.block
    require_whole_last_row(document, block, curve.level.index)
    first_below = [line for line in footer[:1] if line.number == block.lines[-1] + 1]
    for line in curve.section.above[-1:] + first_below:
        cells = document.dialect.split(line.text[:200])
        with_digits = [re.search(r"\d", cell) is not None for cell in cells]
        if len(cells) < 2 or not with_digits[0] or not document.is_damaged_row(line):
            continue
        if re.match(r"\W*\d", line.text) and all(with_digits[:2]):
            raise damaged(line)
        if document.dialect.separator != " " or sum(with_digits) > 1:  # else a title, such as "100 MHz OCXO"
            document.leave_out(f"line {line.number}, {line.text.strip()[:60]!r}")


def _trace(document: Document, curve: _Curve, settings: Settings) -> Trace:
    block, rows = curve.section.block, curve.rows
    offset_unit = table_units.offset_unit(document, curve.offset, settings)
    unit = table_units.level_unit(document, curve.level, settings)
    frequency_hz = _hertz(block, curve.offset.index, offset_unit)[rows]
    values, lines = block.column(curve.level.index)[rows], block.lines[rows]
    sweep.require_all_points(settings, len(values))
    document.choices["columns"] = f"offsets in {curve.offset}, levels in {curve.level}"
    document.choices["offsets"] = offset_unit or "Hz (assumed)"
    if unit is levels.DBM or (unit is None and sweep.shows_carrier(frequency_hz, values)):
        if offset_unit is None and curve.offset.numbers.max() < 1e5:
            raise sweep.no_unit(nor_rbw=not (document.request.rbw_hz or settings.number(sweep.RBW)))
        mode = curve.level.heading if HELD in processing_in(curve.level.heading) else ""
        return sweep.from_sweep(document, *tidy(document, frequency_hz, values, lines, levels.DBM), settings, mode)
    if offset_unit is None:
        table_units.assume_hertz(document, curve.offset)
    if unit in (None, levels.DBC_HZ) and document.request.unit is None:
        table_units.require_decibels(values, frequency_hz, lines, stated=unit is not None)
    carrier_hz = _carrier_hz(settings)
    offset_hz = _from_carrier(document, frequency_hz, document.request.carrier_hz or carrier_hz)
    points = tidy(document, offset_hz, values, lines, unit or levels.DBC_HZ, carrier_hz)
    if unit is None:
        table_units.assume_dbc_hz(document, curve.level, frequency_hz)
    return Trace(*points, carrier_hz=carrier_hz, carrier_dbm=settings.number(r"(?:carrier|signal) (?:power|level)"))


def _hertz(block: Block, column: int, unit: str | None) -> FloatArray:
    """A column of frequencies in `unit`, except where a cell has its own. Rounded, so that 1.1 kHz is just 1100 Hz."""
    values, scale = block.column(column), hertz_per(unit or "Hz")
    if scale == 1:
        return values
    scaled = np.round(values * scale, 6 if scale > 1 else 12)
    return np.where(block.in_hertz[:, column], values, scaled)


def _carrier_hz(settings: Settings) -> float | None:
    """A bare number as small as 10 or 2400 is in a unit that nobody wrote down, so it is passed over."""
    setting = settings.find(_CARRIER) or settings.find("freq(?:uency)?")
    if setting is None or setting.number is None:
        return None
    has_unit = "hz" in f"{setting.label} {setting.text}".lower()
    return setting.number if setting.number >= (1 if has_unit else 1e5) else None


def _from_carrier(document: Document, frequency_hz: FloatArray, carrier_hz: float | None) -> FloatArray:
    """Offsets span decades. Frequencies that all lie within a few percent of each other are absolute."""
    known = frequency_hz[~np.isnan(frequency_hz)]
    if len(known) < 2 or not 1e5 < known.max() / 1.2 < known.min():
        return frequency_hz
    if carrier_hz is None:
        raise InputError(
            f"The frequencies, {format_band((known.min(), known.max()))}, look absolute rather than offsets. "
            "Give --carrier to have it subtracted."
        )
    if not known.min() / 1.2 < carrier_hz < known.max():
        return frequency_hz
    document.choices["offsets"] += ", absolute: the carrier was subtracted"
    return frequency_hz - carrier_hz


def _spurs(document: Document, section: Section) -> list[Spur]:
    """The rows of a spur list, if its headings name offsets and dBc."""
    offset = next((index for index, heading in enumerate(section.headings) if names_offset(heading)), None)
    level = next(
        (index for index, heading in enumerate(section.headings) if re.search(r"(?i)dbc(?!.?hz)", heading)), None
    )
    if offset is None or level is None or max(offset, level) >= section.block.width:
        document.leave_out(f"{section}, a spur list whose columns are not named as offset and dBc")
        return []
    block = section.block
    offset_hz = _hertz(block, offset, frequency_unit_in(section.headings[offset]))
    pairs = zip(offset_hz.tolist(), block.column(level).tolist(), strict=True)
    return [Spur(*pair) for pair in pairs if pair[0] > 0 and abs(pair[1]) < 400]
