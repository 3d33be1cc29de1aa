"""How a trace scatters about its curve: how widely, over how many points, and whether it was smoothed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from oscfit.spectrum import FloatArray
from oscfit.spectrum.roughness import FEWEST_POINTS, LOCAL_POINTS, local_spread, smoothing_width, standard_steps
from oscfit.units import DB

_MIN_SCATTER_DB = 1e-3
_FILTER_POINTS = 4


@dataclass(frozen=True)
class Smoothing:
    """A moving average over `points`, taken in dB with probability `chance_in_db` and otherwise in power.

    Had it been taken in dB, the trace would read `loss_db` low.
    """

    points: int = 1
    chance_in_db: float = 0.0
    loss_db: float = 0.0

    @property
    def correction_db(self) -> float:
        return self.chance_in_db * self.loss_db

    def effect_db(self, level_db: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
        """What the average adds to a trace with this true curve, and the independent uncertainties of that (1σ each).

        Besides its loss, it rounds corners and, taken in power, lifts slopes.
        """
        if self.points == 1:
            return np.zeros_like(level_db), []
        chance = self.chance_in_db
        in_db, in_power = _distortions_db(level_db, self.points)
        distortion = chance * in_db + (1 - chance) * in_power
        biases = [
            math.sqrt(chance * (1 - chance)) * (in_db - self.loss_db - in_power),  # which kind it was
            np.full_like(level_db, self.correction_db / 10),  # the number of averages
            distortion / 3,  # the window's true shape
        ]
        return distortion - self.correction_db, biases


@dataclass(frozen=True)
class PointScatter:
    """Each point's variance in dB², and how many neighbouring points are worth one independent point."""

    variance_db2: FloatArray
    correlated_points: float


def find_smoothing(residual_db: FloatArray, measured: np.ndarray) -> Smoothing:
    """Recognise a moving average, and its kind, from the steps between neighbouring points.

    Over w points each step is d[i] = (x[i + w] − x[i])/w. The steps give the variance of the raw points x, hence their
    number of averages M and the loss ln M − ψ(M) of a mean of logarithms. E[d[i]·d[i + w]·(d[i + w] − d[i])] is twice
    the third moment of x/w, and tells the two kinds apart: the skewness of a gamma variate is 2/√M, and that of its
    logarithm is negative.
    """
    points, is_moving_average = smoothing_width(residual_db)
    if not is_moving_average or points < 3:  # interpolation alone joins two neighbours
        return Smoothing()
    steps, spread = standard_steps(residual_db)
    usable = measured[1:] & measured[:-1]
    pairs = usable[:-points] & usable[points:]
    if pairs.sum() < FEWEST_POINTS or not steps[usable].any():
        return Smoothing()
    averages = _averages(points**2 * float(np.mean((steps * spread)[usable] ** 2)) / 2)

    early, late = steps[:-points][pairs], steps[points:][pairs]
    if np.mean(early * late) / np.mean(steps[usable] ** 2) > -0.5 + max(0.17, 4 / math.sqrt(len(early))):
        return Smoothing(points)  # in dB the correlation is −½ on any slope, and only in power can it be weaker
    triples = early * late * (late - early) * math.sqrt(2) / np.mean(steps[usable] ** 2) ** 1.5
    # The factors, found by simulation, allow for the outliers left out and for taking steps in dB of a short average.
    in_db = 0.9 * float(special.polygamma(2, averages) / special.polygamma(1, averages) ** 1.5)
    in_power = (0.97 - 1.6 / points) * 2 / math.sqrt(averages)
    skew = float(np.mean(triples))
    log_odds = ((skew - in_power) ** 2 - (skew - in_db) ** 2) * len(triples) / (1.5 * np.var(triples) + 1e-9)
    return Smoothing(points, float(special.expit(log_odds)), _log_loss_db(averages) * (1 - 1 / points))


def measure_scatter(residual_db: FloatArray, smoothing: Smoothing) -> PointScatter:
    """The scatter, from differences between points that are just far enough apart to be independent."""
    if len(residual_db) < FEWEST_POINTS:
        return PointScatter(np.zeros_like(residual_db), 1.0)
    lag, correlated = (smoothing.points,) * 2 if smoothing.points > 1 else _correlation_length(residual_db)
    lag = min(lag, len(residual_db) // 2)
    differences = (residual_db[lag:] - residual_db[:-lag]) / math.sqrt(2)
    variance = local_spread(differences, round(LOCAL_POINTS * correlated)) ** 2
    # One sweep scatters by 5.57 dB, and a filter spans only a few points: what is both larger and slower is shape.
    variance = np.minimum(variance, 5.57**2 * min(1, _FILTER_POINTS / correlated))
    return PointScatter(np.pad(variance, (lag // 2, lag - lag // 2), "edge"), correlated)


def possible_loss_db(scatter: PointScatter) -> float:
    """How low the trace would read if its points were correlated by some other smoothing in dB."""
    raw_variance = float(np.median(scatter.variance_db2)) * scatter.correlated_points
    return _log_loss_db(_averages(raw_variance)) * (1 - 1 / scatter.correlated_points)


def _correlation_length(residual_db: FloatArray) -> tuple[int, float]:
    """The lag at which the variogram levels off, and the sum of the autocorrelation up to there."""
    lags, variogram = [0], [0.0]
    while (lag := max(1, 2 * lags[-1])) <= len(residual_db) / 8:
        differences = np.abs(residual_db[lag:] - residual_db[:-lag])
        lags.append(lag)
        variogram.append(float(np.mean(np.minimum(differences, 5 * np.median(differences)) ** 2)))
        if variogram[-1] < (1.15 + 2 / math.sqrt(len(residual_db))) * variogram[-2]:
            correlation = 1 - np.array(variogram[:-1]) / variogram[-2]
            return lags[-2], max(1.0, 2 * float(np.trapezoid(correlation, lags[:-1])))
    return 1, 1.0  # it never levels off, so this is shape, not scatter


def _averages(variance_db2: float) -> float:
    """The M for which a mean of M exponential variates has this variance in dB: ψ′(M) ≈ 1/(M − ½), at least 1."""
    return max(1.0, DB**2 / max(variance_db2, _MIN_SCATTER_DB**2) + 0.45)


def _log_loss_db(averages: float) -> float:
    return DB * (math.log(averages) - float(special.digamma(averages)))


def _distortions_db(level_db: FloatArray, points: int) -> tuple[FloatArray, FloatArray]:
    """How a moving average changes a curve free of scatter, when taken in dB and when taken in power."""
    stride = max(1, points // 64)  # the curve is smooth, and the cost must stay linear
    half = points // 2 // stride
    window = np.clip(points / 2 / stride + 0.5 - np.abs(np.arange(-half, half + 1)), 0, 1)
    window /= window.sum()
    sparse_db = level_db[::stride]
    padded = np.pad(sparse_db, half, "reflect", reflect_type="odd")
    averaged = np.convolve(padded, window, "valid"), DB * np.log(np.convolve(np.exp(padded / DB), window, "valid"))
    index = np.arange(len(level_db))
    in_db, in_power = (np.interp(index, index[::stride], average - sparse_db) for average in averaged)
    return in_db, in_power
