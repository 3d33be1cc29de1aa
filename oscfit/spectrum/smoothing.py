"""The noise level at an offset, without the scatter of single points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.roughness import standard_steps

WINDOW_DECADES = 0.1
_SCATTER_DECADES = 0.5  # one window holds too few points to tell their scatter
_FEWEST_POINTS = 5
_SMOOTH_ALREADY_DB = 0.1
_COMPUTED_CURVE_DB = 0.001  # no measurement scatters less


@dataclass(frozen=True)
class SmoothedNoise:
    """A trace's noise, averaged in power over a tenth of a decade, with the standard error of each average.

    A trace with little scatter, or with under five points in a window, stays as it is.
    """

    offset_hz: FloatArray
    level_dbc_hz: FloatArray
    error_db: FloatArray
    points: FloatArray  # how many neighbours share each level and its error

    @classmethod
    def of(cls, offset_hz: FloatArray, level: FloatArray) -> "SmoothedNoise":
        decades = np.log10(offset_hz / offset_hz[0])
        mean, points = _running_mean(decades, WINDOW_DECADES)
        dense = points >= _FEWEST_POINTS
        # A local straight line first, so that neither the slope nor a window cut short at an end biases the mean.
        centre, spread = mean(decades), np.maximum(mean(decades**2) - mean(decades) ** 2, 1e-9)
        line = mean(level) + (decades - centre) * (mean(decades * level) - centre * mean(level)) / spread
        scatter_db = np.where(dense, level - line, 0)
        if not dense.any() or np.median(np.abs(scatter_db[dense])) < _SMOOTH_ALREADY_DB:
            point_db = _sparse_error_db(decades, level)
            error_db = np.where(dense, _small_scatter_db(level) * (point_db > _COMPUTED_CURVE_DB), point_db)
            return cls(offset_hz, level, error_db, np.ones_like(level))
        correlation = np.clip(scatter_db[1:] @ scatter_db[:-1] / (scatter_db @ scatter_db), 0, 1)
        independent = np.maximum(points * (1 - correlation) / (1 + correlation), 1)
        pooled, _ = _running_mean(decades, _SCATTER_DECADES)
        variance = np.maximum(pooled(scatter_db**2), 0) / np.maximum(pooled(dense * (1 - 1 / points)), 1e-9)
        error_db = np.sqrt(variance * (1 + (decades - centre) ** 2 / spread) / independent)
        return cls(
            offset_hz,
            np.where(dense, line + 10 * np.log10(mean(10 ** (np.clip(scatter_db, -60, 60) / 10))), level),
            np.where(dense, error_db, _sparse_error_db(decades, level)),
            np.where(dense, points, 1.0),
        )

    def with_errors(self, least_db: FloatArray) -> "SmoothedNoise":
        """With errors that the curve itself does not show. All points of a window share them."""
        _, points = _running_mean(np.log10(self.offset_hz), WINDOW_DECADES)
        points = np.where(least_db > self.error_db, points, self.points)
        return replace(self, error_db=np.maximum(self.error_db, least_db), points=points)

    def at(self, offset_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The level and its standard error between the points."""
        wanted, known = np.log(offset_hz), np.log(self.offset_hz)
        return np.interp(wanted, known, self.level_dbc_hz), np.interp(wanted, known, self.error_db)


def _running_mean(decades: FloatArray, width: float) -> tuple[Callable[[FloatArray], FloatArray], FloatArray]:
    """The mean over a window of `width` around each point, and how many points each window holds."""
    start, stop = (np.searchsorted(decades, decades + side * width / 2) for side in (-1, 1))

    def mean(values: FloatArray) -> FloatArray:
        sums = np.insert(np.cumsum(values), 0, 0)
        return np.asarray((sums[stop] - sums[start]) / (stop - start))

    return mean, (stop - start).astype(float)


def _small_scatter_db(level: FloatArray) -> FloatArray:
    """The scatter of single points, where there is little. It still counts for a unit that is just at its limit."""
    return np.pad(standard_steps(level)[1], (0, 1), "edge") / math.sqrt(2)


def _sparse_error_db(decades: FloatArray, level: FloatArray) -> float:
    """The scatter of single points, from how far each lies off the line through its close neighbours."""
    close = decades[2:] - decades[:-2] < 3 * WINDOW_DECADES
    if close.sum() < 2 * _FEWEST_POINTS:
        return 0.0  # a table: its bends are the spectrum's own
    share = (decades[1:-1] - decades[:-2]) / np.maximum(decades[2:] - decades[:-2], 1e-15)
    off_line_db = level[1:-1] - (1 - share) * level[:-2] - share * level[2:]
    return float(np.median(np.abs(off_line_db[close])) / 0.6745 / math.sqrt(1.5))
