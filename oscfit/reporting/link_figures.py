"""The link: its cost against the symbol rate, and the phase noise before and after tracking."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.analysis.single_carrier.caveats import TOLERATED_SHARE
from oscfit.analysis.single_carrier.prediction import Prediction, predict_values_only
from oscfit.analysis.single_carrier.rates import RateScan
from oscfit.analysis.single_carrier.receiver import BASEBAND_NU, Receiver
from oscfit.analysis.single_carrier.sidebands import BASEBAND_BINS
from oscfit.analysis.single_carrier.tables import BASIS_TITLES
from oscfit.reporting import style
from oscfit.spectrum import FloatArray

if TYPE_CHECKING:
    from oscfit.validation import Validation

_LINES: dict[str, dict[str, Any]] = {
    "closed_form": {"color": style.GREY, "linestyle": ":"},
    "model": {"color": style.ORANGE, "linestyle": "--", "zorder": 3},
    "trace": {"color": style.BLUE, "linewidth": 1.8},
}
_SIMULATED_MARKERS = {"model": "s", "trace": "o"}


@style.styled()
def rate_figure(
    predictions: Sequence[Prediction], validation: "Validation | None" = None, given: Sequence[Axes] = ()
) -> Figure:
    """SIR and residual error against the symbol rate. The last prediction's link and optimum are marked.

    If only one pair of axes is `given`, the residual error gets a scale on its right side.
    """
    shared = len(given) == 1
    sir_axes, residual_axes = (
        [given[0], given[0].twinx()] if shared else given or style.new_figure(7.0, 2.7).subplots(1, 2)
    )
    relied_on = predictions[-1]
    marked_hz, span_hz = marked_rates_hz(relied_on), shown_rates_hz(relied_on)

    for prediction in predictions:
        rate_hz, sir_db, residual_deg, shares = rate_curves(prediction, span_hz)
        line: dict[str, Any] = _LINES[prediction.basis] | {"label": BASIS_TITLES[prediction.basis]}
        left, right = line, line
        if shared:
            left = line | {"label": f"SIR, {line['label'].lower()}"}
            right = line | {"label": f"Residual error, {line['label'].lower()}", "color": style.GREEN}
        sir_axes.plot(rate_hz, sir_db, **left)
        residual_axes.plot(rate_hz, residual_deg, **right)
        for axes, share in zip((sir_axes, residual_axes), shares, strict=False):
            style.shade_where(axes, rate_hz, share > TOLERATED_SHARE, "Extrapolated")
    for axes in (sir_axes, residual_axes):
        for (label, at_hz), dashes in zip(marked_hz.items(), ("-", "-."), strict=True):
            if at_hz:
                axes.axvline(at_hz, color=style.INK, linewidth=0.8, linestyle=dashes, label=label)
        style.si_log_x(axes, "Symbol rate", "Bd", span_hz, most_ticks=5)
    if validation:
        _draw_simulated(sir_axes, residual_axes, validation)
    sir_axes.set_ylabel("SIR, dB")
    residual_axes.set(ylabel="Residual error, degrees RMS", yscale="log")
    style.plain_log_ticks(residual_axes.yaxis)
    residual_axes.grid(not shared)
    style.legend_above(sir_axes, residual_axes)
    return style.figure_of(sir_axes)


def marked_rates_hz(prediction: Prediction) -> dict[str, float | None]:
    return {"This link": prediction.link.symbol_rate_hz, "Best rate": prediction.best_symbol_rate_hz}


def shown_rates_hz(prediction: Prediction) -> tuple[float, float]:
    rates_hz = [rate_hz for rate_hz in marked_rates_hz(prediction).values() if rate_hz]
    return max(min(rates_hz) / 100, 1), min(max(rates_hz) * (10 if len(rates_hz) > 1 else 100), 1e12)


def rate_curves(
    prediction: Prediction, span_hz: tuple[float, float]
) -> tuple[FloatArray, FloatArray, FloatArray, list[FloatArray]]:
    """Rates, SIR in dB, residual error in degrees and, for a trace, the extrapolated share of the two."""
    if prediction.basis == "closed_form":
        rate_hz = np.geomspace(*span_hz, 50)
        links = (replace(prediction.link, symbol_rate_hz=rate, loop_bandwidth_hz=None) for rate in rate_hz)
        each = [predict_values_only(prediction.spectrum, link, "closed_form") for link in links]
        sir_db, variance_rad2 = np.array([(p.sir_db, p.residual_variance_rad2) for p in each], dtype=float).T
        return rate_hz, sir_db, _degrees(variance_rad2), []
    scan = RateScan.over(prediction.spectrum, prediction.link)
    rate_hz = scan.sidebands.symbol_rate_hz
    shown = (rate_hz > span_hz[0] / 1.3) & (rate_hz < span_hz[1] * 1.3)
    shares = [scan.isi_share_outside[shown], scan.residual_share_outside[shown]] if prediction.basis == "trace" else []
    return rate_hz[shown], 10 * np.log10(scan.sir[shown]), _degrees(scan.residual_variance[shown]), shares


def _draw_simulated(sir_axes: Axes, residual_axes: Axes, validation: "Validation") -> None:
    for comparison in validation.comparisons:
        if comparison.points and comparison.quantity in ("sir_db", "residual_variance_rad2"):
            rate_hz, values = np.array(comparison.points).T
            axes, shown = (sir_axes, values) if comparison.quantity == "sir_db" else (residual_axes, _degrees(values))
            marker, label = _SIMULATED_MARKERS[comparison.basis], f"Simulated, {BASIS_TITLES[comparison.basis].lower()}"
            axes.plot(rate_hz, shown, marker, color=style.INK, fillstyle="none", mew=0.8, label=label, zorder=5)


def _degrees(variance_rad2: FloatArray) -> FloatArray:
    return np.degrees(np.sqrt(variance_rad2))


@style.styled()
def tracking_figure(prediction: Prediction) -> Figure:
    """The phase noise in the link's band, and what an ideal smoother leaves of it."""
    figure = style.new_figure(7.0, 2.3)
    axes = figure.subplots()
    receiver = Receiver.of(prediction.spectrum, prediction.link)
    offset_hz = BASEBAND_NU * prediction.link.symbol_rate_hz
    span_hz = prediction.spectrum.span_hz
    shown_hz = np.clip(span_hz[0] / 3, offset_hz[-1] / 1e7, offset_hz[-1] / 100), offset_hz[-1]
    shown = offset_hz >= shown_hz[0] / 1.1

    before, after = receiver.sidebands.phase[0, :BASEBAND_BINS], receiver.residual_spectrum[0]
    axes.plot(offset_hz[shown], 10 * np.log10(before[shown]), color=style.GREY, label="Before tracking")
    axes.plot(offset_hz[shown], 10 * np.log10(after[shown]), color=style.BLUE, linewidth=1.8, label="After tracking")
    noise_dbc_hz = 10 * np.log10(receiver.noise_per_hz.item())
    axes.axhline(noise_dbc_hz, color=style.INK, linestyle=":", linewidth=1, label="Receiver noise")
    style.offset_axis(axes, shown_hz)
    style.shade_outside(axes, span_hz, "Extrapolated")
    axes.set_ylabel("Phase noise, dBc/Hz")
    style.legend_above(axes)
    return figure
