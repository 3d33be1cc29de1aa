"""L(f) against offset: the trace with its spurs and limits, and with its fit."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.fitting import Fit
from oscfit.qualification.spec import Spec
from oscfit.qualification.unit import Unit
from oscfit.reporting import style
from oscfit.reporting.curves import bound_arrows, broken_at_gaps, envelope, spur_tops
from oscfit.reporting.limit_marks import draw_limits, draw_violations
from oscfit.spectrum import Trace
from oscfit.text import printable

_LABELLED_SPURS = 3
_MARKED_POINTS_BELOW = 30


@style.styled()
def trace_figure(trace: Trace, axes: Axes | None = None) -> Figure:
    """On axes that already hold a trace, this one takes the next colour."""
    earlier = [line for line in axes.lines if line.get_gid() == "trace"] if axes else []
    shown_hz = axes.get_xlim() if axes and earlier else trace.span_hz
    drawn = style.axes_or_new(axes, 4.0)
    draw_trace(drawn, trace, style.COLOURS[len(earlier) % len(style.COLOURS)], 1.0, named=axes is not None)
    finish_spectrum_axes(drawn, (min(shown_hz[0], trace.span_hz[0]), max(shown_hz[1], trace.span_hz[1])), None)
    if axes is None:
        style.set_user_title(drawn, trace.title)
    return style.figure_of(drawn)


@style.styled()
def unit_figure(unit: Unit, height_in: float = 4.0, axes: Axes | None = None) -> Figure:
    axes = style.axes_or_new(axes, height_in)
    draw_trace(axes, unit.trace, style.BLUE, 1.5)
    finish_spectrum_axes(axes, unit.trace.span_hz, unit.spec, legend=False)
    draw_violations(axes, unit)
    style.legend_above(axes)
    return style.figure_of(axes)


@style.styled()
def fit_figure(fit: Fit, height_in: float = 5.2, axes: Axes | None = None, *, titled: bool = True) -> Figure:
    """The trace and its fit. A figure of our own also shows their difference."""
    if axes:
        _draw_fit(axes, fit)
        return style.figure_of(axes)
    figure = style.new_figure(7.0, height_in)
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    _draw_residuals(below, fit)
    _draw_fit(above, fit)
    above.set_xlabel("")
    if titled:
        style.set_user_title(above, fit.trace.title)
    return figure


def finish_spectrum_axes(axes: Axes, span_hz: tuple[float, float], spec: Spec | None, *, legend: bool = True) -> None:
    """Add the limits, and shade where they reach outside the trace."""
    offsets_hz = [*span_hz, *draw_limits(axes, spec, span_hz[1])]
    style.offset_axis(axes, (min(offsets_hz), max(offsets_hz)))
    style.shade_outside(axes, span_hz, "Not measured")
    axes.set_ylabel("L(f), dBc/Hz")
    if legend:
        style.legend_above(axes)


def draw_trace(axes: Axes, trace: Trace, colour: str, width: float, *, named: bool = False) -> None:
    marker = "o" if len(trace.offset_hz) < _MARKED_POINTS_BELOW else ""
    curve = broken_at_gaps(trace, *envelope(trace))
    # The blank keeps a name that starts with an underscore in the legend.
    kind = "Derived" if trace.acquisition.derived and trace.origin == "measured" else trace.origin.capitalize()
    label = f" {printable(trace.title)[:60]}" if named and trace.title else kind
    axes.plot(*curve, marker=marker, color=colour, linewidth=width, label=label, gid="trace")
    if trace.gaps_hz:
        spans = [(low_hz, high_hz - low_hz) for low_hz, high_hz in trace.gaps_hz]
        axes.broken_barh(
            spans, (0, 1), transform=axes.get_xaxis_transform(), color=style.SHADE, label="Not measured", zorder=0
        )
    if trace.acquisition.bounded_hz:
        # Arrows hang from the curve, since the truth may lie anywhere below it.
        at_hz, tops = bound_arrows(trace)
        arrow = [(0, 0), (0, -1), (-0.2, -0.7), (0, -1), (0.2, -0.7), (0, -1), (0, 0)]
        axes.plot(at_hz, tops, linestyle="", marker=arrow, markersize=20, color=colour, label="Upper bound only")
    if trace.all_spurs:
        _draw_spurs(axes, trace)


def _draw_spurs(axes: Axes, trace: Trace) -> None:
    spurs = sorted(trace.all_spurs, key=lambda spur: -spur.level_dbc)
    spur_hz = np.array([spur.offset_hz for spur in spurs])
    tops = spur_tops(trace, spur_hz)
    axes.plot(spur_hz, tops, "v", color=style.INK, markersize=3.5, label="Spur")
    axes.margins(y=0.1)
    places = np.log10(spur_hz / trace.span_hz[0]) / math.log10(trace.span_hz[1] / trace.span_hz[0])
    labelled: list[float] = []
    for spur, top, place in list(zip(spurs, tops, places, strict=True))[:_LABELLED_SPURS]:
        if all(abs(place - other) > 0.1 for other in labelled):
            labelled.append(place)
            align = "left" if place < 0.05 else "right" if place > 0.95 else "center"
            style.label(axes, f"{spur.level_dbc:.0f} dBc", (spur.offset_hz, top), (0, 7), style.INK, align)


def _draw_fit(axes: Axes, fit: Fit) -> None:
    draw_trace(axes, fit.trace, style.BLUE, 1.0)
    offset_hz = np.geomspace(*fit.band_hz, 300)
    label = "Fit (poor)" if fit.quality == "poor" else "Fit"
    axes.plot(offset_hz, fit.level_at(offset_hz), "--", color=style.INK, linewidth=1.1, label=label, zorder=3)
    if fit.close_in and fit.l100_dbc_hz.value is not None:
        alone = fit.oscillator.level_at(offset_hz)
        axes.plot(offset_hz, alone, ":", color=style.GREY, label="Without close-in noise", zorder=3)
    finish_spectrum_axes(axes, fit.trace.span_hz, None)


def _draw_residuals(axes: Axes, fit: Fit) -> None:
    axes.axhline(0, color=style.INK, linewidth=0.6)
    axes.plot(fit.bin_offset_hz, fit.bin_residual_db, ".", color=style.BLUE, markersize=4, clip_on=False)
    reach_db = max(1.0, 1.15 * float(np.abs(fit.bin_residual_db).max()))
    axes.set_ylim(-reach_db, reach_db)
    style.offset_axis(axes, fit.trace.span_hz)
    axes.set_ylabel("Residual, dB")
