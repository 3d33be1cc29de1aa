"""A spec written from a good unit: its own noise, spurs and jitter, with a margin on top."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from oscfit.errors import InputError
from oscfit.metrics.integrals import covered_hz
from oscfit.metrics.jitter import jitter
from oscfit.metrics.measurement import DATA_SHEET_BAND_HZ
from oscfit.qualification.curve_checks import check_jitter
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.spec import JitterTable, Spec
from oscfit.qualification.spec_file import read_spec
from oscfit.qualification.spec_writing import heading_text, mask_text, toml_value
from oscfit.qualification.spur_checks import check_spurs
from oscfit.qualification.tables import advice
from oscfit.qualification.unit import jitter_in, oscillator_checks
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import touches
from oscfit.spectrum.curve.ranges import hidden_spur_dbc
from oscfit.text import printable
from oscfit.units import format_band, format_si, from_db, require_within, rounded_up

Band = tuple[float, float]
_MOST_MASK_POINTS, _MOST_SPUR_BANDS = 14, 3
_CLOSE_ENOUGH_DB = 2.0  # a mask gets no more points once it follows the curve this well
_WEAKEST_USEFUL_SPUR_LIMIT_DBC = -20


class GoldenSpec(NamedTuple):
    """`notes` say what the trace could not limit, and why. The text has them as comments."""

    text: str
    notes: list[str]


def golden_spec(trace: Trace, margin_db: float) -> GoldenSpec:
    """Each limit is the measured value plus the margin."""
    require_within("The margin", margin_db, 0, 60, "dB")
    evidence, band_hz = Evidence(trace, Spec.model_construct()), _widest_measured_band(trace)
    if evidence.invalid:
        raise InputError(f"No spec can be made from this trace. {evidence.invalid[0].advice}")
    notes = [f"The trace has gaps, so the limits cover only {format_band(band_hz)}."] * bool(trace.gaps_hz)
    tables = [
        *_mask(trace, band_hz, margin_db, notes),
        *_spurs(evidence, band_hz, margin_db, notes),
        *_jitter(evidence, band_hz, margin_db, notes),
    ]
    if not tables:
        raise InputError(f"No spec can be made from this trace. {' '.join(notes)}")
    spec = read_spec("\n\n".join(tables).encode())
    jitters = {table: jitter_in(trace, table.band) for table in spec.jitter}
    unsettled = advice(oscillator_checks(None, jitters, Evidence(trace, spec)))
    notes += [f"At this margin, the unit's own trace does not settle {line}" for line in unsettled]

    name = printable(trace.title or "a good unit").replace("\n", " ")
    comments = [f"Made from {name}, with a margin of {margin_db:g} dB. Check each limit against what you need.", *notes]
    heading = heading_text(
        comments, f"{name} + {margin_db:g} dB", trace.carrier_hz and float(f"{trace.carrier_hz:.6g}")
    )
    return GoldenSpec("\n\n".join([heading, *tables]) + "\n", notes)


def _widest_measured_band(trace: Trace) -> Band:
    """The widest stretch without a gap, rounded inwards."""
    first_hz, last_hz = covered_hz(trace)
    ends_hz = np.reshape([first_hz, *np.ravel(trace.gaps_hz), last_hz], (-1, 2))
    low_hz, high_hz = ends_hz[np.argmax(ends_hz[:, 1] / ends_hz[:, 0])]
    for digits in (2, 4):
        if (band_hz := (rounded_up(low_hz, digits), -rounded_up(-high_hz, digits)))[0] < band_hz[1]:
            return band_hz
    raise InputError("No spec can be made from this trace: it covers too narrow a span of offsets.")


def _mask(trace: Trace, band_hz: Band, margin_db: float, notes: list[str]) -> Iterator[str]:
    offset_hz = np.unique(np.clip([*trace.offset_hz, *band_hz], *band_hz))
    corners_hz, levels_db = _lines_above(offset_hz, trace.averaged.at(offset_hz)[0] + margin_db)
    levels_db = np.ceil(10 * levels_db - 1e-6) / 10
    # Very close to the carrier L(f) may pass 0 dBc/Hz, where no mask can follow it.
    first = int(np.flatnonzero(levels_db > 0).max(initial=-1)) + 1
    points = [(float(f"{hz:.4g}"), db) for hz, db in zip(corners_hz[first:], levels_db[first:], strict=True)]
    if len(points) < 2:
        notes.append("There is no mask, since it would lie over 0 dBc/Hz.")
        return
    if first:
        notes.append(f"The mask starts at {format_si(points[0][0], 'Hz')}. Closer in, it would lie over 0 dBc/Hz.")
    yield mask_text(points)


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


def _spurs(evidence: Evidence, band_hz: Band, margin_db: float, notes: list[str]) -> Iterator[str]:
    """Noise can hide far stronger spurs close to the carrier than far from it, so each band gets its own limit.

    A band without a spur takes the lowest limit of the others. No limit lies under what the noise could hide.
    """
    trace = evidence.trace
    if (check := check_spurs(0, band_hz, evidence)).high is None:
        notes.append(f"Spurs have no limit. {check.reason}")
        return
    decades = np.log10(np.geomspace(*band_hz, _MOST_SPUR_BANDS + 1))[1:-1].round()
    bands = list(pairwise(sorted({*band_hz, *(hz for hz in 10**decades if 2 * band_hz[0] < hz < band_hz[1] / 2)})))
    found_dbc = [
        max(
            (spur.level_dbc for spur in trace.all_spurs if low_hz / 1.05 <= spur.offset_hz <= high_hz * 1.05),
            default=None,
        )
        for low_hz, high_hz in bands
    ]
    weakest_dbc = min((each for each in found_dbc if each is not None), default=-math.inf)
    hidden_dbc, limits_dbc = np.where(trace.is_sparse, -np.inf, hidden_spur_dbc(trace.curve)), {}
    for band, own_dbc in zip(bands, found_dbc, strict=True):
        hides_dbc = np.max(hidden_dbc, where=touches([band], trace.offset_hz, trace.offset_hz), initial=-400)
        limits_dbc[band] = math.ceil(2 * (max(own_dbc or weakest_dbc, hides_dbc) + margin_db) - 1e-6) / 2
    for limit_dbc, alike in groupby(bands, key=limits_dbc.__getitem__):
        edges_hz = np.ravel(list(alike)).tolist()
        band = edges_hz[0], edges_hz[-1]
        if limit_dbc > _WEAKEST_USEFUL_SPUR_LIMIT_DBC:
            notes.append(f"Spurs have no limit from {format_band(band)}, since it would be {limit_dbc:+g} dBc.")
            continue
        levels_dbc = [spur.level_dbc for spur in trace.all_spurs if band[0] <= spur.offset_hz <= band[1]]
        found = f"the largest was {max(levels_dbc):.1f} dBc" if levels_dbc else "no spur was found"
        yield f"[[spurs]]  # {found}\nband = {toml_value('band', band)}\nmax_dbc = {limit_dbc:g}"


def _jitter(evidence: Evidence, band_hz: Band, margin_db: float, notes: list[str]) -> Iterator[str]:
    if band_hz[0] <= DATA_SHEET_BAND_HZ[0] and DATA_SHEET_BAND_HZ[1] <= band_hz[1]:
        band_hz = DATA_SHEET_BAND_HZ
    found, factor = jitter(evidence.trace, band_hz=band_hz), from_db(margin_db / 2)
    if (check := check_jitter(JitterTable(band=band_hz, max_deg=180), found, evidence)).high is None:
        notes.append(f"Jitter has no limit. {check.reason}")
        return
    if factor * found.rms_phase_rad > 1:
        notes.append(f"Jitter has no limit, since the phase from {format_band(band_hz)} would be over 1 rad.")
        return
    if found.jitter_s and 1e-21 < factor * found.jitter_s < 1e-3:
        was = format_si(found.jitter_s, "s")
        limit = f'max = "{format_si(rounded_up(factor * found.jitter_s, 3), "s")}"'
    else:
        was, limit = f"{found.rms_phase_deg:.3g} degrees", f"max_deg = {rounded_up(factor * found.rms_phase_deg, 3):g}"
    yield f"[[jitter]]  # the unit had {was}\nband = {toml_value('band', band_hz)}\n{limit}"
