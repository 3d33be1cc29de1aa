"""The coded link's error rates, and its phase error beside the theory."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.reporting.style import BLUE, COLOURS, GREY, INK, VERMILION, new_figure, plain_log_ticks, styled
from oscfit.simulation.coded import Point, Simulation

# For each basis, the predicted residual variance at each point of a simulation.
Theory = Mapping[str, Sequence[float | None]]
_MARKERS = "os^Dv<"


@styled()
def coded_figure(simulation: Simulation, theory: Theory) -> Figure:
    figure = new_figure(8.0, 4.2)
    figure.suptitle(simulation.description, x=0.01, ha="left", fontsize=9)
    errors, phase = figure.subplots(1, 2, sharex=True)
    order = np.argsort([point.snr_db for point in simulation.points])
    points = [simulation.points[index] for index in order]
    _draw_errors(errors, points)
    _draw_phase_error(phase, points, {basis: [values[index] for index in order] for basis, values in theory.items()})
    for axes in (errors, phase):
        axes.set_xlabel("Es/N0, dB")
        plain_log_ticks(axes.yaxis)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    return figure


def _draw_errors(axes: Axes, points: list[Point]) -> None:
    axes.set(yscale="log", title=f"Error rates, {points[0].frames} frames a point")
    if any(point.frame_errors for point in points):
        snr_db = [point.snr_db for point in points]
        fer, ber = np.array([(point.fer or np.nan, point.ber or np.nan) for point in points]).T
        intervals = np.array([point.fer_interval for point in points]).T
        axes.errorbar(snr_db, fer, abs(intervals - fer), marker="o", color=BLUE, label="FER, with its 95% interval")
        axes.plot(snr_db, ber, "s--", color=VERMILION, label="BER")
    if clean := [point for point in points if not point.frame_errors]:
        bounds = [point.snr_db for point in clean], [point.fer_interval[1] for point in clean]
        axes.plot(*bounds, "v", color=INK, markerfacecolor="none", label="No errors: FER and BER lie below this")
    axes.set_ylim(min(axes.get_ylim()[0], 0.1 / points[0].frames), 1.5)


def _draw_phase_error(axes: Axes, points: list[Point], theory: Theory) -> None:
    axes.set(yscale="log", title="Variance of the phase error, rad²")
    snr_db = [point.snr_db for point in points]
    variances = np.array([point.residual_variance_rad2 for point in points]).T
    # Of more iterations than there are colours, the first ones and the last.
    shown = sorted({*range(min(len(variances), len(COLOURS) - 1)), len(variances) - 1})
    for index, colour, marker in zip(shown, COLOURS, _MARKERS, strict=False):
        label = f"Iteration {index + 1}" + ("" if index else " (pilots alone)")
        axes.plot(snr_db, variances[index], color=colour, marker=marker, markerfacecolor="none", label=label)
    for (basis, values), colour, dash in zip(theory.items(), (INK, GREY), ("--", ":"), strict=False):
        label, marker = f"Theory, {basis.replace('_', ' ')}", "_" if len(points) == 1 else ""
        axes.plot(snr_db, np.array(values, dtype=float), dash, color=colour, marker=marker, markersize=20, label=label)
