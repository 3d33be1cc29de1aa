"""Limits on the measured noise: the mask, spot noise and jitter."""

import math
from dataclasses import replace

import numpy as np

from oscfit.errors import Caveat
from oscfit.metrics.integrals import is_measured
from oscfit.metrics.jitter import Jitter, first_order_weighting
from oscfit.metrics.tables import band_words
from oscfit.qualification.evidence import AVERAGE_LONGER, ONLY_A_BOUND, UNSMOOTH, Evidence, level_db, widening
from oscfit.qualification.masks import Mask
from oscfit.qualification.power import Power, is_ignored
from oscfit.qualification.spec import JitterTable, SpotTable
from oscfit.qualification.verdicts import Advice, Again, Check, Limit
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Pairs, touches
from oscfit.spectrum.curve.grid import BoolArray
from oscfit.spectrum.curve.ranges import is_bounded, is_unresolved, noise_range
from oscfit.units import format_si, from_db

ALL_IGNORED = "The spec ignores all of this limit that was measured: narrow its [[ignore]] bands."
UNRESOLVED = Again(("finer",), "The peak there may be spurs that the trace does not resolve: use a finer RBW.")


def check_mask(mask: Mask, evidence: Evidence) -> Check:
    title = f"Mask {mask.name}".strip() + ", with spurs" * mask.includes_spurs
    return _check_noise(Limit(name="mask", title=title, limit=0, unit="dBc/Hz"), mask, evidence)


def check_spot(table: SpotTable, evidence: Evidence) -> Check:
    at = format_si(table.offset, "Hz", 4)
    limit = Limit(name=f"spot {at}", title=f"Noise at {at}", limit=0, unit="dBc/Hz")
    return _check_noise(limit, Mask(((table.offset, table.max_dbc_hz),)), evidence)


def _check_noise(limit: Limit, mask: Mask, evidence: Evidence) -> Check:
    """Every point of the trace and of the mask is judged. The check is the worst of those that give the verdict."""
    trace, spec, band_hz = evidence.trace, evidence.spec, mask.band_hz(evidence.trace)
    unmeasured = list(evidence.about_coverage(band_hz))
    edges_hz = np.ravel(np.reshape(spec.ignored_hz, (-1, 2)) * [1 - 1e-9, 1 + 1e-9])
    offset_hz = np.unique(np.clip(np.concatenate([trace.offset_hz, mask.offset_hz, edges_hz]), *band_hz))
    offset_hz = offset_hz[_is_judged(trace, offset_hz, spec.ignored_hz)]
    if not offset_hz.size:
        return replace(limit, limit=mask.points[0][1]).unjudged(
            str(unmeasured[0].advice) if unmeasured else ALL_IGNORED
        )

    shown_db, low_db, high_db = _levels(trace, mask, offset_hz, spec.ignored_hz)
    ranges: list[tuple[FloatArray, FloatArray, Advice]] = [(shown_db, shown_db, "")]
    if spec.is_guarded:
        ranges.append((low_db, high_db, AVERAGE_LONGER))
        for raw in evidence.unsmoothed:
            _, low_db, high_db = _levels(raw, mask, offset_hz, spec.ignored_hz)
            ranges.append((low_db, high_db, UNSMOOTH))
        may_be_spurs = is_unresolved(trace.curve, offset_hz) & (not mask.includes_spurs)
        ranges.append((np.where(may_be_spurs, -np.inf, shown_db), shown_db, UNRESOLVED))
    bounded = is_bounded(trace.acquisition, offset_hz)
    ranges.append((np.where(bounded, -np.inf, shown_db), shown_db, ONLY_A_BOUND))
    common = [*evidence.about_level, *unmeasured]
    if mask.includes_spurs and spec.is_guarded:
        common += evidence.about_unseen_spurs

    def check_at(at: int) -> Check:
        doubts = widening(shown_db[at], [(float(low[at]), float(high[at]), advice) for low, high, advice in ranges])
        own = replace(limit, limit=float(limit_db[at]))
        where_hz, is_bound = float(offset_hz[at]), bool(bounded[at])
        return evidence.judge(own, float(shown_db[at]), [*common, *doubts], offset_hz=where_hz, is_bound=is_bound)

    limit_db = mask.level_at(offset_hz)
    lowest_db, highest_db = np.min([r[0] for r in ranges], axis=0), np.max([r[1] for r in ranges], axis=0)
    return deciding([check_at(int(np.argmax(each_db - limit_db))) for each_db in (shown_db, lowest_db, highest_db)])


def deciding(checks: list[Check]) -> Check:
    """Of one limit at several offsets: the first that fails, or else the first that is inconclusive, or the first."""
    return min(checks, key=lambda check: ("fail", "inconclusive", "pass").index(check.verdict))


def judged_levels(trace: Trace, mask: Mask, offset_hz: FloatArray, ignored_hz: Pairs) -> FloatArray:
    """The levels that are held against `mask`. They are −∞ where nothing is judged."""
    is_judged = _is_judged(trace, offset_hz, ignored_hz)
    level_db = _levels(trace, mask, offset_hz, ignored_hz)[0] if is_judged.any() else 0
    return np.where(is_judged, level_db, -np.inf)


def _is_judged(trace: Trace, offset_hz: FloatArray, ignored_hz: Pairs) -> BoolArray:
    has_points = not touches(ignored_hz, trace.offset_hz, trace.offset_hz).all()
    return is_measured(trace, offset_hz) & ~touches(ignored_hz, offset_hz, offset_hz) & has_points


def _levels(trace: Trace, mask: Mask, offset_hz: FloatArray, ignored_hz: Pairs) -> FloatArray:
    """The levels that `mask` limits, with the lowest and the highest that scatter allows: a row each."""
    curve = trace.curve
    noise = curve.averaged_without(ignored_hz) if ignored_hz else curve.averaged
    levels_db = np.array([noise.at(offset_hz)[0], *noise_range(curve, noise, offset_hz)])
    if not mask.includes_spurs:
        return levels_db
    spurs = np.zeros_like(curve.offset_hz)
    for peak in (peak for peak in curve.separation.peaks if not is_ignored(trace, peak.offset_hz, ignored_hz)):
        whole, beneath = (10 ** (each_db[peak.points] / 10) for each_db in (trace.level_dbc_hz, trace.noise_dbc_hz))
        spurs[peak.points] = np.maximum(whole - beneath, 0)
    return np.asarray(10 * np.log10(10 ** (levels_db / 10) + np.interp(offset_hz, curve.offset_hz, spurs)))


def spurs_over_mask(trace: Trace, mask: Mask, ignored_hz: Pairs) -> list[Caveat]:
    """For a spec with a mask but no spur limit: say so where the curve crosses the mask only at a spur."""
    low_hz, high_hz = mask.band_hz(trace)
    for peak in () if mask.includes_spurs else trace.curve.separation.peaks:
        is_over = trace.level_dbc_hz[peak.top] > mask.level_at(trace.offset_hz[peak.top])
        if is_over and low_hz <= peak.offset_hz <= high_hz and not is_ignored(trace, peak.offset_hz, ignored_hz):
            message = (
                f"A spur near {format_si(peak.offset_hz, 'Hz')} rises above the mask. This mask limits only the noise, "
                "and the spec has no limit for spurs."
            )
            return [Caveat("spurs-not-judged", message)]
    return []


def check_jitter(table: JitterTable, jitter: Jitter | None, evidence: Evidence) -> Check:
    """`jitter` is None where the band lies wholly outside the trace."""
    in_seconds, ignored_hz = table.max is not None, evidence.spec.ignored_hz
    band = band_words(table.band, table.high_pass, table.low_pass)
    is_cut = evidence.spec.judged_parts_hz(table.band) != [table.band]
    limit = Limit(
        name=f"{'jitter' if in_seconds else 'phase'} {band}",
        title=f"{'Jitter' if in_seconds else 'RMS phase'}, {band}" + ", without the ignored bands" * is_cut,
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
    weight, share = first_order_weighting(table.high_pass, table.low_pass), jitter.extrapolated_share
    if ignored_hz:
        kept = Power.of(evidence.trace, weight, table.band, ignored_hz)
        if not kept.value:
            return limit.unjudged(str(unmeasured[0].advice) if unmeasured else ALL_IGNORED)
        share = kept.extrapolated / (kept.value + kept.extrapolated)
        value *= math.sqrt((kept.value + kept.extrapolated) / from_db(jitter.integrated_noise_dbc))
    assumed = [replace(doubt, below_db=-level_db(1 - share)) for doubt in unmeasured[:1]]
    doubts = [*evidence.about_power(weight, table.band, ignored_hz), *assumed, *unmeasured[1:]]
    return evidence.judge(limit, 0, doubts, in_unit=lambda db: value * math.sqrt(from_db(db)))
