"""From a table's two columns, in whatever units they have, to L(f)."""

import re
from dataclasses import replace

import numpy as np

from oscfit.errors import InputError
from oscfit.formats import levels, sweep
from oscfit.formats.choice import HELD, processing_in
from oscfit.formats.densities import PER_RBW
from oscfit.formats.document import Document
from oscfit.formats.parsing.settings import HeaderSettings
from oscfit.formats.points import tidy
from oscfit.formats.table import units as table_units
from oscfit.formats.table.calibration import calibration_for
from oscfit.formats.table.curves import TableCurve
from oscfit.formats.table.level_unit import LevelWords
from oscfit.formats.table.plausibility import require_plausible
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Acquisition
from oscfit.units import format_band


def curve_as_trace(document: Document, curve: TableCurve, settings: HeaderSettings, carrier_hz: float | None) -> Trace:
    block, rows, options = curve.section.block, curve.rows, document.options
    offset_unit = table_units.offset_unit(document, curve.offset, settings)
    words = LevelWords(document, curve, settings)
    unit = words.unit()
    frequency_hz = table_units.in_hertz(block, curve.offset.index, offset_unit)[rows]
    values, lines = block.column(curve.level.index)[rows], block.lines[rows]
    sweep.require_all_points(settings, len(values))
    table_units.require_unit_in_each_row(block.in_hertz[rows, curve.offset.index], frequency_hz, lines)
    document.choices["columns"] = f"offsets in {curve.offset}, levels in {curve.level}"
    document.choices["offsets"] = offset_unit or "Hz (assumed)"
    may_be_sweep = not words.is_stated or (unit.symbol == "mW" and not unit.is_linear and unit.per != "Hz")
    shows_carrier = may_be_sweep and sweep.shows_carrier(frequency_hz, values)
    if unit is levels.DBM and not shows_carrier and (options.carrier_dbm is not None or options.detector_v_per_rad):
        unit = replace(unit, per=PER_RBW)  # marker readings beside the carrier
    if unit is levels.DBM or shows_carrier:
        rbw_hz = unit.bandwidth_hz if unit.per not in ("", "Hz", PER_RBW) else None
        if offset_unit is None and curve.offset.numbers.max() < 1e5:
            raise _sweep_without_unit(has_rbw=bool(options.rbw_hz or rbw_hz or settings.number(sweep.RBW)))
        mode = curve.level.heading if HELD in processing_in(curve.level.heading) else ""
        points = tidy(document, frequency_hz, values, lines, levels.DBM)
        return sweep.from_sweep(document, *points, settings, mode, stated_hz=rbw_hz)
    if offset_unit is None:
        table_units.assume_hertz(document, curve.offset)
    if options.unit is None or unit.is_linear:
        require_plausible(unit, values, frequency_hz, lines, stated=words.is_stated)
    offset_hz = _as_offsets(document, frequency_hz, options.carrier_hz or carrier_hz)
    calibration = calibration_for(document, unit, curve, settings, carrier_hz)
    points = tidy(document, offset_hz, values, lines, unit, calibration)
    words.warn_of_doubts(unit, frequency_hz)
    if re.search(r"(?i)\b(AM ?[+&/] ?PM|PM ?[+&/] ?AM|PN ?[+&] ?AM|composite)\b", curve.level.heading):
        document.facts.append(Acquisition(is_upper_bound=True))
        document.warn("includes-am", "The trace is the sum of phase and AM noise, so the phase noise may be lower.")
    power_dbm = calibration.carrier_dbm
    if power_dbm is None:
        power_dbm = settings.number(r"(?:carrier|signal) (?:power|level)")
    return Trace(*points, carrier_hz=carrier_hz, carrier_dbm=power_dbm)


def _sweep_without_unit(*, has_rbw: bool) -> InputError:
    if has_rbw:
        return InputError("This is a spectrum sweep with no frequency unit. Give it, such as `offset_unit='MHz'`.")
    return InputError(
        "This is a spectrum sweep with no RBW and no frequency unit, not a phase-noise trace. "
        "Give both, such as `rbw_hz=1000` and `offset_unit='MHz'`."
    )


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
