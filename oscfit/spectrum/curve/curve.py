"""One estimate each of a curve's smoothing, scatter, resolution, spurs and noise."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oscfit.spectrum.acquisition import Acquisition, Pairs, step_at, touches
from oscfit.spectrum.base import FloatArray, Spur
from oscfit.spectrum.curve.average import WINDOW_DECADES, AveragedNoise
from oscfit.spectrum.curve.grid import Grid
from oscfit.spectrum.curve.resolution import ASSUMED_RBW_PERCENT, Resolution
from oscfit.spectrum.curve.scatter import Scatter
from oscfit.spectrum.curve.smoothing import before_moving_average, moving_average_points
from oscfit.spectrum.curve.spurs import Peak, Separation, separate_spurs
from oscfit.units import DB


@dataclass(frozen=True, eq=False)
class Curve:
    """A trace's points, with the spurs that the instrument `listed` and the `facts` that it stated."""

    offset_hz: FloatArray
    level_dbc_hz: FloatArray
    listed: tuple[Spur, ...]
    facts: Acquisition

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.offset_hz, self.facts)

    @cached_property
    def moving_average_points(self) -> int:
        """1 if the curve shows no moving average."""
        if self.grid.is_table or (self.facts.smoothing_percent is not None and not self._is_stated_smoothed):
            return 1
        return moving_average_points(self.level_dbc_hz, self._stated_points)

    @property
    def is_smoothed(self) -> bool:
        return self._is_stated_smoothed or self.moving_average_points > 1

    @property
    def smoothing_is_unknown(self) -> bool:
        """It is smoothed, but not by a moving average. A median, say, removes spurs entirely."""
        return self.is_smoothed and self.moving_average_points == 1

    @cached_property
    def unsmoothed(self) -> "Curve | None":
        """The curve before its moving average, if that may have been taken in dB."""
        if self.moving_average_points == 1:
            return None
        level_db = before_moving_average(self.level_dbc_hz, self.moving_average_points).clip(-400)
        if np.max(level_db + 10 * np.log10(self.grid.step_hz)) > 0:
            return None  # a spur stronger than the carrier, so it was taken in power
        return Curve(self.offset_hz, level_db, self.listed, replace(self.facts, smoothed=False, smoothing_percent=0))

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter.of(self.grid, self.level_dbc_hz, self._smoothed_points)

    @cached_property
    def resolution(self) -> Resolution:
        return Resolution.of(self.grid, self.facts, self.scatter, self._smoothed_points)

    @cached_property
    def separation(self) -> Separation:
        return separate_spurs(self.grid, self.level_dbc_hz, self.scatter, self.resolution, self.listed)

    @cached_property
    def averaged(self) -> AveragedNoise:
        return self.averaged_without(())

    def averaged_without(self, stretches_hz: Pairs) -> AveragedNoise:
        """The noise of the points outside these stretches, of which there must be some."""
        kept, scatter = ~touches(stretches_hz, self.offset_hz, self.offset_hz), self.scatter
        offset_hz, noise_db = self.offset_hz[kept], self.separation.noise_dbc_hz[kept]
        found = AveragedNoise.of(
            offset_hz, noise_db, scatter.relative[kept], scatter.correlated_points, self.resolution.line_hz[kept]
        )
        if stated_db := self.facts.error_steps_db:  # of a derived trace, whose own curve does not show them
            return replace(found, error_db=np.maximum(found.error_db, step_at(stated_db, offset_hz)))
        return found

    @cached_property
    def point_error_db(self) -> FloatArray:
        """The error that each point adds to a sum of many, as if the points were independent."""
        own_db = DB * self.scatter.relative * math.sqrt(self.scatter.correlated_points)
        if stated_db := self.facts.error_steps_db:
            per_window = np.maximum(WINDOW_DECADES * math.log(10) * self.offset_hz / self.grid.step_hz, 1)
            return np.asarray(np.maximum(own_db, step_at(stated_db, self.offset_hz) * np.sqrt(per_window)))
        return np.asarray(own_db)

    def spur_error(self, peak: Peak) -> float:
        """The standard error of a spur's power: from the noise beneath it, and from that noise beating with it."""
        readings = max((peak.points.stop - peak.points.start) / self.scatter.correlated_points, 1)
        variance = peak.noise_power * (peak.noise_power + 2 * peak.power) / readings
        return float(self.scatter.relative[peak.top]) * math.sqrt(variance)

    @property
    def assumptions(self) -> list[str]:
        """What neither the file nor the user stated, in words that can follow "Assumes"."""
        if self.grid.is_table:
            return ["straight lines between the points"]
        rbw = [f"an RBW of at most {ASSUMED_RBW_PERCENT:g}%"] * (self.facts.rbw_at(self.offset_hz[:1]) is None)
        if self.facts.smoothing_percent is not None or self.smoothing_is_unknown:
            return rbw
        shown = f"smoothing over {self.moving_average_points} points, as the trace shows"
        return [*rbw, shown if self.is_smoothed else "no smoothing"]

    @property
    def _smoothed_points(self) -> int:
        return self.moving_average_points if self.moving_average_points > 1 else max(round(self._stated_points), 1)

    @property
    def _stated_points(self) -> float:
        return (self.facts.smoothing_percent or 0) / 100 * len(self.offset_hz)

    @property
    def _is_stated_smoothed(self) -> bool:
        return self.facts.smoothed or self._stated_points >= 1.5
