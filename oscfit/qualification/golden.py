"""A spec written from a good unit: its own noise, spurs and jitter, with a margin on top."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog

from oscfit.errors import InputError
from oscfit.metrics.integrals import covered_hz
from oscfit.metrics.jitter import jitter
from oscfit.metrics.measurement import DATA_SHEET_BAND_HZ
from oscfit.qualification.bounds import noise_range
from oscfit.qualification.curve_checks import check_jitter, check_mask, check_spurs
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import JitterTable, Spec
from oscfit.qualification.spec_writing import heading_text, mask_text, toml_value
from oscfit.spectrum import FloatArray, Trace
from oscfit.text import printable
from oscfit.units import format_band, format_si, from_db, require_within, rounded_up

Band = tuple[float, float]
_MOST_MASK_POINTS, _MOST_SPUR_BANDS = 14, 3
_CLOSE_ENOUGH_DB = 2.0  # a mask gets no more points once it follows the curve this well
_WEAKEST_USEFUL_SPUR_LIMIT_DBC = -20
_CLEARANCE_DB = 0.05


def golden_spec(trace: Trace, margin_db: float) -> str:
    """The text of a spec that `trace` passes. What the trace cannot show is left out, and a comment says why."""
    require_within("The margin", margin_db, 0, 60, "dB")
    evidence, band_hz = Evidence(trace, Spec.model_construct()), _widest_measured_band(trace)
    if unbounded := [doubt for doubt in evidence.about_level if math.isinf(doubt.above_db)]:
        raise InputError(f"No spec can be made from this trace. {unbounded[0].advice}")
    tables = [
        *_mask(evidence, band_hz, margin_db),
        *_spurs(evidence, band_hz, margin_db),
        *_jitter(evidence, band_hz, margin_db),
    ]
    if all(table.startswith("#") for table in tables):
        raise InputError(f"No spec can be made from this trace. {tables[0].partition('. ')[2]}")
    return "\n\n".join([_heading(trace, band_hz, margin_db), *tables]) + "\n"


def _heading(trace: Trace, band_hz: Band, margin_db: float) -> str:
    name = printable(trace.title or "a good unit").replace("\n", " ")
    comments = [
        f"Made from {name}, with a margin of {margin_db:g} dB. Check each limit against what you need.",
        *([f"The trace has gaps, so the limits cover only {format_band(band_hz)}."] if trace.gaps_hz else []),
    ]
    return heading_text(comments, f"{name} + {margin_db:g} dB", trace.carrier_hz and float(f"{trace.carrier_hz:.6g}"))


def _widest_measured_band(trace: Trace) -> Band:
    """The widest stretch without a gap, rounded inwards."""
    first_hz, last_hz = covered_hz(trace)
    ends_hz = np.reshape([first_hz, *np.ravel(trace.gaps_hz), last_hz], (-1, 2))
    low_hz, high_hz = ends_hz[np.argmax(ends_hz[:, 1] / ends_hz[:, 0])]
    for digits in (2, 4):
        if (band_hz := (rounded_up(low_hz, digits), -rounded_up(-high_hz, digits)))[0] < band_hz[1]:
            return band_hz
    raise InputError("No spec can be made from this trace: it covers too narrow a span of offsets.")


def _mask(evidence: Evidence, band_hz: Band, margin_db: float) -> Iterator[str]:
    trace = evidence.trace
    offset_hz = np.unique(np.clip([*trace.offset_hz, *band_hz], *band_hz))
    least_db = np.maximum(trace.smoothed.level_dbc_hz + margin_db, noise_range(trace).high)
    corners_hz, levels_db = _lines_above(offset_hz, np.interp(np.log(offset_hz), np.log(trace.offset_hz), least_db))
    check = check_mask(Mask(tuple(zip(corners_hz, levels_db, strict=True))), evidence)
    assert check.high is not None
    levels_db = np.ceil(2 * (levels_db + max(check.high - check.limit + _CLEARANCE_DB, 0)) - 1e-6) / 2
    # Very close to the carrier L(f) may pass 0 dBc/Hz, where no mask can follow it.
    first = int(np.flatnonzero(levels_db > 0).max(initial=-1)) + 1
    points = [(float(f"{hz:.4g}"), db) for hz, db in zip(corners_hz[first:], levels_db[first:], strict=True)]
    if len(points) > 1:
        yield mask_text(points)
    else:
        yield f"# There is no mask. {check.reason or 'The noise is over 0 dBc/Hz.'}"


def _lines_above(offset_hz: FloatArray, least_db: FloatArray) -> tuple[list[float], FloatArray]:
    """The corners of the lowest mask that clears `least_db`: one a decade, and more where the curve bends."""
    low_hz, high_hz = offset_hz[[0, -1]].tolist()
    powers = range(math.floor(math.log10(low_hz)), math.ceil(math.log10(high_hz)))
    inside_hz = [hz for n in powers for k in (1, 1.5, 2, 3, 5, 7) if 1.2 * low_hz < (hz := k * 10.0**n) < high_hz / 1.2]
    corners_hz = [low_hz, *(hz for hz in inside_hz if math.log10(hz).is_integer()), high_hz]
    # The highest point of each sliver stands for it, so that a long trace costs no more.
    even = np.linspace(math.log(low_hz), math.log(high_hz), 400)
    sliver = np.searchsorted(even, np.log(offset_hz))
    order = np.lexsort((least_db, sliver))
    tops = order[np.append(np.diff(sliver[order]) > 0, True)]
    where = np.append(np.log(offset_hz[tops]), even)
    needed_db = np.append(least_db[tops], np.interp(even, np.log(offset_hz), least_db))

    def lowest(corners_hz: list[float]) -> tuple[FloatArray, FloatArray]:
        shapes = np.array([np.interp(where, np.log(corners_hz), one) for one in np.eye(len(corners_hz))]).T
        area = shapes[-len(even) :].sum(axis=0)
        levels_db = np.asarray(linprog(area, -shapes, -needed_db, bounds=(None, None)).x)
        return levels_db, (shapes @ levels_db - needed_db)[-len(even) :]

    while len(corners_hz) < _MOST_MASK_POINTS and lowest(corners_hz)[1].max() > _CLOSE_ENOUGH_DB:
        trials = [sorted([*corners_hz, hz]) for hz in inside_hz if hz not in corners_hz]
        if not trials:
            break
        corners_hz = min(trials, key=lambda trial: float(np.mean(lowest(trial)[1] ** 2)))
    return corners_hz, lowest(corners_hz)[0]


def _spurs(evidence: Evidence, band_hz: Band, margin_db: float) -> Iterator[str]:
    """Noise can hide far stronger spurs close to the carrier than far from it, so each band gets its own limit."""
    decades = np.log10(np.geomspace(*band_hz, _MOST_SPUR_BANDS + 1))[1:-1].round()
    edges_hz = sorted({*band_hz, *(hz for hz in 10**decades if 2 * band_hz[0] < hz < band_hz[1] / 2)})
    for band in pairwise(edges_hz):
        check = check_spurs(-400, band, evidence)
        if check.high is None:
            yield f"# Spurs have no limit. {check_spurs(0, band, evidence).reason}"
            return
        limit_dbc = math.ceil(max((check.value or -400) + margin_db, check.high + max(margin_db / 2, _CLEARANCE_DB)))
        if limit_dbc <= _WEAKEST_USEFUL_SPUR_LIMIT_DBC:
            found = "no spur was found" if check.value is None else f"the largest was {check.value:.1f} dBc"
            yield f"[[spurs]]  # {found}\nband = {toml_value('band', band)}\nmax_dbc = {limit_dbc}"


def _jitter(evidence: Evidence, band_hz: Band, margin_db: float) -> Iterator[str]:
    trace = evidence.trace
    if band_hz[0] <= DATA_SHEET_BAND_HZ[0] and DATA_SHEET_BAND_HZ[1] <= band_hz[1]:
        band_hz = DATA_SHEET_BAND_HZ
    found = jitter(trace, band_hz=band_hz)
    check = check_jitter(JitterTable(band=band_hz, max_deg=180), found, evidence)
    if check.high is None:
        yield f"# Jitter has no limit. {check.reason}"
        return
    factor = max(from_db(margin_db / 2), from_db(_CLEARANCE_DB) * check.high / found.rms_phase_deg)
    if factor * found.rms_phase_rad > 1:
        yield "# Jitter has no limit, since the phase in this band would be over 1 rad."
        return
    if found.jitter_s and 1e-21 < factor * found.jitter_s < 1e-3:
        was, limit = (
            format_si(found.jitter_s, "s"),
            f'max = "{format_si(rounded_up(factor * found.jitter_s, 2), "s")}"',
        )
    else:
        was, limit = f"{found.rms_phase_deg:.3g} degrees", f"max_deg = {rounded_up(factor * found.rms_phase_deg, 2):g}"
    yield f"[[jitter]]  # the unit had {was}\nband = {toml_value('band', band_hz)}\n{limit}"
