"""Each part of the noise under the measured curve, with its share of the jitter."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.fitting.explanation.result import Explanation
from oscfit.fitting.explanation.tables import part_label
from oscfit.reporting import style
from oscfit.reporting.spectrum_figures import draw_trace, finish_spectrum_axes

_DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))


@style.styled()
def explanation_figure(found: Explanation, given: Axes | None = None, *, titled: bool = True) -> Figure:
    axes, offset_hz = style.axes_or_new(given, 4.8), np.geomspace(*found.band_hz, 400)
    draw_trace(axes, found.trace, style.GREY, 0.8)
    axes.plot(offset_hz, found.level_at(offset_hz), color=style.INK, linewidth=1.2, label="Sum of the parts", zorder=3)
    low, high = axes.get_ylim()
    for part, colour, dashes in zip(found.parts, itertools.cycle(style.COLOURS), itertools.cycle(_DASHES)):
        label = part_label(part)
        axes.plot(offset_hz, found.part_at(part, offset_hz), color=colour, linestyle=dashes, linewidth=1.2, label=label)
    axes.set_ylim(low - 10, high)
    finish_spectrum_axes(axes, found.trace.span_hz, None, legend=False)
    legend = {"title": "With each part's share of the jitter power", "title_fontsize": 7.5}
    if given:
        axes.legend(**legend)
    else:
        axes.figure.legend(loc="outside lower center", ncols=3, **legend)
    if titled and not given:
        style.set_user_title(axes, found.trace.title)
    return style.figure_of(axes)
