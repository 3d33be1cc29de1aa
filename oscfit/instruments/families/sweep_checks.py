"""Signs that a spectrum analyzer's sweep is not what its settings say."""

from typing import NamedTuple

import numpy as np

from oscfit.errors import Caveat, InstrumentError
from oscfit.spectrum import FloatArray
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.sweep import Sweep


class Finding(NamedTuple):
    """A warning, and what it means for a verdict."""

    caveat: Caveat
    facts: Acquisition


_EITHER_WAY = Acquisition(is_upper_bound=True, may_read_low=True)
UNKNOWN_TRACE_MODE = Finding(
    Caveat(
        "unknown-detector",
        "The analyzer did not give its trace mode. In max hold the curve is several dB too high, and in min hold too "
        "low. Check that trace 1 is in clear-write mode.",
    ),
    _EITHER_WAY,
)
UNKNOWN_LENGTH = Finding(
    Caveat(
        "may-be-cut-off",
        "The sweep has an unusual number of points, which the analyzer did not confirm. If its reply was cut short, "
        "the offsets and levels are wrong. Connect by LAN, and read it again.",
    ),
    _EITHER_WAY,
)
NARROW_VIDEO_FILTER = Finding(
    Caveat(
        "unknown-averaging",
        "The VBW is narrower than the RBW. The video filter may average decibels, so the curve may be up to 2.5 dB "
        "too low. Set the VBW to three times the RBW.",
    ),
    Acquisition(may_read_low=True),
)


def cut_short(points: int, expected: int) -> InstrumentError:
    return InstrumentError(
        f"Expected a sweep of {expected} points, but got {points}. A reply was probably cut short, which can happen "
        "over USB. Connect by LAN, and try again."
    )


def ignored(command: str, answer: str) -> InstrumentError:
    return InstrumentError(
        f"The analyzer ignored {command}: the setting is still {answer[:20]!a}, so its trace would not be that of one "
        "new sweep. Make the setting on the front panel, or preset the analyzer, and try again."
    )


def require_new(sweep: Sweep, before: Sweep) -> None:
    """Noise never repeats, so the same levels under other settings are an old trace."""
    retuned = sweep.rbw_hz != before.rbw_hz or not np.array_equal(sweep.frequency_hz, before.frequency_hz)
    if retuned and np.ptp(sweep.level_dbm) > 0 and np.array_equal(sweep.level_dbm, before.level_dbm):
        raise InstrumentError(
            "The analyzer gave its old trace again in place of a new sweep. Check that trace 1 is in clear-write "
            "mode, and that the analyzer is not waiting for a trigger."
        )


def moves_both_ways(first_dbm: FloatArray, second_dbm: FloatArray) -> bool:
    """Whether two sweeps in a row rule out a hold, under which the points only rise or only fall."""
    return bool(np.any(second_dbm > first_dbm) and np.any(second_dbm < first_dbm))
