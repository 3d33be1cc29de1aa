"""The fixed texts of a report: the decision rule, the method and the key to its terms."""

from oscfit.qualification.spec import Spec

SCOPE = "The results relate only to the items tested, under the conditions stated."
METHOD = (
    "Measurement. A peak about as narrow as the RBW is a spur, and anything wider is noise. Spot values and masks use "
    "the noise alone, averaged in power over about a tenth of a decade, unless a mask says that it includes the spurs. "
    "Jitter includes the spurs and both sidebands; integrated noise counts one sideband. Between points the curve is a "
    "straight line in dB against log f.",
    "Fit. L(f) = 10¹⁰·ℓ100²/(f3dB² + f²) + ℓ∞² is fitted to the noise in dB, with a close-in term where the data call "
    "for one. Its 95% intervals allow for scatter and misfit, but not for the analyzer's calibration.",
    "Link. The results are predictions, by the theory of Piemontese, Colavolpe and Eriksson (Discrete-time models and "
    "performance of phase noise channels). Limits are judged on the measured curve, which keeps its end levels "
    "outside the measured offsets.",
)
TERMS = (
    ("L(f), dBc/Hz", "The phase noise in 1 Hz of one sideband, relative to the carrier, at the offset f."),
    ("Spur, dBc", "A discrete line beside the carrier, and its power relative to the carrier."),
    ("Jitter", "The RMS timing error from the phase noise in a band of offsets."),
    ("Margin", "The room between a result and its limit. It is negative where the limit is missed."),
    ("RBW", "The resolution bandwidth of the analyzer."),
    ("SIR, EVM", "Signal-to-interference ratio, and error vector magnitude, from phase noise alone."),
)
CPK = (
    "Cpk is the distance from the mean to the limit, over three standard deviations. It assumes a normal spread, and "
    "is rough under 30 units. A unit whose trace gives no value for a limit is not counted there."
)


def brief_rule(spec: Spec) -> str:
    if not spec.is_guarded:
        room = f" with {spec.uncertainty_db:g} dB to spare" if spec.uncertainty_db else ""
        return f"A check passes if the measured value meets the limit{room}."
    allowed = (
        f"the analyzer's uncertainty of ±{spec.uncertainty_db:g} dB"
        if spec.uncertainty_db
        else "no uncertainty of the analyzer, since none was stated"
    )
    return f"A check passes only if the whole range of the true value meets the limit. That range includes {allowed}."


def decision_rule(spec: Spec | None) -> str:
    if spec is None:
        return "No limits were given, so nothing is judged. The results include no uncertainty of the analyzer."
    if not spec.is_guarded:
        return (
            f"The spec's rule is as-measured. {brief_rule(spec)} Otherwise it fails. It is inconclusive only where "
            "nothing valid was measured. Nothing is allowed for scatter, resolution or smoothing, so a unit near a "
            "limit may get the wrong verdict. A unit fails if any check fails, and passes only if all pass."
        )
    rule = (
        "The spec's rule is guarded. "
        "Each check bounds the true value from what the trace can show, allowing for its scatter, resolution and gaps. "
        "It passes if the worst value meets the limit, fails if the best value misses it, and is otherwise "
        "inconclusive. A unit fails if any check fails, and passes only if all pass. "
    )
    if spec.uncertainty_db:
        return rule + (
            f"The bounds are widened by the analyzer's expanded uncertainty, which the spec states as "
            f"{spec.uncertainty_db:g} dB. This is a guard band in the sense of ILAC-G8:09/2019, and keeps the risk "
            "of a false pass from calibration under 2.5%."
        )
    return rule + (
        "The spec states no uncertainty of the analyzer. For calibration, the rule is therefore simple acceptance "
        "(ILAC-G8:09/2019): for a unit at the limit, the risk of a false pass is up to 50%."
    )
