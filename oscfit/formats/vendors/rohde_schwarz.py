"""The ASCII export of R&S analyzers: FSWP, FSPN, option K40, and spectrum mode."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from oscfit.errors import InputError
from oscfit.formats import levels
from oscfit.formats.choice import SMOOTHED, SPUR_FREE, Candidate, am_noise, choose, processing_in
from oscfit.formats.densities import Calibration, Quantity
from oscfit.formats.document import Document, cut_off
from oscfit.formats.parsing.cells import hertz_per
from oscfit.formats.parsing.scan import Block, Line
from oscfit.formats.parsing.settings import HeaderSetting, HeaderSettings, parse_setting
from oscfit.formats.points import require_whole_last_row, tidy
from oscfit.formats.sweep import from_sweep
from oscfit.spectrum import Trace
from oscfit.spectrum.acquisition import Acquisition

_SIGNATURE = re.compile(r'^[%#" ]*Type[ ";,\t]+(?:R&S ?)?(?:FS|FP|ES|ZN)\w', re.MULTILINE | re.IGNORECASE)
_WORD_SETTING = re.compile(
    r"(type|mode|[xy]-unit|trace mode|trace result|smoothing|spur\w* removal|detector) (\D.*)", re.I
)
_MAX_SETTINGS = 600  # three times what an FSWP writes; it bounds the cost of a look-up
_SPUR_REMOVAL = r"spur\w* removal"


@dataclass(frozen=True)
class _Export:
    """One trace of one window. Keys repeat all over the file, so `settings` lists the trace's own first."""

    number: int
    settings: HeaderSettings
    block: Block

    @property
    def unit(self) -> levels.LevelUnit | None:
        written = self.settings.first("y-unit")
        if levels.foreign_unit_in(written):  # such as baseband noise in dBm/Hz
            return None
        return levels.SPHI_DB if written.lower() == "db/hz" else levels.unit_in(written)

    @property
    def result(self) -> str:
        return self.settings.text("trace result").upper()

    @property
    def is_phase_noise(self) -> bool:
        in_hertz = self.settings.first("x-unit").lower().endswith("hz")
        return in_hertz and self.unit is not None and not self.result.startswith("AM")


def recognises(document: Document) -> bool:
    return _SIGNATURE.search(document.head) is not None and re.search(r"(?im)^\W*Version\b", document.head) is not None


def read(document: Document) -> Trace:
    header = HeaderSettings()
    exports = list(_exports(document, header))
    export = choose(document, _candidates(exports), read).data
    settings, block, unit = export.settings, export.block, export.unit
    assert unit is not None
    require_whole_last_row(document, block, 1)
    offset_hz = block.column(0) * hertz_per(settings.first("x-unit"))
    carrier_hz = header.number("signal frequency")
    points = tidy(document, offset_hz, block.column(1), block.lines, unit, Calibration(carrier_hz=carrier_hz or None))
    if unit is levels.DBM:
        trace = from_sweep(document, *points, HeaderSettings(settings + header))
    else:
        _warn_of_am_and_offset(document, export)
        is_raw = settings.text("smoothing").upper() == "OFF"
        document.facts.append(Acquisition(rbw_steps_hz=_rbw_steps_hz(header), smoothing_percent=0 if is_raw else None))
        kept = header.picked("xcorr factor", "sweep count", "rf att")
        kept |= settings.picked("trace mode", "smoothing", _SPUR_REMOVAL)
        trace = Trace(*points, carrier_hz=carrier_hz or None, carrier_dbm=header.number("signal level"), settings=kept)
    instrument = f"Rohde & Schwarz {header.text('type')}, firmware {header.text('version')}"
    return replace(trace, instrument=instrument, measured_at=header.text("date"))


def _exports(document: Document, header: HeaderSettings) -> Iterator[_Export]:
    """Every trace that has values. What stands above the first window or trace goes into `header`."""
    window, trace, number = HeaderSettings(), HeaderSettings(), 1
    current, announced = header, None
    for part in document.parts:
        if isinstance(part, Block):
            _require_announced_rows(announced, len(part))
            if announced:
                yield _Export(number, HeaderSettings(trace + window + header), part)
            announced, current = None, HeaderSettings()
            continue
        setting = _setting(part, document.dialect.decimal)
        _require_announced_rows(announced, 0)
        announced = setting if setting.key == "values" and setting.text else None
        if setting.key == "window":
            window = current = HeaderSettings()
        elif setting.key == "trace" and (digits := re.match(r"\d{1,3}", setting.text)):
            trace, number = HeaderSettings(), int(digits[0])
            current = trace
        if len(current) < _MAX_SETTINGS:
            current.append(setting)
    _require_announced_rows(announced, 0)
    if current is trace and trace.text("trace mode").upper() != "BLANK":
        raise cut_off(f"trace {number} has no values")


def _setting(line: Line, decimal: str) -> HeaderSetting:
    setting = parse_setting(line, decimal)
    by_blanks = _WORD_SETTING.fullmatch(f"{setting.label} {setting.text}".strip()) if ";" not in line.text else None
    if by_blanks and not re.search("[,\t]", line.text):
        return replace(setting, label=by_blanks[1], values=(by_blanks[2],))
    return setting


def _require_announced_rows(values: HeaderSetting | None, rows: int) -> None:
    if values and values.number != rows:
        raise InputError(
            f"The file is cut off or damaged: line {values.line} announces {values.text} values, "
            f"and {rows} rows of numbers follow. Copy or export it again."
        )


def _candidates(exports: list[_Export]) -> list[Candidate[_Export]]:
    """Each trace once: windows show the same trace as L, Sφ, Sν or Sy, and the first of these is the most exact."""
    if not exports:
        raise cut_off("it holds settings but no trace")
    usable = [export for export in exports if export.is_phase_noise]
    if not usable and any(export.result.startswith("AM") for export in exports):
        raise am_noise()
    if not usable:
        axes = exports[0].settings.picked("y-unit", "x-unit").values()
        raise InputError(
            f"The file holds no phase noise: its trace is in {' against '.join(axes) or 'no stated unit'}."
        )
    noise = [export for export in usable if export.unit is not levels.DBM] or usable
    best: dict[int, Candidate[_Export]] = {}
    for candidate in sorted(map(_candidate, noise), key=lambda c: (len(c.processing), c.rank)):
        best.setdefault(candidate.number, candidate)
    return [best[number] for number in sorted(best)]


def _candidate(export: _Export) -> Candidate[_Export]:
    switches = {SMOOTHED: "smoothing", SPUR_FREE: _SPUR_REMOVAL}
    processing = tuple(name for name, key in switches.items() if export.settings.text(key).upper() == "ON")
    processing += processing_in(export.settings.text("trace mode"))
    assert export.unit is not None
    rank = list(Quantity).index(export.unit.quantity) + (len(Quantity) if "AM" in export.result else 0)
    return Candidate(export.number, export, processing, export.result if "AM" in export.result else "", rank)


def _rbw_steps_hz(header: HeaderSettings) -> tuple[tuple[float, float], ...]:
    """Each half decade is a SubSweep, with lines for its Start, Stop and RBW."""
    lines = (HeaderSettings(header[at + 1 : at + 4]) for at, setting in enumerate(header) if setting.key == "subsweep")
    steps = [(each.number("start") or 0, each.number("rbw") or 0) for each in lines]
    return tuple(steps) if all(1e-6 < rbw_hz < start_hz < 1e10 for start_hz, rbw_hz in steps) else ()


def _warn_of_am_and_offset(document: Document, export: _Export) -> None:
    if "AM" in export.result:
        document.facts.append(Acquisition(is_upper_bound=True))
        document.warn(
            "includes-am", "The trace is the sum of phase noise and AM noise, so the phase noise alone may be lower."
        )
    state_and_value = [setting for setting in export.settings if setting.key == "trace offset"]
    if len(state_and_value) > 1 and state_and_value[0].text.upper() == "ON" and state_and_value[1].number:
        document.warn(
            "trace-offset",
            f"The analyzer's trace offset of {state_and_value[1].number:g} dB was on. The levels are used as saved, "
            "so they may be shifted by that much. Check that the offset was intended.",
        )
