"""A lot at a glance: all traces over the mask, and the spread of each parameter."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oscfit.qualification.lot import Lot
from oscfit.qualification.spec import LimitsTable
from oscfit.qualification.unit import Unit, outline_of
from oscfit.reporting import style
from oscfit.reporting.curves import spur_marks
from oscfit.reporting.spectrum_figures import finish_spectrum_axes, unit_figure
from oscfit.spectrum import FloatArray
from oscfit.units import format_si

_MOST_IN_A_SMALL_LOT = 100
_MOST_SINGLE_FAILURES = 40
_POINTS_PER_BAND = 200
_LINES: dict[str | None, dict[str, Any]] = {
    None: {"color": style.BLUE, "linewidth": 0.5},
    "pass": {"color": "#A9C7DA", "linewidth": 0.5},
    "inconclusive": {"color": style.ORANGE, "linewidth": 0.6, "linestyle": ":"},
    "fail": {"color": style.INK, "linewidth": 0.6},
}
_PARAMETERS = {"l100_dbc_hz": "ℓ100, dBc/Hz", "f3db_hz": "f3dB, Hz", "linf_dbc_hz": "ℓ∞, dBc/Hz"}


def is_large(lot: Lot) -> bool:
    return len(lot.units) > _MOST_IN_A_SMALL_LOT


@style.styled()
def overlay_figure(lot: Lot, height_in: float = 4.0, axes: Axes | None = None) -> Figure:
    """The noise of every unit as a mask judges it, without spurs and scatter, and the spurs of those that fail.

    A large lot is drawn as bands, with single lines only for failures.
    """
    axes, units = style.axes_or_new(axes, height_in), lot.measured
    if is_large(lot):
        _draw_bands(axes, units)
        thin = _LINES["fail"] | {"linewidth": 0.25}  # or they would hide the bands
        _draw_outlines(axes, units, "fail", thin, _MOST_SINGLE_FAILURES)
    else:
        for verdict, line in _LINES.items():
            _draw_outlines(axes, units, verdict, line)
    failed = (
        (unit, check) for unit in units for check in unit.checks if check.verdict == "fail" and check.unit == "dBc"
    )
    if marks := [mark[:2] for unit, check in failed for mark in spur_marks(unit, check)]:
        axes.plot(*zip(*marks, strict=True), "v", color=style.VERMILION, markersize=4, label="Spur over its limit")
    spans_hz = np.array([unit.trace.span_hz for unit in units])
    finish_spectrum_axes(axes, (spans_hz.min(), spans_hz.max()), lot.spec)
    return style.figure_of(axes)


def _draw_outlines(
    axes: Axes, units: Sequence[Unit], verdict: str | None, line: dict[str, Any], most: int | None = None
) -> None:
    group = [unit for unit in units if unit.verdict == verdict]
    if drawn := [outline_of(unit) for unit in group[:most]]:
        count = f"{len(drawn)} of {len(group)}" if len(drawn) < len(group) else len(group)
        axes.plot(*np.hstack(drawn), **line, label=f"{(verdict or 'units').capitalize()} ({count})")


def _draw_bands(axes: Axes, units: Sequence[Unit]) -> None:
    """At each offset, over the units that were measured there."""
    spans_hz = np.array([unit.trace.span_hz for unit in units])
    offset_hz = np.geomspace(spans_hz.min(), spans_hz.max(), _POINTS_PER_BAND)
    outlines = (outline_of(unit)[:, :-1] for unit in units)
    levels_db = np.array([np.interp(np.log(offset_hz), np.log(hz), db, np.nan, np.nan) for hz, db in outlines])
    with warnings.catch_warnings(action="ignore"):  # where no unit was measured, the bands have a gap
        lowest, low, median, high, highest = np.nanpercentile(levels_db, [0, 5, 50, 95, 100], axis=0)
    axes.fill_between(offset_hz, lowest, highest, color="#D3E3EE", linewidth=0, label=f"All {len(units):,} units")
    axes.fill_between(offset_hz, low, high, color="#8FB8D3", linewidth=0, label="5% to 95%")
    axes.plot(offset_hz, median, color=style.BLUE, linewidth=1.2, label="Median", zorder=3)


@style.styled()
def small_figure(unit: Unit) -> Figure:
    """A unit's plot with fixed margins, since finding them would double the time."""
    figure = unit_figure(unit, 2.1)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.085, right=0.96, bottom=0.19, top=0.87 if len(figure.legends[0].texts) <= 6 else 0.8)
    return figure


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
