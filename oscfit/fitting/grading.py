"""How well the curve describes the trace, and what the reader must know of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oscfit.errors import Caveat
from oscfit.fitting.bins import Bins
from oscfit.fitting.curve import CLOSE_IN, FLOOR, L100, Curve
from oscfit.fitting.parameters import Parameters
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

    if misfit_db > _FAIR_DB or beyond_db[worst] > _FAIR_PEAK_DB or not (close or parameters.has_slope):
        reason = (
            f"it departs from the best curve by {misfit_db:.1f} dB RMS, and lies {abs(residual_db[worst]):.1f} dB "
            f"{'above' if residual_db[worst] > 0 else 'below'} it near {format_si(bins.offset_hz[worst], 'Hz', 2)}"
        )
    elif CLOSE_IN in curve and not parameters.shown and curve.shares(bins.offset_hz)[2].min() > 0.5:
        reason = "it shows no plateau, no slope of 20 dB per decade and no floor"
    elif not parameters.within_range:
        reason = "its levels are beyond those of any oscillator"
    else:
        return Grade(
            "good" if close and not _is_loose(parameters) else "fair", misfit_db, tuple(_bound_warnings(parameters))
        )
    poor = Caveat(
        "poor-fit",
        f"The model does not describe this trace: {reason}. Rely on the results from the trace itself, "
        "not on the three parameters, or fit a narrower band.",
    )
    return Grade("poor", misfit_db, (poor, *_bound_warnings(parameters)))


def smoothing_warnings(smoothing: Smoothing) -> Iterator[Caveat]:
    if smoothing.correction_db > _NOTABLE_DB:
        verb = "was" if smoothing.chance_in_db > 0.95 else "may have been"
        yield Caveat(
            "smoothed-in-db",
            f"The trace {verb} smoothed in dB over {smoothing.points} points after few averages, which makes noise "
            f"read {smoothing.loss_db:.1f} dB low. The fitted levels are raised by {smoothing.correction_db:.1f} dB "
            "for it; results taken from the trace itself are not. An unsmoothed trace avoids this.",
        )


def _is_loose(parameters: Parameters) -> bool:
    return any(parameters.reach_db[name] > _LOOSE_DB for name in parameters.shown)


def _bound_warnings(parameters: Parameters) -> Iterator[Caveat]:
    if _is_loose(parameters):
        yield Caveat(
            "loose-fit",
            "Quite different parameters describe this trace about equally well. Go by the intervals, not the values.",
        )
    if not parameters.has_slope:
        yield Caveat(
            "no-slope",
            "The trace never falls by 20 dB per decade, so a flat stretch may be the floor or the plateau of a loop. "
            "ℓ100 and the corner are unknown, and the floor is an upper bound. Measure over a wider span.",
        )
        return
    if L100 not in parameters.shown:
        yield Caveat("slope-hidden", "Other noise hides the slope of 20 dB per decade, so ℓ100 is only an upper bound.")
    if FLOOR not in parameters.shown:
        yield Caveat(
            "floor-not-reached",
            "The trace does not reach its floor, so ℓ∞ is only an upper bound. Measure to higher offsets to find it.",
        )
