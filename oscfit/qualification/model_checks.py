"""Limits on what is derived from the curve: the three parameters, and the cost to the link."""

import math
from collections.abc import Iterator
from dataclasses import replace

from oscfit.analysis import Prediction
from oscfit.analysis.single_carrier.caveats import (
    LARGEST_TRUSTED_VARIANCE_RAD2,
    LEAST_TRUSTED_SIR_DB,
    TOLERATED_SHARE,
    error_power,
)
from oscfit.estimate import Estimate
from oscfit.fitting import Fit
from oscfit.metrics.scatter import IntegralError
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.spec import LimitsTable
from oscfit.qualification.verdicts import Check, Limit
from oscfit.spectrum.trace import traces_in
from oscfit.units import to_db

# Each key of [limits], with its title and unit.
_PARAMETERS = {
    "l100_max_dbc_hz": ("ℓ100", "dBc/Hz"),
    "f3db_min_hz": ("Corner f3dB", "Hz"),
    "f3db_max_hz": ("Corner f3dB", "Hz"),
    "linf_max_dbc_hz": ("Floor ℓ∞", "dBc/Hz"),
}
_LINK = {
    "sir_min_db": ("SIR", "dB"),
    "residual_max_deg": ("Residual error", "deg"),
    "snr_loss_max_db": ("SNR loss", "dB"),
}


def _limits(table: LimitsTable, keys: dict[str, tuple[str, str]]) -> Iterator[Limit]:
    for name, (title, unit) in keys.items():
        if (limit := getattr(table, name)) is not None:
            yield Limit(name=name, title=title, limit=limit, unit=unit, is_minimum="_min_" in name)


def _judged(limit: Limit) -> str:
    """The name of the result that a key limits: `sir_db` for `sir_min_db`."""
    return limit.name.replace("_min", "").replace("_max", "")


def check_parameters(fit: Fit | None, table: LimitsTable, evidence: Evidence) -> Iterator[Check]:
    if fit is None:
        yield from (limit.unjudged("The trace has too few points to fit.") for limit in _limits(table, _PARAMETERS))
        return
    poor = "It rests on a poor fit." if fit.quality == "poor" else ""
    rules_below_hz = fit.close_in.below_hz if fit.close_in else None
    steeper = "Steeper noise rules at 100 kHz: limit it with a mask." if (rules_below_hz or 0) > 1e5 else ""
    for limit in _limits(table, _PARAMETERS):
        result: Estimate = getattr(fit, _judged(limit))
        doubt = "The trace gives only a bound, which does not settle it."
        if result.value is not None:
            doubt = "Within the uncertainty of the fit and the measurement."
        # The analyzer's uncertainty moves all levels together, which leaves the corner where it is.
        widen = replace(evidence, below_db=0, above_db=0).widened if limit.unit == "Hz" else evidence.widened
        no_pass = poor or (steeper if limit.name == "l100_max_dbc_hz" and result.value is None else "")
        yield limit.judge(result, doubt=poor or doubt, widen=widen, no_pass=no_pass, no_fail=poor or evidence.no_fail)


def check_link(prediction: Prediction, table: LimitsTable, evidence: Evidence, refuted: bool) -> Iterator[Check]:
    for limit in _limits(table, _LINK):
        check = _check_cost(limit, prediction, evidence)
        yield replace(check, verdict="inconclusive", reason="The simulation disagrees.") if refuted else check


def _check_cost(limit: Limit, prediction: Prediction, evidence: Evidence) -> Check:
    sir_db, variance = prediction.sir_db, prediction.residual_variance_rad2
    if sir_db is None or variance is None:
        return limit.unjudged("The trace gives no prediction for this link.")
    power, share, rise = error_power(prediction, _judged(limit))

    def stated(ratio: float) -> float:
        if limit.name == "sir_min_db":
            return -to_db(power * ratio)
        if limit.name == "residual_max_deg":
            return math.degrees(math.sqrt(power * ratio))
        return to_db(1 + power * ratio / prediction.link.noise_variance)

    no_pass = evidence.spurs_hidden
    if max(share, rise) > TOLERATED_SHARE:
        no_pass = f"Over {TOLERATED_SHARE:.0%} of it may come from offsets that the trace does not cover."
    if sir_db < LEAST_TRUSTED_SIR_DB or (limit.name != "sir_min_db" and variance > LARGEST_TRUSTED_VARIANCE_RAD2):
        no_pass = "The phase noise is too strong for the prediction to hold."
    no_fail = evidence.no_fail
    if limit.name != "residual_max_deg" and prediction.overstates_interference:
        no_fail = "At this roll-off the prediction overstates the interference."
    scatter = IntegralError.of_interference if limit.name == "sir_min_db" else IntegralError.of_residual
    evidence = replace(evidence, scatter=scatter(traces_in(prediction.spectrum)[0], prediction.link))
    ends = sorted(map(stated, evidence.power_range(share, rise)))
    return limit.judge(Estimate(stated(1), *ends), doubt=evidence.doubt, no_pass=no_pass, no_fail=no_fail)
