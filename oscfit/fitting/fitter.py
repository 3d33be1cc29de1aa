"""The steps of a fit, in order."""

from dataclasses import replace

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import InputError, merged
from oscfit.files import PathLike
from oscfit.fitting.bins import rough_bins, weighted_bins
from oscfit.fitting.curve import ModelCurve
from oscfit.fitting.families.three_parameter.curve import CORNER, FLOOR, L100, ThreeParameterCurve
from oscfit.fitting.families.three_parameter.parameters import Parameters
from oscfit.fitting.grading import smoothing_warnings
from oscfit.fitting.inference import Inference
from oscfit.fitting.points import Points
from oscfit.fitting.result import Fit
from oscfit.fitting.search import refined, robust_cost, starting_curves
from oscfit.formats.given import as_trace
from oscfit.spectrum import Trace
from oscfit.units import checked_band, format_band

_FEWEST_POINTS = 4  # three parameters, and one point to check them


@checked
def fit(trace: Trace | PathLike, *, band_hz: tuple[float, float] | None = None) -> Fit:
    """Fit L(f) = K/(f3dB² + f²) + F to the noise of `trace`, over `band_hz` or all of it.

    Spurs are left out. Close-in noise c/fⁿ is added as a separate term if it improves the fit enough. A parameter
    that the trace does not show gets an upper bound. A trace that the model does not describe is graded `poor`.

    Parameters
    ----------
    trace : Trace or path
        The measured phase noise, or its file. No starting values are needed.
    band_hz : (float, float), optional
        The lowest and highest offset to fit, in Hz. The default is the whole trace.

    Returns
    -------
    Fit
        ℓ100 and ℓ∞ in dBc/Hz and f3dB in Hz, with 95% intervals, a grade and warnings.

    Raises
    ------
    InputError
        If the file cannot be read, or the band is not valid, lies outside the trace or holds fewer than four points.

    Examples
    --------
    >>> import oscfit
    >>> result = oscfit.fit("data/pll.csv")
    >>> result.kind, result.quality
    ('locked', 'good')
    >>> round(result.l100_dbc_hz.value), round(result.f3db_hz.value, -3)
    (-93, 10000.0)
    """
    trace = as_trace(trace, "fit")
    points = Points.of(trace, points_inside(trace, band_hz))
    fitted_band_hz = float(points.offset_hz[0]), float(points.offset_hz[-1])

    inference = select_curve([ThreeParameterCurve], points)
    parameters = Parameters(inference, fitted_band_hz, trace.carrier_hz)
    quality, misfit_db, about_fit = parameters.grade()
    about_smoothing = tuple(smoothing_warnings(points.smoothing, has_spurs=not points.measured.all()))
    warnings = merged(trace.warnings, about_fit, about_smoothing)
    return Fit(
        trace=trace,
        band_hz=fitted_band_hz,
        kind="locked" if CORNER in parameters.shown else "free-running",
        quality=quality,
        misfit_db=misfit_db,
        l100_dbc_hz=parameters.estimate(L100),
        f3db_hz=parameters.estimate(CORNER),
        linf_dbc_hz=parameters.estimate(FLOOR),
        close_in=parameters.close_in,
        has_peaking=parameters.peak_hz is not None,
        spurs=trace.all_spurs,
        warnings=warnings,
        oscillator=replace(parameters.oscillator({}), warnings=warnings, floor_is_bound=FLOOR not in parameters.shown),
        excursions=parameters.excursions,
        bound_extremes=parameters.bound_extremes,
        bin_offset_hz=inference.bins.offset_hz,
        bin_residual_db=inference.curve.residual_db(inference.bins),
        _curve=inference.curve,
    )


def select_curve(families: list[type[ModelCurve]], points: Points) -> Inference:
    """Fit every form of these families and choose one."""
    rough = rough_bins(points.offset_hz, points.noise_db)
    candidates = starting_curves(families, rough)
    pilot = candidates[0] = refined(candidates[0], rough)
    for _ in range(2):  # the bins depend on the pilot fit, so repeat if it was poor
        bins = weighted_bins(points, pilot.level_at)
        candidates = [refined(candidate, bins) for candidate in candidates]
        inference = Inference(candidates, bins)
        if robust_cost(pilot, bins) < 2 * robust_cost(inference.curve, bins) + 0.1:
            break
        pilot = inference.curve
    return inference


def points_inside(trace: Trace, band_hz: tuple[float, float] | None) -> slice:
    low_hz, high_hz = trace.span_hz if band_hz is None else checked_band(band_hz)
    if low_hz > trace.span_hz[1] or high_hz < trace.span_hz[0]:
        band, span = format_band((low_hz, high_hz)), format_band(trace.span_hz)
        raise InputError(f"The band {band} lies outside the trace, which covers {span}.")
    # An end that misses a point only by rounding includes it.
    first, last = np.searchsorted(trace.offset_hz, [low_hz * (1 - 1e-6), high_hz * (1 + 1e-6)]).tolist()
    if last - first < _FEWEST_POINTS:
        where = "the trace" if band_hz is None else f"the band {format_band((low_hz, high_hz))}"
        raise InputError(f"Too few points: a fit needs at least {_FEWEST_POINTS}, and {where} has {last - first}.")
    return slice(first, last)
