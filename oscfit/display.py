"""`.plot()` and a notebook's view, for values whose own modules know nothing of figures."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Displayable:
    # These are the package's only upward imports. They happen on the first call, so no import pays for matplotlib.

    def plot(self: Any) -> "Figure":
        """A matplotlib figure of this result. A notebook shows it; elsewhere, call its `savefig`."""
        from oscfit.reporting import notebook

        return notebook.plot(self)

    def _repr_html_(self: Any) -> str:
        from oscfit.reporting import notebook

        return notebook.html(self)
