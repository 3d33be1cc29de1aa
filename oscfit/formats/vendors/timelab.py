"""The .tim files of TimeLab (Microchip 53100A, TimePod), whose spectrum comes in stages, one FPN block each."""

import math
import re

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.choice import Candidate, choose
from oscfit.formats.document import Document, cut_off, damaged
from oscfit.formats.parsing.cells import plain
from oscfit.formats.parsing.scan import Line
from oscfit.formats.points import tidy
from oscfit.spectrum import Spur, Trace

_PROPERTY = re.compile(r'^ *(?:STR|DBL|S32|BLN)[ \t]+0x[0-9a-f]+[ \t]+"([^"\n]*)"(.*)$', re.MULTILINE | re.IGNORECASE)
_KEPT_SETTINGS = ("Ref Freq", "FFT Window", "Spur Threshold", "Scale PN to DUT", "Add'l PN Gain", "Notes")
_TAGS = ("FCS", "FPN", "PNF", "AMF", "SPT", "SPA")

_Section = tuple[Line, list[Line]]


def recognises(document: Document) -> bool:
    return _PROPERTY.search(document.head) is not None


def read(document: Document) -> Trace:
    properties = {name: value.strip() for name, value in _PROPERTY.findall(document.text)}
    sections = _sections(plain(document.text))
    if not sections["FCS"]:
        raise InputError("The file holds no phase noise: it is a stability measurement, or it is cut off.")
    if properties.get("$PM_OK") == "False" or properties.get("Measure PM Noise") == "False":
        raise InputError("The file holds no phase noise: TimeLab measured only AM noise or stability.")
    channels, stages = _counts(sections["FCS"][0][0], 2)
    if len(sections["FPN"]) != stages:
        raise cut_off(f"it announces {stages} stages, and {len(sections['FPN'])} follow")
    rows = sorted(row for stage in sections["FPN"] for row in _visible_bins(stage, channels))
    offset_hz, level_dbc_hz, lines = choose(document, [Candidate(1, np.array(rows).reshape(-1, 3).T)]).data
    document.leave_out("the bins that TimeLab hides at the edges of its stages, AM noise and the floors", warn=False)
    _warn_of_scaling(document, properties)
    return Trace(
        *tidy(document, offset_hz, level_dbc_hz, lines.astype(int)),
        carrier_hz=_number(properties, "Input Freq") or None,
        carrier_dbm=_number(properties, "Input Amplitude"),
        spurs=_spurs(document, sections),
        name=properties.get("Trace", ""),
        instrument=properties.get("Instrument", ""),
        measured_at=properties.get("Time/Date", ""),
        settings={name: properties[name] for name in _KEPT_SETTINGS if properties.get(name)},
    )


def _sections(text: str) -> dict[str, list[_Section]]:
    """By tag, each tagged line with the rows under it. The phase samples that come first are skipped."""
    sections: dict[str, list[_Section]] = {tag: [] for tag in _TAGS}
    rows: list[Line] | None = None
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if re.match(r"[A-Z][A-Z0-9]{2}\s", line):
            rows = [] if line[:3] in sections else None
            if rows is not None:
                sections[line[:3]].append((Line(number, line), rows))
        elif rows is not None and line and not line.startswith((";", "`")):
            rows.append(Line(number, line))
    return sections


def _counts(heading: Line, how_many: int) -> list[int]:
    words = heading.text.split()[1 : 1 + how_many]
    if len(words) < how_many or not all(re.fullmatch(r"\d{1,9}", word, re.ASCII) for word in words):
        raise damaged(heading)
    return [int(word) for word in words]


def _pair(row: Line) -> tuple[float, float]:
    try:
        offset_hz, level_db = map(float, row.text.split()[:2])
    except ValueError as error:
        raise damaged(row) from error
    return offset_hz, level_db


def _visible_bins(stage: _Section, channels: int) -> list[tuple[float, float, int]]:
    """A bin takes one line for the result and one for each raw channel."""
    heading, rows = stage
    bins, first, last = _counts(heading, 3)
    if len(rows) != bins * (1 + channels):
        raise cut_off(f"line {heading.number} announces {bins} bins, and {len(rows) // (1 + channels)} follow")
    if heading.text.split()[4:5] == ["0"]:  # a slow stage that had no time for its first average
        return []
    return [(*_pair(row), row.number) for row in rows[:: 1 + channels][first : last + 1]]


def _spurs(document: Document, sections: dict[str, list[_Section]]) -> tuple[Spur, ...]:
    for heading, rows in (section for tag in ("PNF", "AMF", "SPT") for section in sections[tag]):
        if len(rows) < _counts(heading, 1)[0]:
            raise cut_off(f"the table of line {heading.number} is not complete")
    if not sections["SPT"] and sections["SPA"]:  # the AM spurs come last, so the file is whole and has no PM spurs
        return ()
    if not sections["SPT"]:
        document.warn(
            "no-spur-list",
            "The file has no spur table, so it may be cut off. Only the spurs that show in the curve are counted.",
        )
        return ()
    rows = sections["SPT"][0][1]
    if rows and len(rows[-1].text.split()) < 3:
        raise damaged(rows[-1])
    return tuple(Spur(offset_hz, level_dbc) for offset_hz, level_dbc in map(_pair, rows) if offset_hz > 0)


def _number(properties: dict[str, str], name: str) -> float | None:
    try:
        value = float(properties.get(name, ""))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _warn_of_scaling(document: Document, properties: dict[str, str]) -> None:
    rescaled = _number(properties, "Rescale Factor") not in (None, 1)
    if properties.get("Scale PN to DUT") == "True" or _number(properties, "Add'l PN Gain") or rescaled:
        document.warn(
            "trace-offset",
            "TimeLab was set to rescale this measurement or add a gain to it. The levels are used as saved, with the "
            "input frequency as the carrier. Compare them with TimeLab's plot.",
        )
