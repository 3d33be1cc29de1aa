"""How far the true noise and spurs may lie from those that a curve shows."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from oscfit.spectrum.acquisition import Acquisition, step_at, touches
from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.average import WINDOW_DECADES, AveragedNoise
from oscfit.spectrum.curve.curve import Curve
from oscfit.spectrum.curve.grid import BoolArray
from oscfit.spectrum.curve.resolution import ASSUMED_RBW_PERCENT
from oscfit.spectrum.curve.spurs import Peak
from oscfit.units import DB, from_db

# In standard errors. The worst of dozens of offsets already errs on the high side, so a fail takes more.
ERRORS_TO_PASS, ERRORS_TO_FAIL = 2, 3
RESAMPLING_LOSS_DB = 1.7  # the most that a line loses where the bins of an FFT are interpolated in dB
_LOG_AVERAGING_LOSS_DB = 2.51
_LEAST_HIDDEN = 0.25  # of the noise in one RBW. A weaker line raises the curve by less than 1 dB.


class SpurRange(NamedTuple):
    """A spur lies within `reach_hz` of its offset. Its powers are ratios to the carrier.

    Scatter puts the true one between `least` and `most`. It may be `resampled` times and `cut` times more than that,
    and so many `lines` may share it.
    """

    offset_hz: float
    power: float
    least: float
    most: float
    reach_hz: float = 0.0
    resampled: float = 1.0
    cut: float = 1.0
    lines: float = 1.0


def errors_to_pass(facts: Acquisition) -> float:
    """Repeated attempts share one measurement's risk of a false pass: a half, a quarter, and so on."""
    return -float(special.ndtri(special.ndtr(-ERRORS_TO_PASS) / 2**facts.attempt))


def reads_low_db(curve: Curve) -> float:
    """How far the whole curve may lie under the truth."""
    return curve.facts.low_by_db or _LOG_AVERAGING_LOSS_DB * (curve.facts.may_read_low or curve.smoothing_is_unknown)


def is_bounded(facts: Acquisition, offset_hz: FloatArray) -> BoolArray:
    """Where the averaged noise rests on points that are only upper bounds."""
    reach = 10 ** (WINDOW_DECADES / 2)
    return touches([each for each in facts.bounded_hz if each[0] < each[1]], offset_hz / reach, offset_hz * reach)


def is_unresolved(curve: Curve, offset_hz: FloatArray) -> BoolArray:
    """Where the noise may be lines that are too close together to tell apart."""
    last = len(curve.offset_hz) - 1
    ends = (curve.offset_hz[[max(each.start - 1, 0), min(each.stop, last)]] for each in curve.separation.unresolved)
    return touches([(low_hz, high_hz) for low_hz, high_hz in ends], offset_hz, offset_hz)


def noise_range(curve: Curve, noise: AveragedNoise, offset_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The lowest and highest level that scatter allows. An average fails nothing that the points themselves meet."""
    level_db, error_db = noise.at(offset_hz)
    low_db = level_db - ERRORS_TO_FAIL * error_db
    if curve.facts.derived:  # a difference scatters in power, so its lower end lies further down in dB
        low_db = level_db + 10 * np.log10(np.maximum(1 - ERRORS_TO_FAIL * error_db / DB, 1e-30))
    points_db = np.interp(np.log(offset_hz), np.log(curve.offset_hz), curve.separation.noise_dbc_hz)
    return np.minimum(low_db, points_db), level_db + errors_to_pass(curve.facts) * error_db


def spur_ranges(curve: Curve) -> list[SpurRange]:
    """Those that the instrument lists are taken as they are stated."""
    ranges = [SpurRange(spur.offset_hz, *[from_db(spur.level_dbc)] * 3) for spur in curve.separation.listed]
    # Points that share their scatter lie closer together than the analyzer's bins, so they were interpolated.
    resampled = from_db(RESAMPLING_LOSS_DB) if curve.scatter.correlated_points > 1 else 1.0
    for peak in (peak for peak in curve.separation.peaks if not peak.is_listed):
        error = curve.spur_error(peak)
        least, most = max(peak.power - ERRORS_TO_FAIL * error, 0), peak.power + errors_to_pass(curve.facts) * error
        reach_hz, lines = max(curve.grid.step_hz[peak.top] / 2, peak.width_hz / 4), _lines_in(curve, peak)
        ranges.append(SpurRange(peak.offset_hz, peak.power, least, most, reach_hz, resampled, 1 + peak.cut_off, lines))
    return ranges


def _lines_in(curve: Curve, peak: Peak) -> float:
    """In a comb whose lines run together, one peak holds as many as its width allows."""
    for row in (row for row in curve.separation.unresolved if row.start <= peak.top < row.stop):
        row_hz = [each.offset_hz for each in curve.separation.peaks if row.start <= each.top < row.stop]
        if len(row_hz) > 2:
            return max(float(curve.grid.step_hz[peak.points].sum() / np.median(np.diff(row_hz))), 1)
    return 1


def hidden_spur_dbc(curve: Curve) -> FloatArray:
    """At each point, the strongest spur that could lie there unseen. It adds its power over the RBW to the noise."""
    scatter, offset_hz, rbw_hz = curve.scatter, curve.offset_hz, curve.resolution.rbw_hz
    over_trend = 10 ** (np.minimum(curve.separation.noise_dbc_hz - scatter.trend_db, 100) / 10)
    sums = np.concatenate([[0], np.cumsum(over_trend)])

    def excess_hz(width_hz: FloatArray) -> FloatArray:
        start, stop = np.searchsorted(offset_hz, [offset_hz - width_hz / 2, offset_hz + width_hz / 2])
        error = scatter.relative * np.sqrt(np.minimum(scatter.correlated_points / (stop - start), 1))
        mean = (sums[stop] - sums[start]) / (stop - start)
        return np.asarray((mean - 1 + errors_to_pass(curve.facts) * error) * width_hz)

    # The line lies within any wider window too, so stating a finer RBW than the assumed one never raises the bound.
    least_hz = np.minimum(excess_hz(rbw_hz), excess_hz(np.maximum(rbw_hz, ASSUMED_RBW_PERCENT / 100 * offset_hz)))
    within_rbw = math.erf(math.sqrt(math.pi) / 2)  # the share of a line's power, behind a Gaussian filter
    hidden_dbc = scatter.trend_db + 10 * np.log10(np.maximum(least_hz / within_rbw, _LEAST_HIDDEN * rbw_hz))
    if steps_db := curve.facts.hidden_spur_steps_db:
        hidden_dbc = np.maximum(hidden_dbc, curve.averaged.level_dbc_hz + step_at(steps_db, offset_hz))
    return np.asarray(hidden_dbc)
