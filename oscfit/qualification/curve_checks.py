"""Limits on the measured curve itself: the mask, spot noise, the spurs and jitter."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from oscfit.errors import Caveat
from oscfit.metrics.integrals import is_measured
from oscfit.metrics.jitter import Jitter, first_order_weighting
from oscfit.metrics.tables import band_words
from oscfit.qualification import bounds
from oscfit.qualification.evidence import (
    AVERAGE_LONGER,
    MAYBE_SMOOTHED,
    ONLY_A_BOUND,
    UNSMOOTH,
    Evidence,
    level_db,
    widening,
)
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import JitterTable, SpotTable
from oscfit.qualification.verdicts import Advice, Again, Check, Doubt, Limit
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.resolution import BANDWIDTH_PER_RBW
from oscfit.units import format_band, format_si, from_db, to_db

_NARROWEST_HUMP = 0.05  # of the offset


def check_mask(mask: Mask, evidence: Evidence) -> Check:
    return _check_noise(Limit(name="mask", title=f"Mask {mask.name}".strip(), limit=0, unit="dBc/Hz"), mask, evidence)


def check_spot(table: SpotTable, evidence: Evidence) -> Check:
    at = format_si(table.offset, "Hz", 4)
    limit = Limit(name=f"spot {at}", title=f"Noise at {at}", limit=0, unit="dBc/Hz")
    return _check_noise(limit, Mask(((table.offset, table.max_dbc_hz),)), evidence)


def _check_noise(limit: Limit, mask: Mask, evidence: Evidence) -> Check:
    """The noise without spurs against the mask, at every point of either."""
    trace = evidence.trace
    band_hz = mask.band_hz(trace)
    unmeasured = list(evidence.about_coverage(band_hz))
    offset_hz = np.unique(np.clip(np.concatenate([trace.offset_hz, mask.offset_hz]), *band_hz))
    offset_hz = offset_hz[is_measured(trace, offset_hz)]
    if not offset_hz.size:
        return replace(limit, limit=mask.points[0][1]).unjudged(str(unmeasured[0].advice))

    def excess_db(level_dbc_hz: FloatArray) -> FloatArray:
        between = np.interp(np.log(offset_hz), np.log(trace.offset_hz), level_dbc_hz.clip(-1000))
        return np.asarray(between - mask.level_at(offset_hz))

    shown_db = excess_db(trace.smoothed.level_dbc_hz)
    worst_hz, with_peaks = offset_hz[np.argmax(shown_db)], evidence.noise_ranges[0]
    peak_hz = offset_hz[np.argmax(excess_db(with_peaks.high))]
    is_at_end = not 1.2 * trace.span_hz[0] < peak_hz < trace.span_hz[1] / 1.2
    cure = "measure a wider span" if is_at_end else _resolve(trace)
    peak = f"The peak near {format_si(peak_hz, 'Hz', 2)} may be noise or a spur: {cure}."
    ranges: list[tuple[bounds.Range, Advice]] = [
        (bounds.noise_within_scatter(trace), AVERAGE_LONGER),
        (with_peaks, peak if is_at_end else Again(("longer", "finer"), peak)),
    ]
    ranges += [(each, UNSMOOTH) for each in evidence.noise_ranges[1:]]
    steps = [(float(excess_db(low).max()), float(excess_db(high).max()), advice) for (low, high), advice in ranges]
    flattened_db = evidence.before_smoothing_dbc_hz(_NARROWEST_HUMP) - mask.level_at(trace.offset_hz)
    near = (trace.offset_hz > band_hz[0] / 1.05) & (trace.offset_hz < band_hz[1] * 1.05)
    # Smoothing also spreads a spur over its whole width, which then looks like noise.
    spread_db = ndimage.grey_opening(
        with_peaks.low, (2 * evidence.unsmoothing.points - 1,), mode="constant", cval=-1000
    )
    steps.append(
        (float(excess_db(spread_db).max()), float(flattened_db.max(where=near, initial=-math.inf)), MAYBE_SMOOTHED)
    )
    if trace.acquisition.bounded_hz:
        sure_db = excess_db(with_peaks.low).max(where=~bounds.is_bounded(trace, offset_hz), initial=-math.inf)
        steps.append((float(sure_db), -math.inf, ONLY_A_BOUND))
    at_limit = float(mask.level_at(worst_hz))
    return replace(limit, limit=at_limit).judge(
        at_limit + float(shown_db.max()),
        [*evidence.about_level, *unmeasured, *widening(float(shown_db.max()), steps)],
        offset_hz=float(worst_hz),
        is_bound=bool(bounds.is_bounded(trace, worst_hz)),
    )


def _resolve(trace: Trace) -> str:
    stated = trace.resolution.source == "stated"
    return "measure it with a finer RBW" if stated else "state the RBW with `rbw_percent`, or use a finer one"


def spurs_over_mask(trace: Trace, mask: Mask) -> list[Caveat]:
    """For a spec with a mask but no spur limit: say so where the curve crosses the mask only at a spur."""
    limit, (low_hz, high_hz) = mask.level_at(trace.offset_hz), mask.band_hz(trace)
    within = (trace.offset_hz >= low_hz) & (trace.offset_hz <= high_hz)
    crossings_hz = trace.offset_hz[within & (trace.level_dbc_hz > limit) & (trace.noise_dbc_hz <= limit)]
    if not crossings_hz.size:
        return []
    message = (
        f"A spur near {format_si(crossings_hz[0], 'Hz')} rises above the mask. A mask limits only the noise, and this "
        "spec has no limit for spurs."
    )
    return [Caveat("spurs-not-judged", message)]


def check_spurs(limit_dbc: float, band_hz: tuple[float, float] | None, evidence: Evidence) -> Check:
    """The largest spur within `band_hz`, or else within the trace and its spur list."""
    trace, limit = evidence.trace, Limit(name="spur_max_dbc", title="Largest spur", limit=limit_dbc, unit="dBc")
    if band_hz:
        band = format_band(band_hz)
        limit = replace(limit, name=f"spurs {band}", title=f"Largest spur, {band}", band_hz=band_hz)
    unseen = [*evidence.about_coverage(band_hz or trace.span_hz), *evidence.about_unseen_spurs]
    if (trace.is_sparse and not trace.spurs) or trace.acquisition.from_table:
        unseen.append(Doubt(0, math.inf, "The trace has too few points to show spurs: measure with more points."))
    band_hz = band_hz or (0, math.inf)

    def spur_range(reading: Trace) -> tuple[float, float]:
        least, most = map(level_db, bounds.visible_spur_range(reading, band_hz))
        return least, max(most, float(_hidden_dbc(reading, band_hz).max()))

    flattened_dbc = evidence.before_smoothing_dbc_hz(0) + 10 * np.log10(trace.step_hz)
    near = (trace.offset_hz > band_hz[0] / 1.05) & (trace.offset_hz < band_hz[1] * 1.05)
    least_db, most_db = spur_range(trace)
    visible_db = level_db(bounds.visible_spur_range(trace, band_hz)[1])
    steps: list[tuple[float, float, Advice]] = [
        (
            least_db,
            visible_db,
            Again(("longer", "finer"), f"The largest spur's level is in doubt: average longer, or {_resolve(trace)}."),
        ),
        (least_db, most_db, Again(("finer",), _finer_rbw(trace, band_hz, limit_dbc - evidence.spec.uncertainty_db))),
        *((*spur_range(each), UNSMOOTH) for each in evidence.unsmoothing.traces),
        (math.inf, float(flattened_dbc.max(where=near, initial=-math.inf)), MAYBE_SMOOTHED),
    ]
    if trace.acquisition.bounded_hz:
        steps.append((level_db(bounds.least_sure_spur(trace, band_hz)), -math.inf, ONLY_A_BOUND))
    spurs = [spur for spur in trace.all_spurs if band_hz[0] <= spur.offset_hz <= band_hz[1]]
    if largest := max(spurs, key=lambda spur: spur.level_dbc, default=None):
        doubts = [*evidence.about_level, *unseen, *widening(largest.level_dbc, steps)]
        return limit.judge(largest.level_dbc, doubts, offset_hz=largest.offset_hz)
    if unseen:
        return limit.unjudged(str([*evidence.invalid, *unseen][0].advice))
    doubts = [*evidence.about_level, *widening(most_db, steps[2:]), Doubt(math.inf, 0, steps[1][2])]
    check = limit.judge(most_db, doubts, is_bound=True)
    return replace(check, reason=check.reason or "No spur was found.")


def _hidden_dbc(trace: Trace, band_hz: tuple[float, float]) -> FloatArray:
    """A table cannot show spurs, so its spur list is taken as it is stated."""
    reach_hz = trace.step_hz / 2
    inside = (trace.offset_hz + reach_hz >= band_hz[0]) & (trace.offset_hz - reach_hz <= band_hz[1])
    return np.where(inside & (not (trace.is_sparse and trace.spurs)), bounds.hidden_spur_dbc(trace), -np.inf)


def _finer_rbw(trace: Trace, band_hz: tuple[float, float], limit_dbc: float) -> str:
    """Where the noise could hide a spur at the limit, and the RBW that would put that noise 3 dB under it."""
    blind = _hidden_dbc(trace, band_hz) >= limit_dbc
    if not blind.any():
        return "The noise could hide a spur near the limit: use a finer RBW."
    offset_hz, noise_db = trace.offset_hz[blind], trace.smoothed.level_dbc_hz[blind]
    ratio = np.min(10 ** ((limit_dbc - 3 - noise_db) / 10) / offset_hz) / BANDWIDTH_PER_RBW
    ratio = min(ratio, np.min(trace.resolution.widest_hz[blind] / offset_hz) / BANDWIDTH_PER_RBW / 2)
    digit = 10 ** math.floor(math.log10(100 * ratio))
    ends = dict.fromkeys(format_si(each_hz, "Hz", 2) for each_hz in offset_hz[[0, -1]])
    where = ("between {} and {}" if len(ends) > 1 else "near {}").format(*ends)
    points = ", with a point for each RBW" if np.max(trace.step_hz[blind] / offset_hz) > ratio else ""
    percent = math.floor(100 * ratio / digit) * digit
    return f"The noise could hide a spur at the limit: use an RBW under {percent:g}% {where}{points}."


def check_jitter(table: JitterTable, jitter: Jitter | None, evidence: Evidence) -> Check:
    """`jitter` is None where the band lies wholly outside the trace."""
    in_seconds = table.max is not None
    band = band_words(table.band, table.high_pass, table.low_pass)
    limit = Limit(
        name=f"{'jitter' if in_seconds else 'phase'} {band}",
        title=f"{'Jitter' if in_seconds else 'RMS phase'}, {band}",
        limit=table.max or table.max_deg or 0,
        unit="s" if in_seconds else "deg",
        band_hz=table.band,
    )
    unmeasured = list(evidence.about_coverage(table.band))
    if jitter is None or (unmeasured and jitter.extrapolated_share > 1 - 1e-9):
        return limit.unjudged(str(unmeasured[0].advice) if unmeasured else "The band lies outside the trace.")
    value = jitter.jitter_s if in_seconds else jitter.rms_phase_deg
    if value is None:
        return limit.unjudged("The carrier frequency is unknown: give it with `carrier_hz`.")
    doubts = evidence.about_power(first_order_weighting(table.high_pass, table.low_pass), table.band)
    assumed = [replace(doubt, below_db=-to_db(1 - jitter.extrapolated_share)) for doubt in unmeasured[:1]]
    return limit.judge(0, [*doubts, *assumed, *unmeasured[1:]], in_unit=lambda db: value * math.sqrt(from_db(db)))
