"""The inter-carrier interference of an OFDM link against its subcarrier spacing."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oscfit.analysis.ofdm.prediction import OfdmPrediction
from oscfit.analysis.single_carrier.tables import BASIS_TITLES
from oscfit.reporting import style


@style.styled()
def spacing_figure(predictions: Sequence[OfdmPrediction], given: Axes | None = None) -> Figure:
    axes, spacing_hz = style.axes_or_new(given, 3.2), predictions[-1].link.spacing_hz
    for each in predictions:
        line, colour = ("o-", style.BLUE) if each.basis == "trace" else ("s--", style.ORANGE)
        against = each.ici_against_spacing
        axes.plot(list(against), list(against.values()), line, color=colour, label=BASIS_TITLES[each.basis])
    axes.axvline(spacing_hz, color=style.INK, linewidth=0.8, label="This link")
    style.si_log_x(axes, "Subcarrier spacing", "Hz", (spacing_hz / 10, spacing_hz * 10))
    axes.set_ylabel("ICI, dB")
    style.legend_above(axes)
    return style.figure_of(axes)
