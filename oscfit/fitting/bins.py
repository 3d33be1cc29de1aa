"""The trace, averaged in bins that are even in log f, so that dense stretches do not outvote the rest."""

import math
from dataclasses import dataclass

import numpy as np

from oscfit.fitting.curve import DB, Curve
from oscfit.fitting.scatter import Scatter
from oscfit.spectrum import FloatArray

_BINS = 60
_LEAST_ERROR_DB = 0.1  # on a trace without scatter, a robust loss would otherwise see nothing but outliers


@dataclass(frozen=True)
class Bins:
    """`scatter_db` is each level's own standard deviation. `error_db` sets its weight: it adds correlation and misfit."""

    offset_hz: FloatArray
    level_db: FloatArray
    scatter_db: FloatArray
    error_db: FloatArray
    independent: float  # how many independent points stand behind all the bins

    def __len__(self) -> int:
        return len(self.offset_hz)

    def residual_db(self, curve: Curve) -> FloatArray:
        return self.level_db - curve.level_at(self.offset_hz)


def rough_bins(offset_hz: FloatArray, level_db: FloatArray) -> Bins:
    """Plain means in dB with an error of 1 dB: enough to find the trace's shape."""
    binning = _Binning(offset_hz)
    ones = np.ones(len(binning.counts))
    return Bins(binning.offset_hz, binning.mean(level_db), ones, ones, len(offset_hz))


def weighed_bins(offset_hz: FloatArray, residual_db: FloatArray, scatter: Scatter, pilot: Curve) -> Bins:
    """Means in power of the residual from a `pilot` curve, so that neither slope nor curvature biases a bin."""
    binning = _Binning(offset_hz)
    centre_db = binning.mean(residual_db)
    spread = np.exp((residual_db - np.repeat(centre_db, binning.counts)) / DB)
    mean_db = centre_db + DB * np.log(binning.mean(spread))

    point_variance = binning.mean(scatter.variance_db2)
    share = scatter.correlated_points / binning.counts
    variance = point_variance * np.where(
        share < 1,
        share * (1 - (share - 1 / binning.counts) / 3),
        1 - 1 / (3 * share) + 1 / (3 * share * binning.counts**2),
    )
    # The logarithm of a mean still reads low, by half its variance.
    mean_db += variance / (2 * DB) / (1 + variance / (3 * DB**2))
    misfit = max(0.0, float(np.median(mean_db**2 / 0.455 - variance)))  # 0.455 is the median of χ² for one degree
    return Bins(
        offset_hz=binning.offset_hz,
        level_db=pilot.level_at(binning.offset_hz) + mean_db,
        scatter_db=np.sqrt(variance),
        error_db=np.maximum(np.sqrt(point_variance * share + misfit), _LEAST_ERROR_DB),
        independent=len(offset_hz) / scatter.correlated_points,
    )


class _Binning:
    def __init__(self, offset_hz: FloatArray) -> None:
        position = np.log(offset_hz / offset_hz[0])
        index = np.minimum(position * (_BINS / position[-1]), _BINS - 1).astype(int)
        starts = np.flatnonzero(np.diff(index, prepend=-1))
        if len(offset_hz) <= _BINS:
            starts = np.arange(len(offset_hz))
        elif len(starts) < math.sqrt(_BINS):  # the points huddle in a few clusters
            starts = np.union1d(starts, np.linspace(0, len(offset_hz), _BINS, endpoint=False).astype(int))
        self._starts = starts
        self.counts = np.diff(starts, append=len(offset_hz))
        self.offset_hz = offset_hz[0] * np.exp(self.mean(position))

    def mean(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.add.reduceat(values, self._starts) / self.counts)
