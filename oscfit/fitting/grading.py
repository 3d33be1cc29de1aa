"""How well the curve describes the trace, and what the reader must know of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oscfit.errors import Caveat
from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import CORNER, FLOOR, L100, Curve, corner_hz
from oscfit.fitting.families.three_parameter.parameters import Parameters
from oscfit.fitting.result import Quality
from oscfit.fitting.scatter import Smoothing
from oscfit.units import format_si

_GOOD_DB, _FAIR_DB = 1.0, 2.5  # RMS misfit
_GOOD_PEAK_DB, _FAIR_PEAK_DB = 3.0, 7.0  # worst departure
_LOOSE_DB = 8.0  # half-width of an interval; for the corner, a factor of 2.5
_NOTABLE_DB = 0.1


@dataclass(frozen=True)
class Grade:
    quality: Quality
    misfit_db: float
    warnings: tuple[Caveat, ...]


def grade(curve: Curve, bins: Bins, parameters: Parameters) -> Grade:
    residual_db = bins.residual_db(curve)
    # Scatter is given the benefit of the doubt, so that a barely averaged trace is not marked down for it.
    explained = np.mean(bins.scatter_db**2) * (1 + 2 / math.sqrt(min(len(bins), bins.independent)))
    misfit_db = math.sqrt(max(0.0, np.mean(residual_db**2) - explained))
    beyond_db = np.abs(residual_db) - 3 * bins.scatter_db
    worst = int(np.argmax(beyond_db))
    close = misfit_db <= _GOOD_DB and beyond_db[worst] <= _GOOD_PEAK_DB
    doubts, bounds = tuple(_doubts(curve, bins, parameters)), tuple(_bounds(parameters))

    if misfit_db > _FAIR_DB or beyond_db[worst] > _FAIR_PEAK_DB or not (close or parameters.has_slope):
        reason = (
            f"it departs from the best curve by {misfit_db:.1f} dB RMS, and lies {abs(residual_db[worst]):.1f} dB "
            f"{'above' if residual_db[worst] > 0 else 'below'} it near {format_si(bins.offset_hz[worst], 'Hz', 2)}"
        )
    elif not parameters.shown and curve.shares(bins.offset_hz)[2].min() > 0.5:
        reason = "it shows no plateau, no slope of 20 dB per decade and no floor"
    elif not parameters.within_range:
        reason = "its levels are beyond those of any oscillator"
    else:
        return Grade("good" if close and not doubts else "fair", misfit_db, doubts + bounds)
    poor = Caveat(
        "poor-fit",
        f"The model does not describe this trace: {reason}. Rely on the results from the trace itself, "
        "not on the three parameters, or fit a narrower band.",
    )
    return Grade("poor", misfit_db, (poor, *bounds))


def smoothing_warnings(smoothing: Smoothing, *, has_spurs: bool) -> Iterator[Caveat]:
    effects = []
    if smoothing.correction_db > _NOTABLE_DB:
        effects.append(
            f"That makes noise read {smoothing.loss_db:.1f} dB low. The fitted levels are raised by "
            f"{smoothing.correction_db:.1f} dB for it; results taken from the trace itself are not."
        )
    if has_spurs and smoothing.chance_in_db > 0.25:
        effects.append("Spurs in such a curve read far too low.")
    if effects:
        verb = "was" if smoothing.chance_in_db > 0.95 else "may have been"
        yield Caveat(
            "smoothed-in-db",
            f"The trace {verb} smoothed in dB over {smoothing.points} points. {' '.join(effects)} "
            "Use an unsmoothed trace if you can.",
        )


def _doubts(curve: Curve, bins: Bins, parameters: Parameters) -> Iterator[Caveat]:
    """What keeps even a close fit from being good."""
    if not parameters.has_slope:
        yield Caveat(
            "no-slope",
            "The trace shows no slope of 20 dB per decade, so its flat stretch may be the floor or the plateau of a "
            "loop. ℓ100 and the corner are unknown, and the floor is an upper bound. Fit a wider span.",
        )
    elif L100 not in parameters.shown:
        yield Caveat("slope-hidden", "Other noise hides the slope of 20 dB per decade, so ℓ100 is only an upper bound.")
    if any(parameters.reach_db[name] > _LOOSE_DB for name in parameters.shown):
        yield Caveat(
            "loose-fit",
            "Quite different parameters describe this trace about equally well. Go by the intervals, not the values.",
        )
    if L100 in parameters.shown and CORNER not in parameters.shown:
        above_db = np.max(
            curve.having({CORNER: -math.inf}).terms_db(bins.offset_hz)[0] - curve.level_at(bins.offset_hz)
        )
        if above_db > _GOOD_PEAK_DB:
            yield Caveat(
                "corner-hidden",
                "The trace has a shoulder but no plateau, so it is taken as free-running. That overstates the noise "
                f"below {format_si(corner_hz(curve[CORNER]), 'Hz', 2)} by up to {above_db:.0f} dB.",
            )


def _bounds(parameters: Parameters) -> Iterator[Caveat]:
    if FLOOR not in parameters.shown:
        yield Caveat(
            "floor-not-reached",
            "The trace does not reach its floor, so ℓ∞ is only an upper bound. Measure to higher offsets to find it.",
        )
