"""The least and the most that the true noise, spurs and power may be, given the curve that a trace shows.

What is in doubt, such as a peak that may be a spur or noise, counts as both for the most, and as neither for the least.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from oscfit.metrics.integrals import is_measured, offset_grid, segment_integrals, spur_arrays
from oscfit.metrics.scatter import IntegralError
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import step_at, touches
from oscfit.spectrum.resolution import correlated_points
from oscfit.spectrum.smoothing import WINDOW_DECADES
from oscfit.spectrum.spurs import Peak
from oscfit.units import DB, from_db, to_db

# In standard errors. The worst of dozens of offsets already errs on the high side, so a fail takes more.
ERRORS_TO_PASS, ERRORS_TO_FAIL = 2, 3
_ERRORS_OF_A_PEAK = 4  # what scatter alone hardly reaches anywhere in a trace
_LINE_WITHIN_ITS_WIDTH = 0.79  # the share of a line's power that a Gaussian filter shows within its noise bandwidth
_DENSEST_COMB = 0.025  # of the offset. With an unknown RBW, lines this close together may look like smooth noise.
_BLUR_DB = 1.5  # what the RBW may take from the top of a narrow hump
_TALL_DB = 25.0  # no loop peaks so high in so little room

Weight = Callable[[FloatArray], FloatArray]


class Range(NamedTuple):
    """The lowest and highest level in dB at each point, or of one result."""

    low: FloatArray
    high: FloatArray


def errors_to_pass(trace: Trace) -> float:
    """Repeated attempts share one measurement's risk of a false pass: a half, a quarter, and so on."""
    if not trace.acquisition.attempt:
        return ERRORS_TO_PASS
    return -float(special.ndtri(special.ndtr(-ERRORS_TO_PASS) / 2**trace.acquisition.attempt))


def noise_within_scatter(trace: Trace) -> Range:
    smoothed = trace.smoothed
    low_db = np.minimum(smoothed.level_dbc_hz - ERRORS_TO_FAIL * smoothed.error_db, trace.noise_dbc_hz)
    if trace.acquisition.derived:  # a difference scatters in power, so its lower end lies further down in dB
        least = np.maximum(1 - ERRORS_TO_FAIL * smoothed.error_db / DB, 1e-30)
        low_db = np.minimum(low_db, smoothed.level_dbc_hz + 10 * np.log10(least))
    return Range(low_db, smoothed.level_dbc_hz + errors_to_pass(trace) * smoothed.error_db)


def is_bounded(trace: Trace, offset_hz: FloatArray) -> np.ndarray:
    """Where the smoothed noise rests on points that are only upper bounds."""
    reach = 10 ** (WINDOW_DECADES / 2)
    stretches_hz = [(low_hz, high_hz) for low_hz, high_hz in trace.acquisition.bounded_hz if low_hz < high_hz]
    return touches(stretches_hz, offset_hz / reach, offset_hz * reach)


def bounded_power(trace: Trace, weight: Weight, band_hz: tuple[float, float]) -> float:
    """The part of `measured_power` that is only an upper bound."""
    offset_hz, bounded_hz = offset_grid(trace, band_hz), trace.acquisition.bounded_hz
    bounded = touches([each for each in bounded_hz if each[0] < each[1]], offset_hz[:-1], offset_hz[1:])
    noise = segment_integrals(offset_hz, trace.density_at(offset_hz) * weight(offset_hz)) @ bounded
    spur_hz, spur_power = spur_arrays(trace)
    counted = touches(bounded_hz, spur_hz, spur_hz) & touches([band_hz], spur_hz, spur_hz)
    return float(noise + spur_power @ (weight(spur_hz) * counted))


def noise_range(trace: Trace) -> Range:
    """The noise without spurs, in dBc/Hz, allowing for scatter and for peaks that may be either."""
    low_db, high_db = noise_within_scatter(trace)
    high_db = np.maximum(high_db, _narrow_humps_db(trace))
    certain = {id(line.peak) for line in trace.resolution.lines if line.certain}
    for peak in trace.separation.peaks:
        ends_hz = trace.offset_hz[[peak.points.start, peak.points.stop - 1]]
        spread = 1 if peak.lifted else 10 ** (WINDOW_DECADES / 2)  # averaging carries a hump this far
        low_db[(trace.offset_hz >= ends_hz[0] / spread) & (trace.offset_hz <= ends_hz[1] * spread)] = -np.inf
        if id(peak) not in certain:
            high_db[peak.points] = np.maximum(high_db[peak.points], trace.level_dbc_hz[peak.points] + _BLUR_DB)
    for edge_hz in np.ravel(trace.gaps_hz):  # what rises at the edge of a gap may be the flank of a spur
        low_db[np.abs(trace.offset_hz - edge_hz) <= trace.resolution.widest_hz] = -np.inf
    low_db[_may_be_comb(trace)] = -np.inf
    return Range(low_db, high_db)


def _may_be_comb(trace: Trace) -> np.ndarray:
    """Where a row of evenly spaced spurs may go on, too close together to be resolved, and look like noise."""
    spur_hz, power = spur_arrays(trace)
    spacing_hz, in_comb = np.diff(spur_hz), np.zeros(len(trace.offset_hz), bool)
    for last in np.flatnonzero(np.abs(np.diff(spacing_hz)) < 0.15 * spacing_hz[1:]) + 2:
        start = int(np.searchsorted(trace.offset_hz, spur_hz[last]))
        merged_db = to_db(power[last] / spacing_hz[last - 1])  # the level of such lines once they merge
        if np.any(spacing_hz[last - 1] < 4 * trace.resolution.widest_hz[start : start + 1]):
            excess_db = trace.smoothed.level_dbc_hz[start:] - merged_db
            in_comb[start:] |= np.logical_and.accumulate((excess_db > -20) & (excess_db < 6))
    return in_comb


def _narrow_humps_db(trace: Trace) -> FloatArray:
    """The level of what stands clearly out of the scatter, but is too narrow to survive the averaging."""
    found, window = trace.separation, trace.smoothed.points
    scatter, correlated = found.scatter_db / DB, correlated_points(trace)
    trend_db = found.trend_db + DB * np.minimum(scatter, 1) ** 2 / 3  # from the median of the power to its mean
    relative, most = 10 ** ((trace.noise_dbc_hz - trend_db) / 10), np.zeros_like(trend_db)
    for points in (2**power - 1 for power in range(1, math.ceil(math.log2(window.max() + 1)))):
        mean, error = ndimage.uniform_filter1d(relative, points), scatter * np.sqrt(np.minimum(correlated / points, 1))
        # The cube root of a mean power is nearly normal (Wilson and Hilferty, 1931).
        stands_out = (np.cbrt(mean) > 1 + _ERRORS_OF_A_PEAK * error / 3) & (points < window)
        most = np.maximum(most, stands_out * mean * (1 + error))
    return np.asarray(trend_db + 10 * np.log10(most + 1e-30))


def hidden_spur_dbc(trace: Trace) -> FloatArray:
    """At each point, the strongest spur that could lie there without showing as a line.

    It would raise the curve by its power over the RBW. Lines too close to resolve would raise it evenly.
    """
    found, resolution, offset_hz = trace.separation, trace.resolution, trace.offset_hz
    level_db = trace.level_dbc_hz.copy()
    for line in resolution.lines:
        level_db[line.peak.points] = line.peak.beneath_db
    start, stop = (np.searchsorted(offset_hz, offset_hz + side * resolution.widest_hz / 2) for side in (-1, 1))
    sums = np.insert(np.cumsum(10 ** (np.minimum(level_db - found.trend_db, 100) / 10)), 0, 0)
    points = stop - start
    error = found.scatter_db / DB * np.sqrt(np.minimum(resolution.finest_hz / trace.step_hz / points, 1))
    excess = (sums[stop] - sums[start]) / points - 1 + errors_to_pass(trace) * error
    comb_hz = np.clip(_DENSEST_COMB * offset_hz, resolution.finest_hz, resolution.widest_hz)
    line_hz = excess * resolution.widest_hz / _LINE_WITHIN_ITS_WIDTH
    hidden_dbc = found.trend_db + 10 * np.log10(np.maximum(line_hz, comb_hz))
    if steps_db := trace.acquisition.hidden_spur_steps_db:
        hidden_dbc = np.maximum(hidden_dbc, trace.smoothed.level_dbc_hz + step_at(steps_db, offset_hz))
    return np.asarray(hidden_dbc)


def visible_spur_range(trace: Trace, band_hz: tuple[float, float]) -> tuple[float, float]:
    """The power of the largest spur that is listed or that shows as a peak within the band, as a ratio."""
    ranges = [(from_db(s.level_dbc),) * 2 for s in trace.spurs if band_hz[0] <= s.offset_hz <= band_hz[1]]
    lines = {id(line.peak): line for line in trace.resolution.lines}
    for peak, (first_hz, last_hz), error in _peaks_touching(trace, band_hz):
        line, top = lines.get(id(peak)), peak.points.start + int(np.argmax(trace.level_dbc_hz[peak.points]))
        least = peak.power - _ERRORS_OF_A_PEAK * error
        if not (line and line.certain):
            # Several lines, or a line on a hump, may share the peak. One of them still makes half of its top.
            is_tall = trace.level_dbc_hz[top] > trace.separation.trend_db[top] + _TALL_DB
            at_top = from_db(trace.level_dbc_hz[top]) * trace.resolution.finest_hz[top] / 2
            least = min(least, at_top) if line or is_tall else 0
        if peak.lifted:
            is_inside = band_hz[0] <= first_hz and last_hz <= band_hz[1] and not peak.listed_power
            ranges.append((least if is_inside else 0, peak.power + errors_to_pass(trace) * error))
    return max([0, *(least for least, _ in ranges)]), max([0, *(most for _, most in ranges)])


class Power(NamedTuple):
    """A weighted integral of noise and spurs, with what scatter and doubtful peaks may take from it or add to it."""

    value: float
    error: IntegralError
    less: float
    more: float
    errors: float  # how many standard errors to allow for

    @property
    def within_scatter(self) -> tuple[float, float]:
        reach_db = self.errors * self.error.error_db
        return self.value * from_db(-reach_db), self.value * from_db(self.error.loss_db + reach_db)

    @property
    def range(self) -> tuple[float, float]:
        least, most = self.within_scatter
        return max(least - self.less, 0), most + self.more


def measured_power(trace: Trace, weight: Weight, band_hz: tuple[float, float]) -> Power:
    """∫ L·weight df with the spurs, over what was measured of the band."""
    offset_hz = offset_grid(trace, band_hz)
    measured = is_measured(trace, np.sqrt(offset_hz[1:] * offset_hz[:-1]))
    noise = segment_integrals(offset_hz, trace.density_at(offset_hz) * weight(offset_hz)) @ measured
    spur_hz, spur_power = spur_arrays(trace)
    spurs = spur_power @ (weight(spur_hz) * (band_hz[0] <= spur_hz) * (spur_hz <= band_hz[1]))
    less = more = 0.0
    for peak, (first_hz, last_hz), error in _peaks_touching(trace, band_hz):
        gain = float(weight(np.array([peak.centre_hz]))[0])
        if first_hz < band_hz[0] or last_hz > band_hz[1]:  # it may lie on either side of the band's edge
            is_counted = band_hz[0] <= peak.centre_hz <= band_hz[1]
            less += gain * peak.power * (is_counted or not peak.lifted)
            more += gain * peak.power * (not is_counted or not peak.lifted)
        if peak.lifted:
            less += gain * errors_to_pass(trace) * error
            more += gain * (
                errors_to_pass(trace) * error + peak.power * peak.is_cut
            )  # half of a cut line is out of sight
    return Power(float(noise + spurs), IntegralError.of(trace, weight, band_hz), less, more, errors_to_pass(trace))


def least_sure_spur(trace: Trace, band_hz: tuple[float, float]) -> float:
    """The least power of the largest spur in the band, leaving out those that are only upper bounds."""
    bounded_hz = trace.acquisition.bounded_hz
    edges_hz = np.unique(np.clip([*band_hz, *np.ravel(bounded_hz)], *band_hz))
    free = ((low_hz * (1 + 1e-9), high_hz * (1 - 1e-9)) for low_hz, high_hz in itertools.pairwise(edges_hz))
    return max((visible_spur_range(trace, each)[0] for each in free if not touches(bounded_hz, *each)), default=0)


def _peaks_touching(trace: Trace, band_hz: tuple[float, float]) -> Iterator[tuple[Peak, tuple[float, float], float]]:
    """Each peak that may lie in the band, with the offsets between which it lies, and its power's standard error."""
    lines = {id(line.peak) for line in trace.resolution.lines if line.certain}
    step_hz, finest_hz = trace.step_hz, trace.resolution.finest_hz
    for peak in trace.separation.peaks:
        first, last = peak.points.start, peak.points.stop - 1
        scatter = trace.separation.scatter_db[first] / DB
        noise = float(10 ** (peak.beneath_db / 10) @ step_hz[peak.points])
        independent = max(float(np.sum(step_hz[peak.points] / finest_hz[peak.points])), 1)
        if id(peak) in lines:
            extent_hz = peak.centre_hz - step_hz[first] / 2, peak.centre_hz + step_hz[last] / 2
            error = scatter * math.sqrt(noise * (noise + 2 * peak.power) / independent)
        else:  # a hump of noise scatters as a whole
            extent_hz = trace.offset_hz[first], trace.offset_hz[last]
            at_top = from_db(trace.level_dbc_hz[peak.points].max()) * finest_hz[first]
            error = scatter * math.sqrt(min(at_top, peak.power + noise) * (peak.power + noise))
        if extent_hz[0] <= band_hz[1] and extent_hz[1] >= band_hz[0]:
            yield peak, extent_hz, error
