"""The points that a fit is given, with their scatter and with what smoothing did to them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.curve.curve import Curve
from oscfit.spectrum.curve.grid import FEWEST_POINTS, BoolArray
from oscfit.units import DB

_MIN_SCATTER_DB = 1e-3
_SLOPE_POINTS = 31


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
class Points:
    """`measured` is False where a spur hid the noise. `correlated_points` of them are worth one independent one."""

    offset_hz: FloatArray
    noise_db: FloatArray
    measured: BoolArray
    variance_db2: FloatArray
    correlated_points: float
    smoothing: Smoothing

    @classmethod
    def of(cls, trace: Trace, inside: slice = slice(None)) -> "Points":
        scatter, measured = trace.curve.scatter, trace.noise_dbc_hz == trace.level_dbc_hz
        return cls(
            offset_hz=trace.offset_hz[inside],
            noise_db=trace.noise_dbc_hz[inside],
            measured=measured[inside],
            variance_db2=scatter.sigma_db[inside] ** 2,
            correlated_points=scatter.correlated_points,
            smoothing=_smoothing(trace.curve, measured),
        )

    @property
    def possible_loss_db(self) -> float:
        """How low the trace would read if its points were correlated by some other smoothing in dB."""
        raw_variance = float(np.median(self.variance_db2)) * self.correlated_points
        return _log_loss_db(_averages(raw_variance)) * (1 - 1 / self.correlated_points)


def _smoothing(curve: Curve, measured: BoolArray) -> Smoothing:
    """The kind of the curve's moving average and its loss, from the steps between neighbouring points.

    Over w points each step is d[i] = (x[i + w] − x[i])/w. The steps give the variance of the raw points x, hence their
    number of averages M and the loss ln M − ψ(M) of a mean of logarithms. E[d[i]·d[i + w]·(d[i + w] − d[i])] is twice
    the third moment of x/w, and tells the two kinds apart: the skewness of a gamma variate is 2/√M, and that of its
    logarithm is negative.
    """
    points, scatter = curve.moving_average_points, curve.scatter
    is_wide = FEWEST_POINTS < scatter.correlated_points < len(measured) / 4
    if not ((points > 1 or is_wide) and scatter.sigma_db.all()):
        return Smoothing(points)
    steps_db = np.diff(curve.level_dbc_hz)
    steps_db -= ndimage.median_filter(steps_db, _SLOPE_POINTS, mode="mirror")
    steps = steps_db / scatter.sigma_db[1:]
    usable = measured[1:] & measured[:-1] & (np.abs(steps) <= 7.5 * np.median(np.abs(steps)))  # five sigma
    if points == 1:  # a wide average in power, on a slope, weighs its ends so unevenly that its echo is faint
        widths = np.arange(round(0.75 * scatter.correlated_points), round(1.25 * scatter.correlated_points))
        points = int(min(widths, key=lambda width: (steps * usable)[width:] @ (steps * usable)[:-width]))
    pairs = usable[:-points] & usable[points:]
    if pairs.sum() < FEWEST_POINTS or not steps[usable].any():
        return Smoothing(points)
    if np.mean((steps[1:] * steps[:-1])[usable[1:] & usable[:-1]]) > 0.4 * np.mean(steps[usable] ** 2):
        return Smoothing()  # the window is rounded, or the raw points were not independent
    if curve.unsmoothed is None:
        return Smoothing(points)
    averages = _averages(points**2 * float(np.mean(steps_db[usable] ** 2)) / 2)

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
