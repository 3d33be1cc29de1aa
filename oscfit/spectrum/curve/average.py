"""The noise level at an offset, without the scatter of single points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.scatter import SEGMENT_DECADES
from oscfit.units import DB

WINDOW_DECADES = 0.1
_WINDOWS_DECADES = WINDOW_DECADES * 2.0 ** np.arange(-3, 4)
_LEAST_SCATTER_DB = 0.1  # that is worth averaging
_LARGEST_ERROR_DB = 1.0  # for which the window is not widened
_ERRORS_OF_A_FEATURE = 4  # what scatter alone hardly reaches anywhere in a trace


@dataclass(frozen=True)
class AveragedNoise:
    """At each point: the noise, averaged in power, and its standard error."""

    offset_hz: FloatArray
    level_dbc_hz: FloatArray
    error_db: FloatArray

    @classmethod
    def of(
        cls, offset_hz: FloatArray, noise_db: FloatArray, relative: FloatArray, correlated: float, line_hz: FloatArray
    ) -> "AveragedNoise":
        """The window is a tenth of a decade. It is wider where the points scatter much, by `relative` of their power.

        It is narrower where a wider one would move the level by more than scatter explains, as on a hump (the
        method of Lepski, 1990). So a curve without scatter stays as it is.
        """
        if not relative.any():
            return cls(offset_hz, noise_db, relative)
        decades = np.log10(offset_hz / offset_hz[0])
        line_decades = line_hz / offset_hz / np.log(10)
        line_db, slope_share = _running_line(decades, noise_db)
        over_line = 10 ** (np.clip(noise_db - line_db, -60, 60) / 10)
        level_db, error_db = noise_db, DB * relative
        low_db, high_db, goes_on = -np.inf, np.inf, error_db > _LEAST_SCATTER_DB
        for width in _WINDOWS_DECADES:
            goes_on &= (width <= WINDOW_DECADES) | (error_db > _LARGEST_ERROR_DB)
            if not goes_on.any():
                break
            # In the cube root of the power, which is normal. Noise has no feature as narrow as a line.
            reach = np.where(width > line_decades, _ERRORS_OF_A_FEATURE * error_db / DB / 3, np.inf)
            low_db = np.maximum(low_db, level_db - 30 * np.log10(1 + reach))
            high_db = np.minimum(high_db, level_db - 30 * np.log10(np.maximum(1 - reach, 1e-9)))
            mean, count = _running_mean(decades, width)
            # A window that an end cuts short is off centre, so the error of the line's slope counts too.
            share = correlated * (1 / count + (mean(decades) - decades) ** 2 * slope_share)
            mean_db = line_db + 10 * np.log10(np.maximum(mean(over_line), 1e-6))
            mean_error_db = DB * np.sqrt(np.maximum(mean(relative**2), 0) * np.minimum(share, 1))
            goes_on &= (low_db <= mean_db) & (mean_db <= high_db)
            level_db, error_db = np.where(goes_on, [mean_db, mean_error_db], [level_db, error_db])
        return cls(offset_hz, level_db, error_db)

    def at(self, offset_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The level and its standard error between the points."""
        wanted, known = np.log(offset_hz), np.log(self.offset_hz)
        return np.interp(wanted, known, self.level_dbc_hz), np.interp(wanted, known, self.error_db)


def _running_line(decades: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A local straight line, so that no slope biases a mean; and its slope's variance, for points of variance 1."""
    mean, count = _running_mean(decades, 2 * SEGMENT_DECADES)
    centre, mean_db = mean(decades), mean(level_db)
    spread = np.maximum(mean(decades**2) - centre**2, 1e-9)
    return mean_db + (decades - centre) * (mean(decades * level_db) - centre * mean_db) / spread, 1 / (count * spread)


def _running_mean(decades: FloatArray, width: float) -> tuple[Callable[[FloatArray], FloatArray], np.ndarray]:
    """The mean over a window of `width` around each point, and how many points each window holds."""
    start, stop = np.searchsorted(decades, [decades - width / 2, decades + width / 2])

    def mean(values: FloatArray) -> FloatArray:
        sums = np.concatenate([[0], np.cumsum(values)])
        return np.asarray((sums[stop] - sums[start]) / (stop - start))

    return mean, stop - start
