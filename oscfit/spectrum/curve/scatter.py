"""The trend of a curve and the scatter about it, both unmoved by its peaks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, special

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.grid import FEWEST_POINTS, BoolArray, Grid
from oscfit.units import DB

SEGMENT_DECADES = 0.5  # over which an analyzer keeps its RBW and its number of averages
LEAST_PEAK_DB = 3.0  # a line as strong as the noise in one RBW
UNAVERAGED_DB = 5.57  # the scatter of one exponentially distributed power
_ROUNDING_DB = 0.005  # a curve that scatters less was computed, not measured
_FALSE_PEAK_RISK = 0.002  # in a whole trace
_READINGS = 30  # independent ones, behind each local value of the scatter
_SAMPLES = 96  # of each window, so that the cost does not grow with the points in it


@dataclass(frozen=True)
class Scatter:
    """At each point: the median of the noise, its standard deviation, and how far a peak must rise to stand out.

    So many neighbours as `correlated_points` are worth one independent reading.
    """

    trend_db: FloatArray
    sigma_db: FloatArray
    peak_db: FloatArray
    correlated_points: float

    @classmethod
    def of(cls, grid: Grid, level_db: FloatArray, smoothed_points: int) -> "Scatter":
        """The first trend follows the lowest third, which is noise even in a comb. The next leave out the peaks."""
        if grid.is_table:
            return cls(level_db, np.zeros_like(level_db), np.full_like(level_db, np.inf), 1.0)
        decades, quiet = np.log10(grid.offset_hz), np.ones(len(level_db), bool)
        per_segment = SEGMENT_DECADES / np.median(np.diff(decades))
        has_scatter = not is_computed(level_db)
        for quantile in (1 / 3, 0.5, 0.5):
            trend_db = _running_quantile(decades, level_db, quiet, quantile)
            lag, correlated = _correlation(level_db, quiet, smoothed_points) if has_scatter else (0, smoothed_points)
            window = round(max(per_segment, _READINGS * correlated))
            sigma_db = _running_sigma_db(level_db - trend_db * (lag > 1), quiet, lag, window) if lag else 0 * level_db
            if quantile < 0.5:  # an analyzer averages more at higher offsets, so what seems to scatter more is a comb
                sigma_db = np.minimum(sigma_db, 2 * np.minimum.accumulate(sigma_db))
            errors = -float(special.stdtrit(_READINGS, _FALSE_PEAK_RISK * correlated / len(decades)))
            roughest_db = ndimage.maximum_filter1d(sigma_db, window // 2)  # where two segments meet
            peak_db = np.maximum(rise_db(roughest_db, errors), LEAST_PEAK_DB)
            before, quiet = quiet, ~raised_runs(level_db - trend_db, sigma_db, peak_db)
            if quantile == 0.5 and np.array_equal(quiet, before):
                break
        return cls(trend_db, sigma_db, peak_db, correlated)

    @cached_property
    def relative(self) -> FloatArray:
        """The standard deviation of a point's power, as a fraction of its mean."""
        return relative_scatter(self.sigma_db)


def is_computed(level_db: FloatArray) -> bool:
    """Whether the curve bends so little, and so evenly, that it has no scatter."""
    bend_db, change_db = (np.median(np.abs(np.diff(level_db, order))) for order in (2, 3))
    return bool(bend_db < _ROUNDING_DB and change_db <= bend_db / 10)


def relative_scatter(sigma_db: FloatArray) -> FloatArray:
    """1/√M, for the mean of M exponential powers. Its variance in dB is 4.34²·ψ′(M), and ψ′(M) ≈ 1/(M − 0.4)."""
    return np.asarray(sigma_db / np.sqrt(DB**2 + 0.4 * sigma_db**2))


def rise_db(sigma_db: FloatArray, errors: float) -> FloatArray:
    """So many standard errors over the median. The cube root of a mean power is normal (Wilson and Hilferty, 1931)."""
    spread = relative_scatter(sigma_db) / 3
    return np.asarray(30 * np.log10(1 + errors * spread / (1 - spread**2)))


def raised_runs(excess_db: FloatArray, sigma_db: FloatArray, peak_db: FloatArray) -> BoolArray:
    """The points that rise by more than `peak_db`, with their flanks down to the scatter."""
    run, _ = ndimage.label(excess_db > np.minimum(sigma_db, LEAST_PEAK_DB) + _ROUNDING_DB)
    return np.asarray(np.isin(run, run[excess_db > peak_db]) & (run > 0))


def _running_quantile(decades: FloatArray, level_db: FloatArray, kept: BoolArray, quantile: float) -> FloatArray:
    """The quantile of the `kept` levels about a straight line, over half a decade or at least seven points."""
    x, y = (decades[kept], level_db[kept]) if kept.sum() > FEWEST_POINTS / 2 else (decades, level_db)
    knots = np.linspace(decades[0], decades[-1], math.ceil(10 * np.ptp(decades) / SEGMENT_DECADES) + 1)
    starts = np.clip(knots - SEGMENT_DECADES / 2, x[0], x[-1] - SEGMENT_DECADES)
    middles = np.clip(np.searchsorted(x, knots), 3, len(x) - 4)
    first = np.minimum(np.searchsorted(x, starts), middles - 3)
    stop = np.maximum(np.searchsorted(x, starts + SEGMENT_DECADES), middles + 4)
    picks = first[:, None] + (np.outer(stop - first, np.arange(_SAMPLES) + 0.5) / _SAMPLES).astype(int)

    near, levels, half = x[picks] - knots[:, None], y[picks], _SAMPLES // 2
    slopes = np.sort((levels[:, half:] - levels[:, :half]) / (near[:, half:] - near[:, :half] + 1e-12))[:, half // 2]
    at_knots = np.sort(levels - slopes[:, None] * near)[:, round(quantile * (_SAMPLES - 1))]
    return np.asarray(np.interp(decades, knots, at_knots.clip(y.min() - np.ptp(y), y.max() + np.ptp(y))))


def bends_db(level_db: FloatArray, lag: int, quiet: BoolArray | None = None) -> tuple[FloatArray, np.ndarray]:
    """Second differences, which hold no slope, scaled to the scatter of one point; and the points at their middles."""
    quiet = np.ones(len(level_db), bool) if quiet is None else quiet
    at = lag + np.flatnonzero(quiet[2 * lag :] & quiet[lag:-lag] & quiet[: -2 * lag])
    return np.abs(level_db[at - lag] - 2 * level_db[at] + level_db[at + lag]) / math.sqrt(6), at


def _correlation(level_db: FloatArray, quiet: BoolArray, smoothed_points: int) -> tuple[int, float]:
    """The lag at which the variogram stops growing with the scatter, and the sum of the autocorrelation up to there.

    The variogram is Cressie and Hawkins's (1980), which outliers hardly move. With twice the lag, it grows 16 times
    for a smooth curve, and not at all for independent points. The lag is 0 for a curve that shows no scatter.
    """
    lags, variogram, growths = [0], [0.0], [math.inf]
    while len(sizes_db := bends_db(level_db, lag := max(smoothed_points, 2 * lags[-1]), quiet)[0]) > 4 * lag:
        lags.append(lag)
        variogram.append(float(np.mean(np.sqrt(sizes_db)) ** 4))
        if len(lags) > 2:
            growths.append(variogram[-1] / variogram[-2] if variogram[-2] else math.inf)
            if growths[-1] < 1.1 + math.sqrt(8 * lag / len(sizes_db)):  # level, within its own standard error
                break
    last = int(np.argmin(growths))  # where it never levels off, the curve's shape takes over from here
    if growths[last] > 4:
        return smoothed_points * (smoothed_points > 1), smoothed_points
    summed = 2 * float(np.trapezoid(1 - np.divide(variogram[: last + 1], variogram[last]), lags[: last + 1]))
    return lags[last], max(6 / 7 * summed, smoothed_points)  # second differences overstate it by 7/6


def _running_sigma_db(level_db: FloatArray, quiet: BoolArray, lag: int, window: int) -> FloatArray:
    """The RMS of the bends within `window` points. A bend of four times the usual size is a step or a peak."""
    stride = math.ceil(window / 2 / _SAMPLES)
    sizes_db, at = (each[::stride] for each in bends_db(level_db, lag, quiet))
    if not len(at):
        return np.zeros_like(level_db)
    size = min(window // stride, len(at))
    usual_db = ndimage.median_filter(sizes_db, size) / special.ndtri(0.75)
    variance = ndimage.uniform_filter1d(np.minimum(sizes_db, 4 * usual_db) ** 2, size).clip(0, UNAVERAGED_DB**2)
    return np.asarray(np.interp(np.arange(len(level_db)), at, np.sqrt(variance) * (variance > _ROUNDING_DB**2)))
