"""The trend of a measured curve, and the grain of its scatter, both unmoved by spurs."""

import math
from functools import lru_cache

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray

FEWEST_POINTS = 20  # in a shorter table, scatter cannot be told from shape
LOCAL_POINTS = 150  # independent points behind each local measure of scatter
_KNOT_DECADES = 0.05
_REACH_DECADES = 0.25
_SAMPLES = 96
_OVERSHOOT_DB = 10.0  # how far a line may carry the trend beyond the levels that were seen
_LEAST_VARIANCE = 1e-12
_LEAST_DIP = 0.12  # a wide average in power, on a slope, weighs its two ends so unevenly that little of the −½ is left


def runs_of(flags: np.ndarray) -> list[slice]:
    """Each stretch over which `flags` are true."""
    return [
        slice(*ends) for ends in np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    ]


def knots_along(decades: FloatArray) -> FloatArray:
    """Points of the curve, close enough to follow its trend."""
    wanted = np.append(np.arange(decades[0], decades[-1], _KNOT_DECADES)[:-1], decades[-1])
    return decades[np.union1d(np.searchsorted(decades, wanted), [0])]


def local_quantiles(
    knots: FloatArray, decades: FloatArray, level_db: FloatArray, quantiles: tuple[float, ...], least_reach: int
) -> FloatArray:
    """At each knot, the `quantiles` of the levels about a local straight line, a row each.

    A knot looks a quarter of a decade, and at least `least_reach` points, to either side. It samples a fixed number of
    them, so the cost does not grow with the trace.
    """
    count = len(decades)
    centres = np.clip(knots, decades[0] + _REACH_DECADES, decades[-1] - _REACH_DECADES)
    middles = np.clip(np.searchsorted(decades, knots), least_reach, count - least_reach - 1)
    first = np.minimum(np.searchsorted(decades, centres - _REACH_DECADES), middles - least_reach).clip(0)
    last = np.maximum(np.searchsorted(decades, centres + _REACH_DECADES), middles + least_reach + 1).clip(0, count)
    picks = first[:, None] + (np.outer(last - first, np.arange(_SAMPLES) + 0.5) / _SAMPLES).astype(int)

    x, y, half = decades[picks] - knots[:, None], level_db[picks], _SAMPLES // 2
    slopes = np.sort((y[:, half:] - y[:, :half]) / np.maximum(x[:, half:] - x[:, :half], 1e-12))[:, half // 2]
    ranked = np.sort(y - slopes[:, None] * x)
    found = ranked[:, [round(quantile * (_SAMPLES - 1)) for quantile in quantiles]].T
    return np.asarray(found.clip(y.min() - _OVERSHOOT_DB, y.max() + _OVERSHOOT_DB))


def local_spread(values: FloatArray, window: int) -> FloatArray:
    """The running RMS of values that scatter about zero, leaving out those beyond five times it."""
    window, squares = min(window, 2 * len(values)), values**2
    variance = np.full(len(values), np.median(squares) / 0.455 + _LEAST_VARIANCE)  # the median of χ² is 0.455
    for _ in range(3):
        inside = squares < 25 * variance
        share = ndimage.uniform_filter1d(inside.astype(float), window)
        mean = ndimage.uniform_filter1d(squares * inside, window) / np.maximum(share, 0.3)
        variance = np.where(share > 0.3, np.maximum(mean, _LEAST_VARIANCE), 25 * variance)
    return np.sqrt(variance)


def standard_steps(level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The steps between points, less the slope, in units of their local spread (outliers as 0); and that spread."""
    return _standard_steps(np.asarray(level_db, float).tobytes())


@lru_cache(maxsize=4)  # the search for spurs, the resolution and the checks all ask about the same curve
def _standard_steps(levels: bytes) -> tuple[FloatArray, FloatArray]:
    steps = np.diff(np.frombuffer(levels))
    steps -= ndimage.median_filter(steps, min(31, len(steps)), mode="mirror")
    spread = local_spread(steps, LOCAL_POINTS)
    steps = np.where(np.abs(steps) < 5 * spread, steps / spread, 0)
    steps.flags.writeable = spread.flags.writeable = False
    return steps, spread


def smoothing_width(level_db: FloatArray) -> tuple[int, bool]:
    """Over how many points the scatter was smoothed (1 if it shows no sign of it), and whether by a moving average.

    Averaged over w points, each step is (x[i + w] − x[i])/w: steps w apart have correlation −½, and others none.
    Any other filter leaves a rounded dip at about its width.
    """
    count = len(level_db)
    if count < 2 * FEWEST_POINTS:
        return 1, False
    steps, spread = standard_steps(level_db)
    typical = np.median(np.abs(steps))
    if typical * np.median(spread) < 1e-4:
        return 1, False
    steps = steps.clip(-2.5 * typical, 2.5 * typical)  # a few features must not outvote the scatter
    grain = 1 << (count.bit_length() - 3)
    size = math.ceil((1.125 * count + 2) / grain) * grain  # room for the lags, in a length with small factors
    correlation = np.fft.irfft(np.abs(np.fft.rfft(steps, size)) ** 2)[: count // 8] / (steps @ steps)
    points = int(np.argmin(correlation))
    if points == 1 or correlation[1] < -0.3 or correlation[points] > -max(_LEAST_DIP, 3.3 / math.sqrt(count)):
        return 1, False
    between = correlation[math.ceil(points / 4) : 3 * points // 4 + 1]
    if correlation[1] < 0.4 and np.sqrt(np.mean(between**2)) < -0.5 * correlation[points]:
        return points, True
    return points if correlation[1] > 0.3 else 1, False
