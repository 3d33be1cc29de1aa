"""A repr is a line or two, whatever the object holds."""

from collections.abc import Callable, Sized
from operator import attrgetter

LONGEST = 240  # two lines


def shortened(text: str, length: int = 40) -> str:
    """The repr of `text`, cut to about `length` characters."""
    shown = repr(text[: length + 1])
    return shown if len(shown) <= length + 2 else f"{shown[: length - 2]}...{shown[0]}"


def counted(items: Sized, plural: str) -> str:
    return f"{len(items)} {plural.removesuffix('s') if len(items) == 1 else plural}"


def showing(*names: str) -> Callable[[object], str]:
    """A `__repr__` that gives these attributes, such as "quality" or "trace.name". A collection is only counted."""

    def brief_repr(self: object) -> str:
        return f"<{type(self).__name__}: {', '.join(_brief(name, attrgetter(name)(self)) for name in names)}>"

    return brief_repr


def _brief(name: str, value: object) -> str:
    if isinstance(value, str):
        return f"{name}={shortened(value)}"
    if isinstance(value, float):
        return f"{name}={value:.4g}"
    if name.endswith("band_hz") and isinstance(value, tuple):
        return f"{name}=({value[0]:.4g}, {value[1]:.4g})"
    if isinstance(value, Sized):
        return counted(value, name)
    return f"{name}={value}"
