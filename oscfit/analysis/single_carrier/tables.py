"""Predictions as tables, for the terminal, the PDF and the notebook."""

import math
from collections.abc import Mapping, Sequence

from oscfit.analysis.single_carrier.caveats import is_extrapolated
from oscfit.analysis.single_carrier.prediction import Prediction
from oscfit.estimate import MISSING, UNKNOWN, Estimate, format_estimate, format_value
from oscfit.text import Table
from oscfit.units import format_si

BASIS_TITLES = {"closed_form": "Closed form", "model": "Fitted model", "trace": "Measured curve"}
_QUANTITIES = {
    "sir_db": ("SIR", "dB"),
    "residual_deg": ("Residual error, RMS", "°"),
    "residual_variance_rad2": ("Residual variance", "rad²"),
    "evm_percent": ("EVM", "%"),
    "snr_loss_db": ("SNR loss", "dB"),
    "best_symbol_rate_hz": ("Best symbol rate", "Bd"),
}
QUANTITY_MEANINGS = {
    "sir_db": "signal over the interference that phase noise causes between symbols",
    "residual_deg": "the phase error that is left after ideal carrier tracking",
    "best_symbol_rate_hz": "the rate at which the two together are least",
}
QUANTITY_TITLES = {name: title for name, (title, _) in _QUANTITIES.items()}


def quantity_words(prediction: Prediction, name: str, estimate: Estimate | None = None) -> tuple[str, str]:
    """A predicted quantity, and its interval or nothing."""
    estimate = estimate or prediction.estimate(name)
    if estimate == UNKNOWN:
        return ("none" if name == "best_symbol_rate_hz" else "unknown"), ""
    if name == "snr_loss_db" and (estimate.high or estimate.value or 0) < 0.001:
        return "< 0.001 dB", ""
    if name == "best_symbol_rate_hz" and prediction.basis == "trace" and estimate.value:
        return format_si(estimate.value, "Bd", 2), ""  # the minimum is flat, and scatter moves it by some percent
    return format_estimate(estimate, _QUANTITIES[name][1], decimals=3 if name == "snr_loss_db" else 1)


def headline_table(prediction: Prediction) -> Table:
    """The three main results, each with what it is."""

    def value(name: str) -> str:
        return quantity_words(prediction, name)[0] + " (extrapolated)" * is_extrapolated(prediction, name)

    rows = [(QUANTITY_TITLES[name], value(name), meaning) for name, meaning in QUANTITY_MEANINGS.items()]
    return Table(f"Link: {prediction.link}", (), rows)


def prediction_table(
    predictions: Sequence[Prediction], intervals: Mapping[str, Mapping[str, Estimate]] | None = None
) -> Table:
    """A column for each basis. A cell's second line is its 95% interval."""

    def cell(prediction: Prediction, name: str) -> str:
        estimate = intervals[prediction.basis][name] if intervals else None
        return "\n".join(filter(None, quantity_words(prediction, name, estimate)))

    rows = [(title, *(cell(p, name) for p in predictions)) for name, title in QUANTITY_TITLES.items()]
    extras = [_extra_cells(prediction) for prediction in predictions]
    titles = dict.fromkeys(title for extra in extras for title in extra)
    rows += [(title, *(extra.get(title, MISSING) for extra in extras)) for title in titles]
    return Table(f"Link: {predictions[0].link}", ("", *(BASIS_TITLES[p.basis] for p in predictions)), rows)


def _extra_cells(prediction: Prediction) -> dict[str, str]:
    cells = {}
    if near := prediction.best_symbol_rate_range_hz:
        low, high = (end and format_si(end, "Bd", 2) for end in near)
        rates = f"{low} to {high}" if low and high else f"{low} or more" if low else f"up to {high}" if high else "any"
        cells["Within 0.5 dB of the best"] = rates
    if loop := prediction.loop:
        width = format_si(loop.best_bandwidth_hz, "Hz", 2) if loop.best_bandwidth_hz else "as narrow as possible"
        cells["Best carrier loop"] = f"{width} ({_degrees(loop.best_variance_rad2)} RMS)"
        if loop.bandwidth_hz and loop.variance_rad2:
            cells["Your carrier loop"] = f"{format_si(loop.bandwidth_hz, 'Hz')} ({_degrees(loop.variance_rad2)} RMS)"
    return cells


def _degrees(variance_rad2: float) -> str:
    return format_value(math.degrees(math.sqrt(variance_rad2)), "°")
