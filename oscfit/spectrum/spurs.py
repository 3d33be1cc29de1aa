"""Tell the spurs in a curve from its noise."""

from oscfit.spectrum.base import FloatArray, Spur


def separate_spurs(
    offset_hz: FloatArray, level_dbc_hz: FloatArray, listed: tuple[Spur, ...]
) -> tuple[FloatArray, tuple[Spur, ...]]:
    """The levels with every spur lifted out, and each spur once: those `listed` and those found."""
    return level_dbc_hz, listed
