"""How long work tells its caller where it stands."""

from collections.abc import Callable

# Called with the work done so far and the total, in any one unit. The total is None while it is unknown.
Progress = Callable[[float, float | None], None]


def no_progress(done: float, total: float | None) -> None:
    """Tell nobody."""
