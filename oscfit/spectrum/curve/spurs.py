"""Tell the spurs of a curve from its noise: a spur is a peak that is no wider than a line may look."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray, Spur
from oscfit.spectrum.curve.grid import COARSEST_STEP, BoolArray, Grid, runs_of
from oscfit.spectrum.curve.peaks import Relief
from oscfit.spectrum.curve.resolution import Resolution
from oscfit.spectrum.curve.scatter import LEAST_PEAK_DB, SEGMENT_DECADES, Scatter, rise_db
from oscfit.units import to_db

_TALL_DB = 6.0
_ERRORS_IF_EXPECTED = 3  # where the instrument lists a spur, or a peak has already stood out of the trend
_LIST_TOLERANCE = 1.12  # the curve may hold 0.5 dB more than the instrument lists
_WIDEST_CLUSTER = 0.45  # of the offset: three or four lines at an RBW of 10%
_SHARES_IN_POINTS = {2: 0.9, 3: 0.98}  # of the power of one line or two, where the RBW is finer than the points


@dataclass(frozen=True)
class Peak:
    """A spur as the curve shows it. `power` and the noise beneath it are ratios to the carrier."""

    points: slice
    top: int
    offset_hz: float
    width_hz: float
    power: float
    noise_power: float
    cut_off: float  # how much more may lie beyond an end of the trace or in a gap, as a share of `power`
    is_listed: bool  # by the instrument, whose level then stands

    @property
    def spur(self) -> Spur:
        return Spur(self.offset_hz, min(max(to_db(self.power), -400), 300))


@dataclass(frozen=True)
class Separation:
    """A curve as noise plus spurs, which together keep its power.

    `listed` are the instrument's spurs that stand. The `unresolved` points count as noise, but may be several lines.
    """

    noise_dbc_hz: FloatArray
    peaks: tuple[Peak, ...]
    listed: tuple[Spur, ...]
    unresolved: tuple[slice, ...]

    @property
    def spurs(self) -> tuple[Spur, ...]:
        return tuple(sorted([*self.listed, *(peak.spur for peak in self.peaks if not peak.is_listed)]))


def separate_spurs(
    grid: Grid, level_db: FloatArray, scatter: Scatter, resolution: Resolution, listed: tuple[Spur, ...]
) -> Separation:
    search = _Search(grid, level_db, scatter, resolution, listed)
    feet, ambiguous = search.run()
    noise_dbc_hz, beneath_db = level_db.copy(), search.beneath_db([*feet, *ambiguous])
    peaks = [peak for foot in feet if (peak := search.peak(foot, beneath_db))]
    for peak in peaks:
        noise_dbc_hz[peak.points] = beneath_db[peak.points]
    noise_dbc_hz.setflags(write=False)
    replaced = {index for peak in peaks if not peak.is_listed for index in search.listed_at_top(peak.points)}
    standing = tuple(spur for index, spur in enumerate(listed) if index not in replaced)
    return Separation(noise_dbc_hz, tuple(peaks), standing, (*ambiguous, *search.crowded(feet)))


class _Search:
    def __init__(
        self, grid: Grid, level_db: FloatArray, scatter: Scatter, resolution: Resolution, listed: tuple[Spur, ...]
    ) -> None:
        self._grid, self._level_db, self._scatter, self._resolution = grid, level_db, scatter, resolution
        self._cell_hz, self._is_end, self._decades = grid.cell_hz, grid.is_end, np.log10(grid.offset_hz)
        self._listed_power = 10 ** (np.array([spur.level_dbc for spur in listed]) / 10)
        # At each point, the range of the listed spurs that lie within a step of it.
        listed_hz = [spur.offset_hz for spur in listed]
        self._first, self._stop = (np.searchsorted(listed_hz, grid.offset_hz + s * grid.step_hz) for s in (-1.01, 1.01))
        self._expected_db = np.clip(rise_db(scatter.sigma_db, _ERRORS_IF_EXPECTED), LEAST_PEAK_DB, scatter.peak_db)
        self._least_db = np.where(self._stop > self._first, self._expected_db, scatter.peak_db)
        self._relief = Relief(grid, level_db - scatter.trend_db, self._least_db, resolution)
        self._peaks = list(self._relief.peaks(scatter.sigma_db))
        self._flank_points = max(3, round(2 * scatter.correlated_points))

    def run(self) -> tuple[list[slice], list[slice]]:
        """The feet of the spurs, and the peaks that may be either lines or noise.

        Those have the steep flanks of a line but a top as wide as several, or are narrow only as far as they were
        measured. Each peak is held against its own flanks, since it may stand on a hump.
        """
        relief, spurs, ambiguous = self._relief, [], []
        reach_hz = np.maximum(1.5 * self._resolution.drifted_hz, 4 * self._grid.step_hz)
        feet = [relief.foot(points, top, reach_hz[top]) for points, top in self._peaks]
        beneath_db, free_at = self.beneath_db(feet), np.flatnonzero(self._outside(feet))
        for (points, top), foot in zip(self._peaks, feet, strict=True):
            peak, is_steep = self.peak(foot, beneath_db), relief.has_steep_flanks(points)
            if peak and self._stands_out(peak, beneath_db, free_at) and self._is_narrow(peak, beneath_db):
                # Beyond an end of the trace, a hump may go on by as much again. A line has little left there.
                if self._is_narrow(peak, beneath_db, unseen=peak.cut_off / (3 if is_steep else 1)):
                    spurs.append(relief.foot(points, top, peak.width_hz * (1 + peak.cut_off)))
                else:
                    ambiguous.append(points)
            elif (
                is_steep
                and self._cell_hz[relief.upper_half(points)].sum() < _WIDEST_CLUSTER * self._grid.offset_hz[top]
            ):
                ambiguous.append(points)
        return spurs, ambiguous

    def crowded(self, spurs: list[slice]) -> list[slice]:
        """Rows of peaks that hold three or more spurs, with too few points between them to show the noise."""
        if len(spurs) < 3:
            return []
        near = ndimage.maximum_filter1d(~self._outside([points for points, _ in self._peaks]), self._flank_points | 1)
        starts = [foot.start for foot in spurs]
        return [run for run in runs_of(near) if np.ptp(np.searchsorted(starts, [run.start, run.stop])) >= 3]

    def beneath_db(self, feet: list[slice]) -> FloatArray:
        """The mean power of the points on each side of the `feet`, joined along the trend."""
        free_at, size = np.flatnonzero(self._outside(feet)), 2 * self._flank_points + 1
        if not (feet and free_at.size):
            return self._scatter.trend_db
        mean = ndimage.convolve1d(10 ** (self._relief.excess_db[free_at].clip(-300, 300) / 10), np.ones(size) / size)
        joined_db = np.interp(np.arange(len(self._level_db)), free_at, 10 * np.log10(mean))
        for foot in feet:  # whatever lies beyond its neighbours, the noise is no higher than a peak's own ends
            ends_db = self._relief.excess_db[[max(foot.start - 1, 0), min(foot.stop, len(joined_db) - 1)]]
            joined_db[foot] = np.minimum(joined_db[foot], max(*ends_db, self._least_db[foot.start]))
        return np.asarray(self._scatter.trend_db + joined_db)

    def peak(self, points: slice, beneath_db: FloatArray) -> Peak | None:
        excess = self._excess(points, beneath_db)
        powers = excess * self._cell_hz[points]
        if (power := float(powers.sum())) <= 0:
            return None
        return Peak(
            points=points,
            top=points.start + int(np.argmax(excess)),
            offset_hz=float(np.average(self._grid.offset_hz[points], weights=np.maximum(powers, 0))),
            width_hz=power / float(np.mean(excess[excess >= excess.max() / 2])),
            power=power,
            noise_power=float(10 ** (beneath_db[points] / 10) @ self._cell_hz[points]),
            cut_off=float(np.max(excess * self._is_end[points], initial=0) / excess.max()),
            is_listed=power <= _LIST_TOLERANCE * self._listed_power[self.listed_at_top(points)].sum(),
        )

    def listed_at_top(self, points: slice) -> range:
        """Which of the listed spurs lie at a peak's top. One on its flank is another spur."""
        upper = self._relief.upper_half(points)
        return range(self._first[upper.start], self._stop[upper.stop - 1])

    def _stands_out(self, peak: Peak, beneath_db: FloatArray, free_at: np.ndarray) -> bool:
        """Of the noise beneath it, and of both flanks. The edge of a step rises above only one."""
        top, at, decades = peak.top, int(np.searchsorted(free_at, peak.points.start)), self._decades
        near = np.searchsorted(decades, decades[top] + np.linspace(-SEGMENT_DECADES, SEGMENT_DECADES, 11))
        near = near.clip(1, len(decades) - 1)
        trend_db = self._scatter.trend_db  # it follows a step as a ramp, so only its usual slope is taken out
        slope = np.median((trend_db[near] - trend_db[near - 1]) / (decades[near] - decades[near - 1]))
        flanks = free_at[max(at - self._flank_points, 0) : at], free_at[at : at + self._flank_points]
        flanks_db = [np.median(self._level_db[f] + slope * (decades[top] - decades[f])) for f in flanks if len(f)]
        is_edge = any(self._level_db[top] < flank_db + LEAST_PEAK_DB / 2 for flank_db in flanks_db)
        return bool(self._level_db[top] - beneath_db[top] > self._expected_db[top] and not is_edge)

    def _is_narrow(self, peak: Peak, beneath_db: FloatArray, unseen: float = 0) -> bool:
        """Whether half of its power, with an `unseen` share more, lies within half the width of a line.

        So it does too if the points are further apart than that and two or three of them hold it, or if it is listed.
        """
        points, top, step_hz = peak.points, peak.top, self._grid.step_hz
        is_tall = self._level_db[top] - beneath_db[top] > _TALL_DB
        widths_hz = self._resolution.drifted_hz if is_tall else self._resolution.line_hz
        widest_hz = max(widths_hz[top], np.interp(peak.offset_hz, self._grid.offset_hz[points], widths_hz[points]))
        powers = self._excess(points, beneath_db) * step_hz[points]
        edges_hz, below = (np.cumsum(np.append(0, each)) for each in (step_hz[points], powers))
        within = np.max(np.interp(edges_hz + widest_hz / 2, edges_hz, below) - below)
        near_top = np.sort(powers[max(top - points.start - 4, 0) : top - points.start + 5])
        in_few = any(near_top[-count:].sum() >= share * near_top.sum() for count, share in _SHARES_IN_POINTS.items())
        return bool(
            within >= powers.sum() * (1 + unseen) / 2
            or (in_few and step_hz[top] < COARSEST_STEP * self._grid.offset_hz[top])
            or self._listed_power[self.listed_at_top(points)].sum() > peak.power / 2
        )

    def _excess(self, points: slice, beneath_db: FloatArray) -> FloatArray:
        return np.asarray(10 ** (self._level_db[points] / 10) - 10 ** (beneath_db[points] / 10))

    def _outside(self, feet: list[slice]) -> BoolArray:
        free = np.ones(len(self._level_db), bool)
        for foot in feet:
            free[foot] = False
        return free
