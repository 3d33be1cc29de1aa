"""L(f) against offset: the trace with its fit, mask and spurs, and the fit's residuals."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.fitting import Fit
from oscfit.qualification.masks import Mask
from oscfit.reporting import style
from oscfit.spectrum import FloatArray, Trace

_LABELLED_SPURS = 3
_MOST_DRAWN_POINTS = 3000
_MARKED_POINTS_BELOW = 30


@style.styled()
def trace_figure(trace: Trace, mask: Mask | None = None, height_in: float = 4.0, fit: Fit | None = None) -> Figure:
    figure = style.new_figure(7.0, height_in)
    _draw_spectrum(figure.subplots(), trace, fit, mask)
    return figure


@style.styled()
def residual_figure(fit: Fit) -> Figure:
    figure = style.new_figure(7.0, 1.9)
    _draw_residuals(figure.subplots(), fit)
    return figure


@style.styled()
def fit_figure(fit: Fit) -> Figure:
    """The trace and its fit, above their difference."""
    figure = style.new_figure(7.0, 5.2)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    _draw_residuals(below, fit)
    _draw_spectrum(above, fit.trace, fit, None)
    above.set_xlabel("")
    style.set_user_title(above, fit.trace.title)
    return figure


def finish_spectrum_axes(axes: Axes, span_hz: tuple[float, float], mask: Mask | None) -> None:
    """Add the mask, and shade where it reaches outside the trace."""
    low_hz, high_hz = span_hz
    if mask:
        mask_hz = np.append(mask.offset_hz, [high_hz] if mask.holds_beyond and high_hz > mask.offset_hz[-1] else [])
        axes.plot(mask_hz, mask.level_at(mask_hz), "--", color=style.VERMILION, label="Mask", zorder=4)
        low_hz, high_hz = min(low_hz, mask_hz[0]), max(high_hz, mask_hz[-1])
    style.offset_axis(axes, (low_hz, high_hz))
    style.shade_outside(axes, span_hz, "Not measured")
    axes.set_ylabel("L(f), dBc/Hz")
    style.legend_above(axes)


def _draw_trace(axes: Axes, trace: Trace, colour: str) -> None:
    marker = "o" if len(trace.offset_hz) < _MARKED_POINTS_BELOW else ""
    axes.plot(*_envelope(trace), marker=marker, color=colour, linewidth=0.7, label=trace.origin.capitalize())
    spurs = sorted(trace.all_spurs, key=lambda spur: -spur.level_dbc)
    if not spurs:
        return
    # A spur's dBc is not on this axis's scale, so its mark stands over the curve.
    spur_hz = np.array([spur.offset_hz for spur in spurs])
    after = np.clip(np.searchsorted(trace.offset_hz, spur_hz), 1, len(trace.offset_hz) - 1)
    tops = np.maximum(trace.level_dbc_hz[after - 1], trace.level_dbc_hz[after]) + np.ptp(trace.level_dbc_hz) / 40
    axes.plot(spur_hz, tops, "v", color=style.INK, markersize=3.5, label="Spur")
    axes.margins(y=0.09)
    decades, labelled = (
        np.log10(spur_hz / trace.span_hz[0]) / math.log10(trace.span_hz[1] / trace.span_hz[0]),
        list[float](),
    )
    for spur, top, place in list(zip(spurs, tops, decades, strict=True))[:_LABELLED_SPURS]:
        if all(abs(place - other) > 0.1 for other in labelled):
            labelled.append(place)
            align = "left" if place < 0.05 else "right" if place > 0.95 else "center"
            label = f"{spur.level_dbc:.0f} dBc"
            text = axes.annotate(label, (spur.offset_hz, top), (0, 5), textcoords="offset points", ha=align, fontsize=7)
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})  # a mask's dash could pass for its minus


def _envelope(trace: Trace) -> tuple[FloatArray, FloatArray]:
    """The trace, or if it has more points than a page can show, the lowest and highest of each sliver."""
    if len(trace.offset_hz) <= _MOST_DRAWN_POINTS:
        return trace.offset_hz, trace.level_dbc_hz
    edges_hz = np.geomspace(*trace.span_hz, _MOST_DRAWN_POINTS // 2)
    starts = np.unique(np.searchsorted(trace.offset_hz, edges_hz).clip(max=len(trace.offset_hz) - 1))
    extremes = [pick.reduceat(trace.level_dbc_hz, starts) for pick in (np.minimum, np.maximum)]
    return np.repeat(trace.offset_hz[starts], 2), np.column_stack(extremes).ravel()


def _draw_spectrum(axes: Axes, trace: Trace, fit: Fit | None, mask: Mask | None) -> None:
    _draw_trace(axes, trace, style.GREY if fit else style.BLUE)
    if fit:
        offset_hz = np.geomspace(*fit.band_hz, 300)
        label = "Fit (poor)" if fit.quality == "poor" else "Fit"
        axes.plot(offset_hz, fit.level_at(offset_hz), color=style.BLUE, linewidth=1.6, label=label, zorder=3)
        if fit.close_in and fit.l100_dbc_hz.value is not None:
            alone = fit.oscillator.level_at(offset_hz)
            axes.plot(offset_hz, alone, ":", color=style.BLUE, label="Without close-in noise", zorder=3)
    finish_spectrum_axes(axes, trace.span_hz, mask)


def _draw_residuals(axes: Axes, fit: Fit) -> None:
    axes.axhline(0, color=style.INK, linewidth=0.6)
    axes.plot(fit.bin_offset_hz, fit.bin_residual_db, ".", color=style.BLUE, markersize=4, clip_on=False)
    reach_db = max(1.0, 1.15 * float(np.abs(fit.bin_residual_db).max()))
    axes.set_ylim(-reach_db, reach_db)
    style.offset_axis(axes, fit.trace.span_hz)
    axes.set_ylabel("Trace − fit, dB")
