"""Repeat a measurement until it is precise, or until its share of the run is spent."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import stdtrit

from oscfit.errors import OscfitError
from oscfit.simulation.resolution import Sketch, shortest_record
from oscfit.spectrum import FloatArray
from oscfit.units import format_si

_FEWEST_RECORDS = 4
_USUAL_RECORDS = 8
_PRECISE_DB = 0.04
_MOST_MISPLACED_DB = 0.15


class OutOfReachError(OscfitError):
    """The quantity cannot be simulated. The message finishes the sentence "Not simulated: ..."."""


def plan(errors: Sequence[Sequence[Sketch]], longest: int) -> tuple[int, float]:
    """The record length for these errors, and how far its finite length may move them, in dB."""
    length, misplaced_db = shortest_record(errors, longest)
    if not misplaced_db <= _MOST_MISPLACED_DB:
        finest = format_si(errors[0][0].link.symbol_rate_hz / longest, "Hz", 2)
        raise OutOfReachError(f"it needs a resolution finer than {finest}, which would take too long to simulate")
    return length, misplaced_db


def repeat(
    measure: Callable[[], FloatArray],
    most_records: int,
    spread_db: Callable[[FloatArray], float],
    precise_db: float = _PRECISE_DB,
) -> FloatArray:
    """A row of `measure` for each record. The count doubles until `spread_db` of the rows is small."""
    most_records = max(most_records, _FEWEST_RECORDS)
    rows = [measure() for _ in range(min(_USUAL_RECORDS, most_records))]
    while len(rows) < most_records and spread_db(np.array(rows)) > precise_db:
        rows += [measure() for _ in range(min(len(rows), most_records - len(rows)))]
    return np.array(rows)


def half_width_db(relative: FloatArray) -> float:
    """Student's 95% interval for the mean of independent values that are given as fractions of a power, in dB."""
    standard_error = np.std(relative, ddof=1) / math.sqrt(len(relative))
    return float(10 / math.log(10) * stdtrit(len(relative) - 1, 0.975) * standard_error)


def require_above_rounding(mean_square: float, rounding: float) -> None:
    if not mean_square > rounding:
        raise OutOfReachError("it is smaller than the simulation's rounding errors")
