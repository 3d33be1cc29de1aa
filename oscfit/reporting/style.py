"""One look for all figures: readable in grey and by the colour-blind, and the same bytes on every run."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike

from oscfit.errors import InputError
from oscfit.files import PathLike, write_whole
from oscfit.reporting.fonts import FONT_FAMILY, fallback_families
from oscfit.text import printable
from oscfit.units import format_si

# Okabe and Ito's palette. Lines that share a figure also differ in dash or marker.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
INK, GREY, SHADE, DARK_ORANGE = "#1B1F24", "#8A9199", "#E9EBEE", "#9A6A00"

_STYLE: dict[Any, Any] = {
    "font.family": FONT_FAMILY,
    "font.size": 8,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "grid.color": "#D5D9DE",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "legend.fontsize": 7.5,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "oscfit",
    "savefig.dpi": 160,
}
_NO_DATES: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    """oscfit's look, whatever the user's matplotlibrc says. Decorate a function that draws with `@styled()`."""
    defaults: dict[Any, Any] = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE):
        yield


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure that pyplot did not make only if it can draw itself."""
        return figure_bytes(self, "png")


def new_figure(width_in: float = 7.0, height_in: float = 4.0) -> Figure:
    """A figure that needs no screen and leaves pyplot's state alone."""
    return _NotebookFigure(figsize=(width_in, height_in), layout="constrained")


def axes_or_new(axes: Axes | None, height_in: float) -> Axes:
    return axes or new_figure(7.0, height_in).subplots()


def figure_of(axes: Axes) -> Figure:
    figure = axes.figure.figure  # the first may be a subfigure
    assert isinstance(figure, Figure)
    return figure


def label(
    axes: Axes,
    words: str,
    at: tuple[float, float],
    shift_pt: tuple[float, float],
    colour: str,
    align: str = "center",
    **more: Any,
) -> None:
    """Words on a white ground, since a mask's dash could pass for a minus sign."""
    ground = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.85}
    text = axes.annotate(
        words, at, shift_pt, textcoords="offset points", ha=align, fontsize=7, color=colour, zorder=7, **more
    )
    text.set_bbox(ground)
    text.set_in_layout(False)


def set_user_title(axes: Axes, title: str) -> None:
    """A title as it was typed, in whatever installed font has its letters."""
    title = printable(title)
    axes.set_title(title, parse_math=False, family=[FONT_FAMILY, *fallback_families(title)])


def si_log_x(axes: Axes, label: str, unit: str, span: tuple[float, float] | None = None, most_ticks: int = 9) -> None:
    """Make x logarithmic, with ticks such as `10 kHz`."""
    axes.set_xscale("log")
    axes.set_xlabel(label)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: format_si(value, unit, 5)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    if span:
        axes.set_xlim(span)
        axes.xaxis.set_major_locator(_log_locator(span[1] / span[0], 30, most_ticks))
        axes.xaxis.set_minor_locator(NullLocator())  # they would double the time to draw


def offset_axis(axes: Axes, span_hz: tuple[float, float]) -> None:
    # The slack keeps the label of a decade that a trace just misses.
    si_log_x(axes, "Offset from the carrier", "Hz", (span_hz[0] / 1.01, span_hz[1] * 1.01), most_ticks=11)


def _log_locator(ratio: float, decades_suffice_from: float, most_ticks: int) -> Locator:
    if ratio < 5:
        return MaxNLocator(5)
    return LogLocator(subs=(1, 2, 5), numticks=99) if ratio < decades_suffice_from else LogLocator(numticks=most_ticks)


def shade_outside(axes: Axes, span: tuple[float, float], label: str) -> None:
    low, high = axes.get_xlim()
    for start, stop in ((low, span[0]), (span[1], high)):
        if stop > 1.03 * start:
            axes.axvspan(start, stop, color=SHADE, linewidth=0, zorder=0, label=label)


def shade_where(axes: Axes, x: ArrayLike, where: Any, label: str) -> None:
    if any(where):
        full_height = axes.get_xaxis_transform()
        axes.fill_between(x, 0, 1, where=where, color=SHADE, linewidth=0, zorder=0, label=label, transform=full_height)


def legend_above(*all_axes: Axes) -> None:
    """One legend for all, with each label once, where it hides no data."""
    handles = {
        label: handle for axes in all_axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not isinstance(all_axes[0].figure, _NotebookFigure):  # the rest of a user's figure is not ours to use
        all_axes[0].legend(handles.values(), handles.keys())
        return
    columns = len(handles) if len(handles) <= 6 else (len(handles) + 1) // 2
    all_axes[0].figure.legend(handles.values(), handles.keys(), loc="outside upper right", ncols=columns)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 0.1, 1, 10, since this style sets no mathematics."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(_log_locator(high / low, 300, 9))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@styled()
def figure_bytes(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # drawn as a box, which says as much
        figure.savefig(buffer, format=kind, metadata=_NO_DATES[kind])
    return buffer.getvalue()


def figure_kind(path: PathLike) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _NO_DATES:
        raise InputError(f"Cannot draw {path}: name it .png, .svg or .pdf.")
    return kind


def save_figure(figure: Figure, path: PathLike) -> None:
    write_whole(path, figure_bytes(figure, figure_kind(path)))
