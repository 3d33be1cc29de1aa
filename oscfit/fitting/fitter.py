"""The steps of a fit, in order."""

from dataclasses import replace

import numpy as np

from oscfit.errors import InputError, merged
from oscfit.fitting.bins import rough_bins, weighed_bins
from oscfit.fitting.curve import CORNER, FLOOR, L100
from oscfit.fitting.families.three_parameter.parameters import Parameters, close_in_of
from oscfit.fitting.grading import grade, smoothing_warnings
from oscfit.fitting.inference import Inference
from oscfit.fitting.result import Fit
from oscfit.fitting.scatter import find_smoothing
from oscfit.fitting.search import refined, robust_cost, starting_curves
from oscfit.spectrum import Trace
from oscfit.units import checked_band, format_band

_FEWEST_POINTS = 4  # three parameters, and one point to check them


def fit(trace: Trace, *, band_hz: tuple[float, float] | None = None) -> Fit:
    """Fit L(f) = K/(f3dB² + f²) + F to the noise of `trace`, over `band_hz` or all of it.

    Spurs are left out, and close-in noise c/fⁿ is fitted apart where the data call for it. A parameter that the
    trace does not show is given as a bound. A trace that the model does not describe is graded `poor`.
    """
    inside = _points_inside(trace, band_hz)
    offset_hz, noise_db = trace.offset_hz[inside], trace.noise_dbc_hz[inside]
    fitted_band_hz = float(offset_hz[0]), float(offset_hz[-1])
    measured = noise_db == trace.level_dbc_hz[inside]

    rough = rough_bins(offset_hz, noise_db)
    candidates = starting_curves(rough)
    pilot = candidates[0] = refined(candidates[0], rough)
    for _ in range(2):  # the bins are measured against the pilot, so measure them again if it proves a bad one
        smoothing = find_smoothing(noise_db - pilot.level_at(offset_hz), measured)
        bins = weighed_bins(offset_hz, noise_db, measured, pilot, smoothing)
        candidates = [refined(candidate, bins) for candidate in candidates]
        inference = Inference(candidates, bins)
        if robust_cost(pilot, bins) < 2 * robust_cost(inference.curve, bins) + 0.1:
            break
        pilot = inference.curve

    curve = inference.curve
    parameters = Parameters(inference, fitted_band_hz, trace.carrier_hz)
    verdict = grade(curve, bins, parameters)
    about_smoothing = tuple(smoothing_warnings(smoothing, has_spurs=not measured.all()))
    warnings = merged(trace.warnings, verdict.warnings, about_smoothing)
    return Fit(
        trace=trace,
        band_hz=fitted_band_hz,
        kind="locked" if CORNER in parameters.shown else "free-running",
        quality=verdict.quality,
        misfit_db=verdict.misfit_db,
        l100_dbc_hz=parameters.estimate(L100),
        f3db_hz=parameters.estimate(CORNER),
        linf_dbc_hz=parameters.estimate(FLOOR),
        close_in=close_in_of(curve, fitted_band_hz),
        spurs=trace.all_spurs,
        smoothed_in_db=bool(about_smoothing),
        warnings=warnings,
        oscillator=replace(parameters.oscillator, warnings=warnings, floor_is_bound=FLOOR not in parameters.shown),
        excursions=parameters.excursions,
        bound_extremes=parameters.bound_extremes,
        bin_offset_hz=bins.offset_hz,
        bin_residual_db=bins.residual_db(curve),
        _curve=curve,
    )


def _points_inside(trace: Trace, band_hz: tuple[float, float] | None) -> slice:
    low_hz, high_hz = trace.span_hz if band_hz is None else checked_band(band_hz)
    if low_hz > trace.span_hz[1] or high_hz < trace.span_hz[0]:
        raise InputError(
            f"The band {format_band((low_hz, high_hz))} lies outside the trace, "
            f"which covers {format_band(trace.span_hz)}."
        )
    # An end that misses a point only by rounding includes it.
    first, last = np.searchsorted(trace.offset_hz, [low_hz * (1 - 1e-6), high_hz * (1 + 1e-6)]).tolist()
    if last - first < _FEWEST_POINTS:
        where = "the trace" if band_hz is None else f"the band {format_band((low_hz, high_hz))}"
        raise InputError(f"Too few points: a fit needs at least {_FEWEST_POINTS}, and {where} has {last - first}.")
    return slice(first, last)
