"""Synthetic traces for the tests of verdicts and reports."""

import numpy as np

from oscfit import Oscillator, Trace

PLL = Oscillator(-90, 10e3, -130)


def synthetic(oscillator=PLL, span_hz=(100, 1e8), *, bump_db=0.0, averages=None, seed=0, points=601, **known):
    """`bump_db` lifts the noise around 300 kHz, between the points of any decade mask."""
    offset_hz = np.geomspace(*span_hz, points)
    level = oscillator.level_at(offset_hz) + bump_db * np.exp(-((np.log10(offset_hz / 3e5) / 0.2) ** 2))
    if averages:
        level += 10 * np.log10(np.random.default_rng(seed).gamma(averages, 1 / averages, points))
    return Trace(offset_hz, level, **{"carrier_hz": 1e10, "origin": "synthetic", "name": "unit"} | known)
