"""Limits on the three parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from oscfit.estimate import Estimate
from oscfit.fitting import Fit
from oscfit.qualification.evidence import ONLY_A_BOUND, Evidence
from oscfit.qualification.spec import LimitsTable
from oscfit.qualification.verdicts import Again, Check, Doubt, Limit
from oscfit.spectrum.curve.ranges import ERRORS_TO_PASS, errors_to_pass, is_bounded
from oscfit.units import from_db, to_db

# Each key of [limits], with its title and unit.
_PARAMETERS = {
    "l100_max_dbc_hz": ("ℓ100", "dBc/Hz"),
    "f3db_min_hz": ("Corner f3dB, lower limit", "Hz"),
    "f3db_max_hz": ("Corner f3dB, upper limit", "Hz"),
    "linf_max_dbc_hz": ("Floor ℓ∞", "dBc/Hz"),
}
_NOT_SHOWN = "The trace shows only a bound for it: measure a wider span."
_LOOSE = Again(("longer",), "The fit's interval includes the limit: average longer.")


def limits_of(table: LimitsTable, keys: dict[str, tuple[str, str]]) -> Iterator[Limit]:
    for name, (title, unit) in keys.items():
        if (limit := getattr(table, name)) is not None:
            yield Limit(name=name, title=title, limit=limit, unit=unit, is_minimum="_min_" in name)


def judged_result(limit: Limit) -> str:
    """The name of the result that a key limits: `sir_db` for `sir_min_db`."""
    return limit.name.replace("_min", "").replace("_max", "")


def check_parameters(fit: Fit | None, table: LimitsTable, evidence: Evidence) -> Iterator[Check]:
    for limit in limits_of(table, _PARAMETERS):
        if fit is None:
            yield limit.unjudged("The trace has too few points to fit: measure with more points.")
        else:
            yield _check_parameter(limit, fit, evidence)


def _check_parameter(limit: Limit, fit: Fit, evidence: Evidence) -> Check:
    result: Estimate = getattr(fit, judged_result(limit))
    if result.high is None:
        return limit.unjudged(_NOT_SHOWN)
    # The corner is a frequency, so what moves all levels together leaves it where it is.
    is_corner = limit.unit == "Hz"
    doubts = [*(evidence.invalid if is_corner else evidence.about_level), *evidence.about_gaps(fit.band_hz)]
    doubts += _about_derived(fit, evidence, is_corner=is_corner)
    if is_corner:  # a gap may hide the corner on either side
        doubts = [replace(doubt, below_db=math.inf) if math.isinf(doubt.above_db) else doubt for doubt in doubts]
    if fit.quality == "poor":
        doubts.insert(
            len(evidence.invalid),
            Doubt(math.inf, math.inf, "The model does not describe this trace: limit it with a mask."),
        )
    if is_corner and fit.has_peaking:
        doubts.append(Doubt(math.inf, math.inf, "The loop peaks, so f3dB is not its bandwidth: limit it with a mask."))
    steeper_below_hz = fit.close_in.below_hz if fit.close_in else None
    if limit.name == "l100_max_dbc_hz" and result.value is None and (steeper_below_hz or 0) > 1e5:
        doubts.append(Doubt(0, math.inf, "Steeper noise is dominant at 100 kHz: limit it with a mask."))
    in_db, in_unit = ((lambda hz: to_db(max(hz, 1e-30))), from_db) if is_corner else (float, float)
    if result.value is None or result.low is None:
        doubts.append(Doubt(math.inf, 0, _NOT_SHOWN))
        return evidence.judge(limit, in_db(result.high), doubts, in_unit=in_unit, is_bound=True)
    value_db, wider = in_db(result.value), errors_to_pass(evidence.trace.acquisition) / ERRORS_TO_PASS
    interval = Doubt(wider * (value_db - in_db(result.low)), wider * (in_db(result.high) - value_db), _LOOSE)
    return evidence.judge(limit, value_db, [*doubts, interval], in_unit=in_unit)


def _about_derived(fit: Fit, evidence: Evidence, *, is_corner: bool) -> Iterator[Doubt]:
    """The fit takes bounds for values, and sees only part of the sources' scatter."""
    trace = evidence.trace
    fitted = (fit.band_hz[0] <= trace.offset_hz) & (trace.offset_hz <= fit.band_hz[1])
    if is_bounded(trace.acquisition, trace.offset_hz[fitted]).any():
        yield Doubt(math.inf, math.inf if is_corner else 0, ONLY_A_BOUND)
    if is_corner and trace.acquisition.low_by_db > 0:
        yield Doubt(math.inf, math.inf, "The sources may have bent the curve: measure them as RMS, raw.")
    if trace.acquisition.error_steps_db and fitted.any():
        reach_db = errors_to_pass(trace.acquisition) * float(np.median(trace.averaged.error_db[fitted]))
        yield Doubt(reach_db, reach_db, _LOOSE)
