"""Simulate a user's oscillator, and set each prediction beside what was measured."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from oscfit.analysis import Prediction, predict
from oscfit.errors import Caveat, InputError, merged
from oscfit.link import Link
from oscfit.progress import Progress, no_progress
from oscfit.simulation.measurement import Record
from oscfit.simulation.resolution import Sketch
from oscfit.spectrum import Spectrum
from oscfit.validation.at_link import check_error
from oscfit.validation.best_rate import RateTrial
from oscfit.validation.comparison import Comparison, Quantity, Validation
from oscfit.validation.sampling import OutOfReachError
from oscfit.validation.wording import caveats_about

_QUANTITIES: tuple[Quantity, ...] = ("sir_db", "residual_variance_rad2", "best_symbol_rate_hz")
_NO_PREDICTION = "there is no prediction to check"


def validate(
    spectrum: Spectrum,
    link: Link,
    *,
    fit_band_hz: tuple[float, float] | None = None,
    seed: int | np.random.Generator = 0,
    progress: Progress = no_progress,
) -> Validation:
    """Check the predicted SIR, residual error, best symbol rate and carrier loop against the waveform channel.

    The `model` basis is simulated from the three parameters, for which each `Trace` is fitted. Given a trace, the
    `trace` basis is also simulated, from the curve and its spurs. As in the paper, the trackers know the symbols.
    """
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"The seed must not be negative, and this is {seed}.")
    predictions, comparisons, warnings = _predictions(spectrum, link, fit_band_hz)
    rngs = np.random.default_rng(seed).spawn(len(predictions))
    for done, (prediction, rng) in enumerate(zip(predictions, rngs, strict=True)):
        comparisons += check(prediction, rng, part_of(progress, done, 1, len(predictions)))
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


def _predictions(
    spectrum: Spectrum, link: Link, fit_band_hz: tuple[float, float] | None
) -> tuple[list[Prediction], list[Comparison], tuple[Caveat, ...]]:
    """What `oscfit predict` gives. A trace that cannot be fitted is still checked on its own basis."""
    own = predict(spectrum, link)
    if own.basis == "model":
        return [own], [], own.warnings
    from oscfit.assessment import assess  # lmfit is slow to import

    try:
        assessment = assess(spectrum, link, fit_band_hz=fit_band_hz)
    except InputError as error:
        if fit_band_hz:
            raise
        reason = f"the trace could not be fitted ({str(error).rstrip('.')})"
        unfitted = [Comparison(quantity=name, basis="model", predicted=None, reason=reason) for name in _QUANTITIES]
        return [own], unfitted, own.warnings
    return list(assessment.predictions[1:]), [], assessment.warnings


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
