"""The physics of a swept spectrum analyzer: RBW filter, video filter, detector and trace averaging.

Noise power behind the RBW filter is exponentially distributed. Each later stage combines draws from the stage before,
so the biases of log averaging, voltage averaging and peak detection arise here and are nowhere written down.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from oscfit.emulator.bench import CARRIER_DBM, EmulatedBench
from oscfit.spectrum import FloatArray

Method: TypeAlias = Literal["power", "voltage", "log", "max", "min", "sample"]
_Map: TypeAlias = Callable[[FloatArray], FloatArray]

FLOOR_DBM_HZ = -168.0
_SCALES: dict[str, tuple[_Map, _Map]] = {
    "power": (np.asarray, np.asarray),
    "voltage": (np.sqrt, np.square),
    "log": (np.log, np.exp),
}
_POOL_SIZE = 2**15
_MOST_DRAWS = 12
_FILTER_REACH = 4  # noise bandwidths, where a Gaussian filter is 218 dB down


@dataclass(frozen=True)
class Stage:
    """Combines `count` independent values into one."""

    method: Method
    count: int


@dataclass(frozen=True)
class SignalPath:
    noise_bandwidth_hz: float
    video: Stage
    detector: Stage
    trace: Stage

    def sweep_dbm(self, bench: EmulatedBench, frequency_hz: FloatArray) -> FloatArray:
        offset_hz = frequency_hz - bench.carrier_hz
        power = self._mean_noise(bench, offset_hz) * self._noise_factors(bench, len(offset_hz))
        if bench.has_carrier:
            self._add_line(power, offset_hz, 1.0)
            for spur in bench.spurs:
                for side in (-1, 1):
                    self._add_line(power, offset_hz + side * spur.offset_hz, 10 ** (spur.level_dbc / 10))
        return np.asarray(CARRIER_DBM + 10 * np.log10(power))

    def _mean_noise(self, bench: EmulatedBench, offset_hz: FloatArray) -> FloatArray:
        """The noise that passes the filter exp(−π(f/B)²), relative to the carrier."""
        bandwidth_hz = self.noise_bandwidth_hz
        floor = np.full(len(offset_hz), 10 ** ((FLOOR_DBM_HZ - CARRIER_DBM) / 10) * bandwidth_hz)
        if not bench.has_carrier:
            return floor
        nodes, weights = np.polynomial.hermite.hermgauss(7)
        seen_hz = np.abs(offset_hz[:, None] + nodes * bandwidth_hz / np.sqrt(np.pi))
        # Phase that wanders more slowly than the filter responds is part of the carrier, and takes no power from it.
        sidebands = bench.oscillator.density_at(np.maximum(seen_hz, bandwidth_hz)) @ weights / np.sqrt(np.pi)
        return np.asarray(floor + np.minimum(sidebands * bandwidth_hz, 0.01))

    def _noise_factors(self, bench: EmulatedBench, points: int) -> FloatArray:
        """What each point shows of noise whose mean power is 1."""
        pool = -np.log((np.arange(_POOL_SIZE) + 0.5) / _POOL_SIZE)
        scale = "power"
        for stage in (self.video, self.detector, self.trace):
            if stage.count > 1 and stage.method != "sample":
                pool = _combined(pool, stage, bench.rng)
            if stage.method in _SCALES and (stage.count > 1 or stage is self.detector):
                scale = stage.method
        if bench.scatter:
            return bench.rng.choice(pool, points)
        onto, back = _SCALES[scale]
        return np.full(points, back(onto(pool).mean()))

    def _add_line(self, power: FloatArray, distance_hz: FloatArray, line: float) -> None:
        """Add a discrete line, as the detector sees it while the filter crosses each point's share of the span."""
        distance = np.abs(distance_hz) / self.noise_bandwidth_hz
        half_step = (distance_hz[1] - distance_hz[0]) / self.noise_bandwidth_hz / 2
        near = distance < _FILTER_REACH + half_step
        distance, noise = distance[near], power[near]
        if self.detector.method not in _SCALES or half_step == 0:
            shift = {"max": -half_step, "min": half_step}.get(self.detector.method, 0)
            power[near] += line * np.exp(-np.pi * np.maximum(distance + shift, 0) ** 2)
            return
        onto, back = _SCALES[self.detector.method]
        low, high = (np.clip(distance + end, -_FILTER_REACH, _FILTER_REACH) for end in (-half_step, half_step))
        crossed = low[:, None] + (high - low)[:, None] * (np.arange(32) + 0.5) / 32
        inside = onto(noise[:, None] + line * np.exp(-np.pi * crossed**2)).mean(axis=1)
        share = (high - low) / (2 * half_step)
        power[near] = back(share * inside + (1 - share) * onto(noise))


def _combined(pool: FloatArray, stage: Stage, rng: np.random.Generator) -> FloatArray:
    """A sample of what `stage` gives, from a sample of what it is given."""
    if stage.method not in _SCALES:
        # The largest of n values has the distribution function Fⁿ.
        ranks = ((np.arange(len(pool)) + 0.5) / len(pool)) ** (1 / stage.count)
        ordered = np.sort(pool) if stage.method == "max" else np.sort(pool)[::-1]
        return np.asarray(ordered[np.minimum((ranks * len(pool)).astype(int), len(pool) - 1)])
    onto, back = _SCALES[stage.method]
    values, draws = onto(pool), min(stage.count, _MOST_DRAWS)
    means = rng.choice(values, (draws, len(pool))).mean(axis=0)
    # Further draws would only narrow the spread, as one over the root of their number.
    return back(values.mean() + (means - values.mean()) * np.sqrt(draws / stage.count))
