"""Limits on the measured curve itself: the mask, the spurs and jitter."""

import math
from dataclasses import replace

import numpy as np

from oscfit.errors import Caveat
from oscfit.estimate import Estimate
from oscfit.metrics.integrals import covered_hz
from oscfit.metrics.jitter import Jitter, first_order_weighting
from oscfit.metrics.scatter import IntegralError
from oscfit.metrics.tables import band_words
from oscfit.qualification.evidence import SCATTER_DECIDES, Evidence
from oscfit.qualification.masks import Mask
from oscfit.qualification.spec import JitterTable
from oscfit.qualification.verdicts import Check, Limit
from oscfit.spectrum import Trace
from oscfit.units import format_band, format_si, from_db

# In standard errors of the scatter. The worst of dozens of offsets already errs on the high side, so a fail takes more.
_ERRORS_TO_FAIL, _ERRORS_TO_PASS = 3, 2
_DOUBTFUL_HEIGHT_DB = 15  # over the noise an octave to either side


def check_mask(trace: Trace, mask: Mask, evidence: Evidence) -> Check:
    """The noise without spurs and scatter against the mask, at every point of either."""
    span_hz = float(mask.offset_hz[0]), float(mask.offset_hz[-1])
    limit = Limit(name="mask", title=f"Mask {mask.name}".strip(), limit=mask.points[0][1], unit="dBc/Hz")
    uncovered = _uncovered(trace, span_hz)
    low_hz = max(span_hz[0], trace.span_hz[0])
    high_hz = trace.span_hz[1] if mask.holds_beyond else min(span_hz[1], trace.span_hz[1])
    if low_hz > high_hz:
        return limit.unjudged(uncovered)

    offset_hz = np.unique(np.clip(np.concatenate([trace.offset_hz, mask.offset_hz]), low_hz, high_hz))
    level, error_db = trace.smoothed.at(offset_hz)
    excess_db = level - mask.level_at(offset_hz)
    worst = int(np.argmax(excess_db))
    at_limit = float(level[worst] - excess_db[worst])
    reach = (at_limit + float(np.max(excess_db + errors * error_db)) for errors in (-_ERRORS_TO_FAIL, _ERRORS_TO_PASS))
    result = evidence.widened(Estimate(float(level[worst]), *reach))
    scatter_decides = -evidence.above_db > excess_db[worst] or excess_db[worst] > evidence.below_db
    return replace(limit, limit=at_limit).judge(
        result,
        doubt=SCATTER_DECIDES if scatter_decides else evidence.doubt,
        no_pass=uncovered,
        no_fail=evidence.no_fail,
        offset_hz=float(offset_hz[worst]),
    )


def spurs_over_mask(trace: Trace, mask: Mask) -> list[Caveat]:
    """For a spec with a mask but no spur limit: say so where the curve crosses the mask only at a spur."""
    limit = mask.level_at(trace.offset_hz)
    within = (trace.offset_hz >= mask.offset_hz[0]) & (mask.holds_beyond | (trace.offset_hz <= mask.offset_hz[-1]))
    crossings_hz = trace.offset_hz[within & (trace.level_dbc_hz > limit) & (trace.noise_dbc_hz <= limit)]
    if not crossings_hz.size:
        return []
    message = (
        f"A spur near {format_si(crossings_hz[0], 'Hz')} rises above the mask. A mask limits noise only, and this "
        "spec has no spur_max_dbc."
    )
    return [Caveat("spurs-not-judged", message)]


def check_spurs(trace: Trace, limit_dbc: float, evidence: Evidence) -> Check:
    limit = Limit(name="spur_max_dbc", title="Largest spur", limit=limit_dbc, unit="dBc")
    no_pass = evidence.spurs_hidden or evidence.too_sparse_for_spurs or _doubtful_peak(trace, limit_dbc)
    note = _blind_stretch(trace, limit_dbc)
    if not trace.all_spurs:
        unjudged = limit.unjudged(no_pass)
        return unjudged if no_pass else replace(unjudged, verdict="pass", reason=f"No spur was found. {note}".strip())
    largest = max(trace.all_spurs, key=lambda spur: spur.level_dbc)
    result = evidence.widened(Estimate(largest.level_dbc, largest.level_dbc, largest.level_dbc))
    check = limit.judge(result, doubt=evidence.doubt, no_pass=no_pass, offset_hz=largest.offset_hz)
    return replace(check, reason=note) if check.verdict == "pass" else check


def _doubtful_peak(trace: Trace, limit_dbc: float) -> str:
    """A tall peak that counts as noise only for its width or its place, and as a spur would be over the limit."""
    noise, offset_hz = trace.smoothed, trace.offset_hz
    below_db, above_db = (noise.at(offset_hz * ratio)[0] for ratio in (0.5, 2))
    height_db = noise.level_dbc_hz - np.where(2 * offset_hz > offset_hz[-1], below_db, (below_db + above_db) / 2)
    tall = height_db > _DOUBTFUL_HEIGHT_DB
    power = 10 ** (trace.noise_dbc_hz / 10) * np.gradient(offset_hz) * tall
    if power.sum() <= from_db(limit_dbc):
        return ""
    return f"The peak near {format_si(offset_hz[np.argmax(power)], 'Hz', 2)} may be a spur: measure with a finer RBW."


def _blind_stretch(trace: Trace, limit_dbc: float) -> str:
    """Where the noise in one point's width is as strong as a spur at the limit."""
    noise_dbc = trace.noise_dbc_hz + 10 * np.log10(np.gradient(trace.offset_hz))
    blind_hz = trace.offset_hz[noise_dbc > limit_dbc]
    if blind_hz.size < 2:
        return ""
    ends = (format_si(offset_hz, "Hz", 2) for offset_hz in (blind_hz[0], blind_hz[-1]))
    return f"From {' to '.join(ends)} the noise could hide one at the limit."


def check_jitter(trace: Trace, table: JitterTable, jitter: Jitter | None, evidence: Evidence) -> Check:
    """`jitter` is None where the band lies wholly outside the trace."""
    in_seconds = table.max is not None
    band = band_words(table.band, table.high_pass, table.low_pass)
    limit = Limit(
        name=f"{'jitter' if in_seconds else 'phase'} {band}",
        title=f"{'Jitter' if in_seconds else 'RMS phase'}, {band}",
        limit=table.max or table.max_deg or 0,
        unit="s" if in_seconds else "deg",
    )
    uncovered = _uncovered(trace, table.band)
    if jitter is None:
        return limit.unjudged(uncovered)
    value = jitter.jitter_s if in_seconds else jitter.rms_phase_deg
    if value is None:
        return limit.unjudged("The carrier frequency is unknown: give it with `carrier_hz`.")
    scatter = IntegralError.of(trace, first_order_weighting(table.high_pass, table.low_pass), table.band)
    evidence = replace(evidence, scatter=scatter)
    low, high = (value * math.sqrt(ratio) for ratio in evidence.power_range(jitter.extrapolated_share))
    no_pass = uncovered or evidence.spurs_hidden
    return limit.judge(Estimate(value, low, high), doubt=evidence.doubt, no_pass=no_pass, no_fail=evidence.no_fail)


def _uncovered(trace: Trace, band_hz: tuple[float, float]) -> str:
    first_hz, last_hz = covered_hz(trace)
    if first_hz <= band_hz[0] and band_hz[1] <= last_hz:
        return ""
    return f"The limit spans {format_band(band_hz)}, and the trace only {format_band(trace.span_hz)}."
