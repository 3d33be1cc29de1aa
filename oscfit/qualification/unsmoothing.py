"""What a smoothed trace may have looked like before the analyzer's moving average flattened its spurs and peaks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from oscfit.fitting.scatter import find_smoothing
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.roughness import smoothing_width

_RULED_OUT = 0.002  # the chance under which one kind of average, in dB or in power, is dropped
_NARROWEST_SMOOTHING = 0.03  # of the offset
_FEWEST_SHARED = 1.5  # points
_TALL_DB, _LEAST_BUMP_DB = 12.0, 0.5


class Bump(NamedTuple):
    """Smoothing in dB keeps `area_db`, the sum of the excess over all points."""

    points: slice
    top: int
    area_db: float


def unsmoothed(trace: Trace) -> tuple[Trace, ...]:
    """A trace for each kind of moving average that the scatter allows. None if it shows no moving average."""
    level_db = trace.level_dbc_hz
    smoothing = find_smoothing(level_db, trace.noise_dbc_hz == level_db)
    if smoothing.points == 1:
        return ()
    from_db, power = _before_average(level_db, smoothing.points), 10 ** (level_db / 10)
    from_power = 10 * np.log10(np.maximum(_before_average(power, smoothing.points), power / 100))
    # Undoing the wrong kind turns a small step into a spur stronger than the carrier.
    may_be_db = not 0 < smoothing.chance_in_db < _RULED_OUT and np.all(from_db + 10 * np.log10(trace.step_hz) < 0)
    may_be_db = may_be_db and not _is_steady_on_peaks(trace)
    may_be_power = smoothing.chance_in_db < 1 - _RULED_OUT or not may_be_db
    kinds = [from_db] * bool(may_be_db) + [from_power] * may_be_power
    return tuple(replace(trace, level_dbc_hz=each_db.clip(-400, 300)) for each_db in kinds)


def _is_steady_on_peaks(trace: Trace) -> bool:
    """In an average of power a tall line drowns the scatter. In an average of dB it does not."""
    bends_db = np.abs(np.diff(trace.level_dbc_hz, 2))
    on_peak = ndimage.minimum_filter1d(trace.level_dbc_hz - trace.separation.trend_db, 3)[1:-1] > 8
    count = int(on_peak.sum())
    return count >= 5 and bool(np.median(bends_db[on_peak]) < min(0.04 * count, 0.35) * np.median(bends_db))


def flattened_bumps(trace: Trace) -> Iterator[Bump]:
    """The bumps that an unknown smoothing in dB may have made from much taller peaks.

    Where points share their scatter and no stated RBW explains it, the cause may be the RBW or smoothing.
    """
    found, resolution, step_hz = trace.separation, trace.resolution, trace.step_hz
    # Smoothing spans the same number of points all along the trace.
    shared = float(np.quantile(resolution.correlated_hz / step_hz, 0.25))
    if shared < _FEWEST_SHARED:
        return
    shared = max(shared, smoothing_width(trace.level_dbc_hz)[0])
    is_stated = resolution.source == "stated"
    unexplained = shared * step_hz > (2 * resolution.finest_hz if is_stated else _NARROWEST_SMOOTHING * trace.offset_hz)
    excess_db = trace.level_dbc_hz - found.trend_db
    for line in resolution.lines:
        # Smoothing in dB leaves a tall peak narrower than the smoothing itself. An RBW does not.
        at = line.peak.points
        if line.certain and excess_db[at].max() > _TALL_DB and line.width_hz > 0.7 * shared * step_hz[at.start]:
            excess_db[at] = 0
    scatter_db = np.minimum(found.scatter_db, 3 * np.median(np.abs(excess_db)))  # bumps inflate the local scatter
    raised = excess_db > scatter_db
    for start, stop in np.flatnonzero(np.diff(raised, prepend=False, append=False)).reshape(-1, 2).tolist():
        top = start + int(np.argmax(excess_db[start:stop]))
        area_db = float(excess_db[start:stop].sum())
        stands_out = excess_db[top] > max(4 * scatter_db[top], _LEAST_BUMP_DB)
        if unexplained[top] and stands_out and area_db < 4 * shared * excess_db[top]:
            yield Bump(slice(start, stop), top, area_db)


def _before_average(mean: FloatArray, points: int) -> FloatArray:
    """The values x whose moving average over `points` is `mean`.

    One step of the average is (x[i + w] − x[i])/w. That gives each value as its distance from those one and two
    windows away, for which the average stands in. The median of these estimates is unmoved by a spur at one of them.
    """
    count, half = len(mean), points // 2
    rise = np.full(count + 4 * points, np.nan)  # x[i] − x[i − w], with room for two windows at each end
    rise[3 * points : 2 * points + count] = points * np.diff(mean)[half : half + count - points]
    level = np.pad(mean, 2 * points, constant_values=np.nan)

    def at(values: FloatArray, windows: int) -> FloatArray:
        return values[(2 + windows) * points :][:count]

    estimates = [
        at(level, -1) + at(rise, 0),
        at(level, -2) + at(rise, 0) + at(rise, -1),
        at(level, 1) - at(rise, 1),
        at(level, 2) - at(rise, 1) - at(rise, 2),
    ]
    return np.asarray(np.nanmedian(estimates, axis=0))
