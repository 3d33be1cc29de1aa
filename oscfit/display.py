"""`.plot()` and a notebook's view, for values whose own modules know nothing of figures."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Displayable:
    # These are the package's only upward imports. They happen on the first call, so no import pays for matplotlib.

    def plot(self: Any, ax: "Axes | Sequence[Axes] | None" = None) -> "Figure":
        """Draw this result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Your own axes to draw on. A prediction also takes a pair, for the SIR and for the residual error.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere, call its `savefig`.
        """
        from oscfit.reporting import notebook

        return notebook.plot(self, ax)

    def _repr_html_(self: Any) -> str:
        from oscfit.reporting import notebook

        return notebook.html(self)
