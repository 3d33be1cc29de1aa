"""The trace, averaged in bins that are even in log f, so that dense stretches get no extra weight."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oscfit.fitting.points import Points, Smoothing
from oscfit.spectrum import FloatArray
from oscfit.spectrum.curve.grid import FEWEST_POINTS
from oscfit.units import DB

TABLE_ERROR_DB = 1.0  # assumed of a table too short to show its own scatter
_BINS = 60
_MIN_ERROR_DB = 0.1  # or every bin of a trace without scatter is an outlier


@dataclass(frozen=True)
class Bins:
    """`scatter_db` is each level's standard deviation. `error_db` sets its weight, and adds correlation and misfit.

    `biases_db` holds the systematic errors that smoothing may have caused in the levels, 1σ each.
    `independent_points` is the effective number of independent points in all the bins.
    """

    offset_hz: FloatArray
    level_db: FloatArray
    scatter_db: FloatArray
    error_db: FloatArray
    biases_db: tuple[FloatArray, ...]
    independent_points: float

    def __len__(self) -> int:
        return len(self.offset_hz)


def rough_bins(offset_hz: FloatArray, level_db: FloatArray) -> Bins:
    """Plain means in dB with an error of 1 dB: enough to find the trace's shape."""
    binning = _Binning(offset_hz)
    ones = np.ones(len(binning.counts))
    return Bins(binning.offset_hz, binning.mean(level_db), ones, ones, (), len(offset_hz))


def weighted_bins(points: Points, pilot: Callable[[FloatArray], FloatArray]) -> Bins:
    """Means in power of the residual from `pilot`, a first fit, so that neither slope nor curvature biases a bin."""
    pilot_db = pilot(points.offset_hz)
    effect_db, biases_db = points.smoothing.effect_db(pilot_db)
    kept = _usable_points(points.measured, points.smoothing)
    offset_hz, residual_db = points.offset_hz[kept], (points.noise_db - pilot_db - effect_db)[kept]
    biases_db = biases_db or [np.full_like(pilot_db, points.possible_loss_db / 2)]

    binning = _Binning(offset_hz)
    centre_db = binning.mean(residual_db)
    spread = np.exp((residual_db - np.repeat(centre_db, binning.counts)) / DB)
    mean_db = centre_db + DB * np.log(binning.mean(spread))

    point_variance = binning.mean(points.variance_db2[kept])
    variance = point_variance * _variance_of_mean(binning.counts, points.correlated_points)
    # The logarithm of a mean still reads low, by half its variance.
    mean_db += variance / (2 * DB) / (1 + variance / (3 * DB**2))
    misfit = max(0.0, float(np.median(mean_db**2 / 0.455 - variance)))  # 0.455 is the median of χ² for one degree
    slow_variance = point_variance * points.correlated_points / binning.counts
    min_db = TABLE_ERROR_DB if len(offset_hz) < FEWEST_POINTS else _MIN_ERROR_DB
    return Bins(
        offset_hz=binning.offset_hz,
        level_db=pilot(binning.offset_hz) + mean_db,
        scatter_db=np.sqrt(variance),
        error_db=np.maximum(np.sqrt(slow_variance + misfit), min_db),
        biases_db=tuple(binning.mean(bias_db[kept]) for bias_db in biases_db),
        independent_points=len(offset_hz) / points.correlated_points,
    )


def _usable_points(measured: np.ndarray, smoothing: Smoothing) -> np.ndarray:
    """Leave out points under a spur, and the ends, which each analyzer smooths in its own way."""
    kept = measured.copy()
    kept[: smoothing.points // 2] = kept[len(kept) - smoothing.points // 2 :] = False
    return kept if kept.sum() > max(FEWEST_POINTS / 2, len(kept) / 4) else np.ones_like(kept)


def _variance_of_mean(counts: np.ndarray, width: float) -> FloatArray:
    """For a mean of `counts` points of unit variance, whose correlation falls in a straight line to 0 at `width`."""
    shorter, longer = np.minimum(counts, width), np.maximum(counts, width)
    return np.asarray(width / longer * (1 - (shorter**2 - 1) / (3 * shorter * longer)))


class _Binning:
    def __init__(self, offset_hz: FloatArray) -> None:
        position = np.log(offset_hz / offset_hz[0])
        index = np.minimum(position * (_BINS / position[-1]), _BINS - 1).astype(int)
        starts = np.flatnonzero(np.diff(index, prepend=-1))
        if len(offset_hz) <= _BINS:
            starts = np.arange(len(offset_hz))
        elif len(starts) < math.sqrt(_BINS):  # the points lie in a few clusters
            starts = np.union1d(starts, np.linspace(0, len(offset_hz), _BINS, endpoint=False).astype(int))
        self._starts = starts
        self.counts = np.diff(starts, append=len(offset_hz))
        self.offset_hz = offset_hz[0] * np.exp(self.mean(position))

    def mean(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.add.reduceat(values, self._starts) / self.counts)
