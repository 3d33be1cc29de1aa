"""Several traces over each other, and below them each one's difference from the first."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.comparison.differences import TraceComparison
from oscfit.metrics.integrals import is_measured
from oscfit.reporting import style
from oscfit.reporting.curves import broken_at_gaps, envelope, spur_tops
from oscfit.reporting.fonts import FONT_FAMILY, fallback_families
from oscfit.spectrum import Trace
from oscfit.text import printable

_DASHES = ("-", "--", ":", "-.")
_LONGEST_NAME = 44
_DIFFERENCE_POINTS = 1000


@style.styled()
def comparison_figure(comparison: TraceComparison) -> Figure:
    traces = list(comparison.traces.values())
    figure = style.new_figure(7.0, 5.2 + 0.08 * len(traces))
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    looks = itertools.chain([("-", style.INK)], itertools.cycle(itertools.product(_DASHES, style.COLOURS)))
    offset_hz = np.geomspace(*comparison.shared_hz, _DIFFERENCE_POINTS)
    levels = [np.where(is_measured(trace, offset_hz), trace.averaged.at(offset_hz)[0], np.nan) for trace in traces]
    for trace, level, (dash, colour) in zip(traces, levels, looks, strict=False):
        draw_trace(above, trace, dash, colour)
        below.plot(offset_hz, level - levels[0], linestyle=dash, color=colour, linewidth=1.0)
    span_hz = min(trace.span_hz[0] for trace in traces), max(trace.span_hz[1] for trace in traces)
    style.offset_axis(below, span_hz)
    style.shade_outside(below, comparison.shared_hz, "")
    above.set_ylabel("L(f), dBc/Hz")
    below.set_ylabel("Noise minus the first, dB")
    low_db, high_db = below.get_ylim()
    below.set_ylim(min(low_db, -1), max(high_db, 1))

    names = [_label(name, trace) for name, trace in comparison.traces.items()]
    lines = [line for line in above.lines if line.get_gid() == "trace"]
    font = {"family": [FONT_FAMILY, *fallback_families("".join(names))], "size": 7.5}
    figure.legend(lines, names, loc="outside upper left", ncols=2, prop=font)
    return figure


def draw_trace(axes: Axes, trace: Trace, dash: str, colour: str) -> None:
    curve = broken_at_gaps(trace, *envelope(trace))
    marker = "o" if trace.is_sparse else ""
    axes.plot(*curve, linestyle=dash, marker=marker, color=colour, linewidth=0.9, alpha=0.85, gid="trace")
    if trace.all_spurs:
        spur_hz = np.array([spur.offset_hz for spur in trace.all_spurs])
        axes.plot(spur_hz, spur_tops(trace, spur_hz), "v", color=colour, markersize=3.5)


def _label(name: str, trace: Trace) -> str:
    """The end of a path tells files apart. The blank keeps a name that starts with an underscore in the legend."""
    name = printable(name).replace("\n", " ")
    short = name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}"
    return f" {short}" if trace.origin == "measured" else f" {short} ({trace.origin})"
