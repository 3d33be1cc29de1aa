"""The source under the mask that its link needs, and each decade's share of the error power."""

import numpy as np
from matplotlib.figure import Figure

from oscfit.analysis.budgeting.budget import Budget
from oscfit.metrics.integrals import offset_grid
from oscfit.reporting import style
from oscfit.reporting.spectrum_figures import draw_trace
from oscfit.spectrum import Trace


@style.styled()
def budget_figure(found: Budget) -> Figure:
    figure = style.new_figure(7.0, 5.4)
    above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    source, span_hz = found.spectrum, (found.decades[0].low_hz, found.decades[-1].high_hz)
    offset_hz = offset_grid(source, span_hz)
    level_db = source.level_at(offset_hz)
    if isinstance(source, Trace):
        draw_trace(above, source, style.BLUE, 1.0)
    else:
        above.plot(offset_hz, level_db, color=style.BLUE, linewidth=1.0, label="Source")
    moved = f"Moved by {found.headroom_db:+.1f} dB"
    above.plot(offset_hz, level_db + found.headroom_db, color=style.GREY, linewidth=0.8, linestyle=":", label=moved)
    above.plot(*np.transpose(found.mask), color=style.VERMILION, linestyle="--", marker="o", markersize=3, label="Mask")
    above.set_ylabel("L(f), dBc/Hz")
    above.set_title(f"For {found.limit}: {found.link}")

    low_hz, high_hz, shares = np.transpose(found.decades)
    below.bar(1.1 * low_hz, 100 * shares, high_hz / 1.1 - 1.1 * low_hz, align="edge", color=style.BLUE)
    for middle_hz, share in zip(np.sqrt(low_hz * high_hz), shares, strict=True):
        style.label(below, f"{share:.1%}", (middle_hz, 100 * share), (0, 3), style.INK)
    below.set(ylim=(0, 120 * shares.max()), ylabel="Error power, %")
    style.offset_axis(below, span_hz)
    for axes in (above, below):
        style.shade_outside(axes, source.span_hz, "Not measured")
    style.legend_above(above)
    return figure
