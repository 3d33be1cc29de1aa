"""Find the peaks of a curve, and tell the spurs among them from its noise.

A spur stands out of the local scatter, and is no wider than an analyzer's filter or the trace's smoothing makes it.
This is the best estimate. `resolution.py` says how sure it is.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from oscfit.spectrum.base import FloatArray, Spur
from oscfit.spectrum.gaps import cell_widths_hz
from oscfit.spectrum.line_shape import WIDEST_FILTER, fit_lines, scatters_like_noise
from oscfit.spectrum.roughness import (
    FEWEST_POINTS,
    LOCAL_POINTS,
    knots_along,
    local_quantiles,
    local_spread,
    smoothing_width,
)
from oscfit.units import DB

_LEAST_HEIGHT_DB = 3.0
_WIDEST = 0.17  # (∫e)²/∫e² of the excess e, as a part of the offset: a Gaussian filter with 12% noise bandwidth
_TALL_DB, _WIDEST_TALL = 25.0, 0.35  # no loop peaks so high in so little room
_WIDEST_CUT = 0.13  # where an end hides one flank. A wider rise there is a shelf of noise.
_COARSEST_STEP = 0.4  # in ln f. Where points lie further apart, a high one is the shape of a table.
_COARSEST_END_STEP = 0.1  # at an end of the trace, where only one flank is seen
_WIDEST_DECADES = 0.5  # whatever the smoothing
_FLANK_POINTS = 7
_FLANK_DECADES = 0.15
_ROOT_DB = 60 / math.log(10)  # scatter is judged on the sixth root of power, where its upper tail is near normal
_RESOLVED_DB, _SHALLOW_DB = 10.0, 1.5  # the valley between two lines that are clearly apart, and that overlap
_MOST_OVERLAPPING = 4
_LIST_TOLERANCE = 1.12  # the curve may hold 0.5 dB more than the instrument lists


@dataclass(frozen=True)
class Peak:
    """Points that stand out of the noise. `power` is their excess over `beneath_db`, as a ratio to the carrier.

    One that is not `lifted` counts as noise, but could be several lines too close to tell apart.
    """

    points: slice
    beneath_db: FloatArray
    centre_hz: float
    power: float
    listed_power: float  # of the spurs that the instrument lists at its top
    lifted: bool
    is_cut: bool  # by a gap or an end of the trace


@dataclass(frozen=True)
class Separation:
    """A curve as noise plus spurs, with the peaks behind that, and the trend and scatter that they stand out of."""

    noise_dbc_hz: FloatArray
    spurs: tuple[Spur, ...]
    peaks: tuple[Peak, ...]
    trend_db: FloatArray
    scatter_db: FloatArray


def separate_spurs(
    offset_hz: FloatArray, level_dbc_hz: FloatArray, listed: tuple[Spur, ...], gaps: NDArray[np.bool_]
) -> Separation:
    """Lift the spurs out of a curve, and give each spur once: those `listed` and those found.

    A found spur's power is the integral of its excess over the noise beside it, so noise plus spurs keep the power of
    the curve. Where a listed spur shows in the curve, the listed level stands, unless the curve holds clearly more.
    """
    if len(offset_hz) < FEWEST_POINTS:
        return Separation(level_dbc_hz, listed, (), level_dbc_hz, np.zeros_like(level_dbc_hz))
    search = _Search(offset_hz, level_dbc_hz, listed, gaps)
    noise, peaks = search.run()
    noise_dbc_hz, spurs, replaced = level_dbc_hz.copy(), [], set[int]()
    for peak in (peak for peak in peaks if peak.lifted):
        noise_dbc_hz[peak.points] = peak.beneath_db
        if peak.power > _LIST_TOLERANCE * peak.listed_power:
            spurs.append(Spur(peak.centre_hz, float(np.clip(10 * np.log10(peak.power), -400, 300))))
            replaced.update(search.listed_at_top(peak.points))
    noise_dbc_hz.setflags(write=False)
    spurs += [spur for index, spur in enumerate(listed) if index not in replaced]
    return Separation(noise_dbc_hz, tuple(sorted(spurs)), tuple(peaks), noise.median_db, noise.scatter_db)


@dataclass(frozen=True)
class _Noise:
    """At each point: the median of the noise, the curve's excess over it, and the scatter, all in dB."""

    median_db: FloatArray
    excess_db: FloatArray
    scatter_db: FloatArray


class _Search:
    def __init__(self, offset_hz: FloatArray, level_db: FloatArray, listed: tuple[Spur, ...], gaps: np.ndarray) -> None:
        self._offset_hz, self._level_db, self._decades = offset_hz, level_db, np.log10(offset_hz)
        self.step_hz = np.maximum(cell_widths_hz(offset_hz, gaps), 1e-9 * offset_hz)
        self._is_end = np.append(gaps, True) | np.insert(gaps, 0, True)
        listed_hz = [spur.offset_hz for spur in listed]
        self._listed_power = 10 ** (np.array([spur.level_dbc for spur in listed]) / 10)
        # At each point, the range of the listed spurs that lie within a step of it.
        self._first, self._stop = (np.searchsorted(listed_hz, offset_hz + by * self.step_hz) for by in (-1.01, 1.01))
        # Deviations that scatter alone reaches in about one trace of a hundred; fewer where a spur is known to be.
        self._deviations = np.where(
            self._stop > self._first, 3.0, math.sqrt(2 * math.log(150 * len(offset_hz))) + 25 / len(offset_hz)
        )
        self._smoothed, is_moving_average = smoothing_width(level_db)
        self._smeared = self._smoothed * (1.1 if is_moving_average else 1.7)  # the points over which it spreads a line
        if ends := self._smoothed // 2:  # there an average has fewer points to go by, and scatters more
            self._deviations[np.r_[:ends, -ends:0]] *= 2
        self._reach, self._knots = max(3, 2 * self._smoothed), knots_along(self._decades)

    def run(self) -> tuple[_Noise, list[Peak]]:
        noise = self._noise_from_below()
        for _ in range(2):
            pieces = (piece for part in self._parts(noise) for piece in self._ripples(part, noise))
            cores = [core for piece in pieces if (core := self._narrow_core(piece, noise.excess_db[piece]))]
            noise = self._noise_without(self._covered(cores), noise.excess_db > self._height_db(noise))
        parts = [part for part in self._parts(noise) if not self._is_noise(part, noise)]
        cores_of = [self._cores(part, noise) for part in parts]
        free = np.flatnonzero(~self._covered([core for cores in cores_of for core in cores]))
        height_db, peaks = self._height_db(noise), []
        for part, cores in zip(parts, cores_of, strict=True):
            lifted = [peak for core in cores if (peak := self._lifted(core, noise, free, height_db))]
            if not lifted and self._may_be_lines(part, noise):
                peaks.append(self._peak(part, noise.median_db[part], lifted=False))
            peaks += lifted
        return noise, [peak for peak in peaks if peak.power > 0]

    def listed_at_top(self, points: slice) -> range:
        """Which of the listed spurs lie at a peak's top. One on its flank is another spur."""
        top = points.start + np.flatnonzero(self._level_db[points] > self._level_db[points].max() - _LEAST_HEIGHT_DB)
        return range(self._first[top[0]], self._stop[top[-1]])

    def _lifted(self, core: slice, noise: _Noise, free: np.ndarray, height_db: FloatArray) -> Peak | None:
        """The spur in `core`, if it rises clearly above both of its flanks. The edge of a step rises above only one."""
        flanks_db = self._flanks_db(noise.excess_db, free, core)
        at = int(np.searchsorted(free, core.start))
        neighbours_db = self._level_db[free[max(0, at - 1) : at + 1]]
        clears_flanks = np.max(noise.excess_db[core] - 0.8 * height_db[core]) > max(flanks_db)
        if not (clears_flanks and np.all(self._level_db[core].max() > neighbours_db + 1)):
            return None
        under_db = np.linspace(*flanks_db, core.stop - core.start + 2)[1:-1]
        return self._peak(core, noise.median_db[core] + under_db, lifted=True)

    def _peak(self, points: slice, beneath_db: FloatArray, *, lifted: bool) -> Peak:
        level_db = self._level_db[points]
        power = (10 ** (level_db / 10) - 10 ** (beneath_db / 10)) * self.step_hz[points]
        centre_hz = float(np.average(self._offset_hz[points], weights=np.maximum(power, 1e-300)))
        listed_power = float(self._listed_power[self.listed_at_top(points)].sum())
        return Peak(points, beneath_db, centre_hz, float(power.sum()), listed_power, lifted, self._is_cut(points))

    def _is_cut(self, points: slice) -> bool:
        level_db = self._level_db[points]
        return bool(np.any(self._is_end[points] & (level_db > level_db.max() - _LEAST_HEIGHT_DB)))

    def _noise_from_below(self) -> _Noise:
        """A first guess from the lowest third of the levels, which is noise even in a forest of spurs."""
        low_db, high_db = local_quantiles(self._knots, self._decades, self._level_db, (0.1, 0.33), self._reach)
        gap_db = (high_db - low_db) / 0.84  # those quantiles of a normal variate are −1.28 and −0.44
        scatter_db = np.minimum(ndimage.median_filter(gap_db, 9), 2 * np.median(gap_db))
        median_db = np.interp(
            self._decades, self._knots, np.minimum(high_db + 0.44 * scatter_db, low_db + 2 * scatter_db)
        )
        return _Noise(median_db, self._level_db - median_db, 0.8 * np.interp(self._decades, self._knots, scatter_db))

    def _noise_without(self, covered: np.ndarray, tall: np.ndarray) -> _Noise:
        """The median leaves out the `covered` points. The scatter leaves out the `tall` too: a bump is not scatter."""
        kept, quiet = (~out if np.mean(out) < 0.7 else np.ones_like(out) for out in (covered, covered | tall))
        (at_knots_db,) = local_quantiles(self._knots, self._decades[kept], self._level_db[kept], (0.5,), self._reach)
        median_db = np.interp(self._decades, self._knots, at_knots_db)
        excess_db = self._level_db - median_db
        window = max(LOCAL_POINTS // 2, 6 * self._smoothed, len(kept) // 16)
        spread = local_spread(_ROOT_DB * np.expm1(excess_db[quiet] / _ROOT_DB), window)
        roughest = ndimage.maximum_filter1d(spread, window)  # where segments meet, the rougher one sets the scatter
        return _Noise(median_db, excess_db, np.interp(self._decades, self._decades[quiet], roughest))

    def _height_db(self, noise: _Noise) -> FloatArray:
        """How far a spur must rise."""
        return np.maximum(_ROOT_DB * np.log1p(self._deviations * noise.scatter_db / _ROOT_DB), _LEAST_HEIGHT_DB)

    def _parts(self, noise: _Noise) -> list[slice]:
        """The stretches that are high enough for a spur, cut where a deep valley parts two peaks."""
        tall = noise.excess_db > self._height_db(noise)
        raised = tall | (noise.excess_db > np.clip(noise.scatter_db, 0.1, _LEAST_HEIGHT_DB))
        runs = np.flatnonzero(np.diff(raised, prepend=False, append=False)).reshape(-1, 2)
        tall_before = np.concatenate([[0], np.cumsum(tall)])
        return [
            part
            for start, stop in runs[tall_before[runs[:, 1]] > tall_before[runs[:, 0]]].tolist()
            for part in _split(slice(start, stop), noise.excess_db, max(_RESOLVED_DB, 8 * noise.scatter_db[start]))
            if tall[part].any()
        ]

    def _is_noise(self, part: slice, noise: _Noise) -> bool:
        scatters = scatters_like_noise(self._level_db[part], noise.median_db[part], noise.scatter_db[part.start])
        return scatters and not self._is_as_listed(part, noise.excess_db[part])

    def _cores(self, part: slice, noise: _Noise) -> list[slice]:
        """The points of each spur in `part`. Peaks that overlap count if they fit as lines."""
        pieces = _split(part, noise.excess_db, _SHALLOW_DB)
        if 1 < len(pieces) <= _MOST_OVERLAPPING:
            tops = [piece.start - part.start + int(np.argmax(noise.excess_db[piece])) for piece in pieces]
            power, beneath = (10 ** (each_db[part] / 10) for each_db in (self._level_db, noise.median_db))
            lines = fit_lines(self._offset_hz[part], power, beneath, tops, noise.scatter_db[part.start] / DB)
            if lines.fits and lines.log_odds > 0 and lines.width_hz < WIDEST_FILTER * self._offset_hz[part.stop - 1]:
                return pieces
        # Where the curve never comes back down, the noise between its peaks is out of sight.
        pieces = [part] if self._is_end[part].any() else self._ripples(part, noise)
        return [core for piece in pieces if (core := self._narrow_core(piece, noise.excess_db[piece]))]

    def _ripples(self, part: slice, noise: _Noise) -> list[slice]:
        return _split(part, noise.excess_db, max(_LEAST_HEIGHT_DB, 8 * noise.scatter_db[part.start]))

    def _may_be_lines(self, part: slice, noise: _Noise) -> bool:
        """Whether a hump that counts as noise is as narrow as a few lines together, or ripples as a comb does."""
        return self._width(part, noise.excess_db[part]) <= _WIDEST_TALL or len(self._ripples(part, noise)) > 1

    def _width(self, part: slice, excess_db: FloatArray) -> float:
        """(∫e)²/∫e² of the excess e, as a fraction of the offset."""
        excess, step = np.maximum(10 ** (excess_db / 10) - 1, 0), self.step_hz[part] / self._offset_hz[part]
        return float((excess @ step) ** 2 / (excess**2 @ step))

    def _narrow_core(self, part: slice, excess_db: FloatArray) -> slice | None:
        """The points of `part` that belong to its peak, or None if that is a hump of the noise."""
        top, width = int(np.argmax(excess_db)), self._width(part, excess_db)
        step = self.step_hz[part] / self._offset_hz[part]
        upper_half = part.start + np.flatnonzero(excess_db > excess_db[top] / 2)
        if step.max() > (_COARSEST_END_STEP if self._is_end[upper_half].any() else _COARSEST_STEP):
            return None
        widest = _WIDEST_CUT if self._is_cut(part) else _WIDEST_TALL if excess_db[top] > _TALL_DB else _WIDEST
        is_narrow = width <= widest or self._is_unresolved(upper_half, step[top], width)
        if not (is_narrow or self._is_as_listed(part, excess_db)):
            return None
        reach = round(2.5 * width / step[top])
        start, stop = max(part.start, part.start + top - reach), min(part.stop, part.start + top + reach + 1)
        return slice(start, stop) if self._decades[stop - 1] - self._decades[start] < _WIDEST_DECADES else None

    def _is_as_listed(self, part: slice, excess_db: FloatArray) -> bool:
        """Whether the instrument lists a spur here that has most of the peak's power."""
        power = (10 ** (self._level_db[part] / 10) * (1 - 10 ** (-excess_db / 10))) @ self.step_hz[part]
        return bool(power < 2 * self._listed_power[self.listed_at_top(part)].sum())

    def _is_unresolved(self, upper_half: np.ndarray, step: float, width: float) -> bool:
        """Whether these points are too few to have a shape: a line between points, or spread only by smoothing."""
        if self._smoothed > 1:
            return len(upper_half) <= 2 * self._smoothed + 1 and width <= self._smeared * step + _WIDEST / 3
        if len(upper_half) > 1 + (step < 0.17) + (step < 0.12):
            return False
        # On a sparse trace the top of a bump is a point or two as well, but it has shoulders.
        outwards = np.array([[upper_half[0]], [upper_half[-1]]]) + np.outer([-1, 1], [0, 1, 3])
        top_db, beside_db, beyond_db = self._level_db[outwards.clip(0, len(self._level_db) - 1)].mean(axis=0)
        return bool(beside_db - beyond_db < (top_db - beyond_db) / 3)

    def _flanks_db(self, excess_db: FloatArray, free: np.ndarray, peak: slice) -> tuple[float, float]:
        """The mean power of the `free` points on each side of a peak. At an end of the trace, one side serves twice."""
        nearby = math.ceil(_FLANK_DECADES * math.log(10) * self._offset_hz[peak.start] / self.step_hz[peak.start])
        at, count = (
            int(np.searchsorted(free, peak.start)),
            min(max(_FLANK_POINTS, (peak.stop - peak.start) // 2), nearby),
        )
        sides = (free[max(0, at - count) : at], free[at : at + count])
        means = [10 * math.log10(np.mean(10 ** (excess_db[side] / 10))) for side in sides if len(side)] or [0.0]
        return means[0], means[-1]

    def _covered(self, peaks: list[slice]) -> np.ndarray:
        covered = np.zeros(len(self.step_hz), bool)
        for peak in peaks:
            covered[peak] = True
        return covered


def _split(points: slice, excess_db: FloatArray, depth_db: float) -> list[slice]:
    cuts = [points.start, *(points.start + cut for cut in _valleys(excess_db[points], depth_db)), points.stop]
    return [slice(*ends) for ends in itertools.pairwise(cuts)]


def _valleys(excess_db: FloatArray, depth_db: float) -> Iterator[int]:
    """Where the curve falls by `depth_db` and rises by as much again: between two spurs that touch."""
    high, low, lowest_at = -math.inf, math.inf, 0
    for index, level in enumerate(excess_db.tolist()):
        if high - low > depth_db and level - low > depth_db:
            yield lowest_at
            high = -math.inf
        if level > high:
            high = low = level
        elif level < low:
            low, lowest_at = level, index
