"""Find the peaks of a curve, and how far each reaches."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.curve.grid import Grid, runs_of
from oscfit.spectrum.curve.resolution import Resolution, half_decade_start_hz
from oscfit.spectrum.curve.scatter import LEAST_PEAK_DB, raised_runs

_DEEP_DB = 10.0
_STEEP_DB = 25.0  # in the width of a line. A filter's flank falls 35 dB there, and the narrowest hump's 15.
_HANN_SKIRT = 0.55  # in widths of the line: the skirt is 60·log10 of the distance over this under the top


@dataclass(frozen=True)
class Relief:
    """A curve's excess over its trend, in dB, and at each point the least that a peak rises."""

    grid: Grid
    excess_db: FloatArray
    least_db: FloatArray
    resolution: Resolution

    def peaks(self, sigma_db: FloatArray) -> Iterator[tuple[slice, int]]:
        """The points and the top of each peak."""
        for run in runs_of(raised_runs(self.excess_db, sigma_db, self.least_db)):
            for points in self._parted(run, float(sigma_db[run].min())):
                if self.excess_db[top := self._top(points)] > self.least_db[top]:
                    yield points, top

    def foot(self, peak: slice, top: int, width_hz: float) -> slice:
        """What a line of this width covers of a peak: its skirts, and the rest of a flank that is steep.

        A flank that is not belongs to a hump beneath the line.
        """
        offset_hz = self.grid.offset_hz
        widths = max(1.0, _HANN_SKIRT * 10 ** (self.excess_db[top] / 60))
        reach_hz = widths * max(width_hz, 1.5 * self.grid.step_hz[top])
        low_hz, high_hz = offset_hz[top] - reach_hz, offset_hz[top] + reach_hz
        if half_decade_start_hz(high_hz) > offset_hz[top]:  # from there on, the RBW is three times wider
            high_hz = offset_hz[top] + 3 * reach_hz
        start, stop = np.searchsorted(offset_hz, [low_hz, high_hz]).tolist()
        start, stop = max(start, peak.start), min(stop, peak.stop)
        return slice(
            peak.start if self._is_steep(np.arange(peak.start, start)) else start,
            peak.stop if self._is_steep(np.arange(stop, peak.stop)) else stop,
        )

    def upper_half(self, peak: slice) -> slice:
        """From the first to the last point within 3 dB of the top."""
        upper = peak.start + np.flatnonzero(self.excess_db[peak] > self.excess_db[peak].max() - LEAST_PEAK_DB)
        return slice(int(upper[0]), int(upper[-1]) + 1)

    def has_steep_flanks(self, peak: slice) -> bool:
        upper = self.upper_half(peak)
        flanks = np.arange(peak.start, upper.start), np.arange(upper.stop, peak.stop)
        return self.excess_db[peak].max() > _DEEP_DB and all(map(self._is_steep, flanks))

    def _is_steep(self, flank: np.ndarray) -> bool:
        """Whether these points fall to the noise as fast as an analyzer's filter does."""
        over_db = self.excess_db[flank] - self.least_db[flank]
        if len(raised := flank[over_db > 0]) < 2:
            return True
        width_hz = max(self.resolution.drifted_hz[raised].max(), 2.5 * self.grid.step_hz[raised].max())
        return bool(over_db.max() >= _STEEP_DB * np.ptp(self.grid.offset_hz[raised]) / width_hz)

    def _parted(self, run: slice, sigma_db: float) -> Iterator[slice]:
        """A deep valley parts two peaks. A shallow one parts only a pair: among more, the noise is out of sight."""
        for peak in self._split(run, max(_DEEP_DB, 4 * sigma_db)):
            pair = self._split(peak, max(LEAST_PEAK_DB / 2, 3 * sigma_db))
            yield from pair if len(pair) == 2 and self._are_two_lines(*pair) else [peak]

    def _are_two_lines(self, first: slice, second: slice) -> bool:
        """Whether both are narrow, and their tops far apart. Otherwise the dip between them is scatter on a hump."""
        left, right = self.upper_half(first), self.upper_half(second)
        are_narrow = all(
            np.ptp(self.grid.offset_hz[each]) <= self.resolution.line_hz[each.start] for each in (left, right)
        )
        return are_narrow and self._top(second) - self._top(first) >= (right.stop - 1 - left.start) / 2

    def _split(self, run: slice, depth_db: float) -> list[slice]:
        """At each point where the curve has fallen by `depth_db`, and rises by as much again."""
        cuts, high, low, lowest_at = [run.start], -math.inf, math.inf, 0
        for index, level in enumerate(self.excess_db[run].tolist(), run.start):
            if high - low > depth_db and level - low > depth_db:
                cuts.append(lowest_at)
                high = -math.inf
            if level > high:
                high = low = level
            elif level < low:
                low, lowest_at = level, index
        return [slice(*ends) for ends in itertools.pairwise([*cuts, run.stop])]

    def _top(self, points: slice) -> int:
        return int(points.start + np.argmax(self.excess_db[points]))
