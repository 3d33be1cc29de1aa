"""Predictions and readouts in words, for the terminal, the PDF and the notebook."""

import math
from collections.abc import Mapping, Sequence

from oscfit.analysis.jitter import Jitter
from oscfit.analysis.prediction import Prediction
from oscfit.analysis.readout import Measurement
from oscfit.estimate import UNKNOWN, Estimate, format_estimate
from oscfit.spectrum import Spur
from oscfit.text import Table
from oscfit.units import format_band, format_si

MISSING = "–"
BASIS_TITLES = {"closed_form": "Closed form", "model": "Model", "trace": "Trace"}
_QUANTITIES = {
    "sir_db": ("SIR", "dB"),
    "residual_deg": ("Residual error, RMS", "°"),
    "residual_variance_rad2": ("Residual variance", "rad²"),
    "evm_percent": ("EVM", "%"),
    "snr_loss_db": ("SNR loss", "dB"),
    "best_symbol_rate_hz": ("Best symbol rate", "Bd"),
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
        cells["Rates within 0.5 dB of it"] = " to ".join(
            "any" if end is None else format_si(end, "Bd", 2) for end in near
        )
    if loop := prediction.loop:
        width = "the narrowest" if loop.best_bandwidth_hz is None else format_si(loop.best_bandwidth_hz, "Hz", 2)
        cells["Best carrier loop, bandwidth"] = f"{_degrees(loop.best_variance_rad2)}, {width}"
        if loop.bandwidth_hz and loop.variance_rad2:
            cells["Your carrier loop"] = f"{_degrees(loop.variance_rad2)}, {format_si(loop.bandwidth_hz, 'Hz')}"
    return cells


def _degrees(variance_rad2: float) -> str:
    return _plain(math.degrees(math.sqrt(variance_rad2)), "°")


def _plain(value: float | None, unit: str) -> str:
    return MISSING if value is None else format_estimate(Estimate(value, None, None), unit)[0]


def band_words(band_hz: tuple[float, float], high_pass_hz: float | None, low_pass_hz: float | None) -> str:
    corners = {"high-pass": high_pass_hz, "low-pass": low_pass_hz}
    weightings = [f"{kind} {format_si(corner_hz, 'Hz', 4)}" for kind, corner_hz in corners.items() if corner_hz]
    return ", ".join([format_band(band_hz), *weightings])


def jitter_table(jitters: Sequence[Jitter]) -> Table:
    def row(j: Jitter) -> tuple[str, ...]:
        band = band_words(j.band_hz, j.high_pass_hz, j.low_pass_hz) + (
            " (extrapolated)" if j.extrapolated_share else ""
        )
        if j.jitter_s is None:
            split = [_plain(math.degrees(phase), "°") for phase in (j.random_phase_rad, j.spur_phase_rad)]
        else:
            split = [_plain(j.random_jitter_s, "s"), _plain(j.spur_jitter_s, "s")]
        return (
            band,
            _plain(j.integrated_noise_dbc, "dBc"),
            _plain(j.rms_phase_deg, "°"),
            _plain(j.jitter_s, "s"),
            split[0],
            split[1] if j.spur_phase_rad else "none seen",
            _plain(j.residual_fm_hz, "Hz"),
        )

    header = ("Band", "Integrated", "RMS phase", "Jitter", "Random", "Spurs", "Residual FM")
    return Table("Jitter", header, [row(jitter) for jitter in jitters])


def spot_table(measurement: Measurement) -> Table:
    rows = [(format_si(offset_hz, "Hz"), f"{level:.1f}") for offset_hz, level in measurement.spot_noise.items()]
    return Table("Spot noise", ("Offset", "dBc/Hz"), rows)


def spur_table(spurs: Sequence[Spur], most: int | None = None) -> Table:
    shown = sorted(sorted(spurs, key=lambda spur: -spur.level_dbc)[:most])
    title = "Spurs" if len(shown) == len(spurs) else f"Largest {len(shown)} of {len(spurs)} spurs"
    return Table(title, ("Offset", "dBc"), [(format_si(s.offset_hz, "Hz", 4), f"{s.level_dbc:.1f}") for s in shown])


def allan_table(measurement: Measurement) -> Table:
    rows = [(format_si(tau_s, "s"), f"{adev:.2e}") for tau_s, adev in measurement.allan_deviation.items()]
    return Table("Allan deviation", ("τ", "σy(τ)"), rows)
