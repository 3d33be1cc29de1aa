"""Whether a peak looks like discrete lines behind an analyzer's filter, or like a hump of noise.

A line has the filter's shape, which is close to a Gaussian, and its top is steady. Noise scatters at any height.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray

WIDEST_FILTER = 0.14  # the noise bandwidth of the widest filter that may have drawn a line, as a fraction of the offset
# How far a real filter may be from a Gaussian: at its top, and for each neper below that.
_TOP_TOLERANCE, _SKIRT_TOLERANCE = 0.01, 0.05
_SIDELOBES = 0.002
_LEAST_SCATTER = 0.005


@dataclass(frozen=True)
class LineFit:
    """`width_hz` is the noise bandwidth of the lines. `log_odds` is how far the scatter favours lines over noise."""

    width_hz: float
    fits: bool
    log_odds: float


def fit_lines(offset_hz: FloatArray, power: FloatArray, noise: FloatArray, tops: list[int], scatter: float) -> LineFit:
    """Fit Gaussians of one width to `power`, one near each of the points `tops`, on top of `noise`.

    `scatter` is the relative standard deviation of the noise.
    """
    from scipy.optimize import leastsq  # slow to import, and many traces have no peak

    is_smooth = scatter < _LEAST_SCATTER  # as a computed curve is. Then only the shape can tell.
    scatter, count = max(scatter, _LEAST_SCATTER), len(tops)
    excess, step_hz = np.maximum(power - noise, 0), np.gradient(offset_hz)
    heights = np.maximum(excess[tops], 0.01 * noise[tops])
    start_width_hz = max(float(excess @ step_hz / heights.sum()), step_hz[tops].max())

    def residuals(values: FloatArray) -> FloatArray:
        """In nepers. The last one keeps the noise near its trend."""
        width, level, shifts, gains = values[0], values[1], values[2 : 2 + count], values[2 + count :]
        distance = (offset_hz[:, None] - offset_hz[tops]) / start_width_hz - shifts
        lines = np.exp(np.clip(gains, -20, 20) - math.pi * (distance / math.exp(np.clip(width, -2, 2))) ** 2) @ heights
        return np.append(np.log(power / (lines + noise * math.exp(np.clip(level, -5, 5)))), level)

    below_top = np.log(heights.max() / np.maximum(excess, 1e-9 * heights.max()))
    shape = np.hypot(excess * (_TOP_TOLERANCE + _SKIRT_TOLERANCE * below_top), _SIDELOBES * heights.max()) / power
    total = noise + excess
    as_lines = np.append(np.hypot(scatter * np.sqrt(noise * (total + excess)) / total, shape), 0.05 + scatter / 5)
    as_noise = np.append(np.hypot(scatter, shape), as_lines[-1])
    start = np.zeros(2 + 2 * count)
    for line, top in enumerate(tops):  # the centre of each line, from the points beside its top
        beside = slice(max(top - 1, 0), top + 2)
        centre_hz = np.average(offset_hz[beside], weights=power[beside] ** 2)
        start[2 + line] = (centre_hz - offset_hz[top]) / start_width_hz
    if len(power) < len(start) + 1:
        return LineFit(start_width_hz, fits=False, log_odds=0.0)

    def weighted(values: FloatArray, *_: object) -> FloatArray:
        return np.asarray(
            residuals(values - 1) / as_lines
        )  # MINPACK scales its steps by the values, so they start near 1

    best = leastsq(weighted, start + 1, maxfev=400, ftol=1e-4, factor=0.2, epsfcn=1e-8, full_output=True)[0] - 1

    found = residuals(best)
    jacobian = np.array([(residuals(best + step) - found) / 1e-5 for step in 1e-5 * np.eye(len(best))]).T
    freedom = len(found) - len(best)
    log_odds = _log_evidence(found, jacobian, as_lines) - _log_evidence(found, jacobian, as_noise)
    return LineFit(
        width_hz=start_width_hz * math.exp(np.clip(best[0], -2, 2)),
        fits=bool(np.sum((found / as_lines) ** 2) < 1.2 * freedom + 3 * math.sqrt(2 * freedom)),
        log_odds=math.inf if is_smooth else log_odds,
    )


def scatters_like_noise(level_db: FloatArray, noise_db: FloatArray, scatter_db: float) -> bool:
    """Whether the top of a peak is as rough from point to point as the noise is."""
    on_top = level_db > np.maximum(level_db.max() - 12, noise_db + 8)
    # Third differences leave nothing of a Gaussian, and 20 times the variance of independent points.
    rough_db = np.diff(level_db, 3)[ndimage.minimum_filter1d(on_top, 4)[2:-1]] / math.sqrt(20)
    if len(rough_db) < 4 or np.median(np.abs(rough_db)) < 0.1 * scatter_db:  # a smoothed line is flat, with sharp edges
        return False
    return bool(0.65 * scatter_db < np.sqrt(np.mean(rough_db**2)) < 1.8 * scatter_db)


def _log_evidence(residuals: FloatArray, jacobian: FloatArray, errors: FloatArray) -> float:
    """The log likelihood of residuals with these `errors`, with the fit's parameters integrated out."""
    scaled, slopes = residuals / errors, jacobian / errors[:, None]
    curvature, pull = slopes.T @ slopes + np.eye(slopes.shape[1]), slopes.T @ scaled
    chi2 = scaled @ scaled - pull @ np.linalg.solve(curvature, pull)
    return float(-chi2 / 2 - np.log(errors).sum() - np.linalg.slogdet(curvature)[1] / 2)
