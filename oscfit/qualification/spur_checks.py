"""Limits on spurs: on those that a trace shows or lists, and on any that its noise could hide."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oscfit.qualification.curve_checks import ALL_IGNORED, UNRESOLVED, deciding
from oscfit.qualification.evidence import (
    AT_AN_EDGE,
    AVERAGE_LONGER,
    ONLY_A_BOUND,
    RESAMPLED,
    UNSMOOTH,
    Evidence,
    Step,
    level_db,
    widening,
)
from oscfit.qualification.power import Band, is_ignored, judged_spurs
from oscfit.qualification.settings import FINEST_RBW_PERCENT, round_step
from oscfit.qualification.verdicts import Advice, Again, Check, Doubt, Limit
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Pairs, touches
from oscfit.spectrum.curve.ranges import SpurRange, hidden_spur_dbc
from oscfit.units import format_band, format_si, to_db

_NONE_FOUND = "No spur was found."
_ROOM_DB = 3.0  # under the limit, for the noise in the RBW that is advised


def check_spurs(limit_dbc: float, band_hz: Band | None, evidence: Evidence) -> Check:
    """The largest spur within `band_hz`, or else within the trace and its spur list.

    Where the spurs pass but the noise could hide one at the limit, the check is of that offset instead.
    """
    trace, limit = evidence.trace, Limit(name="spur_max_dbc", title="Largest spur", limit=limit_dbc, unit="dBc")
    if band_hz:
        band = format_band(band_hz)
        limit = replace(limit, name=f"spurs {band}", title=f"Largest spur, {band}", band_hz=band_hz)
    if not evidence.spec.judged_parts_hz(band_hz or trace.span_hz):
        return limit.unjudged(ALL_IGNORED)
    unseen = [*evidence.about_coverage(band_hz or trace.span_hz), *evidence.about_unseen_spurs]
    if (trace.is_sparse and not trace.spurs) or trace.acquisition.from_table:
        unseen.append(Doubt(0, math.inf, "The trace has too few points to show spurs: measure with more points."))
    band_hz, common = band_hz or (0, math.inf), [*evidence.about_level, *unseen]
    checks = list(_shown(limit, band_hz, common, evidence))
    if unseen:
        return deciding(checks) if checks else limit.unjudged(str([*evidence.invalid, *unseen][0].advice))
    checks += _hidden(limit, band_hz, evidence)
    if checks or evidence.invalid:
        check = deciding(checks) if checks else limit.unjudged(str(evidence.invalid[0].advice))
        return replace(check, reason=check.reason or _NONE_FOUND * (check.value is None))
    return replace(limit.unjudged(_NONE_FOUND), verdict="pass")


def _shown(limit: Limit, band_hz: Band, common: list[Doubt], evidence: Evidence) -> Iterator[Check]:
    """The largest spur first, and then those that may be the largest."""
    trace, spec = evidence.trace, evidence.spec
    before_smoothing = [spur for raw in evidence.unsmoothed for spur in judged_spurs(raw, spec.ignored_hz)]
    found = []
    for spur in judged_spurs(trace, spec.ignored_hz):
        reach_hz, shown_db = spur.reach_hz * spec.is_guarded, to_db(spur.power)
        if not touches([band_hz], spur.offset_hz - reach_hz, spur.offset_hz + reach_hz):
            continue
        is_inside = band_hz[0] <= spur.offset_hz - reach_hz and spur.offset_hz + reach_hz <= band_hz[1]
        steps: list[Step] = [
            (level_db(spur.least), to_db(spur.most), AVERAGE_LONGER),
            (level_db(spur.least / spur.lines), shown_db, UNRESOLVED),
            (shown_db, to_db(spur.most * spur.resampled), RESAMPLED),
            (shown_db if is_inside else -math.inf, _highest_dbc(spur), AT_AN_EDGE),
        ]
        same = [raw for raw in before_smoothing if abs(raw.offset_hz - spur.offset_hz) <= 2 * spur.reach_hz]
        steps += [(shown_db, _highest_dbc(raw), UNSMOOTH) for raw in same]
        steps = steps if spec.is_guarded else []
        if touches(trace.acquisition.bounded_hz, spur.offset_hz, spur.offset_hz):
            steps.append((-math.inf, shown_db, ONLY_A_BOUND))
        low_db, high_db = min([shown_db, *(s[0] for s in steps)]), max([shown_db, *(s[1] for s in steps)])
        found.append(((shown_db, low_db, high_db), spur, steps))
    for end in range(3 if found else 0):
        (shown_db, *_), spur, steps = max(found, key=lambda each: each[0][end])
        check = evidence.judge(limit, shown_db, [*common, *widening(shown_db, steps)], offset_hz=spur.offset_hz)
        if check.verdict != "pass" or band_hz[0] <= spur.offset_hz <= band_hz[1]:
            yield check


def _highest_dbc(spur: SpurRange) -> float:
    return to_db(spur.most * spur.resampled * spur.cut)


def _hidden(limit: Limit, band_hz: Band, evidence: Evidence) -> Iterator[Check]:
    """The strongest spur that would not show, as a bound. A table's spur list is taken as it is stated."""
    trace, spec = evidence.trace, evidence.spec
    offset_hz, reach_hz = trace.offset_hz, trace.step_hz / 2
    inside = touches(spec.judged_parts_hz(band_hz), offset_hz - reach_hz, offset_hz + reach_hz)
    inside &= ~touches(spec.ignored_hz, offset_hz, offset_hz)
    if trace.is_sparse or not inside.any():
        return
    hidden_dbc = np.where(inside, _hidden_dbc(trace, band_hz, spec.ignored_hz), -np.inf)
    at = int(np.argmax(hidden_dbc))
    check = _bound(
        limit, float(hidden_dbc[at]), _finer_rbw(trace, hidden_dbc, limit.limit - spec.uncertainty_db), evidence
    )
    if check.verdict == "pass":
        yield check
    elif spec.is_guarded:
        yield replace(check, offset_hz=float(offset_hz[at]))
    for raw in evidence.unsmoothed:
        flattened = [
            (_highest_dbc(spur), spur.offset_hz)
            for spur in judged_spurs(raw, spec.ignored_hz)
            if touches([band_hz], spur.offset_hz - spur.reach_hz, spur.offset_hz + spur.reach_hz)
        ]
        raw_dbc = np.where(inside, _hidden_dbc(raw, band_hz, spec.ignored_hz), -np.inf)
        most_dbc, at_hz = max([*flattened, (float(raw_dbc.max()), float(offset_hz[np.argmax(raw_dbc)]))])
        check = _bound(limit, most_dbc, UNSMOOTH, evidence)
        yield check if check.verdict == "pass" else replace(check, offset_hz=at_hz)


def _hidden_dbc(trace: Trace, band_hz: Band, ignored_hz: Pairs) -> FloatArray:
    """In the noise, or under the flank of a spur that lies outside the band."""
    hidden_dbc, rbw_hz = hidden_spur_dbc(trace.curve), trace.curve.resolution.rbw_hz
    for peak in trace.curve.separation.peaks:
        if not (band_hz[0] <= peak.offset_hz <= band_hz[1] or is_ignored(trace, peak.offset_hz, ignored_hz)):
            under_dbc = trace.level_dbc_hz[peak.points] + 10 * np.log10(rbw_hz[peak.points])
            hidden_dbc[peak.points] = np.maximum(hidden_dbc[peak.points], np.minimum(under_dbc, to_db(peak.power)))
    return hidden_dbc


def _bound(limit: Limit, most_dbc: float, advice: Advice, evidence: Evidence) -> Check:
    """Whatever else keeps it from passing, it is the bound that must come down."""
    check = evidence.judge(limit, most_dbc, [*evidence.about_level, Doubt(math.inf, 0, advice)], is_bound=True)
    if check.verdict == "pass" or evidence.invalid:
        return check
    remedies, words = ((), advice) if isinstance(advice, str) else advice
    return replace(check, reason=str(words), remedies=remedies)


def _finer_rbw(trace: Trace, hidden_dbc: FloatArray, limit_dbc: float) -> Advice:
    """Where the noise could hide a spur at the limit, and the RBW that would show one there."""
    if trace.curve.is_smoothed:
        return UNSMOOTH
    blind = hidden_dbc >= min(limit_dbc, hidden_dbc.max())
    offset_hz, noise_db = trace.offset_hz[blind], trace.averaged.level_dbc_hz[blind]
    rbw_hz = np.minimum(10 ** ((limit_dbc - _ROOM_DB - noise_db) / 10), trace.curve.resolution.rbw_hz[blind] / 2)
    percent = round_step(100 * float(np.min(rbw_hz / offset_hz)), up=False)
    ends = dict.fromkeys(format_si(each_hz, "Hz", 2) for each_hz in offset_hz[[0, -1]])
    where = ("between {} and {}" if len(ends) > 1 else "near {}").format(*ends)
    if percent < FINEST_RBW_PERCENT:
        return f"No usual RBW shows so weak a spur in the noise {where}: leave those offsets out of the limit's band."
    points = ", with a point for each RBW" if 100 * np.max(trace.step_hz[blind] / offset_hz) > percent else ""
    state = ", and state it with `rbw_percent`" if trace.acquisition.rbw_at(offset_hz) is None else ""
    return Again(
        ("finer",), f"The noise could hide a spur at the limit {where}: use an RBW of {percent:g}%{points}{state}."
    )
