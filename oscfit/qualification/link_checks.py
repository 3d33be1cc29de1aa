"""Limits on what the oscillator costs a link, with a single carrier or with OFDM."""

import math
from collections.abc import Iterator
from functools import cache

from oscfit.analysis import Prediction
from oscfit.analysis.ofdm.leakage import ici_weight
from oscfit.analysis.ofdm.prediction import LARGEST_TRUSTED_ICI_DB, OfdmPrediction
from oscfit.analysis.single_carrier.caveats import (
    LARGEST_TRUSTED_VARIANCE_RAD2,
    LEAST_TRUSTED_SIR_DB,
    TOLERATED_SHARE,
    error_power,
)
from oscfit.link import Link
from oscfit.qualification.evidence import Evidence, level_db
from oscfit.qualification.model_checks import judged_result, limits_of
from oscfit.qualification.spec import LimitsTable
from oscfit.qualification.verdicts import Check, Doubt, Limit
from oscfit.spectrum import FloatArray, Trace
from oscfit.units import format_si, from_db, to_db

_LINK = {
    "sir_min_db": ("SIR", "dB"),
    "residual_max_deg": ("Residual error", "deg"),
    "snr_loss_max_db": ("SNR loss", "dB"),
    "evm_max_percent": ("EVM", "%"),
}
_REFUTED = Doubt(math.inf, math.inf, "The simulation disagrees with the prediction.")
_TOO_STRONG = Doubt(0, math.inf, "The phase noise is too strong for the prediction to hold: simulate the link.")


def check_link(prediction: Prediction, table: LimitsTable, evidence: Evidence, refuted: bool) -> Iterator[Check]:
    disagrees = [_REFUTED] if refuted else []
    about_power = cache(lambda is_sir: _about_power(prediction.link, evidence, is_sir=is_sir))
    for limit in limits_of(table, _LINK):
        if prediction.sir_db is None:
            yield limit.unjudged("The trace gives no prediction for this link: measure closer to the carrier.")
        else:
            error_db = to_db(error_power(prediction, judged_result(limit))[0])
            doubts = [*disagrees, *_about_cost(limit, prediction, evidence), *about_power(limit.name == "sir_min_db")]
            yield _check_cost(limit, error_db, prediction.link.noise_variance, doubts, evidence)


def check_ofdm(found: OfdmPrediction, table: LimitsTable, evidence: Evidence, refuted: bool) -> Iterator[Check]:
    """All of these limits are on the ICI, which is what is left once the common phase error is removed."""
    snr_db = found.link.snr_db
    for limit in limits_of(table, _LINK):
        if limit.name == "residual_max_deg":
            yield limit.unjudged("An OFDM link has no tracking error: limit its EVM with evm_max_percent.")
        elif limit.name == "snr_loss_max_db" and snr_db is None:
            yield limit.unjudged("The SNR loss needs the link's SNR: give snr_db.")
        else:
            doubts = list(_about_ici(found, evidence, refuted))
            yield _check_cost(limit, found.ici_db, from_db(-(snr_db or 0)), doubts, evidence)


def _about_ici(found: OfdmPrediction, evidence: Evidence, refuted: bool) -> Iterator[Doubt]:
    trace, link, share, rise = evidence.trace, found.link, found.extrapolated_share, found.close_in_rise
    if refuted:
        yield _REFUTED
    yield from evidence.about_gaps((0, link.bandwidth_hz))
    yield _about_span(trace, link.bandwidth_hz, share, rise)
    if found.ici_db > LARGEST_TRUSTED_ICI_DB:
        yield _TOO_STRONG
    band_hz = min(trace.span_hz[0], link.spacing_hz) / 2, 2 * link.bandwidth_hz
    yield from evidence.about_power(
        lambda offset_hz: ici_weight(offset_hz / link.spacing_hz, link.subcarriers), band_hz
    )


def _about_span(trace: Trace, edge_hz: float, share: float, rise: float) -> Doubt:
    ways = [f"up to {format_si(edge_hz, 'Hz', 2)}"] if trace.span_hz[1] < edge_hz else []
    ways += [f"down to {format_si(trace.span_hz[0] / 10, 'Hz', 1)}"] if rise > 0.01 or not ways else []
    outside = f"Part of it comes from offsets outside the trace: measure {' and '.join(ways)}."
    return Doubt(-level_db(1 - share), math.inf if max(share, rise) > TOLERATED_SHARE else to_db(1 + rise), outside)


def _check_cost(limit: Limit, error_db: float, noise_variance: float, doubts: list[Doubt], evidence: Evidence) -> Check:
    def in_unit(power_db: float) -> float:
        if limit.name == "sir_min_db":
            return -power_db
        if limit.name == "residual_max_deg":
            return math.degrees(math.sqrt(from_db(power_db)))
        if limit.name == "evm_max_percent":
            return 100 * from_db(power_db / 2)
        return to_db(1 + from_db(power_db) / noise_variance)

    return evidence.judge(limit, error_db, doubts, in_unit=in_unit)


def _about_cost(limit: Limit, prediction: Prediction, evidence: Evidence) -> Iterator[Doubt]:
    trace, link = evidence.trace, prediction.link
    edge_hz = link.symbol_rate_hz * (1 + link.roll_off)
    yield from evidence.about_gaps((0, edge_hz))

    yield _about_span(trace, edge_hz, *error_power(prediction, judged_result(limit))[1:])

    large_error = (prediction.residual_variance_rad2 or 0) > LARGEST_TRUSTED_VARIANCE_RAD2
    if (prediction.sir_db or 0) < LEAST_TRUSTED_SIR_DB or (large_error and limit.name != "sir_min_db"):
        yield _TOO_STRONG
    if limit.name != "residual_max_deg" and prediction.overstates_interference:
        yield Doubt(math.inf, 0, "At this roll-off the prediction overstates the interference: simulate the link.")


def _about_power(link: Link, evidence: Evidence, *, is_sir: bool) -> list[Doubt]:
    trace = evidence.trace
    # A rough sketch of each weight is enough for an error bar. A change of L moves the residual S·N/(S + N) by
    # (N/(S + N))² of itself.
    noise = link.beta * link.noise_variance / (2 * link.symbol_rate_hz)

    def weight(offset_hz: FloatArray) -> FloatArray:
        if is_sir:
            return 1 / (1 + (link.symbol_rate_hz / 2 / offset_hz) ** 2)
        return (noise / (trace.density_at(offset_hz) + noise)) ** 2

    top_hz = link.symbol_rate_hz / (1 if is_sir else 2)
    return evidence.about_power(weight, (min(trace.span_hz[0], top_hz) / 2, top_hz))
