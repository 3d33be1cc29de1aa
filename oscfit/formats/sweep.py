"""A spectrum sweep that was saved around a carrier, turned into L(f) by the direct-spectrum method."""

from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats.document import Document, cut_off
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.sweep import GAUSSIAN_FACTOR, Sweep, keysight_factor
from oscfit.units import format_si

RBW = r"rbw|res(?:olution|\.)? ?(?:bandwidth|bw)"
_DETECTOR = r"(?:trace )?detect(?:or|ion)(?: type| mode)?"
_AVERAGING = r"(?:average|avg|averaging) (?:type|mode)"
_TRACE_MODE = r"trace (?:mode|type)"
_POINTS = r"(?:number of|num|sweep) points"
_MIN_POINTS = 20


def evenly_spaced(frequency: FloatArray) -> bool:
    """Whether nearly all steps are alike; missing rows and rounding may change a few."""
    sample = frequency[:: 1 + len(frequency) // 5000]
    steps = np.diff(sample[~np.isnan(sample)])
    return len(steps) >= _MIN_POINTS and bool(np.mean(np.isclose(steps, np.median(steps), rtol=0.3, atol=0)) > 0.9)


def shows_carrier(frequency: FloatArray, level_db: FloatArray) -> bool:
    """Whether levels without a unit peak in mid-sweep as a carrier does; phase noise is highest at its start."""
    known = level_db[np.abs(level_db) < 400]
    if not evenly_spaced(frequency) or len(known) < _MIN_POINTS:
        return False
    top, edge = int(np.argmax(known)), len(known) // 10
    flanks_db = np.median(known[:edge]), np.median(known[-edge:])
    return bool(known[top] > max(*flanks_db) + 20 and abs(flanks_db[0] - flanks_db[1]) < 10 and top > 1)


def require_all_points(settings: HeaderSettings, rows: int) -> None:
    if (stated := settings.find(_POINTS)) and (stated.number or 0) > rows:
        raise cut_off(f"line {stated.line} announces {stated.text} points, and {rows} follow")


def from_sweep(
    document: Document,
    frequency_hz: FloatArray,
    level_dbm: FloatArray,
    settings: HeaderSettings,
    trace_mode: str = "",
    stated_hz: float | None = None,
) -> Trace:
    """`settings` are the lines above the data, under any vendor's labels. `stated_hz` is an RBW from a heading."""
    if not evenly_spaced(frequency_hz):
        raise InputError(
            "The levels are in dBm, but the rows are not a spectrum sweep, which has at least "
            f"{_MIN_POINTS} evenly spaced frequencies. If they are noise beside a carrier, give its power with "
            "`carrier_dbm`. If they are already phase noise, give `level_unit='dBc/Hz'`."
        )
    stated_hz = stated_hz or settings.number(RBW)
    rbw_hz = document.options.rbw_hz or stated_hz
    if rbw_hz is None:
        raise InputError(
            "This is a spectrum sweep, and the file gives no RBW. To convert it to phase noise, give `rbw_hz`."
        )
    if stated_hz and not np.isclose(rbw_hz, stated_hz, rtol=1e-3):
        given, stated = format_si(rbw_hz, "Hz"), format_si(stated_hz, "Hz")
        document.warn(
            "rbw-overridden",
            f"The RBW that you gave, {given}, was used, although the file says {stated}. The noise levels are wrong "
            "if the file is right.",
        )
    width = settings.text("rbw filter bw")
    trace = Sweep(
        frequency_hz,
        level_dbm,
        rbw_hz=rbw_hz,
        noise_bandwidth_factor=keysight_factor(width) if width else GAUSSIAN_FACTOR,
        detector=settings.text(_DETECTOR),
        averaging=settings.text(_AVERAGING),
        trace_mode=trace_mode or settings.text(_TRACE_MODE),
    ).to_trace()
    document.choices["levels"] = f"dBm in an RBW of {format_si(rbw_hz, 'Hz')}, converted by the direct-spectrum method"
    return replace(trace, settings=settings.picked(RBW, "vbw|video bandwidth", _DETECTOR, _AVERAGING, _TRACE_MODE))
