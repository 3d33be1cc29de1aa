"""The carrier frequency of a plain table: one for all its curves, or one for each."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from oscfit.formats.document import Document
from oscfit.formats.parsing.cells import hertz_per, is_number, parse_cell, plain
from oscfit.formats.parsing.scan import Line
from oscfit.formats.parsing.settings import LONGEST_HEADING, HeaderSetting, parse_setting
from oscfit.formats.table.columns import Column
from oscfit.formats.table.headings import CARRIER_NAMES, as_words, carrier_rank, frequency_unit_in
from oscfit.formats.table.sections import Section
from oscfit.units import format_si

_LOWEST_WITHOUT_UNIT_HZ = 1e5  # a smaller number, such as 10 or 2400, may be in MHz
_LOWEST_IN_HEADING_HZ = 1e6  # a lower frequency may be a loop's bandwidth or an RBW
_DEVICE = re.compile(r"\W*(?:dut|signal|vco|lo|rf|osc|oscillator|clock|clk|out|output)\b(?!.*freq)", re.IGNORECASE)
_NEXT_SETTING = re.compile(r"[,;]\s*(?=[^\W\d][\w ()]{0,30}[:=])|(?<=[\dz])\s+(?=[^\W\d]\w{0,30} ?=)")
_FREQUENCY = re.compile(r"(?<![\w.,])\d+(?:[.,]\d+)? ?[kmg]hz\b", re.IGNORECASE)
_BESIDE_CARRIER = re.compile(
    rf"dbc\W*hz|\b(?:{'|'.join(CARRIER_NAMES)}|phase noise|noise|level|ssb|pn|l\W*f|l|at|row|typ|max)\b|[\W_]", re.I
)


def stated_carrier_hz(document: Document, lines: Iterable[Line]) -> float | None:
    """The carrier that lines of text state. The clearest name counts: a PLL's output, and not its input."""
    found = [
        (rank, setting, carrier_hz)
        for setting in _settings(lines, document.dialect.decimal)
        if (rank := carrier_rank(setting.label)) is not None
        and sum(map(is_number, setting.values)) == 1
        and (carrier_hz := _in_hertz(setting.values[0], f"{setting.label} {setting.text}", setting.decimal))
    ]
    if not found:
        return None
    best, setting, carrier_hz = min(found, key=lambda each: each[0])
    for rank, rival, rival_hz in found:
        if rank == best and rival.key != setting.key and abs(rival_hz / carrier_hz - 1) > 1e-3:
            if document.options.carrier_hz is None:
                document.warn(
                    "carrier-unconfirmed",
                    f"The carrier may be {format_si(carrier_hz, 'Hz', 6)} (line {setting.line}) or "
                    f"{format_si(rival_hz, 'Hz', 6)} (line {rival.line}), so neither was taken. Give `carrier_hz`.",
                )
            return None
    return carrier_hz


def own_carrier_hz(section: Section, offset: Column, level: Column, rows: slice) -> float | None:
    """The carrier of one curve: from a row of carriers above it, a column of carriers beside it, or its heading."""
    for cells in section.carrier_rows:
        if level.index < len(cells) and (found_hz := _in_hertz(cells[level.index], cells[0], section.dialect.decimal)):
            return found_hz
    return carrier_beside(section, rows) or _in_heading(level.heading, offset)


def carrier_beside(section: Section, rows: slice) -> float | None:
    """The value that a column of carriers has in all these rows."""
    for index in section.carrier_columns:
        values, has_unit = section.block.values[rows, index], section.block.in_hertz[rows, index].any()
        values = values[~np.isnan(values)]
        if len(values) and np.ptp(values) == 0:
            return _in_hertz(f"{float(values[0]):.12e}" + " Hz" * bool(has_unit), section.headings[index], ".")
    return None


def _settings(lines: Iterable[Line], decimal: str) -> Iterator[HeaderSetting]:
    """Each setting, also where a line holds several, is written in Markdown, or ends with a remark."""
    for line in lines:
        text = re.sub(r"[*`]", "", plain(line.text[:LONGEST_HEADING])).strip("|- ").replace("|", "\t")
        for part in _NEXT_SETTING.split(text):
            part = re.sub(r"(?i)(\d ?[kmg]?hz|\d)(?: +[(#%@±].*|, [+-]?[\d.]+ ?dbm)$", r"\1", part)
            yield parse_setting(Line(line.number, part), decimal)


def _in_hertz(cell: str, label: str, decimal: str) -> float | None:
    """A cell as a carrier frequency, with its own unit or that of its label."""
    number = parse_cell(cell, decimal)
    if number is None or number.unit not in ("", "Hz"):
        return None
    unit = "Hz" if number.unit else frequency_unit_in(label)
    carrier_hz = number.value * hertz_per(unit or "Hz")
    if not unit and _DEVICE.match(as_words(label)) and (carrier_hz < 1e6 or carrier_hz % 1000):
        return None  # as likely a serial number
    is_stated = unit and "hz" in f"{cell} {label}".lower()
    return carrier_hz if (1 if is_stated else _LOWEST_WITHOUT_UNIT_HZ) <= carrier_hz < 9e37 else None


def _in_heading(heading: str, offset: Column) -> float | None:
    """The frequency in `2 GHz` or `L(f) at 2 GHz`, but not that in `100 MHz reference` or `RBW 1 MHz`."""
    heading = as_words(heading)
    frequencies = _FREQUENCY.findall(heading)
    if len(frequencies) != 1 or _BESIDE_CARRIER.sub("", _FREQUENCY.sub(" ", heading)):
        return None
    carrier_hz = _in_hertz(frequencies[0], "", ".") or 0
    return carrier_hz if carrier_hz >= max(_LOWEST_IN_HEADING_HZ, offset.numbers.max()) else None
