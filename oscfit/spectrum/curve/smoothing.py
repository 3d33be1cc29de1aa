"""An analyzer's smoothing: how to see it in a curve, and how to undo it.

Smoothing in power spreads a spur out and keeps its power. Smoothing in dB can take nearly all of it away.
"""

import math

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.grid import FEWEST_POINTS
from oscfit.spectrum.curve.scatter import UNAVERAGED_DB, bends_db, is_computed

_ERRORS_UNSTATED, _ERRORS_STATED = 4.0, 3.0  # to tell an echo from chance: among all widths, and near a stated one
_WEAKEST_ECHO = 0.25  # of the 1 that smoothing alone leaves. The interpolation in real traces reaches 0.22.
_LOCAL_POINTS = 21  # over which the size of the scatter is taken as constant
_WINDOWS = 21  # of the average, over which its undoing is tied to the smoothed curve


def moving_average_points(level_db: FloatArray, stated_points: float) -> int:
    """Over how many points the curve was averaged, or 1 if it does not show a moving average.

    Each step of an average over w points is (x[i + w] − x[i])/w: a point and its echo. Whatever the RBW, the echo
    leaves a dip at w in the cepstrum (Bogert, Healy and Tukey, 1963).
    """
    count, bends = len(level_db), np.diff(level_db, 2)
    if count < 2 * FEWEST_POINTS or is_computed(level_db):
        return 1
    widths = np.arange(3, count // 4)
    if stated_points:  # analyzers round it, often to an odd number
        widths = widths[np.abs(widths - stated_points) <= 2 + stated_points / 10]
    size = ndimage.uniform_filter1d(ndimage.uniform_filter1d(np.abs(bends), _LOCAL_POINTS), _LOCAL_POINTS)
    taper = np.minimum(10 * np.minimum(np.arange(1, count - 1), np.arange(count - 2, 0, -1)) / count, 1)
    power = np.abs(np.fft.rfft(bends / (size + 1e-6) * taper, 2 << count.bit_length())) ** 2
    cepstrum = np.fft.irfft(np.log(power + 1e-6 * power.mean()))
    echo, error = (cepstrum[widths - 1] + cepstrum[widths + 1]) / 2 - cepstrum[widths], math.pi / 2 / math.sqrt(count)
    if not np.any(echo > (_ERRORS_STATED * error if stated_points else max(_ERRORS_UNSTATED * error, _WEAKEST_ECHO))):
        return 1
    points = int(widths[np.argmax(echo)])
    # Points a quarter of a window apart then differ far less than those a whole one apart: by 6 times, in variance.
    near, far = (np.mean(np.sqrt(bends_db(level_db, lag)[0])) ** 4 for lag in (max(points // 4, 1), points))
    raw_db = points * np.quantile(size, 0.75) / 2  # about the scatter that the raw points must have had
    return points if far > 2.5 * near and raw_db < UNAVERAGED_DB else 1


def before_moving_average(mean: FloatArray, points: int) -> FloatArray:
    """The values x whose moving average over `points` is `mean`.

    The steps of the average give each x[i + w] − x[i]. Their sums give x but for a constant in each of the w chains,
    which is set so that x mostly follows the average. A spur is too rare in its chain to move that constant.
    """
    count, rows = len(mean), math.ceil(len(mean) / points)
    rise = np.zeros(rows * points)
    rise[points:count] = points * np.diff(mean)[points // 2 :][: count - points]
    chains = np.cumsum(rise.reshape(rows, points), axis=0)
    off = chains - np.pad(mean, (0, rows * points - count), "edge").reshape(rows, points)
    return np.asarray((chains - ndimage.median_filter(off, (_WINDOWS, 1), mode="mirror")).ravel()[:count])
