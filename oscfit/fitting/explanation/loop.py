"""A fitted loop in a designer's terms, and the bandwidth that would give the least jitter."""

import math

import numpy as np

from oscfit.estimate import Estimate
from oscfit.fitting.explanation.result import LoopValues
from oscfit.fitting.explanation.spread import FLAT_MARGIN_DEG, Spread
from oscfit.fitting.families.source import curve as names
from oscfit.fitting.families.source.curve import SourceCurve
from oscfit.spectrum import FloatArray
from oscfit.spectrum.loop_gain import loop_transfers

_RATIOS = np.geomspace(0.1, 4, 120)  # of the offset to the crossover
_RETUNINGS_DB = np.arange(-16.0, 16.1, 1.0)  # of the crossover
_WIDEST_INTERVAL = 3.0  # of a best crossover that is worth stating


def loop_values(spread: Spread, band_hz: tuple[float, float]) -> LoopValues | None:
    curve = spread.curve
    if not (crossover := spread.frequency(names.CROSSOVER)):
        return None
    margin, (bandwidth, peaking) = spread.shape(names.MARGIN), spread.of(_closed_loop)
    assert margin.low is not None
    assert margin.high is not None
    if margin.high >= names.MOST_MARGIN_DEG or spread.shows_no_peaking:
        margin = Estimate(None, min(max(margin.low, 0.0), FLAT_MARGIN_DEG), None)
        peaking = Estimate(None, None, peaking.high)
    vco = spread.level(names.VCO, -20 * math.log10(1e5 / curve.reference_hz))
    in_band = spread.level(names.POWER_LAWS[0])
    best: list[Estimate | None] = [None] * 3
    if _is_split(spread) and not spread.shows_no_peaking:
        at, wide, gain, is_inside = spread.of(lambda trials: _least_jitter(trials, band_hz))
        if is_inside.low and (at.high or 0) < _WIDEST_INTERVAL * (at.low or 0):
            best = [at, wide, gain]
    return LoopValues(
        crossover_hz=crossover,
        phase_margin_deg=margin,
        bandwidth_hz=bandwidth,
        peaking_db=peaking,
        vco_l100_dbc_hz=vco,
        in_band_dbc_hz=in_band,
        best_crossover_hz=best[0],
        best_bandwidth_hz=best[1],
        jitter_gain_db=best[2],
    )


def _is_split(spread: Spread) -> bool:
    """Whether the data tell the VCO's noise from the in-band noise. Without that, no bandwidth can be called best."""
    in_band = names.POWER_LAWS[:2]
    return all(
        any(spread.level(name).value is not None for name in side if name in spread.curve)
        for side in ((names.VCO, names.VCO_FLICKER), in_band)
    )


def _closed_loop(trials: SourceCurve) -> FloatArray:
    """The offset at which |H|² has fallen by 3 dB, and its peak."""
    passed_db = 10 * np.log10(loop_transfers(_RATIOS, 1, trials[names.MARGIN], trials.values.get(names.LAG, 0))[0])
    rows, last = np.arange(len(passed_db)), np.count_nonzero(passed_db > -3.0103, axis=1).clip(1, len(_RATIOS) - 1) - 1
    share = (passed_db[rows, last] + 3.0103) / (passed_db[rows, last] - passed_db[rows, last + 1])
    ratio = _RATIOS[last] * (_RATIOS[1] / _RATIOS[0]) ** share
    return np.array([ratio * np.ravel(trials.hz(names.CROSSOVER)), passed_db.max(axis=1).clip(0)])


def _least_jitter(trials: SourceCurve, band_hz: tuple[float, float]) -> FloatArray:
    """The best crossover and bandwidth, the gain in dB, and whether the best lies within the range that was tried."""
    offset_hz = np.geomspace(*band_hz, 100)
    passed, left = loop_transfers(
        offset_hz, trials.hz(names.CROSSOVER), trials[names.MARGIN], trials.values.get(names.LAG, 0)
    )
    terms = dict(zip(trials.LEVELS, 10 ** (trials.terms_db(offset_hz) / 10) * np.gradient(offset_hz), strict=True))
    reference, vco = sum(terms[n] for n in names.POWER_LAWS) / passed, sum(terms[n] for n in names.VCO_TERMS) / left
    others = np.sum(terms[names.SECOND_LOOP] + terms[names.RESONANCE], axis=1)
    # Retuning moves the transfer functions of the best-fitting shape, which every trial then shares.
    margin, lag = (np.ravel(trials.values.get(name, 0))[0] for name in (names.MARGIN, names.LAG))
    crossover_hz = np.ravel(trials.hz(names.CROSSOVER))
    passed, left = loop_transfers(offset_hz, crossover_hz[0] * 10 ** (_RETUNINGS_DB[:, None] / 10), margin, lag)
    power_db = 10 * np.log10(reference @ passed.T + vco @ left.T + others[:, None])
    rows, least = np.arange(len(power_db)), np.argmin(power_db, axis=1)
    inner = least.clip(1, len(_RETUNINGS_DB) - 2)
    before, at, after = (power_db[rows, inner + side] for side in (-1, 0, 1))
    step = np.clip((before - after) / (2 * np.maximum(before - 2 * at + after, 1e-12)), -1, 1)  # the parabola's vertex
    best_hz = crossover_hz[0] * 10 ** ((_RETUNINGS_DB[inner] + step) / 10)
    gain_db = power_db[:, len(_RETUNINGS_DB) // 2] - at + step * (before - after) / 4
    return np.array([best_hz, best_hz * _closed_loop(trials)[0] / crossover_hz, gain_db.clip(0), least == inner])
