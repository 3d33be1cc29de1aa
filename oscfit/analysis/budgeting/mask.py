"""A mask of few points that has the shape of a source, and just meets a target."""

import math

import numpy as np

from oscfit.analysis.budgeting.cost import DECADES_HZ, TOO_LOOSE, Cost, shift_to
from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.metrics.integrals import continued_density
from oscfit.ofdm_link import OfdmLink
from oscfit.spectrum import FloatArray, Spectrum, Trace
from oscfit.spectrum.base import parts_with_ends

QUIETEST_DBC_HZ = -200.0  # the thermal phase noise, −177 dBm/Hz, of a carrier at +23 dBm
_MOST_MASK_POINTS, _CLOSE_ENOUGH_DB = 14, 1.0
_MASK_AIM, _LEAST_MASK_USE = 0.99, 0.9  # of the allowed error power, before and after rounding
_SHARE_BELOW_MASK = 0.02


def lowest_offset_hz(cost: Cost, shares: FloatArray, allowed: float) -> float:
    """The decade below which the noise hardly counts. A mask starts under 1 Hz only for a very slow link."""
    link = cost.link
    rate_hz = link.spacing_hz if isinstance(link, OfdmLink) else link.symbol_rate_hz
    low_hz = min(rate_hz / 100, DECADES_HZ[np.searchsorted(np.cumsum(shares), _SHARE_BELOW_MASK)])
    if isinstance(link, Link) and cost.with_residual:  # however strong the noise, each Hz adds at most β·σw²/Rs
        low_hz = min(low_hz, _SHARE_BELOW_MASK * allowed * rate_hz / (link.beta * link.noise_variance))
    return float(DECADES_HZ[max(low_hz, min(1, rate_hz / 1e4)) >= DECADES_HZ][-1])


def mask_for(source: Spectrum, band_hz: tuple[float, float], cost: Cost, allowed: float) -> Trace:
    offset_hz = np.geomspace(*band_hz, 400)
    shape_db = 10 * np.log10(sum(_smooth_density(part, offset_hz) for part in source.summands))
    corners_hz, levels_db = _lines_through(offset_hz, shape_db)

    def moved(shift_db: float) -> FloatArray:
        return np.asarray(np.clip(levels_db + shift_db, QUIETEST_DBC_HZ, 0))

    aim = max(_MASK_AIM * allowed, math.sqrt(allowed * cost(Trace(corners_hz, moved(-math.inf)))))
    shift_db = shift_to(aim, lambda shift_db: cost(Trace(corners_hz, moved(shift_db))))
    mask = Trace(corners_hz, np.floor(10 * moved(shift_db)) / 10)
    if not _LEAST_MASK_USE <= cost(mask) / allowed <= 1:
        raise InputError(TOO_LOOSE)
    return mask


def _smooth_density(part: Spectrum, offset_hz: FloatArray) -> FloatArray:
    """A trace goes on rising below its first point, so that the mask asks for no more than such a source gives."""
    if not parts_with_ends(part):
        return part.density_at(offset_hz)
    if isinstance(part, Trace):
        density = 10 ** (np.interp(np.log(offset_hz), np.log(part.offset_hz), part.averaged.level_dbc_hz) / 10)
    else:
        density = part.density_at(offset_hz)
    return np.where(offset_hz < part.span_hz[0], continued_density(part, offset_hz), density)


def _lines_through(offset_hz: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The corners of the nearest straight lines: one a decade, and more where the curve bends."""
    low_hz, high_hz = offset_hz[[0, -1]].tolist()
    round_hz = [float(f"{k * hz:.2g}") for hz in DECADES_HZ for k in (1, 2, 3, 5)]
    inside_hz = [hz for hz in round_hz if low_hz < hz < high_hz / 1.15]
    corners_hz = [low_hz, *[hz for hz in inside_hz if hz in DECADES_HZ][2 - _MOST_MASK_POINTS :], high_hz]

    def nearest(corners_hz: list[float]) -> tuple[FloatArray, FloatArray]:
        shapes = np.array([np.interp(np.log(offset_hz), np.log(corners_hz), one) for one in np.eye(len(corners_hz))]).T
        levels_db = np.asarray(np.linalg.lstsq(shapes, level_db, rcond=None)[0], float)
        return levels_db, np.abs(shapes @ levels_db - level_db)

    while len(corners_hz) < _MOST_MASK_POINTS and (errors_db := nearest(corners_hz)[1]).max() > _CLOSE_ENOUGH_DB:
        trials = [sorted([*corners_hz, hz]) for hz in inside_hz if hz not in corners_hz]
        best = min(trials, key=lambda trial: float(np.sum(nearest(trial)[1] ** 2)), default=corners_hz)
        if np.sum(nearest(best)[1] ** 2) > 0.9 * np.sum(errors_db**2):
            break
        corners_hz = best
    return np.array(corners_hz), nearest(corners_hz)[0]
