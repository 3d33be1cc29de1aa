"""Simulate a user's oscillator, and set each prediction beside what was measured."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from oscfit.analysis import Prediction, predict
from oscfit.analysis.ofdm.prediction import assess_ofdm
from oscfit.arguments.checking import checked
from oscfit.arguments.seeds import Seed, generator
from oscfit.errors import Caveat, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.progress import Progress, no_progress
from oscfit.simulation.measurement import Record
from oscfit.simulation.resolution import Sketch
from oscfit.spectrum import Spectrum
from oscfit.spectrum.trace import traces_in
from oscfit.validation.at_link import check_error
from oscfit.validation.best_rate import RateTrial
from oscfit.validation.comparison import NO_FIT, Comparison, Quantity, Validation
from oscfit.validation.ofdm import validate_ofdm
from oscfit.validation.sampling import OutOfReachError
from oscfit.validation.tables import caveats_about

_QUANTITIES: tuple[Quantity, ...] = ("sir_db", "residual_variance_rad2", "best_symbol_rate_hz")
_NO_PREDICTION = "there is no prediction to check"


@checked
def validate(
    spectrum: Spectrum | PathLike,
    link: Link | OfdmLink,
    *,
    fit_band_hz: tuple[float, float] | None = None,
    seed: Seed = 0,
    progress: Progress = no_progress,
) -> Validation:
    """Check the predicted SIR, residual error, best symbol rate and carrier loop against a simulation of the waveform.

    Each trace is fitted, and both the fitted model and the measured curve are simulated. As in the paper, the
    simulated trackers know the symbols. For an `OfdmLink`, the inter-carrier interference (ICI) is checked. It
    takes a few seconds.

    Parameters
    ----------
    spectrum : Trace, Oscillator, a sum, or the path of a trace file
    link : Link or OfdmLink
    fit_band_hz : (float, float), optional
        Fit only these offsets, in Hz.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same numbers.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    Validation
        With `agrees`, and under `comparisons` each prediction beside its simulation.

    Examples
    --------
    >>> import oscfit
    >>> oscfit.validate(oscfit.Oscillator(-80, 10e3, -120), oscfit.Link(symbol_rate_hz=10e6, snr_db=10)).agrees
    True
    """
    spectrum = as_spectrum(spectrum, "validate")
    if isinstance(link, OfdmLink):
        found = assess_ofdm(spectrum, link, fit_band_hz)
        return validate_ofdm(found.predictions, found.warnings, seed, progress)
    if not traces_in(spectrum):
        prediction = predict(spectrum, link)
        return validate_predictions([prediction], prediction.warnings, seed, progress)
    from oscfit.analysis.assessment import assess  # lmfit is slow to import

    assessment = assess(spectrum, link, fit_band_hz=fit_band_hz)
    return validate_predictions(assessment.predictions, assessment.warnings, seed, progress)


def validate_predictions(
    predictions: Iterable[Prediction], warnings: Iterable[Caveat], seed: Seed, progress: Progress
) -> Validation:
    """Simulate predictions that are already made. The closed form is an approximation, so it is not checked."""
    checked = [prediction for prediction in predictions if prediction.basis != "closed_form"]
    unfitted = _QUANTITIES if checked[0].basis == "trace" else ()
    comparisons = [Comparison(quantity=name, basis="model", predicted=None, reason=NO_FIT) for name in unfitted]
    rngs = generator(seed).spawn(len(checked))
    for done, (prediction, rng) in enumerate(zip(checked, rngs, strict=True)):
        comparisons += check(prediction, rng, part_of(progress, done, 1, len(checked)))
    return Validation(tuple(comparisons), merged(warnings, caveats_about(comparisons)))


def check(prediction: Prediction, rng: np.random.Generator, progress: Progress = no_progress) -> list[Comparison]:
    """The comparisons of one prediction on the `model` or the `trace` basis."""
    progress(0, 1)
    best_rate, trial = _check_best_rate(prediction, rng)
    errors = list(_errors(prediction))
    comparisons = []
    for done, (comparison, sketch, measure) in enumerate(errors, start=1):
        progress(done, len(errors) + 1)
        comparison = _check_at_link(comparison, sketch, measure, rng)
        around_best = trial.points(comparison.quantity) if trial else ()
        comparisons.append(replace(comparison, points=tuple(sorted(comparison.points + around_best))))
    progress(1, 1)
    return [*comparisons[:2], best_rate, *comparisons[2:]]


def part_of(progress: Progress, start: float, size: float, total: float) -> Progress:
    """The progress of a step that takes `size` of the `total` work, from `start` on."""
    return lambda done, of: progress(start + size * done / (of or math.inf), total)


def _unchecked(prediction: Prediction, quantity: Quantity, predicted: float | None) -> Comparison:
    return Comparison(quantity=quantity, basis="trace" if prediction.basis == "trace" else "model", predicted=predicted)


def _errors(prediction: Prediction) -> Iterator[tuple[Comparison, Sketch, Callable[[Record], float]]]:
    """Each error to check at the link's rate, the sketch that sets its record length, and how it is measured."""
    spectrum, link, loop = prediction.spectrum, prediction.link, prediction.loop
    sir = _unchecked(prediction, "sir_db", prediction.sir_db)
    yield sir, Sketch.of_interference(spectrum, link), lambda record: record.interference
    residual = _unchecked(prediction, "residual_variance_rad2", prediction.residual_variance_rad2)
    yield residual, Sketch.of_smoother(spectrum, link), Record.smoother_error
    if loop is None:
        return
    loops: list[tuple[Quantity, float | None, float | None]] = [
        ("loop_best_variance_rad2", loop.best_bandwidth_hz, loop.best_variance_rad2),
        ("loop_variance_rad2", loop.bandwidth_hz, loop.variance_rad2),
    ]
    for quantity, bandwidth_hz, variance_rad2 in loops:
        if bandwidth_hz is not None:
            sketch = Sketch.of_loop(spectrum, link, bandwidth_hz)
            yield (
                _unchecked(prediction, quantity, variance_rad2),
                sketch,
                partial(Record.loop_error, bandwidth_hz=bandwidth_hz),
            )


def _check_at_link(
    comparison: Comparison, sketch: Sketch, measure: Callable[[Record], float], rng: np.random.Generator
) -> Comparison:
    if comparison.predicted is None:
        return comparison.skipped(_NO_PREDICTION)
    try:
        return check_error(comparison, sketch, measure, rng)
    except OutOfReachError as reason:
        return comparison.skipped(str(reason))


def _check_best_rate(prediction: Prediction, rng: np.random.Generator) -> tuple[Comparison, RateTrial | None]:
    comparison = _unchecked(prediction, "best_symbol_rate_hz", prediction.best_symbol_rate_hz)
    if comparison.predicted is None:
        return comparison.skipped(_NO_PREDICTION), None
    try:
        trial = RateTrial.around(comparison.predicted, prediction.spectrum, prediction.link, rng)
    except OutOfReachError as reason:
        return comparison.skipped(str(reason)), None
    return trial.judge(comparison), trial
