"""What a smoothed trace may have looked like before the analyzer flattened its spurs and peaks.

Smoothing in power spreads a spur out and keeps its power. Smoothing in dB can take nearly all of it away.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oscfit.fitting.scatter import find_smoothing
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.line_shape import WIDEST_FILTER
from oscfit.spectrum.resolution import correlated_points
from oscfit.spectrum.roughness import FEWEST_POINTS, runs_of, smoothing_width, standard_steps

_RULED_OUT = 0.002  # the chance under which one kind of average, in dB or in power, is dropped
_NARROWEST_SMOOTHING = 0.03  # of the offset
_ROUNDING_DB = 0.006  # of a step between levels that are written with two decimals
_TALL_DB, _LEAST_BUMP_DB = 12.0, 0.5


class Bump(NamedTuple):
    """Smoothing in dB keeps `area_db`, the sum of a peak's excess over all of its points."""

    top: int
    area_db: float


@dataclass(frozen=True)
class Unsmoothing:
    """A moving average can be undone, which gives `traces`: one for each kind of average that the scatter allows.

    Any other smoothing cannot, nor can it be told from a wide RBW. If it may be there, it spans `points`, and `bumps`
    may have been much taller. It `is_certain` if no RBW could be that wide. Even a bump too low to see may then have
    been tall.
    """

    traces: tuple[Trace, ...] = ()
    points: int = 1
    bumps: tuple[Bump, ...] = ()
    is_certain: bool = False

    @classmethod
    def of(cls, trace: Trace) -> "Unsmoothing":
        if len(trace.offset_hz) < 2 * FEWEST_POINTS:
            return cls()
        in_power = _has_steady_tops(trace)
        if traces := _before_moving_average(trace, in_power=in_power):
            return cls(traces)
        points, resolution = _shared_points(trace), trace.resolution
        is_stated = resolution.source == "stated"
        explained_hz = 2 * resolution.finest_hz if is_stated else _NARROWEST_SMOOTHING * trace.offset_hz
        unexplained = (points * trace.step_hz > explained_hz) & (points > 1)
        too_wide = unexplained & (points * trace.step_hz > WIDEST_FILTER * trace.offset_hz) & (points > 2)
        bumps = _bumps(trace, points) if unexplained.any() and not in_power else ()
        return cls(
            points=math.ceil(points) if unexplained.any() else 1,
            bumps=tuple(bump for bump in bumps if unexplained[bump.top]),
            is_certain=bool(too_wide.mean() > 0.5) and not in_power,
        )


def _before_moving_average(trace: Trace, *, in_power: bool) -> tuple[Trace, ...]:
    level_db = trace.level_dbc_hz
    smoothing = find_smoothing(level_db, trace.noise_dbc_hz == level_db)
    if smoothing.points == 1:
        return ()
    from_db, power = _undone(level_db, smoothing.points), 10 ** (level_db / 10)
    from_power = 10 * np.log10(np.maximum(_undone(power, smoothing.points), power / 100))
    # Undoing the wrong kind can turn a small step into a spur stronger than the carrier.
    in_power = in_power or 0 < smoothing.chance_in_db < _RULED_OUT or np.max(from_db + 10 * np.log10(trace.step_hz)) > 0
    in_db = smoothing.chance_in_db > 1 - _RULED_OUT
    kinds = [from_db, from_power] if in_db == in_power else [from_db] if in_db else [from_power]
    return tuple(replace(trace, level_dbc_hz=each_db.clip(-400, 300)) for each_db in kinds)


def _undone(mean: FloatArray, points: int) -> FloatArray:
    """The values x whose moving average over `points` is `mean`.

    One step of the average is (x[i + w] − x[i])/w. That gives each value as its distance from those one and two
    windows away, for which the average stands in. The median of these estimates is unmoved by a spur at one of them.
    """
    count, half = len(mean), points // 2
    rise = np.full(count + 4 * points, np.nan)  # x[i] − x[i − w], with room for two windows at each end
    rise[3 * points : 2 * points + count] = points * np.diff(mean)[half : half + count - points]
    level = np.pad(mean, 2 * points, constant_values=np.nan)

    def at(values: FloatArray, windows: int) -> FloatArray:
        return values[(2 + windows) * points :][:count]

    estimates = [
        at(level, -1) + at(rise, 0),
        at(level, -2) + at(rise, 0) + at(rise, -1),
        at(level, 1) - at(rise, 1),
        at(level, 2) - at(rise, 1) - at(rise, 2),
    ]
    return np.asarray(np.nanmedian(estimates, axis=0))


def _has_steady_tops(trace: Trace) -> bool:
    """Whether some peak proves an average of power, where a line drowns the slope and the scatter of the noise."""
    excess_db, steps_db = trace.level_dbc_hz - trace.separation.trend_db, np.diff(trace.level_dbc_hz)
    slope_db, spread_db = np.diff(trace.separation.trend_db), float(np.median(standard_steps(trace.level_dbc_hz)[1]))
    noise_share = 10 ** (-np.clip(np.minimum(excess_db[1:], excess_db[:-1]), 0, 100) / 10)

    def likelihood(share: FloatArray | float) -> FloatArray:
        """The constant stands for the flanks of a peak, where steps are large with either kind."""
        error_db = np.hypot(share * spread_db, _ROUNDING_DB)
        return np.asarray(np.exp(-(((steps_db - share * slope_db) / error_db) ** 2) / 2) / error_db + 0.05 / spread_db)

    log_odds = np.minimum(np.log(likelihood(noise_share) / likelihood(1)), 2.5)
    return any(log_odds[run].sum() > -math.log(_RULED_OUT) for run in runs_of(noise_share < 0.6))


def _shared_points(trace: Trace) -> float:
    """How many points share their scatter all along the trace, as they do after smoothing."""
    # Between close neighbours, the rounding of the levels can hide a small scatter.
    stride = 3 if np.median(standard_steps(trace.level_dbc_hz)[1]) < 2.5 * _ROUNDING_DB else 1
    shared = float(np.quantile(correlated_points(trace, stride), 0.25))
    return stride * max(shared, smoothing_width(trace.level_dbc_hz[::stride])[0]) if shared > 1.5 else 1


def _bumps(trace: Trace, points: float) -> Iterator[Bump]:
    """What stands out of the scatter, and is not much wider than the smoothing."""
    excess_db = trace.level_dbc_hz - trace.separation.trend_db
    scatter_db = np.minimum(trace.separation.scatter_db, 3 * np.median(np.abs(excess_db)))  # bumps inflate the first
    for peak in trace.separation.peaks:
        # Smoothing in dB leaves a tall peak narrower than the smoothing itself. An RBW or smoothing in power does not.
        at = peak.points
        width_hz = peak.power / 10 ** (trace.level_dbc_hz[at].max() / 10) * (2 if peak.is_cut else 1)
        if excess_db[at].max() > _TALL_DB and width_hz > 0.75 * points * trace.step_hz[at.start]:
            excess_db[at] = 0
    for run in runs_of(excess_db > scatter_db):
        top, area_db = run.start + int(np.argmax(excess_db[run])), float(excess_db[run].sum())
        if excess_db[top] > max(4 * scatter_db[top], _LEAST_BUMP_DB) and area_db < 4 * points * excess_db[top]:
            yield Bump(top, area_db)
