"""What a smoothed trace may have looked like before the analyzer's moving average flattened its spurs and peaks."""

from dataclasses import replace

import numpy as np

from oscfit.fitting.scatter import find_smoothing
from oscfit.spectrum import FloatArray, Trace

_RULED_OUT = 0.002  # the chance under which one kind of average, in dB or in power, is dropped


def unsmoothed(trace: Trace) -> tuple[Trace, ...]:
    """A trace for each kind of moving average that the scatter allows. None if it shows no moving average."""
    level_db = trace.level_dbc_hz
    smoothing = find_smoothing(level_db, trace.noise_dbc_hz == level_db)
    if smoothing.points == 1:
        return ()
    from_db, power = _before_average(level_db, smoothing.points), 10 ** (level_db / 10)
    from_power = 10 * np.log10(np.maximum(_before_average(power, smoothing.points), power / 100))
    # Undoing the wrong kind turns a small step into a spur stronger than the carrier.
    may_be_db = smoothing.chance_in_db > _RULED_OUT and np.all(from_db + 10 * np.log10(trace.step_hz) < 0)
    may_be_power = smoothing.chance_in_db < 1 - _RULED_OUT or not may_be_db
    kinds = [from_db] * bool(may_be_db) + [from_power] * may_be_power
    return tuple(replace(trace, level_dbc_hz=each_db.clip(-400, 300)) for each_db in kinds)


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
