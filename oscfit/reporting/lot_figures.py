"""A lot at a glance: all traces over the mask, and the spread of each parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oscfit.qualification.lot import Lot
from oscfit.qualification.spec import LimitsTable
from oscfit.qualification.unit import Unit
from oscfit.reporting import style
from oscfit.reporting.curves import outline, spur_marks
from oscfit.reporting.spectrum_figures import finish_spectrum_axes
from oscfit.spectrum import FloatArray
from oscfit.units import format_si

_LINES: dict[str | None, dict[str, Any]] = {
    None: {"color": style.BLUE, "linewidth": 0.5},
    "pass": {"color": "#A9C7DA", "linewidth": 0.5},
    "inconclusive": {"color": style.ORANGE, "linewidth": 0.6, "linestyle": ":"},
    "fail": {"color": style.INK, "linewidth": 0.6},
}
_PARAMETERS = {"l100_dbc_hz": "ℓ100, dBc/Hz", "f3db_hz": "f3dB, Hz", "linf_dbc_hz": "ℓ∞, dBc/Hz"}


@style.styled()
def overlay_figure(lot: Lot, height_in: float = 4.0, axes: Axes | None = None) -> Figure:
    """The noise of every unit as a mask judges it, without spurs and scatter, and the spurs of those that fail."""
    axes, units = style.axes_or_new(axes, height_in), lot.measured
    for verdict, line in _LINES.items():
        if curves := [outline(unit.trace) for unit in units if unit.verdict == verdict]:
            axes.plot(*np.hstack(curves), **line, label=f"{(verdict or 'units').capitalize()} ({len(curves)})")
    failed = (
        (unit, check) for unit in units for check in unit.checks if check.verdict == "fail" and check.unit == "dBc"
    )
    if marks := [mark[:2] for unit, check in failed for mark in spur_marks(unit.trace, check)]:
        axes.plot(*zip(*marks, strict=True), "v", color=style.VERMILION, markersize=4, label="Spur over its limit")
    spans_hz = np.array([unit.trace.span_hz for unit in units])
    finish_spectrum_axes(axes, (spans_hz.min(), spans_hz.max()), lot.spec)
    return style.figure_of(axes)


@style.styled()
def spread_figure(units: Sequence[Unit], limits: LimitsTable | None) -> Figure:
    """A histogram for each parameter, of the units whose traces show it and whose fits are not poor."""
    figure = style.new_figure(7.0, 1.9)
    given = limits.model_dump(exclude_none=True) if limits else {}
    for axes, (name, label) in zip(figure.subplots(1, 3), _PARAMETERS.items(), strict=True):
        values = [getattr(unit.fit, name).value for unit in units if unit.fit and unit.fit.quality != "poor"]
        own_limits = [limit for key, limit in given.items() if key.split("_")[0] == name.split("_")[0]]
        _draw_spread(axes, np.array([value for value in values if value is not None]), own_limits, name == "f3db_hz")
        axes.set_xlabel(label)
    figure.axes[0].set_ylabel("Units")
    return figure


def _draw_spread(axes: Axes, values: FloatArray, limits: Sequence[float], is_frequency: bool) -> None:
    if not values.size:
        axes.text(0.5, 0.5, "No trace shows it", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    axes.hist(values, bins=min(max(round(2 * values.size**0.5), 5), 30), color=style.SKY, histtype="stepfilled")
    for limit in limits:
        axes.axvline(limit, color=style.VERMILION, linestyle="--")
    median = format_si(float(np.median(values)), "Hz") if is_frequency else f"{np.median(values):.1f}"
    axes.set_title(f"Median {median} (n = {values.size})", fontsize=7.5)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if is_frequency:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: format_si(value, "", 4)))
