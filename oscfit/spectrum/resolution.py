"""How finely a trace resolves lines, and which of its peaks are sure to be lines.

Many files do not state their resolution bandwidth (RBW). It is then no finer than the points and their scatter show,
and no wider than the narrowest line shows, or than 10% of the offset.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import ndimage

from oscfit.spectrum.base import FloatArray
from oscfit.spectrum.line_shape import WIDEST_FILTER, fit_lines
from oscfit.spectrum.roughness import FEWEST_POINTS, LOCAL_POINTS, standard_steps
from oscfit.spectrum.spurs import Peak
from oscfit.units import DB

if TYPE_CHECKING:
    from oscfit.spectrum.trace import Trace

ASSUMED_RBW = 0.10  # of the offset: the widest that phase-noise analyzers use by default
BANDWIDTH_PER_RBW = 1.2  # a filter's noise bandwidth is up to this much wider than its stated RBW
_SEGMENT_RATIO = 3.3  # an analyzer keeps one RBW over half a decade, so its ratio to the offset varies this much
_CONVINCING_LOG_ODDS = 2.5
# A peak no wider than this many points has no shape to tell a line from a hump by. Fewer, if lines are sharp.
_UNRESOLVED_STEPS, _SHARP_STEPS = 2.0, 1.7
_CORRELATED = 1.7  # points that share their scatter. Independent points hardly ever seem to.


@dataclass(frozen=True)
class Line:
    """A peak that has the shape of a line. It is `certain` if no hump of noise could have drawn it as well."""

    peak: Peak
    width_hz: float
    certain: bool


@dataclass(frozen=True)
class Resolution:
    """At each point, the finest and the widest that the filter's noise bandwidth may be, in Hz."""

    finest_hz: FloatArray
    widest_hz: FloatArray
    source: Literal["stated", "inferred", "assumed"]
    lines: tuple[Line, ...]

    @classmethod
    def of(cls, trace: "Trace") -> "Resolution":
        offset_hz, step_hz = trace.offset_hz, trace.step_hz
        if (rbw_hz := trace.acquisition.rbw_at(offset_hz)) is not None:
            stated_hz = np.maximum(BANDWIDTH_PER_RBW * rbw_hz, step_hz)
            lines = list(_lines(trace, stated_hz, 1.1 * stated_hz, _SHARP_STEPS, is_stated=True))
            return cls(stated_hz, stated_hz, "stated", tuple(lines))
        assumed_hz = np.maximum(BANDWIDTH_PER_RBW * ASSUMED_RBW * offset_hz, 2 * step_hz)
        finest_hz = np.minimum(step_hz * correlated_points(trace), assumed_hz)
        # Points that share their scatter show the filter's width themselves.
        shows_filter = finest_hz > _CORRELATED * step_hz
        widest_line_hz = np.minimum(np.where(shows_filter, 1.7 * finest_hz, np.inf), WIDEST_FILTER * offset_hz)
        lines = list(_lines(trace, finest_hz, widest_line_hz, _UNRESOLVED_STEPS))
        steps = [line.width_hz / step_hz[line.peak.points].mean() for line in lines]
        if steps and min(steps) < 1.2 and max(steps) > _SHARP_STEPS:
            lines = list(_lines(trace, finest_hz, widest_line_hz, _SHARP_STEPS))
        widest_hz = np.where(shows_filter, np.minimum(2 * finest_hz, assumed_hz), assumed_hz)
        for line in (line for line in lines if line.certain):
            # The RBW follows the offset or the point spacing, and it never grows towards the carrier.
            at = line.peak.points.start
            growth = _SEGMENT_RATIO * np.maximum(offset_hz / offset_hz[at], step_hz / step_hz[at])
            growth[:at] = np.minimum(growth[:at], 1)
            widest_hz = np.minimum(widest_hz, np.maximum(line.width_hz * growth, finest_hz))
        kept = [line for line in lines if line.width_hz <= 2.2 * widest_hz[line.peak.points].max()]
        source: Literal["inferred", "assumed"] = "inferred" if np.mean(widest_hz < assumed_hz) > 0.5 else "assumed"
        return cls(finest_hz, widest_hz, source, _confirmed(kept))


def correlated_points(trace: "Trace", stride: int = 1) -> FloatArray:
    """How many points share their scatter, from the correlation of neighbouring steps.

    Behind a Gaussian filter w points wide, levels k points apart have the correlation exp(−π·k²/2w²).
    """
    level_db, is_noise = trace.level_dbc_hz[::stride], (trace.level_dbc_hz == trace.noise_dbc_hz)[::stride]
    if len(level_db) < 2 * FEWEST_POINTS:
        return np.ones_like(level_db)
    steps, spread_db = standard_steps(level_db)
    steps = steps.clip(-2.5, 2.5) * ndimage.minimum_filter1d(is_noise, 4)[1:]
    products, squares = (ndimage.uniform_filter1d(steps[1:] * other, LOCAL_POINTS) for other in (steps[:-1], steps[1:]))
    correlation = np.where(spread_db[1:] > 0.003, products / np.maximum(squares, 1e-9), -1)
    correlation -= 0.1 * (1 - correlation**2)  # its standard error
    widths = np.geomspace(1, 20, 40)
    adjacent = np.exp(-math.pi / 2 / widths**2)
    expected = (2 * adjacent - 1 - adjacent**4) / (2 * (1 - adjacent))
    return np.pad(np.interp(correlation, expected, widths), 1, "edge")


def _lines(
    trace: "Trace", finest_hz: FloatArray, widest_hz: FloatArray, unresolved_steps: float, *, is_stated: bool = False
) -> Iterator[Line]:
    found, level_db, step_hz = trace.separation, trace.level_dbc_hz, trace.step_hz
    peaks = [peak for peak in found.peaks if peak.lifted]
    tolerance, widest_hz = 1.1 if is_stated else 1.7, np.maximum(widest_hz, unresolved_steps * step_hz)
    tops = [peak.points.start + int(np.argmax(level_db[peak.points])) for peak in peaks]
    for index, (peak, top) in enumerate(zip(peaks, tops, strict=True)):
        width_hz = max(peak.power / 10 ** (level_db[top] / 10), step_hz[top])
        if peak.is_cut:
            continue
        # Fit the peak with its flanks, and with the neighbours that stand there up to their tops.
        reach = max(5, round(2.5 * width_hz / step_hz[top]))
        near = [other for other in tops[max(index - 1, 0) : index + 2] if abs(other - top) <= 1.5 * reach]
        start = max(top - reach, 0) if near[0] == top else near[0]
        points = slice(start, (top + reach if near[-1] == top else near[-1]) + 1)
        power, noise = (10 ** (each_db[points] / 10) for each_db in (level_db, found.trend_db))
        scatter = found.scatter_db[top] / DB
        shape = fit_lines(trace.offset_hz[points], power, noise, [each - start for each in near], scatter)
        is_narrow = shape.width_hz <= max(tolerance * finest_hz[top], unresolved_steps * step_hz[top])
        # A real line may drift or have skirts, so one as narrow as the stated RBW need not fit.
        as_stated = is_stated and 1.5 * step_hz[top] < width_hz <= finest_hz[top]
        if as_stated or (shape.fits and peak.listed_power > peak.power / 2):
            yield Line(peak, width_hz, certain=True)
        elif shape.fits and shape.width_hz <= widest_hz[top] and (is_narrow or shape.log_odds > 0):
            yield Line(peak, max(shape.width_hz, step_hz[top]), is_narrow or shape.log_odds > _CONVINCING_LOG_ODDS)


def _confirmed(lines: list[Line]) -> tuple[Line, ...]:
    """Two humps of noise would hardly have the same relative width, so such peaks confirm each other as lines."""
    ratios = [line.width_hz / line.peak.centre_hz for line in lines]
    by_width = sorted(range(len(lines)), key=ratios.__getitem__)
    alike = {index for a, b in itertools.pairwise(by_width) if ratios[b] < 1.3 * ratios[a] for index in (a, b)}
    return tuple(replace(line, certain=line.certain or index in alike) for index, line in enumerate(lines))
