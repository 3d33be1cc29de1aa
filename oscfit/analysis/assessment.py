"""Closed-form, model and measured-trace predictions, with the fit's intervals carried into them."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, overload

from oscfit.analysis.ofdm.prediction import OfdmAssessment, assess_ofdm
from oscfit.analysis.single_carrier.caveats import is_extrapolated
from oscfit.analysis.single_carrier.closed_form import has_closed_form
from oscfit.analysis.single_carrier.prediction import (
    QUANTITIES,
    Prediction,
    predict,
    predict_values_only,
    with_warnings,
)
from oscfit.arguments.checking import checked
from oscfit.display import Displayable
from oscfit.errors import Caveat, InputError, merged
from oscfit.estimate import Estimate, format_value
from oscfit.files import PathLike
from oscfit.fitting import Fit, fit
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.reprs import counted
from oscfit.spectrum import Spectrum, Trace
from oscfit.spectrum.trace import traces_in
from oscfit.units import to_db

_DISAGREEMENT_DB = 1.0
# If a parameter with only an upper limit can move a result by this fraction, that result has only limits too.
_BOUND_MATTERS = 0.1


@dataclass(frozen=True, kw_only=True)
class Assessment(Displayable):
    """What an oscillator costs a link, computed in up to three ways.

    `trace` is None where nothing was measured, `model` where a trace cannot be fitted, and `closed_form` also where
    a part of the spectrum is not an `Oscillator`. `intervals[basis][quantity]` is the 95% interval from the fits.
    """

    closed_form: Prediction | None
    model: Prediction | None
    trace: Prediction | None
    fits: tuple[Fit, ...]
    intervals: Mapping[str, Mapping[str, Estimate]]
    warnings: tuple[Caveat, ...]

    @property
    def link(self) -> Link:
        return self.predictions[-1].link

    @property
    def predictions(self) -> tuple[Prediction, ...]:
        """The predictions that could be made. The last is the one to rely on."""
        return tuple(filter(None, (self.closed_form, self.model, self.trace)))

    def to_dict(self) -> dict[str, Any]:
        return {"closed_form": None, "model": None} | {
            p.basis: p.to_dict() | {"intervals": {name: e.to_dict() for name, e in self.intervals[p.basis].items()}}
            for p in self.predictions
        }

    def __repr__(self) -> str:
        sirs = (f"{each.basis} {format_value(each.sir_db, 'dB')}" for each in self.predictions)
        return f"<Assessment at {self.link}: SIR of {', '.join(sirs)}; {counted(self.warnings, 'warnings')}>"


Band = tuple[float, float]


@overload
def assess(spectrum: Spectrum | PathLike, link: Link, *, fit_band_hz: Band | None = None) -> Assessment: ...
@overload
def assess(spectrum: Spectrum | PathLike, link: OfdmLink, *, fit_band_hz: Band | None = None) -> OfdmAssessment: ...
@checked
def assess(
    spectrum: Spectrum | PathLike, link: Link | OfdmLink, *, fit_band_hz: Band | None = None
) -> Assessment | OfdmAssessment:
    """Fit each trace, and predict a link from the paper's formulas, from the fitted model and from the measured curve.

    Parameters
    ----------
    spectrum : Trace, Oscillator, a sum, or the path of a trace file
    link : Link or OfdmLink
        An OFDM link has no closed form and no intervals.
    fit_band_hz : (float, float), optional
        Fit only these offsets, in Hz.

    Returns
    -------
    Assessment
        With the predictions `closed_form`, `model` and `trace`, their `intervals`, and the `fits`.

    Examples
    --------
    >>> import oscfit
    >>> found = oscfit.assess("data/pll.csv", oscfit.Link(symbol_rate_hz=10e6, snr_db=10))
    >>> round(found.model.sir_db), round(found.trace.sir_db)
    (60, 60)
    """
    spectrum = as_spectrum(spectrum, "assess")
    if isinstance(link, OfdmLink):
        return assess_ofdm(spectrum, link, fit_band_hz)
    trace = predict(spectrum, link) if traces_in(spectrum) else None
    intervals = {"trace": {name: trace.estimate(name) for name in QUANTITIES}} if trace else {}
    try:
        fits = {
            i: fit(part, band_hz=fit_band_hz) for i, part in enumerate(spectrum.summands) if isinstance(part, Trace)
        }
    except InputError as error:
        if fit_band_hz or not trace:
            raise
        warnings = (
            *trace.warnings,
            Caveat("not-fitted", f"{error} No model was fitted, so ℓ100, f3dB and ℓ∞ are not given."),
        )
        return Assessment(closed_form=None, model=None, trace=trace, fits=(), intervals=intervals, warnings=warnings)

    parts = [fits[index].oscillator if index in fits else part for index, part in enumerate(spectrum.summands)]
    modelled = _sum(parts)
    closed_form = predict(modelled, link, basis="closed_form") if has_closed_form(modelled) else None
    model = predict(modelled, link)
    if trace and modelled.floor_is_bound and is_extrapolated(trace, "best_symbol_rate_hz"):
        trace = with_warnings(trace, best_rate_is_bound=True)
        intervals["trace"]["best_symbol_rate_hz"] = trace.estimate("best_symbol_rate_hz")
    intervals |= {p.basis: _intervals(parts, fits, p) for p in (closed_form, model) if p}
    return Assessment(
        closed_form=closed_form,
        model=model,
        trace=trace,
        fits=tuple(fits.values()),
        intervals=intervals,
        warnings=merged(modelled.warnings, (trace or model).warnings, _about_model(model, trace, intervals["model"])),
    )


def _sum(parts: Sequence[Spectrum]) -> Spectrum:
    return reduce(operator.add, parts)


def _intervals(parts: Sequence[Spectrum], fits: Mapping[int, Fit], central: Prediction) -> dict[str, Estimate]:
    def varied(index: int, oscillator: Spectrum, near_hz: float | None = None) -> Prediction:
        spectrum = _sum([*parts[:index], oscillator, *parts[index + 1 :]])
        return predict_values_only(spectrum, central.link, central.basis, near_hz)

    if not fits:
        return {name: central.estimate(name) for name in QUANTITIES}
    best_hz = central.best_symbol_rate_hz  # a step within the fit's interval moves it only a little
    axes = [
        (varied(i, minus, best_hz), varied(i, plus, best_hz))
        for i, each in fits.items()
        for minus, plus in each.excursions
    ]
    extremes = [varied(i, extreme) for i, each in fits.items() for extreme in each.bound_extremes]
    return {name: _interval(name, central, axes, extremes) for name in QUANTITIES}


def _interval(
    name: str, central: Prediction, axes: Sequence[tuple[Prediction, Prediction]], extremes: Sequence[Prediction]
) -> Estimate:
    """Independent errors of the fit add in quadrature. The effect of a parameter with only a limit adds in full."""
    stated = central.estimate(name)
    value = stated.low if stated.value is None else stated.value
    if value is None:
        return stated
    to_log, from_log = _LOG_SCALES.get(name, (math.log, math.exp))

    def shifts(predictions: Sequence[Prediction]) -> list[float]:
        return [0.0, *(to_log(other) - to_log(value) for p in predictions if (other := getattr(p, name)) is not None)]

    down, up = (math.hypot(*(pick(shifts(pair)) for pair in axes)) for pick in (min, max))
    slack_down, slack_up = (sum(abs(pick(shifts([extreme]))) for extreme in extremes) for pick in (min, max))
    low, high = from_log(to_log(value) - down - slack_down), from_log(to_log(value) + up + slack_up)
    if stated.value is None:
        return Estimate(None, low, None)
    return Estimate(None if slack_down + slack_up > _BOUND_MATTERS else value, low, high)


# To and from the natural logarithm of a power, for the quantities that are not proportional to one.
_ROOT_SCALE = (lambda value: 2 * math.log(value), lambda log: math.exp(log / 2))
_LOG_SCALES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "sir_db": (lambda value: value * math.log(10) / 10, lambda log: log * 10 / math.log(10)),
    "residual_deg": _ROOT_SCALE,
    "evm_percent": _ROOT_SCALE,
}


def _about_model(model: Prediction, trace: Prediction | None, intervals: Mapping[str, Estimate]) -> Iterator[Caveat]:
    names = {"sir_db": "SIR", "residual_variance_rad2": "residual phase error"}
    if bounded := [words for name, words in names.items() if intervals[name].value is None]:
        yield Caveat(
            "rests-on-bound",
            f"For the link, the fitted model gives only a range for the {' and the '.join(bounded)}, because the "
            "trace does not show every parameter. Use the results computed from the measured curve.",
        )
    if not trace:
        return
    gaps_db = {words: _gap_db(name, model, trace) for name, words in names.items()}
    if large := [f"{gap:.1f} dB in {words}" for words, gap in gaps_db.items() if gap > _DISAGREEMENT_DB]:
        yield Caveat(
            "model-disagrees",
            f"For the link, the fitted model and the measured curve differ by {' and '.join(large)}. Use the results "
            "computed from the measured curve.",
        )


def _gap_db(name: str, model: Prediction, trace: Prediction) -> float:
    modelled, measured = getattr(model, name), getattr(trace, name)
    if modelled is None or measured is None:
        return 0.0
    return float(abs(modelled - measured if name == "sir_db" else to_db(modelled / measured)))


def about_fits(warnings: Iterable[Caveat], fits: Sequence[Fit]) -> tuple[Caveat, ...]:
    """Those of the warnings that concern only the fitted model, and not what was measured."""
    codes = {each.code for fit in fits for each in fit.warnings} - {"smoothed-in-db"}
    codes |= {"not-fitted", "model-disagrees", "rests-on-bound"}
    codes -= {each.code for fit in fits for each in fit.trace.warnings}
    return tuple(each for each in warnings if each.code in codes)
