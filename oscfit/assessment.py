"""The three bases side by side, with the fit's intervals carried into the predictions."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from oscfit import fitting
from oscfit.analysis.doubts import is_extrapolated
from oscfit.analysis.integrals import traces_in
from oscfit.analysis.prediction import (
    QUANTITIES,
    Prediction,
    predict,
    predict_plainly,
    with_bounded_best_rate,
)
from oscfit.display import Displayable
from oscfit.errors import Caveat, merged
from oscfit.estimate import Estimate
from oscfit.fitting import Fit
from oscfit.link import Link
from oscfit.spectrum import Spectrum, Trace
from oscfit.units import to_db

_DISAGREEMENT_DB = 1.0
# A merely bounded parameter that can move a result by this fraction of its power makes that result a bound.
_BOUND_MATTERS = 0.1


@dataclass(frozen=True, kw_only=True)
class Assessment(Displayable):
    """What an oscillator costs a link on each basis. `trace` is None where nothing was measured.

    `intervals[basis][quantity]` holds the 95% interval that the fits give a prediction.
    """

    closed_form: Prediction
    model: Prediction
    trace: Prediction | None
    fits: tuple[Fit, ...]
    intervals: Mapping[str, Mapping[str, Estimate]]
    warnings: tuple[Caveat, ...]

    @property
    def link(self) -> Link:
        return self.model.link

    @property
    def predictions(self) -> tuple[Prediction, ...]:
        """The bases that there are. The last is the one to rely on."""
        return (self.closed_form, self.model) + ((self.trace,) if self.trace else ())

    def to_dict(self) -> dict[str, Any]:
        return {
            p.basis: p.to_dict() | {"intervals": {name: e.to_dict() for name, e in self.intervals[p.basis].items()}}
            for p in self.predictions
        }


def assess(spectrum: Spectrum, link: Link, *, fit_band_hz: tuple[float, float] | None = None) -> Assessment:
    """Fit each trace in `spectrum`, and predict `link` on every basis."""
    fits = {
        index: fitting.fit(part, band_hz=fit_band_hz)
        for index, part in enumerate(spectrum.parts)
        if isinstance(part, Trace)
    }
    parts = [fits[index].oscillator if index in fits else part for index, part in enumerate(spectrum.parts)]
    modelled = _sum(parts)
    closed_form, model = predict(modelled, link, basis="closed_form"), predict(modelled, link)
    intervals = {p.basis: _intervals(parts, fits, p) for p in (closed_form, model)}
    trace = _measured(spectrum, link, modelled.floor_is_bound) if traces_in(spectrum) else None
    if trace:
        intervals["trace"] = {name: trace.estimate(name) for name in QUANTITIES}
    return Assessment(
        closed_form=closed_form,
        model=model,
        trace=trace,
        fits=tuple(fits.values()),
        intervals={str(basis): estimates for basis, estimates in intervals.items()},
        warnings=merged(modelled.warnings, (trace or model).warnings, _about_bases(model, trace, intervals["model"])),
    )


def _sum(parts: Sequence[Spectrum]) -> Spectrum:
    return reduce(operator.add, parts)


def _measured(spectrum: Spectrum, link: Link, floor_is_bound: bool) -> Prediction:
    prediction = predict(spectrum, link)
    bounded = floor_is_bound and is_extrapolated(prediction, "best_symbol_rate_hz")
    return with_bounded_best_rate(prediction) if bounded else prediction


def _intervals(parts: Sequence[Spectrum], fits: Mapping[int, Fit], central: Prediction) -> dict[str, Estimate]:
    def varied(index: int, oscillator: Spectrum) -> Prediction:
        return predict_plainly(_sum([*parts[:index], oscillator, *parts[index + 1 :]]), central.link, central.basis)

    if not fits:
        return {name: central.estimate(name) for name in QUANTITIES}
    axes = [(varied(i, minus), varied(i, plus)) for i, fit in fits.items() for minus, plus in fit.excursions]
    extremes = [varied(i, extreme) for i, fit in fits.items() for extreme in fit.bound_extremes]
    return {name: _interval(name, central, axes, extremes) for name in QUANTITIES}


def _interval(
    name: str, central: Prediction, axes: Sequence[tuple[Prediction, Prediction]], extremes: Sequence[Prediction]
) -> Estimate:
    """The independent axes of the fit add in quadrature. What a bounded parameter could change adds in full."""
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


def _about_bases(model: Prediction, trace: Prediction | None, intervals: Mapping[str, Estimate]) -> Iterator[Caveat]:
    names = {"sir_db": "SIR", "residual_variance_rad2": "residual error"}
    if bounded := [words for name, words in names.items() if intervals[name].value is None]:
        yield Caveat(
            "rests-on-bound",
            f"The model's {' and '.join(bounded)} can only be bounded, since the trace does not show every parameter.",
        )
    if not trace:
        return
    gaps_db = {words: _gap_db(name, model, trace) for name, words in names.items()}
    if large := [f"{gap:.1f} dB in {words}" for words, gap in gaps_db.items() if gap > _DISAGREEMENT_DB]:
        yield Caveat(
            "model-disagrees",
            f"The three parameters and the measured curve differ by {' and '.join(large)}. Rely on the trace basis.",
        )


def _gap_db(name: str, model: Prediction, trace: Prediction) -> float:
    modelled, measured = getattr(model, name), getattr(trace, name)
    if modelled is None or measured is None:
        return 0.0
    return float(abs(modelled - measured if name == "sir_db" else to_db(modelled / measured)))
