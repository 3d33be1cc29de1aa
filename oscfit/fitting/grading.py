"""How well the curve describes the trace, and the warnings that apply to any model."""

import math
from collections.abc import Iterator

import numpy as np

from oscfit.errors import Caveat
from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import ModelCurve
from oscfit.fitting.points import Smoothing
from oscfit.fitting.result import Quality
from oscfit.units import format_si

_GOOD_DB, _FAIR_DB = 1.0, 2.5  # RMS misfit
GOOD_PEAK_DB, _FAIR_PEAK_DB = 3.0, 7.0  # worst departure
_NOTABLE_DB = 0.1

Grade = tuple[Quality, float, tuple[Caveat, ...]]


def grade(
    curve: ModelCurve, bins: Bins, caveats: tuple[Caveat, ...] = (), *, reason: str = "", strict: bool = False
) -> Grade:
    """The quality, the misfit in dB and the warnings, from the residuals and from what the family found.

    Parameters
    ----------
    caveats
        Warnings that make a close fit only fair. A poor fit drops them.
    reason
        Why the fit is poor even if its misfit is small, as a clause.
    strict
        Whether a misfit that would be fair counts as poor.
    """
    residual_db = curve.residual_db(bins)
    # Allow a margin on the scatter, so few averages do not lower the grade.
    explained = np.mean(bins.scatter_db**2) * (1 + 2 / math.sqrt(min(len(bins), bins.independent_points)))
    misfit_db = math.sqrt(max(0.0, np.mean(residual_db**2) - explained))
    beyond_db = np.abs(residual_db) - 3 * bins.scatter_db
    worst = int(np.argmax(beyond_db))
    close = misfit_db <= _GOOD_DB and beyond_db[worst] <= GOOD_PEAK_DB

    if misfit_db > _FAIR_DB or beyond_db[worst] > _FAIR_PEAK_DB or (strict and not close):
        reason = (
            f"the two differ by {misfit_db:.1f} dB RMS, and the trace is {abs(residual_db[worst]):.1f} dB "
            f"{'above' if residual_db[worst] > 0 else 'below'} the model near "
            f"{format_si(bins.offset_hz[worst], 'Hz', 2)}"
        )
    if not reason:
        return "good" if close and not caveats else "fair", misfit_db, caveats
    advice = f"Use the results computed from the measured curve, not {curve.PARAMETERS_TEXT}, or fit a narrower band."
    return "poor", misfit_db, (Caveat("poor-fit", f"The model does not describe this trace: {reason}. {advice}"),)


def smoothing_warnings(smoothing: Smoothing, *, has_spurs: bool) -> Iterator[Caveat]:
    effects = []
    if smoothing.correction_db > _NOTABLE_DB:
        effects.append(
            f"That makes the noise read {smoothing.loss_db:.1f} dB too low. The fitted model is raised by "
            f"{smoothing.correction_db:.1f} dB to correct this, but results computed from the measured curve are not."
        )
    if has_spurs and smoothing.chance_in_db > 0.25:
        effects.append("After such smoothing, spurs read far too low.")
    if effects:
        verb = "was" if smoothing.chance_in_db > 0.95 else "may have been"
        yield Caveat(
            "smoothed-in-db",
            f"The trace {verb} smoothed in dB over {smoothing.points} points. {' '.join(effects)} "
            "Use an unsmoothed trace if you can.",
        )
