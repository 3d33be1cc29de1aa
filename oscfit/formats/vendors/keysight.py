"""CSV files of Keysight's X-series: a Log Plot trace, the Log Plot's Meas Results, and a Swept SA trace."""

import re
from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats import levels
from oscfit.formats.choice import Candidate, am_noise, choose, processing_in
from oscfit.formats.document import Document, cut_off
from oscfit.formats.parsing.scan import Block, Line, joined
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import require_whole_last_row, tidy
from oscfit.formats.sweep import from_sweep, require_all_points
from oscfit.spectrum import FloatArray, Trace

_LOG_PLOT_POINTS = 601
_KEPT_SETTINGS = ("average state", "average number", "am rejection", "cancellation", "mechanical atten")


def _opens_with(document: Document, kind: str, measurement: str) -> bool:
    return re.search(rf'(?im)^[" ]*{kind}[",;\s]+{measurement}[",; \t]*$', document.head) is not None


def is_log_plot(document: Document) -> bool:
    return _opens_with(document, "(?:All)?Traces?", "Log Plot")


def is_meas_results(document: Document) -> bool:
    return _opens_with(document, "MeasResult", "PNOISE:LPL")


def is_swept_sa(document: Document) -> bool:
    return _opens_with(document, "(?:All)?Traces?", "Swept SA")


def read_log_plot(document: Document) -> Trace:
    settings, block = _settings_and_data(document, "data")
    column = choose(document, _columns(settings, block), read_log_plot).data
    require_whole_last_row(document, block, column)
    stop_hz, last_hz = settings.number("stop offset"), np.fmax.reduce(block.column(0))
    if stop_hz and len(block) < _LOG_PLOT_POINTS and last_hz < 0.99 * stop_hz:
        raise cut_off(f"it ends at {last_hz:g} Hz, and its Stop Offset is {stop_hz:g} Hz")
    return _phase_noise(document, settings, tidy(document, block.column(0), block.column(column), block.lines))


def read_meas_results(document: Document) -> Trace:
    """Each column is a list of its own: results, point counts, then traces 1 to 3 with offset and level in turn."""
    settings, block = _settings_and_data(document, "measresult1")
    counts = {number: count for number, count in enumerate(block.column(1)[:3], 1) if count > 0}
    if not counts:
        raise cut_off("it holds no trace") if len(block) < 3 else InputError("The Meas Results hold no trace.")
    if len(block) < 2 * max(counts.values()):
        raise cut_off(f"it announces {max(counts.values()):g} points, and {len(block) // 2} follow")
    traces = [Candidate(number, number + 1, _processing(settings, number)) for number in counts]
    chosen = choose(document, traces, read_meas_results)
    require_whole_last_row(document, block, chosen.data)
    pairs = block.column(chosen.data)[: 2 * int(counts[chosen.number])]
    points = tidy(document, pairs[::2], pairs[1::2], block.lines[: len(pairs) : 2])
    power_dbm = float(block.column(0)[0])
    return replace(_phase_noise(document, settings, points), carrier_dbm=power_dbm if abs(power_dbm) < 400 else None)


def read_swept_sa(document: Document) -> Trace:
    settings, block = _settings_and_data(document, "data")
    require_all_points(settings, len(block))
    chosen = choose(document, _columns(settings, block), read_swept_sa)
    require_whole_last_row(document, block, chosen.data)
    if (unit := _trace_setting(settings, "y axis units", chosen.data) or "dBm").lower() != "dbm":
        raise InputError(f"The sweep's levels are in {unit}. Set the analyzer's Y axis unit to dBm and save it again.")
    points = tidy(document, block.column(0), block.column(chosen.data), block.lines, levels.DBM)
    own = HeaderSettings(replace(s, values=s.values[chosen.data - 1 : chosen.data] or s.values[:1]) for s in settings)
    return replace(from_sweep(document, *points, own), instrument=_instrument(document))


def _settings_and_data(document: Document, marker: str) -> tuple[HeaderSettings, Block]:
    """The rows after the `marker` line are the data. Lists of numbers above it are settings."""
    settings = document.settings(document.parts)
    starts = [setting.line for setting in settings if re.fullmatch(marker, setting.key)]
    blocks = [part for part in document.parts if isinstance(part, Block) and starts and part.lines[0] > starts[-1]]
    if not starts:
        raise InputError(f"No line starts with {marker.upper()}: the file is cut off or was edited. Save it again.")
    if not blocks:
        raise cut_off("it holds settings but no data")
    document.require_no_damaged_row(p for p in document.parts if isinstance(p, Line) and p.number > starts[-1])
    return HeaderSettings(setting for setting in settings if setting.line < starts[-1]), joined(blocks)


def _columns(settings: HeaderSettings, block: Block) -> list[Candidate[int]]:
    """The traces by their column. A file holds either the one that it names, or all of them."""
    filled = [column for column in range(1, block.width) if np.any(np.abs(block.values[:, column]) < 400)]
    named = re.fullmatch(r"trace ?([1-6])", settings.text("trace name"), re.IGNORECASE)
    numbers = {1: int(named[1])} if named else {column: column for column in filled or [1]}
    return [Candidate(n, column, _processing(settings, n)) for column, n in numbers.items()]


def _processing(settings: HeaderSettings, number: int) -> tuple[str, ...]:
    return processing_in(_trace_setting(settings, "trace type", number))


def _trace_setting(settings: HeaderSettings, key: str, number: int) -> str:
    """A setting that has one value for all traces, or one for each."""
    setting = settings.find(key)
    if setting is None:
        return ""
    return setting.values[number - 1] if number <= len(setting.values) else setting.values[0]


def _phase_noise(document: Document, settings: HeaderSettings, points: tuple[FloatArray, FloatArray]) -> Trace:
    if re.match("am", settings.text("meas type"), re.IGNORECASE):
        raise am_noise()
    return Trace(
        *points,
        carrier_hz=settings.number("carrier frequency") or None,
        instrument=_instrument(document),
        settings=settings.picked(*_KEPT_SETTINGS),
    )


def _instrument(document: Document) -> str:
    identity = re.search(r'([A-Z]\.\d\d\.\d\d\w*)[",;\t ]+([A-Z]\w+)', document.head)
    return f"Keysight {identity[2]}, firmware {identity[1]}" if identity else "Keysight X-series"
