"""A phase-noise analyzer as real ones work: Welch's method on phase in time, half a decade at a time.

Nothing here is shared with oscfit. An RBW is a noise bandwidth.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, signal

BINS_PER_RBW = {"hann": 1.5, "blackmanharris": 2.0}


@dataclass(frozen=True)
class FftAnalyzer:
    start_hz: float = 100.0
    decades: int = 5
    rbw_percent: float = 10.0  # of each half decade's first offset
    window: str = "hann"
    first_averages: int = 8
    growth: float = 2.0  # of the averages, from one half decade to the next
    most_averages: int = 200
    points_per_decade: int = 100
    interpolates: bool = False  # in dB, where the bins lie further apart than the points

    @classmethod
    def drawn(cls, rng):
        return cls(
            start_hz=10.0 ** rng.integers(1, 4),
            decades=int(rng.integers(4, 6)),
            rbw_percent=float(rng.choice([1, 3, 10], p=[0.15, 0.25, 0.6])),
            window=str(rng.choice(list(BINS_PER_RBW))),
            first_averages=2 ** int(rng.integers(5)),
            growth=rng.uniform(1.6, 3.2),
            most_averages=int(rng.integers(100, 400)),
            points_per_decade=int(rng.choice([50, 100, 200])),
            interpolates=bool(rng.random() < 0.5),
        )

    @property
    def offset_hz(self):
        return self.start_hz * np.logspace(0, self.decades, self.decades * self.points_per_decade + 1)

    @property
    def segment_starts_hz(self):
        return self.start_hz * np.outer(10.0 ** np.arange(self.decades), [1, 3]).ravel()

    def segment_at(self, offset_hz):
        return np.maximum(np.searchsorted(self.segment_starts_hz, offset_hz * (1 + 1e-9)) - 1, 0)

    def rbw_at(self, offset_hz):
        return self.segment_starts_hz[self.segment_at(offset_hz)] * self.rbw_percent / 100

    def measure(self, density, lines, rng):
        """L(f) in dBc/Hz at `offset_hz`. `density` gives the true noise, and `lines` are pairs of Hz and dBc."""
        offset_hz = self.offset_hz
        level_db, half_step = np.empty_like(offset_hz), 10 ** (0.5 / self.points_per_decade)
        for segment, start_hz in enumerate(self.segment_starts_hz):
            averages = min(round(self.first_averages * self.growth**segment), self.most_averages)
            bin_hz, power = self._welch(start_hz, averages, density, lines, rng)
            own, width_hz = self.segment_at(offset_hz) == segment, bin_hz[1]
            low_hz, high_hz = offset_hz[own] / half_step, offset_hz[own] * half_step
            above = np.cumsum(power[::-1])[::-1] * width_hz
            in_cell = np.interp(low_hz, bin_hz - width_hz / 2, above) - np.interp(high_hz, bin_hz - width_hz / 2, above)
            level_db[own] = np.where(
                self.interpolates & (high_hz - low_hz < width_hz),
                np.interp(offset_hz[own], bin_hz, 10 * np.log10(power)),
                10 * np.log10(in_cell / (high_hz - low_hz)),
            )
        return level_db

    def _welch(self, start_hz, averages, density, lines, rng):
        bin_width_hz = start_hz * self.rbw_percent / 100 / BINS_PER_RBW[self.window]
        length = fft.next_fast_len(round(9 * start_hz / bin_width_hz))
        rate_hz, samples = length * bin_width_hz, length * (averages + 1) // 2
        record = fft.next_fast_len(samples + 4 * length, real=True)
        hz = fft.rfftfreq(record, 1 / rate_hz)
        # As after the analyzer's high-pass filter. One sideband's L is the two-sided spectrum of the phase.
        amplitude = np.sqrt(density(np.maximum(hz, start_hz / 3)) * rate_hz * record / 2)
        phase = fft.irfft(amplitude * (rng.standard_normal((len(hz), 2)) @ [1, 1j]), record)[:samples]
        for line_hz, level_dbc in lines:
            if start_hz / 3 < line_hz < 0.45 * rate_hz:
                turns = line_hz / rate_hz * np.arange(samples) + rng.random()
                phase += 2 * 10 ** (level_dbc / 20) * np.sin(2 * np.pi * turns)
        bin_hz, one_sided = signal.welch(phase, rate_hz, self.window, length, detrend=False)
        return bin_hz, one_sided / 2


def smoothed(level_db, points, *, in_db=True):
    """A moving average, as an analyzer's display applies it."""
    values = level_db if in_db else 10 ** (level_db / 10)
    mean = ndimage.convolve1d(values, np.ones(points) / points, mode="nearest")
    return mean if in_db else 10 * np.log10(mean)
